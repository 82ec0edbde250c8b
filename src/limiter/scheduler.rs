//! Which key gets the next permit: fair queueing on measured hold times, in the manner of WF²Q+.
//!
//! Each key has an [`Account`] of what it has used, over its weight. The *virtual clock* shows what a key would
//! have used by now if it had had exactly its share. A key is *ready* if it waits and is under its cap. Between
//! calls, these hold:
//!
//! 1. The ready keys, and no others, have a [`Place`]. The stopwatch runs while there are any, and holds are
//!    charged only then.
//! 2. A key is *eligible* if its rank was not ahead of the clock when it was last placed. Eligible keys go
//!    first and take turns, so a quiet key never waits for another to catch up. The others go by rank. Only
//!    [`Scheduler::return_from_cap`] changes the turns.
//! 3. A key that starts to wait is moved up to the clock, so idleness earns no credit.
//! 4. The clock never goes back, and only [`Scheduler::move_clock`] moves it. It goes at the rate of a fair
//!    share, so a stream of new keys starves nobody. It stops one hold ahead of the next key to be served, so
//!    a stall costs that key nothing. If a key is served though it is ahead, the clock jumps to its use.
//!
//! A key is known here by its slot in the [table](super::table). Nothing here knows of waiters.

use alloc::vec::Vec;

use super::account::{Account, Terms, VirtualTime, average, virtual_time};
use super::clock::{Clock, Nanos, Stopwatch};
use super::debts::Debts;
use super::ready::{Place, Ready};
use crate::sys::resize;

/// A key's place goes stale while it holds for longer than expected. Each choice corrects this many.
const MAX_CORRECTIONS: usize = 4;

/// Debts are kept for this many keys, and for four more for each key in use.
const MIN_DEBTS: usize = 32;

/// A key that comes back under its cap may have been kept waiting before, so it keeps this many holds of credit.
const MAX_CREDIT_HOLDS: u64 = 4;

#[derive(Default)]
struct Key {
    account: Account,
    hash: u64,
    place: Option<Place>,
    /// It has been ahead since its line was last empty, so it is not a quiet key.
    has_been_ahead: bool,
    /// Any debt has been moved into its account. That is put off until there is contention.
    has_loaded_debt: bool,
}

/// One permit's time so far.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    /// The stopwatch's contended time at the grant.
    start: Nanos,
    /// How long it is expected to last, with `RESERVED` in its top bit, which keeps a permit small.
    expected: Nanos,
}

/// The permit is one of the reserve.
const RESERVED: Nanos = 1 << 63;

pub(super) struct Scheduler {
    pub(super) clock: Clock,
    limit: usize,
    reserve: usize,
    max_debt: Option<Nanos>,
    pub(super) in_use: usize,
    reserved_in_use: usize,
    keys: Vec<Key>,
    pub(super) keys_in_use: usize,
    total_weight: u64,
    ready: Ready,
    last_ticket: u64,
    stopwatch: Stopwatch,
    /// The virtual clock.
    now: VirtualTime,
    debts: Debts,
    /// Over all keys, for one that has no history.
    usual_hold: Nanos,
}

