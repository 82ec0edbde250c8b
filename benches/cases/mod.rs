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

use crate::workloads::Entry;

pub struct Case {
    pub name: String,
    pub ours: Entry,
    pub rivals: Vec<Rival>,
}

/// What fairline is compared with: the fastest of one or more peers.
pub struct Rival {
    pub peers: Vec<Entry>,
    /// How many times as fast fairline should be. `None` is for information only.
    pub target: Option<f64>,
}

impl Case {
    fn new(name: impl Into<String>, ours: Entry) -> Self {
        Self { name: name.into(), ours, rivals: Vec::new() }
    }

    fn against(mut self, target: Option<f64>, peers: impl Into<Vec<Entry>>) -> Self {
        self.rivals.push(Rival { peers: peers.into(), target });
        self
    }

    fn at_least(self, target: f64, peer: Entry) -> Self {
        self.against(Some(target), [peer])
    }

    fn beside(self, peer: Entry) -> Self {
        self.against(None, [peer])
    }

    /// fairline first, then each rival's peers in order.
    pub fn entries(&self) -> Vec<&Entry> {
        let peers = self.rivals.iter().flat_map(|rival| &rival.peers);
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
