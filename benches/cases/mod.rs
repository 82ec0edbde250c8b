//! Every benchmark case: a workload on fairline, and the same on its peers.

#[macro_use]
mod uncontended;

mod bypass;
mod channels;
mod idle;
mod import;
mod limiter;
mod locks;
mod signals;
mod spin;
mod streams;
mod sync;
#[cfg(feature = "watchdog")]
mod watchdog;
#[allow(dead_code, reason = "the report uses the rest")]
#[path = "../../examples/fairness/workloads/mod.rs"]
pub mod workloads;

use crate::workloads::{Benchmark, Measurement};

pub struct Case {
    pub name: String,
    pub ours: Benchmark,
    pub peers: Vec<Benchmark>,
    /// What is compared, in nanoseconds for one operation.
    pub cost: fn(&Measurement) -> f64,
}

impl Case {
    fn new(name: impl Into<String>, ours: Benchmark) -> Self {
        Self { name: name.into(), ours, peers: Vec::new(), cost: Measurement::nanos_per_operation }
    }

    fn compare_with(mut self, peer: Benchmark) -> Self {
        self.peers.push(peer);
        self
    }

    /// Returns fairline's benchmark first, and then the peers' in order.
    pub fn benchmarks(&self) -> Vec<&Benchmark> {
        [&self.ours].into_iter().chain(&self.peers).collect()
    }
}

pub fn all() -> Vec<Case> {
    let families = [
        import::cases,
        streams::cases,
        locks::mutex,
        locks::semaphore,
        locks::run,
        locks::rwlock,
        locks::barrier,
        bypass::cases,
        idle::cases,
        limiter::cases,
        channels::cases,
        signals::cases,
        sync::cases,
        spin::cases,
        #[cfg(feature = "watchdog")]
        watchdog::cases,
    ];
    families.into_iter().flat_map(|family| family()).collect()
}
