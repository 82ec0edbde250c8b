//! One queue's holders and waiters, in a form that the watchdog can read.

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;
use core::task::Waker;
use std::time::Instant;
use std::vec::Vec;

use slab::Slab;

use super::HoldKind;
use super::counters::Span;
use super::identity::Identity;
use super::status::Status;
use crate::cell::SpinMutex;
use crate::queue::wait_list::WaiterRef;
use crate::sys::panic::wake;

/// An empty table gives back the memory of more records than this.
const KEPT_CAPACITY: usize = 1024;

pub(crate) struct Records {
    pub(crate) id: u64,
    pub(crate) primitive: &'static str,
    /// Locked after the queue that it describes, if both are.
    table: SpinMutex<Table>,
    /// A hint that some record is `Rescue::Stale`.
    has_stale_grants: AtomicBool,
}

struct Table {
    records: Slab<Record>,
    next_serial: u64,
}

struct Record {
    entry: Entry,
    waiter: Option<WaiterRef>,
    rescue: Rescue,
    /// A holder's, if it is profiled. It is kept here so that a guard grows by only one word.
    hold: Option<Span>,
}

// SAFETY: a waiter is made to be used from other threads. It is alive, since its future removes the
// record first, and only its signal and status are reached from here.
unsafe impl Send for Record {}

/// What the watchdog learns of one holder or waiter.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Unique among the queue's records, and rising with time.
    pub(crate) serial: u64,
    pub(crate) identity: Identity,
    pub(crate) role: Role,
    /// When a scan first saw it in this role, so that callers never pay for reading the clock.
    pub(crate) since: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Holder(HoldKind),
    Waiter(Status),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rescue {
    None,
    /// Its grant has been unclaimed for too long, and another waiter may revoke it.
    Stale,
    /// Its grant was revoked. It is in no list until it is polled.
    Revoked,
}

impl Table {
    #[inline]
    fn add(
        &mut self,
        identity: Identity,
        role: Role,
        waiter: Option<WaiterRef>,
        hold: Option<Span>,
    ) -> usize {
        self.next_serial += 1;
        let entry = Entry { serial: self.next_serial, identity, role, since: None };
        self.records.insert(Record { entry, waiter, rescue: Rescue::None, hold })
    }

    #[inline]
    fn remove(&mut self, key: usize) -> Rescue {
        let rescue = self.records.remove(key).rescue;
        if self.records.is_empty() && self.records.capacity() > KEPT_CAPACITY {
            self.records = Slab::new();
        }
        rescue
    }
}

/// The queue's side.
impl Records {
    pub(super) fn new(id: u64, primitive: &'static str) -> Self {
        let table = SpinMutex::new(Table { records: Slab::new(), next_serial: 0 });
        Self { id, primitive, table, has_stale_grants: AtomicBool::new(false) }
    }

    #[inline]
    pub(super) fn add_holder(
        &self,
        identity: Identity,
        kind: HoldKind,
        hold: Option<Span>,
    ) -> usize {
        self.table.with(|table| table.add(identity, Role::Holder(kind), None, hold))
    }

    #[inline]
    pub(super) fn remove_holder(&self, key: usize) -> Option<Span> {
        self.table.with(|table| {
            // A token that was attached to the wrong lock must not remove a waiter.
            let hold = table.records.get(key).filter(|record| record.waiter.is_none())?.hold;
            table.remove(key);
            hold
        })
    }

    pub(super) fn add_waiter(&self, identity: Identity, waiter: WaiterRef) -> usize {
        self.table.with(|table| table.add(identity, Role::Waiter(Status::Idle), Some(waiter), None))
    }

    pub(super) fn set_identity(&self, key: usize, identity: Identity) {
        self.table.with(|table| table.records[key].entry.identity = identity);
    }

    /// Returns whether the waiter's grant was revoked.
    pub(super) fn remove_waiter(&self, key: usize) -> bool {
        self.table.with(|table| table.remove(key)) == Rescue::Revoked
    }

    /// Decides the race between a claim and a rescue. If the claim wins, it removes the record.
    pub(super) fn claim(&self, key: usize) -> bool {
        self.table.with(|table| {
            let record = &mut table.records[key];
            if record.rescue == Rescue::Revoked {
                // Its status stays `Granted` until it is linked again, which must not look stale.
                (record.rescue, record.entry.since) = (Rescue::None, None);
                record.waiter.inspect(|waiter| waiter.status.set(|| Status::Woken));
                return false;
            }
            table.remove(key);
            true
        })
    }

    #[inline]
    pub(super) fn has_stale_grants(&self) -> bool {
        self.has_stale_grants.load(Relaxed)
    }

    /// The caller must hold the queue's lock until it has refunded the grant.
    pub(super) fn revoke_oldest_stale(&self) -> Option<WaiterRef> {
        self.table.with(|table| {
            let stale = table.records.iter_mut().map(|(_, record)| record).filter(|record| {
                record.rescue == Rescue::Stale
                    && record.waiter.is_some_and(|it| it.signal.is_granted())
            });
            let oldest = stale.min_by_key(|record| record.entry.serial);
            self.has_stale_grants.store(oldest.is_some(), Relaxed);
            oldest.and_then(|record| {
                record.rescue = Rescue::Revoked;
                record.waiter
            })
        })
    }
}

/// The watchdog's side.
impl Records {
    /// Every holder and waiter, oldest first. Those that are new in their role are dated `now`.
    pub(crate) fn scan(&self, now: Instant) -> Vec<Entry> {
        let update = |(_, Record { entry, waiter, rescue, .. }): (usize, &mut Record)| {
            let role = match waiter {
                Some(_) if *rescue == Rescue::Revoked => Role::Waiter(Status::Woken),
                Some(waiter) => Role::Waiter(waiter.status.get()),
                None => entry.role,
            };
            if entry.since.is_none() || role != entry.role {
                (entry.role, entry.since) = (role, Some(now));
            }
            *entry
        };
        let mut entries: Vec<Entry> =
            self.table.with(|table| table.records.iter_mut().map(update).collect());
        entries.sort_unstable_by_key(|entry| entry.serial);
        entries
    }

    /// Marks the grants that `is_stale` picks, and wakes the waiters so that one revokes them.
    pub(crate) fn rescue(&self, is_stale: impl Fn(&Entry) -> bool) {
        let mut wakers: Vec<Option<Waker>> = Vec::new();
        self.table.with(|table| {
            self.has_stale_grants.store(true, Relaxed);
            for (_, Record { entry, waiter, rescue, .. }) in &mut table.records {
                let Some(waiter) = waiter.filter(|_| *rescue == Rescue::None) else { continue };
                match waiter.status.get() {
                    Status::Granted
                        if entry.role == Role::Waiter(Status::Granted) && is_stale(entry) =>
                    {
                        *rescue = Rescue::Stale;
                    }
                    Status::Granted | Status::Woken => {}
                    // Any one of them may be paused too, so all are woken.
                    _ => wakers.push(waiter.signal.notify()),
                }
            }
        });
        wakers.into_iter().for_each(wake);
    }
}
