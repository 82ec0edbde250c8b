//! A sender that does not keep its channel open.

use alloc::sync::Arc;
use core::fmt;

use super::{Sender, Shared};

/// A handle that can become a [`Sender`] for as long as another one exists.
pub struct WeakSender<T> {
    shared: Arc<Shared<T>>,
}

impl<T> WeakSender<T> {
    pub(super) fn new(shared: &Arc<Shared<T>>) -> Self {
        let shared = Arc::clone(shared);
        shared.lock().weak_senders += 1;
        Self { shared }
    }

    /// A sender, unless the last one has been dropped.
    pub fn upgrade(&self) -> Option<Sender<T>> {
        let mut queue = self.shared.lock();
        (queue.senders > 0).then(|| {
            queue.senders += 1;
            Sender::counted(Arc::clone(&self.shared))
        })
    }

    /// How many senders there are, not counting weak ones.
    pub fn strong_count(&self) -> usize {
        self.shared.sender_count()
    }

    /// How many weak senders there are.
    pub fn weak_count(&self) -> usize {
        self.shared.weak_sender_count()
    }
}

impl<T> Clone for WeakSender<T> {
    fn clone(&self) -> Self {
        Self::new(&self.shared)
    }
}

impl<T> Drop for WeakSender<T> {
    fn drop(&mut self) {
        self.shared.lock().weak_senders -= 1;
    }
}

impl<T> fmt::Debug for WeakSender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("WeakSender", f)
    }
}