impl Scheduler {
    pub(super) fn new(limit: usize, reserve: usize, max_debt: Option<Nanos>) -> Self {
        Self {
            clock: Clock::new(),
            limit,
            reserve,
            max_debt,
            in_use: 0,
            reserved_in_use: 0,
            keys: Vec::new(),
            keys_in_use: 0,
            total_weight: 0,
            ready: Ready::default(),
            last_ticket: 0,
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

    pub(super) fn hash(&self, slot: usize) -> u64 {
        self.keys[slot].hash
    }

    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn resize(&mut self, slots: usize) {
        resize(&mut self.keys, slots, Key::default);
    }

    pub(super) fn limit(&self) -> usize {
        self.limit
    }

    pub(super) fn set_limit(&mut self, limit: usize) {
        self.advance();
        self.limit = limit;
    }

    /// Sets the limit, but lowers it only as permits come back, so that long holds cannot swallow the reserve.
    pub(super) fn approach_limit(&mut self, target: usize) {
        let needed = (self.in_use - self.reserved_in_use).saturating_add(self.reserve);
        let limit = target.max(self.limit.min(needed));
        if limit != self.limit {
            self.set_limit(limit);
        }
    }

    /// Whether a key waits for the limit, and not only for its own cap.
    #[inline]
    pub(super) fn is_contended(&self) -> bool {
        self.stopwatch.is_running
    }

    /// Whether a permit is free that any key may have. One is never reserved, however low the limit has been set.
    #[inline]
    pub(super) fn has_unreserved(&self) -> bool {
        self.in_use < self.limit && (self.limit - self.in_use > self.reserve || self.in_use == 0)
    }

    /// Starts an account for a key that has come into use.
    #[inline]
    pub(super) fn open(&mut self, slot: usize, hash: u64, terms: Terms) {
        self.advance();
        let account = Account::new(terms, self.now, &self.stopwatch);
        self.keys[slot] = Key { account, hash, ..Key::default() };
        self.keys_in_use += 1;
        self.total_weight += u64::from(terms.weight);
    }

    /// Ends the account of a key that neither holds nor waits.
    #[inline]
    pub(super) fn close(&mut self, slot: usize) {
        let Key { account, hash, has_loaded_debt, .. } = &self.keys[slot];
        self.keys_in_use -= 1;
        self.total_weight -= u64::from(account.balance.weight);
        if *has_loaded_debt && account.balance.used > self.now {
            self.debts.insert(*hash, account.balance);
        }
        self.debts.trim(self.now, MIN_DEBTS + 4 * self.keys_in_use);
    }

    #[cold]
    pub(super) fn set_terms(&mut self, slot: usize, terms: Terms) {
        self.advance();
        self.total_weight -= u64::from(self.account(slot).balance.weight);
        self.total_weight += u64::from(terms.weight);
        let now = self.now;
        let account = self.update(slot);
        account.set_weight(terms.weight, now);
        account.max_in_use = terms.max_in_use;
        self.unplace(slot);
        self.place(slot);
    }

    /// Grants a permit if this key's request need not wait.
    #[inline(always)]
    pub(super) fn try_start(&mut self, slot: usize) -> Option<Hold> {
        let account = self.account(slot);
        let is_next = account.waiting == 0 && !account.is_at_cap();
        if !(is_next
            && (self.has_unreserved() || self.in_use < self.limit && self.may_have_reserved(slot)))
        {
            return None;
        }
        self.update_if_stale(slot).start_hold(0);
        Some(self.new_hold(0))
    }

    #[inline]
    fn new_hold(&mut self, expected: Nanos) -> Hold {
        let is_reserved = !self.has_unreserved();
        self.in_use += 1;
        self.reserved_in_use += usize::from(is_reserved);
        let expected = expected.min(!RESERVED) | if is_reserved { RESERVED } else { 0 };
        Hold { start: self.stopwatch.contended, expected }
    }

    #[inline(never)]
    fn may_have_reserved(&mut self, slot: usize) -> bool {
        // This also pays off debts for the time in which nobody has waited.
        self.run_stopwatch();
        self.advance();
        self.stopwatch.is_running = !self.ready.is_empty();
        let (now, is_one_left) = (self.now, self.ready.idle_count() < self.limit - self.in_use);
        let account = self.update(slot);
        is_one_left && account.in_use == 0 && account.balance.used <= now
    }

    /// Moves the clock for a key that waits, and says how soon `max_debt` ends its debt, if ever.
    pub(super) fn recheck(&mut self, slot: usize) -> Nanos {
        self.advance();
        match self.keys[slot].place {
            Some(Place::Ahead { forgiven_at: Some(time), .. }) => {
                time.saturating_sub(self.stopwatch.now())
            }
            _ => Nanos::MAX,
        }
    }

    /// Counts one more request in this key's line.
    pub(super) fn join(&mut self, slot: usize) {
        self.keys[slot].account.waiting += 1;
        if self.account(slot).waiting == 1 {
            self.advance();
            self.keys[slot].has_been_ahead = false;
            self.limit_credit(slot, 0);
            self.place(slot);
        }
    }

    /// Counts one request less in this key's line.
    pub(super) fn leave(&mut self, slot: usize) {
        if self.account(slot).waiting == 1 {
            self.advance();
            self.unplace(slot);
        }
        self.keys[slot].account.waiting -= 1;
    }

    /// The key whose turn it is, if a permit is free for it.
    #[inline]
    pub(super) fn next(&mut self) -> Option<usize> {
        if self.in_use >= self.limit {
            return None;
        }
        let first = if self.has_unreserved() { Ready::first } else { Ready::first_idle };
        for _ in 0..MAX_CORRECTIONS {
            let (place, slot) = first(&self.ready)?;
            if self.account(slot).in_use == 0 || self.place(slot) == Some(place) {
                break;
            }
        }
        first(&self.ready).map(|(_, slot)| slot)
    }

    /// Grants a permit to the first in the line of the key that `next` has chosen.
    pub(super) fn start_in_turn(&mut self, slot: usize) -> Hold {
        let (used, expected) = (self.update(slot).balance.used, self.expected_hold(slot));
        if used > self.now {
            self.move_clock(used);
        }
        self.ready.note_turn(self.account(slot).balance.weight, self.total_weight);
        let account = &mut self.keys[slot].account;
        account.waiting -= 1;
        account.start_hold(expected);
        // It takes a new ticket.
        self.keys[slot].place.take().inspect(|&old| self.ready.remove(slot, old));
        self.place(slot);
        self.new_hold(expected)
    }

    #[inline]
    pub(super) fn release(&mut self, slot: usize, hold: Hold) {
        self.advance();
        let (held, now) = (self.stopwatch.contended - hold.start, self.stopwatch.now());
        self.update_if_stale(slot).end_hold((hold.expected & !RESERVED).saturating_sub(held), now);
        self.in_use -= 1;
        self.reserved_in_use -= usize::from(hold.expected & RESERVED != 0);
        if held > 0 {
            let usual_hold = &mut self.keys[slot].account.balance.usual_hold;
            *usual_hold = average(*usual_hold, held);
            self.usual_hold = average(self.usual_hold, held);
        }
        if self.account(slot).waiting > 0 {
            if self.keys[slot].place.is_none() {
                return self.return_from_cap(slot);
            }
            self.place(slot);
        }
    }

    /// A key at its cap cannot make up for a wait by taking more permits, only by keeping its own. So it passes
    /// a busy key that has had more, though never a quiet one.
    fn return_from_cap(&mut self, slot: usize) {
        self.limit_credit(slot, self.usual_hold.saturating_mul(MAX_CREDIT_HOLDS));
        if let (
            Some((Place::Eligible { turn, ticket, .. }, first)),
            Some(own @ Place::Eligible { weight, holds_any, .. }),
        ) = (self.ready.first(), self.place(slot))
            && self.keys[first].has_been_ahead
            && self.account(slot).balance.used < self.account(first).balance.used
        {
            let place =
                Place::Eligible { turn, ticket: ticket.saturating_sub(1), weight, holds_any };
            self.ready.remove(slot, own);
            self.ready.insert(slot, place);
            self.keys[slot].place = Some(place);
        }
    }

    /// Brings the stopwatch and the virtual clock up to date.
    #[inline]
    fn advance(&mut self) {
        if self.stopwatch.is_running {
            let share = self.stopwatch.advance(&self.clock, self.limit.max(self.in_use));
            let service = share.saturating_mul(self.in_use as u128);
            self.move_clock(self.now.saturating_add(virtual_time(service, self.total_weight)));
        }
    }

    /// Moves the virtual clock towards `to`, and makes the keys that it reaches eligible. See invariant 4.
    #[inline(never)]
    fn move_clock(&mut self, to: VirtualTime) {
        let Some((_, next)) = self.ready.first() else { return };
        let (next_hold, account) =
            (self.stopwatch.share_of(self.expected_hold(next)), *self.update(next));
        let finish = account.rank(&self.stopwatch).saturating_add(account.cost(next_hold));
        self.now = self.now.max(to.min(finish));
        while let Some(slot) = self.ready.due(self.now, self.stopwatch.now()) {
            self.place(slot);
        }
    }

    /// It is never 0, so that keys take turns even if no time passes.
    fn expected_hold(&self, slot: usize) -> Nanos {
        match self.account(slot).balance.usual_hold {
            0 => self.usual_hold.max(1),
            own => own,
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

    /// Brings an account up to date with the stopwatch.
    fn update(&mut self, slot: usize) -> &mut Account {
        let Key { account, hash, has_loaded_debt, .. } = &mut self.keys[slot];
        if !core::mem::replace(has_loaded_debt, true)
            && let Some(debt) = self.debts.remove(*hash).filter(|it| it.used > account.balance.used)
        {
            let weight = core::mem::replace(&mut account.balance, debt).weight;
            account.set_weight(weight, self.now);
        }
        if !account.is_up_to_date(&self.stopwatch) {
            account.update(self.now, &self.stopwatch);
        }
        if forgiven_at(account, self.max_debt).is_some_and(|time| time <= self.stopwatch.now()) {
            account.balance.used = account.balance.used.min(self.now);
        }
        account
    }

    /// Moves a key up until it is at most `credit` behind the virtual clock.
    fn limit_credit(&mut self, slot: usize, credit: Nanos) {
        let (now, credit) = (self.now, self.stopwatch.share_of(credit));
        let account = self.update(slot);
        account.balance.used = account.balance.used.max(now.saturating_sub(account.cost(credit)));
    }

    /// Gives a key the place that its account calls for. One that stays eligible keeps its turn.
    fn place(&mut self, slot: usize) -> Option<Place> {
        let account = self.account(slot);
        if account.waiting == 0 || account.is_at_cap() {
            self.unplace(slot);
            return None;
        }
        self.run_stopwatch();
        self.update(slot);
        let Key { account, place: old, has_been_ahead, .. } = &mut self.keys[slot];
        let (rank, weight) = (account.rank(&self.stopwatch), account.balance.weight);
        let mut new_ticket = || {
            self.last_ticket += 1;
            self.last_ticket
        };
        let holds_any = account.in_use > 0;
        *has_been_ahead |= rank > self.now;
        let place = match *old {
            _ if rank > self.now => {
                let ticket = old.map_or_else(new_ticket, Place::ticket);
                Place::Ahead { rank, ticket, forgiven_at: forgiven_at(account, self.max_debt) }
            }
            Some(Place::Eligible { turn, ticket, .. }) => {
                Place::Eligible { turn, ticket, weight, holds_any }
            }
            _ => Place::Eligible {
                turn: self.ready.turn_for(weight),
                ticket: new_ticket(),
                weight,
                holds_any,
            },
        };
        if *old != Some(place) {
            old.replace(place).inspect(|&old| self.ready.remove(slot, old));
            self.ready.insert(slot, place);
        }
        Some(place)
    }

    fn unplace(&mut self, slot: usize) {
        self.keys[slot].place.take().inspect(|&old| self.ready.remove(slot, old));
        self.stopwatch.is_running = !self.ready.is_empty();
    }

    #[inline]
    fn run_stopwatch(&mut self) {
        if !self.stopwatch.is_running {
            self.stopwatch.start(&self.clock, self.limit.max(self.in_use));
        }
    }
}

/// When the debt of a key that holds nothing ends, if there is a `max_debt`.
fn forgiven_at(account: &Account, max_debt: Option<Nanos>) -> Option<Nanos> {
    max_debt
        .filter(|_| account.in_use == 0)
        .map(|most| account.balance.released_at.saturating_add(most))
}

#[cfg(test)]
impl Scheduler {
    /// Checks invariant 1, and that no key waits beside a permit that it may have.
    pub(super) fn check(&self) {
        let is_ready = |it: &Account| it.waiting > 0 && it.in_use < it.max_in_use;
        assert!(self.keys.iter().all(|key| key.place.is_some() == is_ready(&key.account)));
        assert_eq!(self.stopwatch.is_running, self.keys.iter().any(|key| key.place.is_some()));
        assert_eq!(self.in_use, self.keys.iter().map(|key| key.account.in_use).sum::<usize>());
        assert!(!self.has_unreserved() || self.ready.is_empty());
        assert!(self.in_use >= self.limit || self.ready.first_idle().is_none());
    }
}
