//! What a `Stream`, a `Sink` or a `poll_*` call is granted.
//!
//! Such a handle cannot tell that its caller has gone, so it may never be polled again, and must not
//! be able to keep a message or a slot from others. It gets an offer, which a rival may take. To keep
//! a handle that is still being polled from losing for ever, each loss raises its patience: the number
//! of tries that rivals must make in vain before they take its next offer.

/// Each loss multiplies a handle's patience by this, so it reaches the maximum after nine.
const PATIENCE_FACTOR: u16 = 4;

/// Stands until a rival takes what was offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Offer {
    epoch: u32,
}

/// The offers that stand at one end of a channel.
#[derive(Default)]
pub(super) struct Offers {
    count: u32,
    /// Changing this withdraws them all.
    epoch: u32,
    /// How many more tries by rivals are refused.
    patience: u16,
    /// The ticket of the handle that `patience` came from, which it does not hold back.
    owner: Option<u32>,
}

pub(super) fn patience_after_a_loss(patience: u16) -> u16 {
    patience.saturating_mul(PATIENCE_FACTOR).max(1)
}

impl Offers {
    #[inline]
    pub(super) fn count(&self) -> usize {
        self.count as usize
    }

    /// Offers one of the `free` units, unless all of them are on offer already.
    pub(super) fn make(
        &mut self,
        free: usize,
        ticket: Option<u32>,
        patience: u16,
    ) -> Option<Offer> {
        (self.count() < free).then(|| {
            if self.count == 0 || patience > self.patience {
                (self.patience, self.owner) = (patience, ticket);
            }
            self.count += 1;
            Offer { epoch: self.epoch }
        })
    }

    /// Ends `offer`, and returns whether it still stood.
    pub(super) fn end(&mut self, offer: Offer) -> bool {
        let stands = offer.epoch == self.epoch && self.count > 0;
        self.count -= u32::from(stands);
        stands
    }

    /// Whether a rival may take so much that only `left` units remain. Each refusal uses up patience.
    /// `own_ticket` is that of the rival's own `Stream` or `Sink`, if that is in line.
    #[inline]
    pub(super) fn may_leave(
        &mut self,
        left: usize,
        own_ticket: impl FnOnce() -> Option<u32>,
    ) -> bool {
        left >= self.count() || self.contest(own_ticket())
    }

    #[cold]
    fn contest(&mut self, own_ticket: Option<u32>) -> bool {
        if self.patience > 0 && own_ticket != self.owner {
            self.patience -= 1;
            return false;
        }
        *self = Self { epoch: self.epoch.wrapping_add(1), ..Self::default() };
        true
    }
}
