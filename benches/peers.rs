//! The workloads under Criterion, for tracking changes over time.
//!
//! ```text
//! cargo bench --features tokio --bench peers -- [FILTER]
//! ```
//!
//! `ratios/...` are the cases of the `ratios` benchmark. `contention/...` are the report's
//! scenarios, with every peer and without the timing of each wait.

mod cases;

use std::time::Duration;

use cases::workloads;
use criterion::{Criterion, SamplingMode};
use workloads::recorder::CountOnly;
use workloads::stats::Spread;
use workloads::{Benchmark, Measurement, Window, scenarios};

fn compare<'a>(
    criterion: &mut Criterion,
    name: String,
    benchmarks: impl IntoIterator<Item = &'a Benchmark>,
    cost: fn(&Measurement) -> f64,
) {
    let window = Window::from_millis(40);
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for benchmark in benchmarks {
        let mut fairness = Vec::new();
        group.bench_function(benchmark.label.name, |bencher| {
            // A fixed count of operations would end with the fastest workers gone and the
            // contention with them. So each sample is a window of time, scaled to the count.
            bencher.iter_custom(|operations| {
                let measurement = benchmark.run(window);
                fairness.extend(measurement.jain());
                Duration::from_secs_f64(cost(&measurement) * operations as f64 / 1e9)
            });
        });
        if let Some(Spread { median, min, max }) = Spread::of(fairness) {
            println!("{:24}Jain:   [{min:.3} {median:.3} {max:.3}]\n", "");
        }
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(200))
        .configure_from_args();
    eprintln!("{}.", workloads::conditions());
    for case in cases::all() {
        compare(&mut criterion, format!("ratios/{}", case.name), case.benchmarks(), case.cost);
    }
    for scenario in scenarios::all::<CountOnly>() {
        let name = format!("contention/{}, {}", scenario.primitive.to_lowercase(), scenario.name);
        compare(&mut criterion, name, &scenario.benchmarks, Measurement::nanos_per_operation);
    }
    criterion.final_summary();
}
