//! Which key gets the next permit: start-time fair queueing, on measured hold times.
//!
//! Each key has an account of the permit-time that it has had over its weight, and the key with the
//! least goes next. A key that starts to wait is first moved up to the *virtual clock*, so idleness
//! earns no credit. That clock is where the latest key to be served stood, but no further than any key
//! that still waits, or a newcomer would wait for that key to catch up. It has two additions:
//!
//! - New keys start at the clock, so a stream of them would hold it still. Their holds advance it.
//! - While only one key waits, its own holds advance it, since they keep nobody else waiting.
//!
//! A key is known here by its slot in the [table](super::table). Nothing here knows of waiters.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::account::{Account, VirtualTime, average, virtual_time};
use super::clock::{Clock, Nanos, Stopwatch};
use super::debts::Debts;
use crate::sys::resize;

/// A key's rank goes stale while it holds for longer than expected. Each choice corrects this many.
const MAX_CORRECTIONS: usize = 4;

/// Debts are kept for this many keys, and for four more for each key in use.
const MIN_DEBTS: usize = 32;

/// A key at `max_per_key` may have been kept waiting before, so it keeps this much of its credit.
const MAX_CREDIT: Nanos = 1_000_000_000;

/// Ordered by rank, and then by arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    rank: VirtualTime,
    ticket: u64,
    slot: usize,
    /// The rank without the time that its holds are still expected to take.
    used: VirtualTime,
}

impl Place {
    /// Its entry in `ranked_ahead`.
    fn if_ranked_ahead(self) -> Option<(VirtualTime, usize)> {
        (self.used < self.rank).then_some((self.used, self.slot))
    }
}

#[derive(Default)]
struct Key {
    account: Account,
    hash: u64,
    /// Its entry in `ready`.
    place: Option<Place>,
    /// Any debt has been moved into its account. That is put off until there is contention.
    has_loaded_debt: bool,
    /// It came without a debt, and has not been served from its line yet.
    is_new: bool,
}

/// One permit's time so far.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    /// The stopwatch's contended time at the grant.
    start: Nanos,
    /// How long it was expected to last, and [`NEW_KEY`]. Two plain words stay in registers.
    expected: u64,
}

/// It is the first hold of a key that came without a debt, and had to wait.
const NEW_KEY: u64 = 1 << 63;

pub(super) struct Scheduler {
    pub(super) clock: Clock,
    pub(super) limit: usize,
    pub(super) max_per_key: usize,
    pub(super) in_use: usize,
    keys: Vec<Key>,
    pub(super) keys_in_use: usize,
    total_weight: u64,
    /// The keys that wait and are under `max_per_key`. The stopwatch runs while there are any.
    ready: BTreeSet<Place>,
    /// Those of `ready` whose rank is ahead of their use, ordered by their use.
    ranked_ahead: BTreeSet<(VirtualTime, usize)>,
    next_ticket: u64,
    stopwatch: Stopwatch,
    now: VirtualTime,
    debts: Debts,
    /// Over all keys, for one that has no history.
    usual_hold: Nanos,
}

impl Scheduler {
    pub(super) fn new(limit: usize, max_per_key: usize) -> Self {
        Self {
            clock: Clock::new(),
            limit,
            max_per_key,
            in_use: 0,
            keys: Vec::new(),
            keys_in_use: 0,
            total_weight: 0,
            ready: BTreeSet::new(),
            ranked_ahead: BTreeSet::new(),
            next_ticket: 0,
            stopwatch: Stopwatch::default(),
            now: 0,
            debts: Debts::default(),
            usual_hold: 0,
        }
    }

    #[inline]
    pub(super) fn account(&self, slot: usize) -> &Account {
        &self.keys[slot].account
    }

    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn resize(&mut self, slots: usize) {
        resize(&mut self.keys, slots, Key::default);
    }

    /// Starts an account for a key that has come into use.
    #[inline]
    pub(super) fn open(&mut self, slot: usize, hash: u64, weight: u32) {
        let account = Account::new(weight, self.now, &self.stopwatch);
        self.keys[slot] = Key { account, hash, is_new: true, ..Key::default() };
        self.keys_in_use += 1;
        self.total_weight += u64::from(weight);
    }

