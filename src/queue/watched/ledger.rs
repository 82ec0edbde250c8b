//! One queue's holders and waiters, in a form that the watchdog can read.

use core::task::Waker;
use std::time::Instant;
use std::vec::Vec;

use slab::Slab;

use super::Identity;
use crate::queue::node::NodeRef;
use crate::queue::{OneLine, Policy, Queue, Tenure, unlock};

/// An empty ledger gives back the memory of more records than this.
const KEPT_RECORDS: usize = 1024;

pub(crate) struct Ledger {
    pub(crate) id: u64,
    pub(crate) primitive: &'static str,
    /// Used only for its lock, which is taken after that of the queue it describes.
    records: Queue<Records>,
}

struct Records {
    all: Slab<Record>,
    next_serial: u64,
    /// A hint that some record is `Condemned`.
    any_condemned: bool,
}

impl Policy for Records {
    type Ticket = ();
    type Lines = OneLine;

    const NAME: &'static str = "ledger";
}

struct Record {
    seen: Sighting,
    node: Option<NodeRef>,
}

// SAFETY: a waiter is made to be used from other threads. A record's node is alive, since its seat
// removes the record first, and the ledger touches only its signal.
unsafe impl Send for Record {}

/// What the watchdog learns of one holder or waiter.
#[derive(Clone, Copy)]
pub(crate) struct Sighting {
    /// Unique within the ledger, and rising with time.
    pub(crate) serial: u64,
    pub(crate) who: Identity,
    pub(crate) role: Role,
    /// When a watchdog first saw it in this role. Callers never pay for reading the clock.
    pub(crate) since: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Holder(Tenure),
    Waiter(Stage),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// In line for something that need not ever come.
    Idle,
    /// In line for something that its holders should give back.
    Waiting,
    /// Likewise, and itself one of the holders.
    Upgrading,
    /// Granted nothing that another waiter could use.
    Released,
    /// Granted, and yet to claim.
    Granted,
    /// Granted, and the next waiter to check in may take that back.
    Condemned,
    /// Its grant was taken back. It is in no line until it is polled.
    Revoked,
}

impl Records {
    #[inline]
    fn add(&mut self, who: Identity, role: Role, node: Option<NodeRef>) -> usize {
        self.next_serial += 1;
        let seen = Sighting { serial: self.next_serial, who, role, since: None };
        self.all.insert(Record { seen, node })
    }

    #[inline]
    fn remove(&mut self, key: usize) -> Role {
        let role = self.all.remove(key).seen.role;
        if self.all.is_empty() && self.all.capacity() > KEPT_RECORDS {
            self.all = Slab::new();
        }
        role
    }
}

/// The queue's side.
impl Ledger {
    pub(super) fn new(id: u64, primitive: &'static str) -> Self {
        let records = Records { all: Slab::new(), next_serial: 0, any_condemned: false };
        Self { id, primitive, records: Queue::new(0, records) }
    }

    #[inline]
    pub(super) fn add_holder(&self, who: Identity, tenure: Tenure) -> usize {
        self.records.lock().add(who, Role::Holder(tenure), None)
    }

    #[inline]
    pub(super) fn remove_holder(&self, key: usize) {
        let mut records = self.records.lock();
        // A token attached to the wrong lock must not remove a waiter.
        if records.all.get(key).is_some_and(|record| record.node.is_none()) {
            records.remove(key);
        }
    }

    pub(super) fn add_waiter(&self, who: Identity, node: NodeRef) -> usize {
        self.records.lock().add(who, Role::Waiter(Stage::Idle), Some(node))
    }

    pub(super) fn set_stage(&self, key: usize, stage: Stage) {
        let seen = &mut self.records.lock().all[key].seen;
        (seen.role, seen.since) = (Role::Waiter(stage), None);
    }

    pub(super) fn remove_waiter(&self, key: usize) -> Stage {
        match self.records.lock().remove(key) {
            Role::Waiter(stage) => stage,
            Role::Holder(_) => unreachable!("only its seat removes a waiter's record"),
        }
    }

    /// Decides the race between a claim and a rescue. Returns whether the claim won.
    pub(super) fn remove_unless_revoked(&self, key: usize) -> bool {
        let mut records = self.records.lock();
        let kept = records.all[key].seen.role != Role::Waiter(Stage::Revoked);
        if kept {
            records.remove(key);
        }
        kept
    }

    /// Updates who waits. Returns whether there may be a grant to revoke.
    pub(super) fn check_in(&self, key: usize, who: Identity) -> bool {
        let mut records = self.records.lock();
        records.all[key].seen.who = who;
        records.any_condemned
    }

    /// Revokes the oldest condemned grant. The caller must hold the queue's lock until it has
    /// refunded the ticket.
    pub(super) fn revoke_one(&self) -> Option<NodeRef> {
        let mut records = self.records.lock();
        let condemned = records.all.iter_mut().map(|(_, record)| record).filter(|record| {
            let published = || record.node.is_some_and(|node| node.signal.is_done());
            record.seen.role == Role::Waiter(Stage::Condemned) && published()
        });
        let revoked = condemned.min_by_key(|record| record.seen.serial).and_then(|record| {
            record.seen.role = Role::Waiter(Stage::Revoked);
            record.node
        });
        records.any_condemned = revoked.is_some();
        revoked
    }
}

/// The watchdog's side.
impl Ledger {
    /// Everyone on record, oldest first. Those not seen before are dated `now`.
    pub(crate) fn survey(&self, now: Instant) -> Vec<Sighting> {
        let date = |(_, record): (usize, &mut Record)| {
            record.seen.since.get_or_insert(now);
            record.seen
        };
        let mut sightings: Vec<Sighting> = self.records.lock().all.iter_mut().map(date).collect();
        sightings.sort_unstable_by_key(|seen| seen.serial);
        sightings
    }

    /// Condemns the grants that `is_stale` picks, and wakes the waiters so that one takes them back.
    pub(crate) fn rescue(&self, is_stale: impl Fn(&Sighting) -> bool) {
        let mut roused: Vec<Option<Waker>> = Vec::new();
        let mut records = self.records.lock();
        for (_, Record { seen, node }) in &mut records.all {
            match seen.role {
                Role::Waiter(Stage::Granted) if is_stale(seen) => {
                    seen.role = Role::Waiter(Stage::Condemned)
                }
                // Any one of them may be paused too, so all are asked.
                Role::Waiter(Stage::Idle | Stage::Waiting | Stage::Upgrading) => {
                    roused.push(node.and_then(|node| node.signal.rouse()));
                }
                _ => {}
            }
        }
        records.any_condemned = true;
        drop(records);
        roused.into_iter().for_each(unlock::wake);
    }
}
