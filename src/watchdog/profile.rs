//! The contention profile: how long each source line waited, and how long it held.

use core::panic::Location;
use core::sync::atomic::Ordering::Relaxed;
use std::collections::BTreeMap;
use std::string::ToString;
use std::time::Duration;
use std::vec::Vec;
use std::{fmt, format};

use crate::queue::trace::counters::{Counters, Durations};
use crate::queue::trace::registry::Profiling;

/// How long each source line has waited and held. See [`Watchdog::profile`](super::Watchdog::profile).
///
/// It displays as a table, with the line that has waited longest in all first.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    sites: Vec<Site>,
}

/// The requests that one source line has made of one kind of primitive.
///
/// A wait or a hold is counted when it ends. One that never ends is for a [`Report`](super::Report).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// Where the requests were made.
    pub location: &'static Location<'static>,
    /// What they were made of, such as `"Mutex"` or `"channel"`.
    pub primitive: &'static str,
    /// How many were granted.
    pub served: u64,
    /// How many of those had to wait first.
    pub waited: u64,
    /// How many waited and got nothing, because they were cancelled, timed out or were turned away.
    pub gave_up: u64,
    /// The sum of all waits, of those that gave up too. A wait lasts until its task or thread runs.
    pub total_wait: Duration,
    /// The longest of those waits.
    pub longest_wait: Duration,
    /// The sum of the times for which locks and permits were held. A send holds nothing.
    pub total_hold: Duration,
    /// The longest of those holds.
    pub longest_hold: Duration,
}

impl Profile {
    /// One entry for each source line and primitive, in the order of the table.
    ///
    /// ```
    /// use fairline::Mutex;
    ///
    /// let dog = fairline::watchdog::Builder::new().profile(true).spawn();
    /// drop(Mutex::new(()).blocking_lock());
    /// for site in dog.profile().sites() {
    ///     println!("lock_served_total{{line=\"{}\"}} {}", site.location, site.served);
    /// }
    /// ```
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }
}

type Key = (&'static str, u32, &'static str);

/// Keeps the counters going, and knows what they were at its start.
#[derive(Debug)]
pub(super) struct Profiler {
    _profiling: Profiling,
    before: BTreeMap<Key, Site>,
}

impl Profiler {
    pub(super) fn start() -> Self {
        let (_profiling, is_alone) = Profiling::start();
        if is_alone {
            // A maximum cannot be subtracted later, as the sums are.
            for counters in Counters::all() {
                counters.waits.longest.store(0, Relaxed);
                counters.holds.longest.store(0, Relaxed);
            }
        }
        Self { _profiling, before: read_counters() }
    }

    pub(super) fn profile(&self) -> Profile {
        let since_start = |(key, mut site): (Key, Site)| {
            if let Some(before) = self.before.get(&key) {
                site.served -= before.served;
                site.waited -= before.waited;
                site.gave_up -= before.gave_up;
                site.total_wait = site.total_wait.saturating_sub(before.total_wait);
                site.total_hold = site.total_hold.saturating_sub(before.total_hold);
            }
            site.longest_wait = site.longest_wait.min(site.total_wait);
            site.longest_hold = site.longest_hold.min(site.total_hold);
            (site.served + site.gave_up > 0).then_some(site)
        };
        let mut sites = Vec::from_iter(read_counters().into_iter().filter_map(since_start));
        sites.sort_by_key(|site| core::cmp::Reverse((site.total_wait, site.total_hold)));
        Profile { sites }
    }
}

fn read_counters() -> BTreeMap<Key, Site> {
    let add = |durations: &Durations, total: &mut Duration, longest: &mut Duration| {
        *total += Duration::from_nanos(durations.total.load(Relaxed));
        *longest = Duration::from_nanos(durations.longest.load(Relaxed)).max(*longest);
    };
    let mut sites = BTreeMap::new();
    for counters @ &Counters { location, primitive, .. } in Counters::all() {
        let site = sites.entry((location.file(), location.line(), primitive)).or_insert(Site {
            location,
            primitive,
            served: 0,
            waited: 0,
            gave_up: 0,
            total_wait: Duration::ZERO,
            longest_wait: Duration::ZERO,
            total_hold: Duration::ZERO,
            longest_hold: Duration::ZERO,
        });
        site.served += counters.served.load(Relaxed);
        site.waited += counters.waited.load(Relaxed);
        site.gave_up += counters.gave_up.load(Relaxed);
        add(&counters.waits, &mut site.total_wait, &mut site.longest_wait);
        add(&counters.holds, &mut site.total_hold, &mut site.longest_hold);
    }
    sites
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.sites.is_empty() {
            return writeln!(
                f,
                "fairline: nothing was profiled; it takes `Builder::profile(true)` and some requests"
            );
        }
        let mut row = |cells: [&str; 9]| {
            let [
                total_wait,
                longest_wait,
                total_hold,
                longest_hold,
                served,
                waited,
                gave_up,
                primitive,
                line,
            ] = cells;
            writeln!(
                f,
                "{total_wait:>10} {longest_wait:>9} {total_hold:>11} {longest_hold:>9} {served:>10} {waited:>9} {gave_up:>8}  {primitive:<11} {line}"
            )
        };
        row([
            "total wait",
            "longest",
            "total hold",
            "longest",
            "served",
            "waited",
            "gave up",
            "primitive",
            "line",
        ])?;
        for site in &self.sites {
            let time = |time: Duration| {
                if time.is_zero() { "-".to_string() } else { format!("{time:.1?}") }
            };
            let [a, b, c, d] =
                [site.total_wait, site.longest_wait, site.total_hold, site.longest_hold].map(time);
            let [served, waited, gave_up] =
                [site.served, site.waited, site.gave_up].map(|count| count.to_string());
            let line = format!("{}:{}", site.location.file(), site.location.line());
            row([&a, &b, &c, &d, &served, &waited, &gave_up, site.primitive, &line])?;
        }
        Ok(())
    }
}
