//! What the figures say: the cases that lead the report, and where fairline wins and loses.

use crate::figures::{Contest, Figures, Percentiles, Role, Score, WakeCase};
use crate::workloads::stage::Crew;

/// Shorter intervals are blurred by a late timer, and longer ones have few wakes.
pub const LEADING_INTERVAL_MILLIS: u64 = 10;

impl Figures {
    /// The plainest wake-order case, one row a subject: threads, the leading interval, no pause,
    /// and one of higher priority if the machine allowed that.
    pub fn leading_wake_cases(&self) -> Vec<&WakeCase> {
        let Some(first) = self.wake_order.first() else {
            return Vec::new();
        };
        let alike = self.wake_order.iter().filter(|case| {
            case.crew == first.crew
                && case.interval_millis == LEADING_INTERVAL_MILLIS
                && !case.paused
        });
        let favoured = alike.clone().any(|case| case.favoured);
        alike.filter(|case| case.favoured == favoured).collect()
    }

    /// The first primitive's contest among eight threads.
    pub fn leading_contest(&self) -> Option<&Contest> {
        self.contention.iter().find(|contest| contest.scenario == Crew::threads(8).to_string())
    }
}

impl WakeCase {
    pub fn counts(&self) -> Vec<u64> {
        self.waiters.iter().map(|waiter| waiter.wakes).collect()
    }

    pub fn priorities(&self) -> &'static str {
        if self.favoured { "one of higher priority" } else { "all equal" }
    }
}

impl Contest {
    /// The fastest peer among those that `eligible` accepts, and how many times as fast fairline
    /// was. fairline's plain form is the one compared.
    pub fn against(&self, eligible: fn(&Score) -> bool) -> Option<(&Score, f64)> {
        let peers = self.scores.iter().filter(|score| !score.subject.is_ours() && eligible(score));
        let peer = peers.max_by(|a, b| a.throughput().total_cmp(&b.throughput()))?;
        Some((peer, self.scores.first()?.throughput() / peer.throughput()))
    }

    pub fn against_fair(&self) -> Option<(&Score, f64)> {
        self.against(|peer| peer.subject.fair)
    }

    pub fn against_unfair(&self) -> Option<(&Score, f64)> {
        self.against(|peer| !peer.subject.fair)
    }

    pub fn best_throughput(&self) -> f64 {
        self.scores.iter().map(Score::throughput).fold(1.0, f64::max)
    }
}

impl Score {
    pub fn throughput(&self) -> f64 {
        self.operations_per_second.median
    }

    /// Jain's index of the least fair role.
    pub fn jain(&self) -> f64 {
        self.roles.iter().map(|role| role.jain.median).fold(1.0, f64::min)
    }

    /// The highest of any role's maxima.
    pub fn worst(&self, figure: fn(&Role) -> Option<Percentiles>) -> f64 {
        self.roles.iter().filter_map(figure).map(|figure| figure.max.median).fold(0.0, f64::max)
    }
}

/// One sentence on how often fairline was the faster, if there were contests.
pub fn tally(contests: &[Contest]) -> Option<String> {
    let won = |against: fn(&Contest) -> Option<(&Score, f64)>| {
        let ratios = contests.iter().filter_map(against).map(|(_, ratio)| ratio);
        format!("{} of {}", ratios.clone().filter(|&ratio| ratio >= 1.0).count(), ratios.count())
    };
    (!contests.is_empty()).then(|| {
        format!(
            "fairline was faster than every fair peer in {} contests, and than every unfair peer in {}.",
            won(Contest::against_fair),
            won(Contest::against_unfair)
        )
    })
}