    /// Ends the account of a key that neither holds nor waits.
    #[inline]
    pub(super) fn close(&mut self, slot: usize) {
        let Key { account, hash, has_loaded_debt, .. } = &self.keys[slot];
        self.keys_in_use -= 1;
        self.total_weight -= u64::from(account.weight);
        if *has_loaded_debt && account.balance.used > self.now {
            self.debts.insert(*hash, account.balance);
        }
        self.debts.trim(self.now, MIN_DEBTS + 4 * self.keys_in_use);
    }

    #[inline]
    pub(super) fn set_weight(&mut self, slot: usize, weight: u32) {
        let old = self.account(slot).weight;
        if weight != old {
            self.advance();
            self.update(slot).weight = weight;
            self.total_weight = self.total_weight - u64::from(old) + u64::from(weight);
        }
    }

    /// Whether a request of this key need not wait. If so, nobody else who may have a permit waits.
    #[inline]
    pub(super) fn has_room_for(&self, slot: usize) -> bool {
        self.in_use < self.limit && self.account(slot).in_use < self.max_per_key
    }

    /// Grants a permit that there is room for.
    #[inline]
    pub(super) fn start_at_once(&mut self, slot: usize) -> Hold {
        self.update_if_stale(slot).start_hold(0);
        self.in_use += 1;
        Hold { start: self.stopwatch.contended, expected: 0 }
    }

    /// Counts one more request in this key's line.
    pub(super) fn join(&mut self, slot: usize) {
        self.advance();
        if self.account(slot).waiting == 0 {
            self.limit_credit(slot, 0);
        }
        self.keys[slot].account.waiting += 1;
        if self.keys[slot].place.is_none() {
            self.requeue(slot);
        }
    }

    /// Counts one request less in this key's line.
    pub(super) fn leave(&mut self, slot: usize) {
        self.keys[slot].account.waiting -= 1;
        if self.account(slot).waiting == 0 {
            self.advance();
            self.requeue(slot);
        }
    }

    /// The key whose turn it is, if a permit is free.
    #[inline]
    pub(super) fn next(&mut self) -> Option<usize> {
        if self.in_use >= self.limit {
            return None;
        }
        for _ in 0..MAX_CORRECTIONS {
            let first = *self.ready.first()?;
            if self.update(first.slot).rank() <= first.rank {
                break;
            }
            self.requeue(first.slot);
        }
        self.ready.first().map(|first| first.slot)
    }

    /// Grants a permit to the first in the line of the key that `next` has chosen.
    pub(super) fn start_in_turn(&mut self, slot: usize) -> Hold {
        let usual_hold = self.usual_hold;
        let account = self.update(slot);
        // Never 0, so that keys take turns even if no time passes.
        let expected =
            Some(account.balance.usual_hold).filter(|&own| own > 0).unwrap_or(usual_hold).max(1);
        account.waiting -= 1;
        account.start_hold(expected);
        self.in_use += 1;
        self.next_ticket += 1;
        let place = self.is_ready(slot).then(|| self.place_of(slot, self.next_ticket));
        self.set_place(slot, place);
        self.follow(self.account(slot).balance.used);
        let flag = if core::mem::take(&mut self.keys[slot].is_new) { NEW_KEY } else { 0 };
        Hold { start: self.stopwatch.contended, expected: expected.min(!NEW_KEY) | flag }
    }

    /// Moves the virtual clock up to `used`, or to the least use of a key in `ready` if that is less.
    fn follow(&mut self, used: VirtualTime) {
        if used <= self.now {
            return;
        }
        // The least goes stale while its key holds, and would keep the clock back.
        if let Some(&(_, slot)) = self.ranked_ahead.first() {
            self.update(slot);
            self.requeue(slot);
        }
        let first = self.ready.first().map_or(used, |first| first.used);
        let least = self.ranked_ahead.first().map_or(used, |least| least.0);
        self.now = self.now.max(used.min(first).min(least));
    }

