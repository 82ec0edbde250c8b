//! Experiment 4: one tenant floods a few permits, and three quiet ones ask now and then.

use std::time::Duration;

use super::Size;
use crate::progress::Progress;
use crate::results::{GateResult, Neighbours, TenantResult};
use crate::workloads::stats::Spread;
use crate::workloads::tenants::{NOISY_NEIGHBOUR, PERMITS, SUBJECTS, Served, time_shares};
use crate::workloads::{Window, run_interleaved};

const ROUNDS: usize = 5;

fn window(size: Size) -> Window {
    Window::from_millis(if size == Size::Full { 4_000 } else { 500 })
}

pub fn estimate(size: Size) -> Duration {
    (window(size).warm_up + window(size).measure) * (ROUNDS * SUBJECTS.len()) as u32
}

pub fn run(size: Size) -> Neighbours {
    let (window, progress) = (window(size), Progress::new(ROUNDS * SUBJECTS.len()));
    let runs = run_interleaved(&SUBJECTS, ROUNDS, |(label, run)| {
        progress.step("A flood and three quiet tenants", label.name);
        run(&NOISY_NEIGHBOUR, window)
    });
    let gates = SUBJECTS.iter().zip(runs).map(|(&(label, _), rounds)| {
        let over_rounds = |figure: &dyn Fn(&[Served]) -> Option<f64>| {
            Spread::of(rounds.iter().filter_map(|round| figure(round)))
        };
        let tenants = NOISY_NEIGHBOUR.iter().enumerate().map(|(index, tenant)| TenantResult {
            name: tenant.name.into(),
            wait_p50_nanos: over_rounds(&|round| round[index].wait_at(0.5)),
            wait_p99_nanos: over_rounds(&|round| round[index].wait_at(0.99)),
            share: over_rounds(&|round| Some(time_shares(round)[index])),
        });
        let requests =
            |round: &[Served]| round.iter().map(|tenant| tenant.requests as f64).sum::<f64>();
        GateResult {
            subject: label.into(),
            tenants: tenants.collect(),
            served_per_second: over_rounds(&|round| {
                Some(requests(round) / window.measure.as_secs_f64())
            }),
        }
    });
    let [flood, quiet, ..] = NOISY_NEIGHBOUR;
    let work = format!(
        "{PERMITS} permits. One tenant keeps {} requests of {:?} under way, and three quiet ones send a request of {:?} now and then.",
        flood.clients, flood.hold, quiet.hold
    );
    Neighbours {
        work,
        rounds: ROUNDS,
        round_millis: window.measure.as_millis() as u64,
        gates: gates.collect(),
    }
}
