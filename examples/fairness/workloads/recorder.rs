//! Records each worker's operations and waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};
use std::time::Instant;

/// The phase of a run. Workers read it at every operation, so it has a cache line to itself.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Phase(AtomicU8);

impl Phase {
    pub const WARMING_UP: u8 = 0;
    pub const MEASURING: u8 = 1;
    pub const OVER: u8 = 2;

    #[inline]
    pub fn get(&self) -> u8 {
        self.0.load(Relaxed)
    }

    pub fn set(&self, phase: u8) {
        self.0.store(phase, Relaxed);
    }
}

/// One wait, from the call to the grant.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub wait_nanos: u64,
    /// How many others were served in that time.
    pub passed_by: u64,
}

/// Decides what is measured about each request. Workers that compete share one probe.
pub trait Probe: Copy + Send + Sync + 'static {
    fn new() -> Self;

    /// Called just before a request. The result is called as soon as the request is granted.
    fn request(self) -> impl FnOnce() -> Option<Sample> + Send + 'static;
}

/// Counts operations and nothing else: no clock, no shared write.
#[derive(Clone, Copy, Debug)]
pub struct CountOnly;

impl Probe for CountOnly {
    fn new() -> Self {
        Self
    }

    #[inline]
    fn request(self) -> impl FnOnce() -> Option<Sample> + Send + 'static {
        || None
    }
}

/// Also records every wait, at the price of two clock reads and a shared counter.
#[derive(Clone, Copy, Debug)]
pub struct RecordWaits(&'static Grants);

#[derive(Debug, Default)]
#[repr(align(128))]
struct Grants(AtomicU64);

impl Probe for RecordWaits {
    fn new() -> Self {
        // `Mutex::run` takes `'static` closures. One leaked counter a run is cheaper than a
        // contended `Arc` clone in every operation.
        Self(Box::leak(Box::default()))
    }

    #[inline]
    fn request(self) -> impl FnOnce() -> Option<Sample> + Send + 'static {
        let Grants(grants) = self.0;
        let called = Instant::now();
        let grants_before = grants.load(Relaxed);
        move || {
            let passed_by = grants.fetch_add(1, Relaxed) - grants_before;
            Some(Sample { wait_nanos: called.elapsed().as_nanos() as u64, passed_by })
        }
    }
}

/// One worker's own record. Its alignment keeps each worker's state off its neighbour's cache
/// lines.
#[derive(Debug)]
#[repr(align(128))]
pub struct Recorder {
    phase: Arc<Phase>,
    pub count: u64,
    pub samples: Vec<Sample>,
}

impl Recorder {
    pub fn new(phase: Arc<Phase>) -> Self {
        Self { phase, count: 0, samples: Vec::new() }
    }

    /// Records a completed operation, and returns whether the run continues.
    #[inline]
    pub fn record(&mut self, sample: Option<Sample>) -> bool {
        let phase = self.phase.get();
        self.count += u64::from(phase == Phase::MEASURING);
        // A wait that outlasts the run is kept: that is what starvation looks like.
        if let Some(sample) = sample
            && phase != Phase::WARMING_UP
        {
            self.samples.push(sample);
        }
        phase != Phase::OVER
    }
}
