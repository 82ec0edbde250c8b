//! One object's holders and waiters at one moment.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::vec::Vec;

use super::report::{Participant, Party};
use crate::queue::watched::{Actor, Ledger, Role, Sighting, Stage};

pub(super) struct Scene {
    pub(super) ledger: Arc<Ledger>,
    sightings: Vec<Sighting>,
    now: Instant,
}

impl Scene {
    /// The scene at `ledger`, unless it is deserted.
    pub(super) fn survey(ledger: Arc<Ledger>, now: Instant) -> Option<Self> {
        let sightings = ledger.survey(now);
        (!sightings.is_empty()).then_some(Self { ledger, sightings, now })
    }

    /// How long `seen` has had its role, at least. Zero if this is the first look at it.
    pub(super) fn age(&self, seen: &Sighting) -> Duration {
        seen.since.map_or(Duration::ZERO, |since| self.now.saturating_duration_since(since))
    }

    pub(super) fn holders(&self) -> impl Iterator<Item = &Sighting> {
        self.sightings.iter().filter(|seen| matches!(seen.role, Role::Holder(_)))
    }

    /// Those who wait for something that ought to come.
    pub(super) fn blocked(&self) -> impl Iterator<Item = &Sighting> {
        self.in_stage(&[Stage::Waiting, Stage::Upgrading])
    }

    pub(super) fn in_line(&self) -> impl Iterator<Item = &Sighting> {
        self.in_stage(&[Stage::Idle, Stage::Waiting, Stage::Upgrading])
    }

    pub(super) fn unclaimed(&self) -> impl Iterator<Item = &Sighting> {
        self.in_stage(&[Stage::Granted, Stage::Condemned])
    }

    fn in_stage(&self, stages: &'static [Stage]) -> impl Iterator<Item = &Sighting> {
        self.sightings
            .iter()
            .filter(move |seen| matches!(seen.role, Role::Waiter(stage) if stages.contains(&stage)))
    }

    pub(super) fn participant(&self, seen: &Sighting) -> Participant {
        let party = match seen.who.actor {
            Actor::Task(id) => Party::Task { id },
            thread @ Actor::Thread(id) => Party::Thread { id, name: thread.name() },
            Actor::Unknown => Party::Unknown,
        };
        Participant {
            party,
            location: seen.who.location,
            priority: seen.who.priority,
            duration: self.age(seen),
            primitive: self.ledger.primitive,
            object: self.ledger.id,
        }
    }

    pub(super) fn participants<'a>(
        &self,
        seen: impl Iterator<Item = &'a Sighting>,
    ) -> Vec<Participant> {
        seen.map(|seen| self.participant(seen)).collect()
    }
}
