//! The workloads under Criterion, for tracking changes over time.
//!
//! ```text
//! cargo bench --features tokio --bench peers -- [FILTER]
//! ```
//!
//! `targets/...` are the cases of the `targets` benchmark. `contention/...` are the report's
//! contests, with every peer and without the report's clock.

#[allow(dead_code, reason = "the ratios to reach are for the `targets` benchmark")]
#[path = "cases/mod.rs"]
mod cases;
#[allow(dead_code, reason = "the report uses the rest")]
#[path = "../examples/fairness/workloads/mod.rs"]
mod workloads;

use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use workloads::meter::Count;
use workloads::stats::Spread;
use workloads::{Entry, Window, contests};

fn compare<'a>(
    criterion: &mut Criterion,
    name: String,
    entries: impl IntoIterator<Item = &'a Entry>,
) {
    let window = Window::from_millis(40);
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for entry in entries {
        let mut fairness = Vec::new();
        group.bench_function(entry.label.name, |bencher| {
            // A fixed count of operations would end with the fastest workers gone and the
            // contention with them. So each sample is a window of time, scaled to the count.
            bencher.iter_custom(|operations| {
                let outcome = entry.run(window);
                fairness.extend(outcome.jain());
                Duration::from_secs_f64(outcome.nanos_per_operation() * operations as f64 / 1e9)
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
        compare(&mut criterion, format!("targets/{}", case.name), case.entries());
    }
    for contest in contests::all::<Count>() {
        let name = format!("contention/{}, {}", contest.primitive.to_lowercase(), contest.scenario);
        compare(&mut criterion, name, &contest.entries);
    }
    criterion.final_summary();
}
