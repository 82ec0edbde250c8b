//! Finding the smallest limit that keeps the resource behind it busy.
//!
//! The limit alternates between its level and half as much again. If the resource is already full at the level,
//! the extra requests only queue there, and holds grow in proportion. The level then falls, and otherwise it
//! rises. Each key's holds are compared with its own, so a shift towards slow requests is not taken for overload.

use alloc::collections::BTreeMap;
use core::ops::RangeInclusive;

use super::clock::Nanos;

const PROBE: f64 = 1.5;
/// The level is right when holds grow by this power of the permits in use. At 1 the resource is full already.
const TARGET: f64 = 0.7;
/// The level moves by this much of its distance from the target, in logarithms.
const GAIN: f64 = 0.4;
/// One odd phase, as in a stall, moves the level no further than this.
const MAX_FALL: f64 = 0.3;
const MAX_RISE: f64 = 0.2;
/// A probe that added less than this to the permits in use shows nothing, except that the level is not too low.
const MIN_PROBE: f64 = 1.1;
/// A phase lasts for this many holds, and for this many on each permit. With fewer, mixed holds are too noisy.
const MIN_HOLDS: f64 = 100.0;
const MIN_HOLDS_PER_PERMIT: f64 = 4.0;
/// At the top of its range, the limit stays high this many times as long, to lose little capacity.
const LINGER: f64 = 8.0;

/// A mean of square roots. A plain one follows a few long holds, and a geometric one the shortest.
#[derive(Clone, Copy, Default)]
struct Mean {
    count: f64,
    sum: f64,
}

/// For the low phase and the high one.
type Pair = [Mean; 2];

/// The logarithm of the growth of some means, taken together, from the low phase to the high one. Each has the same
/// weight in both phases, so that a change in their mix is no growth. The second figure is their weight in all.
fn growth(pairs: impl IntoIterator<Item = Pair>) -> (f64, f64) {
    let (mut before, mut after, mut total) = (0.0, 0.0, 0.0);
    for [low, high] in pairs.into_iter().filter(|[low, high]| low.count * high.count > 0.0) {
        let weight = low.count * high.count / (low.count + high.count);
        before += weight * low.sum / low.count;
        after += weight * high.sum / high.count;
        total += weight;
    }
    (2.0 * (after / before).ln(), total)
}

/// One hold that has ended.
pub(super) struct Sample {
    pub(super) key_hash: u64,
    pub(super) held: Nanos,
    /// These two are as of its end.
    pub(super) in_use: usize,
    pub(super) is_contended: bool,
}

pub(super) struct Adaptive {
    range: RangeInclusive<usize>,
    /// The limit for this phase.
    pub(super) limit: usize,
    level: f64,
    is_high: bool,
    /// The holds that were under way when the phase began say nothing of it.
    to_skip: usize,
    is_at_top: bool,
    in_use: Pair,
    holds: Pair,
    /// It has at most one entry for each hold of the two phases.
    holds_by_key: BTreeMap<u64, Pair>,
}

impl Adaptive {
    pub(super) fn new(range: RangeInclusive<usize>, limit: usize, to_skip: usize) -> Self {
        let (in_use, holds, holds_by_key) = Default::default();
        let level = limit.clamp(*range.start(), *range.end()) as f64;
        Self {
            range,
            limit,
            level,
            is_high: false,
            to_skip,
            is_at_top: false,
            in_use,
            holds,
            holds_by_key,
        }
    }

    /// Starts again from `limit`.
    pub(super) fn restart(&mut self, limit: usize, to_skip: usize) {
        *self = Self::new(self.range.clone(), limit, to_skip);
    }

    fn low(&self) -> usize {
        self.level.round() as usize
    }

    fn high(&self) -> usize {
        ((self.level * PROBE).round() as usize)
            .max(self.low().saturating_add(1))
            .min(*self.range.end())
    }

    pub(super) fn record(&mut self, sample: Sample) {
        if self.to_skip > 0 {
            self.to_skip -= 1;
            return;
        }
        // A hold says nothing of the limit unless that was in force, so the limit rests while nobody waits.
        let is_under_load = sample.is_contended || self.is_high && sample.in_use > self.low();
        if !is_under_load {
            return;
        }
        let phase = usize::from(self.is_high);
        let add = |pair: &mut Pair, value: f64| {
            pair[phase].count += 1.0;
            pair[phase].sum += value.max(1.0).sqrt();
        };
        let held = sample.held as f64;
        add(&mut self.in_use, sample.in_use as f64);
        add(&mut self.holds, held);
        add(self.holds_by_key.entry(sample.key_hash).or_default(), held);

        let linger = if self.is_high && self.is_at_top { LINGER } else { 1.0 };
        if self.holds[phase].count < linger * MIN_HOLDS.max(MIN_HOLDS_PER_PERMIT * self.level) {
            return;
        }
        if self.is_high {
            self.move_level();
        }
        (self.is_high, self.to_skip) = (!self.is_high, sample.in_use - 1);
        self.limit = if self.is_high { self.high() } else { self.low() };
    }

    fn move_level(&mut self) {
        let (probe, _) = growth([core::mem::take(&mut self.in_use)]);
        let (overall, weight) = growth([core::mem::take(&mut self.holds)]);
        let (by_key, paired) = growth(core::mem::take(&mut self.holds_by_key).into_values());
        // Where few keys come back, they can only be compared with each other.
        let growth = if paired >= weight / 4.0 { by_key } else { overall };
        let power = if probe >= MIN_PROBE.ln() { growth / probe } else { 1.0 };
        let level = self.level * (GAIN * (TARGET - power)).clamp(-MAX_FALL, MAX_RISE).exp();
        let bottom = *self.range.start() as f64;
        let top = (*self.range.end() as f64 / PROBE).max(bottom);
        (self.level, self.is_at_top) =
            (level.clamp(bottom, top), level > self.level && level >= top);
    }
}
