//! How a `Limiter` and its peers share permits between tenants, and find a limit, as Markdown tables.
//!
//! ```text
//! cargo bench --features tokio-time --bench tenants
//! ```

#[cfg(feature = "tokio-time")]
mod adaptive;
#[allow(dead_code, reason = "the report uses the rest")]
#[path = "../../examples/fairness/workloads/mod.rs"]
mod workloads;

use workloads::stats::Spread;
use workloads::tenants::{NOISY_NEIGHBOUR, PERMITS, SUBJECTS, Served, Tenant, time_shares};
use workloads::{Window, run_interleaved};

const ROUNDS: usize = 5;

fn main() {
    #[cfg(feature = "tokio-time")]
    adaptive::compare();
    compare_shares();
}

fn compare_shares() {
    let window = Window::from_millis(1_000);
    let heavy = Tenant { weight: 3, ..Tenant::busy("weight 3", 32, 5) };
    let loads: [&[Tenant]; _] = [
        &NOISY_NEIGHBOUR,
        &[Tenant::busy("100 clients of 20 ms", 100, 20), Tenant::busy("8 clients of 1 ms", 8, 1)],
        &[heavy, Tenant::busy("weight 1", 32, 5)],
    ];
    println!(
        "{}.\nMedian (least-most) of {ROUNDS} rounds of {:?}.\n",
        workloads::conditions(),
        window.measure
    );
    println!(
        "| Tenants | Subject | First's share of the time, % | Second's p90 wait, ms | Permits in use, % |"
    );
    println!("|---|---|--:|--:|--:|");
    for tenants in loads {
        let runs = run_interleaved(&SUBJECTS, ROUNDS, |(_, run)| run(tenants, window));
        for ((label, _), rounds) in SUBJECTS.iter().zip(runs) {
            let cell = |figure: &dyn Fn(&[Served]) -> Option<f64>| {
                let spread = Spread::of(rounds.iter().filter_map(|round| figure(round)));
                spread.map_or("-".into(), |Spread { median, min, max }| {
                    format!("{median:.1} ({min:.1}-{max:.1})")
                })
            };
            let available = PERMITS as f64 * window.measure.as_secs_f64();
            let held = |round: &[Served]| {
                round.iter().map(|tenant| tenant.held.as_secs_f64()).sum::<f64>()
            };
            println!(
                "| {}, {} | {} | {} | {} | {} |",
                tenants[0].name,
                tenants[1].name,
                label.name,
                cell(&|round| Some(100.0 * time_shares(round)[0])),
                cell(&|round| Some(round[1].wait_at(0.9)? / 1e6)),
                cell(&|round| Some(100.0 * held(round) / available)),
            );
        }
    }
}
