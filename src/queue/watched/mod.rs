//! The watchdog's hooks: while one runs, each queue keeps a [`Ledger`] of its holders and waiters.
//!
//! The watchdog sees only ledgers, never a queue: a queue can move or be freed under a forgotten
//! request. So it cannot rescue by itself. It condemns a grant and rouses the waiters, and one of
//! them, which does borrow the queue, takes the grant back.

mod ledger;
mod party;
mod registry;

use std::sync::{Arc, OnceLock};

pub(crate) use ledger::{Ledger, Role, Sighting, Stage};
pub(crate) use party::{Actor, Identity, Site, Who};
pub(crate) use registry::{Recording, ledgers};

use super::node::NodeRef;
use super::{Entry, Locked, Policy, Queue, Tenure};
use crate::sys::Cell;

/// The record of one holder, if a watchdog was running when it got in.
#[derive(Default)]
pub(crate) struct Holding(Option<usize>);

/// The record of one waiter, likewise. Only its own seat changes this, while it is in no list.
pub(super) struct NodeWatch(Cell<Option<usize>>);

impl NodeWatch {
    pub(super) fn new() -> Self {
        Self(Cell::new(None))
    }
}

pub(super) struct QueueWatch(OnceLock<Arc<Ledger>>);

impl QueueWatch {
    pub(super) const fn new() -> Self {
        Self(OnceLock::new())
    }
}

impl<P: Policy> Queue<P> {
    #[inline]
    fn ledger(&self) -> &Arc<Ledger> {
        self.watch.0.get_or_init(|| registry::open_ledger(P::NAME))
    }

    /// A watch for another queue that stands in for this one.
    pub(super) fn share_watch(&self) -> QueueWatch {
        QueueWatch(Arc::clone(self.ledger()).into())
    }

    #[inline]
    pub(crate) fn note_holder(&self, who: Who, tenure: Tenure) -> Holding {
        Holding(Recording::is_on().then(|| self.ledger().add_holder(who.identify(), tenure)))
    }

    #[inline]
    pub(crate) fn forget_holder(&self, holding: &mut Holding) {
        if let Some(key) = holding.0.take() {
            self.ledger().remove_holder(key);
        }
    }

    /// Records a waiter that is about to join. Its seat must forget it before freeing it.
    pub(super) fn note_waiter(&self, node: NodeRef, who: Who) {
        node.watch
            .0
            .set(Recording::is_on().then(|| self.ledger().add_waiter(who.identify(), node)));
    }

    /// Forgets a waiter that leaves, under the internal lock. Returns whether its grant was revoked.
    pub(super) fn forget_waiter(&self, node: NodeRef) -> bool {
        node.watch.0.take().is_some_and(|key| self.ledger().remove_waiter(key) == Stage::Revoked)
    }

    /// Settles whether a waiter whose signal is done keeps its grant. If not, it is first in line.
    pub(super) fn confirm_grant(&self, node: NodeRef) -> bool {
        let Some(key) = node.watch.0.get() else { return true };
        if self.ledger().remove_unless_revoked(key) {
            return true;
        }
        // The rescuer holds this lock until it is done with the ticket.
        let mut queue = self.lock();
        node.signal.reset();
        // SAFETY: the waiter is ours and in no list, and only a `Seat<P, _>` calls this.
        let entry = match P::admit(&mut queue, unsafe { node.ticket() }) {
            Entry::Back(line) | Entry::Last(line) => Entry::Return(line),
            entry => entry,
        };
        queue.link(node, entry);
        false
    }

    /// Notes who is about to sleep on `node`, and takes back any grants that are condemned.
    pub(super) fn check_in(&self, node: NodeRef, who: Who) {
        let Some(key) = node.watch.0.get() else { return };
        if !self.ledger().check_in(key, who.identify()) {
            return;
        }
        let mut queue = self.lock();
        // With nobody to pass it to, a grant is best left where it is.
        while queue.waiting() > 0
            && let Some(sleeper) = self.ledger().revoke_one()
        {
            // SAFETY: only a `Seat<P, _>` puts waiters in our ledger. The granter is done with this
            // one, and its seat, finding it revoked, takes our lock before touching or freeing it.
            P::revoke(&mut queue, unsafe { sleeper.ticket() });
            P::serve(&mut queue);
        }
    }
}

impl<P: Policy> Locked<'_, P> {
    pub(super) fn note_linked(&self, node: NodeRef, entry: Entry) {
        // In a lobby a waiter stays idle in the ledger of the queue that it will move to.
        if let Some(key) = node.watch.0.get().filter(|_| !node.in_lobby.get()) {
            let stage = match entry {
                Entry::Front(_) => Stage::Upgrading,
                _ if entry.line().is_some_and(P::is_idle) => Stage::Idle,
                _ => Stage::Waiting,
            };
            self.queue.ledger().set_stage(key, stage);
        }
    }

    pub(super) fn note_granted(&mut self, node: NodeRef) {
        if let Some(key) = node.watch.0.get() {
            let stage =
                if P::hands_over(self.ticket(node)) { Stage::Granted } else { Stage::Released };
            self.queue.ledger().set_stage(key, stage);
        }
    }
}
