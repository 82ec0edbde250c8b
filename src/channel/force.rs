//! Sending into a full channel, in place of its oldest message.

use super::Shared;
use super::action::{Pop, Push};
use super::buffer::Interest;
use super::policy::{Guard, Refusal};
use super::waiter::{RECEIVERS, SENDERS};

impl<T> Shared<T> {
    /// Sends `message` unless the channel is closed, and returns what it displaced.
    pub(super) fn force_send(&self, message: &mut Option<T>) -> Result<Option<T>, Refusal> {
        loop {
            if self.has_interest(RECEIVERS, Interest::Relaying) {
                self.serve_other_end(SENDERS);
            }
            let mut len = 0;
            let sent = self.apply_if(Push, message, |senders| {
                if senders.is_closed {
                    return Err(Refusal::Closed);
                }
                let has_waiters = senders.has_waiters(SENDERS);
                // Counted first, so that a receive in between shows up as room.
                len = self.len();
                if !has_waiters && senders.may_take_free(SENDERS, 1, || None) {
                    return Ok(());
                }
                // One permit too many, so that no other sender gets the slot that we free.
                senders.permits += usize::from(len > 0);
                Err(Refusal::WouldBlock)
            });
            match sent {
                Err(Refusal::WouldBlock) if len == 0 => return Ok(message.take()),
                Err(Refusal::WouldBlock) => {}
                outcome => return outcome.map(|()| None),
            }
            let mut oldest = None;
            let is_still_full = |receivers: &mut Guard<'_, T>| {
                // Threads that wait behind a relay get their messages first.
                receivers.has_waiters(RECEIVERS);
                if self.len() >= len { Ok(()) } else { Err(()) }
            };
            if self.apply_if(Pop, &mut oldest, is_still_full).is_ok() {
                self.release_permits(1, message);
                return Ok(oldest);
            }
            self.release_permits(1, &mut None);
        }
    }
}
