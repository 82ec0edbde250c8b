//! The contention profile's counters: one set for each place in the source and primitive.
//!
//! A set is made at its place's first use and never freed, so requests can point to it freely. There
//! are only so many places in a program.

use core::panic::Location;
use core::ptr;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;
use std::boxed::Box;
use std::sync::{LazyLock, OnceLock};
use std::time::Instant;

const BUCKETS: usize = 256;

type Link = OnceLock<&'static Counters>;

static TABLE: [Link; BUCKETS] = [const { OnceLock::new() }; BUCKETS];

pub(crate) struct Counters {
    pub(crate) location: &'static Location<'static>,
    pub(crate) primitive: &'static str,
    pub(crate) served: AtomicU64,
    pub(crate) waited: AtomicU64,
    pub(crate) gave_up: AtomicU64,
    pub(crate) waits: Durations,
    pub(crate) holds: Durations,
    next: Link,
}

/// In nanoseconds. The total wraps, after five centuries of waiting.
#[derive(Default)]
pub(crate) struct Durations {
    pub(crate) total: AtomicU64,
    pub(crate) longest: AtomicU64,
}

/// When a wait or a hold began, and where.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) counters: &'static Counters,
    start: u64,
}

impl Span {
    pub(super) fn start(counters: &'static Counters) -> Self {
        Self { counters, start: now() }
    }

    pub(super) fn end(self, durations: &Durations) {
        let nanos = now().saturating_sub(self.start);
        durations.total.fetch_add(nanos, Relaxed);
        if nanos > durations.longest.load(Relaxed) {
            durations.longest.fetch_max(nanos, Relaxed);
        }
    }
}

/// Half the size of an `Instant`, which every guard would carry.
fn now() -> u64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_nanos() as u64
}

impl Counters {
    /// It goes by addresses, so one line may have several sets. A profile adds them up.
    pub(super) fn of(
        location: &'static Location<'static>,
        primitive: &'static str,
    ) -> &'static Self {
        let new = || -> &'static Self {
            let [served, waited, gave_up] = Default::default();
            let (waits, holds, next) = Default::default();
            Box::leak(Box::new(Self {
                location,
                primitive,
                served,
                waited,
                gave_up,
                waits,
                holds,
                next,
            }))
        };
        let mut link = &TABLE[ptr::from_ref(location).addr() / size_of::<Location<'_>>() % BUCKETS];
        loop {
            let counters = *link.get_or_init(new);
            if ptr::eq(counters.location, location) && ptr::eq(counters.primitive, primitive) {
                return counters;
            }
            link = &counters.next;
        }
    }

    pub(crate) fn all() -> impl Iterator<Item = &'static Self> {
        TABLE.iter().flat_map(|first| {
            core::iter::successors(first.get().copied(), |set| set.next.get().copied())
        })
    }
}