    #[inline]
    pub(super) fn release(&mut self, slot: usize, hold: Hold) {
        self.advance();
        let held = self.stopwatch.contended - hold.start;
        self.update_if_stale(slot).end_hold((hold.expected & !NEW_KEY).saturating_sub(held));
        self.in_use -= 1;
        if held > 0 {
            let usual_hold = &mut self.keys[slot].account.balance.usual_hold;
            *usual_hold = average(*usual_hold, held);
            self.usual_hold = average(self.usual_hold, held);
        }
        if hold.expected & NEW_KEY != 0
            && self.ready.len() > usize::from(self.keys[slot].place.is_some())
        {
            self.now = self.now.saturating_add(virtual_time(held.max(1), self.total_weight));
        }
        if self.account(slot).waiting > 0 {
            self.requeue(slot);
        }
    }

    /// Brings the stopwatch and the virtual clock up to date.
    #[inline]
    pub(super) fn advance(&mut self) {
        let passed = self.stopwatch.advance(&self.clock);
        if self.ready.len() == 1
            && let Some(&only) = self.ready.first()
        {
            let account = self.update(only.slot);
            let (added, used) =
                (account.cost(passed.saturating_mul(account.in_use as u64)), account.balance.used);
            self.now = self.now.saturating_add(added).min(used).max(self.now);
        }
    }

    #[inline]
    fn update_if_stale(&mut self, slot: usize) -> &mut Account {
        if self.account(slot).is_up_to_date(&self.stopwatch) {
            &mut self.keys[slot].account
        } else {
            self.update(slot)
        }
    }

    fn update(&mut self, slot: usize) -> &mut Account {
        let key = &mut self.keys[slot];
        if !core::mem::replace(&mut key.has_loaded_debt, true)
            && let Some(debt) =
                self.debts.remove(key.hash).filter(|debt| debt.used > key.account.balance.used)
        {
            (key.account.balance, key.is_new) = (debt, false);
        }
        key.account.update(self.now, &self.stopwatch);
        &mut key.account
    }

    fn is_ready(&self, slot: usize) -> bool {
        let account = self.account(slot);
        account.waiting > 0 && account.in_use < self.max_per_key
    }

    /// Puts a key into `ready` at its current rank, or takes it out.
    fn requeue(&mut self, slot: usize) {
        let place = self.is_ready(slot).then(|| {
            let ticket =
                self.keys[slot].place.map_or_else(|| self.become_ready(slot), |old| old.ticket);
            self.place_of(slot, ticket)
        });
        self.set_place(slot, place);
    }

    /// Returns the ticket of a key that is about to enter `ready`.
    fn become_ready(&mut self, slot: usize) -> u64 {
        // Any uncontended time ends here, and may pay off its debt.
        self.stopwatch.set_running(true, &self.clock);
        self.limit_credit(slot, MAX_CREDIT);
        self.next_ticket += 1;
        self.next_ticket
    }

    /// Moves a key up until it is at most `credit` behind the virtual clock.
    fn limit_credit(&mut self, slot: usize, credit: Nanos) {
        let now = self.now;
        let account = self.update(slot);
        account.balance.used = account.balance.used.max(now.saturating_sub(account.cost(credit)));
    }

    fn place_of(&self, slot: usize, ticket: u64) -> Place {
        let account = self.account(slot);
        Place { rank: account.rank(), ticket, slot, used: account.balance.used }
    }

    fn set_place(&mut self, slot: usize, place: Option<Place>) {
        let old = core::mem::replace(&mut self.keys[slot].place, place);
        if old != place {
            old.inspect(|old| _ = self.ready.remove(old));
            self.ready.extend(place);
            old.and_then(Place::if_ranked_ahead).inspect(|old| _ = self.ranked_ahead.remove(old));
            self.ranked_ahead.extend(place.and_then(Place::if_ranked_ahead));
            self.stopwatch.set_running(!self.ready.is_empty(), &self.clock);
        }
    }
}
