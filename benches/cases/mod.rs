//! Every benchmark case: a workload on fairline, the same on its peers, and the speed to reach.

#[macro_use]
mod uncontended;

mod channels;
mod locks;
mod signals;
mod spin;
mod sync;
#[cfg(feature = "watchdog")]
mod watchdog;
#[allow(dead_code, reason = "the report uses the rest")]
#[path = "../../examples/fairness/workloads/mod.rs"]
pub mod workloads;

use crate::workloads::Benchmark;

pub struct Case {
    pub name: String,
    pub ours: Benchmark,
    pub baselines: Vec<Baseline>,
}

/// The peers that fairline is compared with. The fastest of them counts.
pub struct Baseline {
    pub peers: Vec<Benchmark>,
    /// How many times as fast fairline should be, or `None` if the comparison has no target.
    pub target: Option<f64>,
}

impl Case {
    fn new(name: impl Into<String>, ours: Benchmark) -> Self {
        Self { name: name.into(), ours, baselines: Vec::new() }
    }

    fn with_baseline(mut self, target: Option<f64>, peers: impl Into<Vec<Benchmark>>) -> Self {
        self.baselines.push(Baseline { peers: peers.into(), target });
        self
    }

    fn at_least(self, target: f64, peer: Benchmark) -> Self {
        self.with_baseline(Some(target), [peer])
    }

    fn compare_with(self, peer: Benchmark) -> Self {
        self.with_baseline(None, [peer])
    }

    /// Returns fairline's benchmark first, and then each baseline's peers in order.
    pub fn benchmarks(&self) -> Vec<&Benchmark> {
        let peers = self.baselines.iter().flat_map(|baseline| &baseline.peers);
        [&self.ours].into_iter().chain(peers).collect()
    }
}

pub fn all() -> Vec<Case> {
    let families = [
        locks::mutex,
        locks::semaphore,
        locks::run,
        locks::rwlock,
        locks::barrier,
        channels::cases,
        signals::cases,
        sync::cases,
        spin::cases,
        #[cfg(feature = "watchdog")]
        watchdog::cases,
    ];
    families.into_iter().flat_map(|family| family()).collect()
}
