//! One object's holders and waiters at one moment.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::vec::Vec;

use super::report::{Participant, Party};
use crate::queue::trace::Status;
use crate::queue::trace::identity::Actor;
use crate::queue::trace::records::{Entry, Records, Role};

pub(super) struct Snapshot {
    pub(super) records: Arc<Records>,
    entries: Vec<Entry>,
    now: Instant,
}

impl Snapshot {
    /// A snapshot of `records`, unless there is no holder and no waiter.
    pub(super) fn take(records: Arc<Records>, now: Instant) -> Option<Self> {
        let entries = records.scan(now);
        (!entries.is_empty()).then_some(Self { records, entries, now })
    }

    /// How long `entry` has had its role, at least. Zero if this is the first scan to see it.
    pub(super) fn age(&self, entry: &Entry) -> Duration {
        entry.since.map_or(Duration::ZERO, |since| self.now.saturating_duration_since(since))
    }

    pub(super) fn holders(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| matches!(entry.role, Role::Holder(_)))
    }

    /// Those who wait for something that ought to come.
    pub(super) fn blocked(&self) -> impl Iterator<Item = &Entry> {
        self.with_status(&[Status::Blocked, Status::Upgrading])
    }

    pub(super) fn in_line(&self) -> impl Iterator<Item = &Entry> {
        self.with_status(&[Status::Idle, Status::Blocked, Status::Upgrading])
    }

    pub(super) fn unclaimed(&self) -> impl Iterator<Item = &Entry> {
        self.with_status(&[Status::Granted])
    }

    fn with_status(&self, statuses: &'static [Status]) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(
            move |entry| matches!(entry.role, Role::Waiter(status) if statuses.contains(&status)),
        )
    }

    pub(super) fn participant(&self, entry: &Entry) -> Participant {
        let party = match entry.identity.actor {
            Actor::Task(id) => Party::Task { id },
            thread @ Actor::Thread(id) => Party::Thread { id, name: thread.name() },
            Actor::Unknown => Party::Unknown,
        };
        Participant {
            party,
            location: entry.identity.location,
            priority: entry.identity.priority,
            duration: self.age(entry),
            primitive: self.records.primitive,
            object: self.records.id,
        }
    }

    pub(super) fn participants<'a>(
        &self,
        entry: impl Iterator<Item = &'a Entry>,
    ) -> Vec<Participant> {
        entry.map(|entry| self.participant(entry)).collect()
    }
}
