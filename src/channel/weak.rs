//! Handles that do not keep their channel open.

use alloc::sync::Arc;
use core::fmt;

use super::{Receiver, Sender, Shared};

macro_rules! weak_handle {
    ($(#[$doc:meta])* $weak:ident, $strong:ident, $count:ident) => {
        $(#[$doc])*
        pub struct $weak<T> {
            shared: Arc<Shared<T>>,
        }

        impl<T> $weak<T> {
            pub(super) fn new(shared: &Arc<Shared<T>>) -> Self {
                let shared = Arc::clone(shared);
                shared.$count.add_weak();
                Self { shared }
            }

            #[doc = concat!("A [`", stringify!($strong), "`], unless the last one has been dropped.")]
            pub fn upgrade(&self) -> Option<$strong<T>> {
                self.shared.$count.try_upgrade().then(|| $strong::counted(Arc::clone(&self.shared)))
            }

            #[doc = concat!("How many ", stringify!($count), " there are, not counting weak ones.")]
            pub fn strong_count(&self) -> usize {
                self.shared.$count.strong()
            }

            #[doc = concat!("How many weak ", stringify!($count), " there are.")]
            pub fn weak_count(&self) -> usize {
                self.shared.$count.weak()
            }
        }

        impl<T> Clone for $weak<T> {
            fn clone(&self) -> Self {
                Self::new(&self.shared)
            }
        }

        impl<T> Drop for $weak<T> {
            fn drop(&mut self) {
                self.shared.$count.remove_weak();
            }
        }

        impl<T> fmt::Debug for $weak<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.shared.debug(stringify!($weak), f)
            }
        }
    };
}

weak_handle! {
    /// A handle that can become a [`Sender`] for as long as another one exists.
    WeakSender, Sender, senders
}

weak_handle! {
    /// A handle that can become a [`Receiver`] for as long as another one exists.
    ///
    /// ```
    /// let (jobs, inbox) = fairline::channel::unbounded::<u32>();
    /// let spare = inbox.downgrade();
    /// assert!(spare.upgrade().is_some());
    /// drop(inbox);
    /// assert!(spare.upgrade().is_none() && jobs.is_closed());
    /// ```
    WeakReceiver, Receiver, receivers
}
