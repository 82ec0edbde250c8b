//! Permits taken from a [`Semaphore`].

use alloc::sync::Arc;
use core::{fmt, mem, ptr};

use super::Semaphore;
use super::policy::Permits;
use crate::guard::Hold;
use crate::queue::Who;

/// Some permits of a [`Semaphore`], which go back when this is dropped.
#[must_use = "the permits go back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct SemaphorePermit<'a>(Hold<&'a Semaphore, Permits>);

/// A [`SemaphorePermit`] that keeps its semaphore alive.
#[must_use = "the permits go back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedSemaphorePermit(Hold<Arc<Semaphore>, Permits>);

macro_rules! permit {
    ($name:ident $(<$lifetime:lifetime>)?, $handle:ty, $semaphore:ty) => {
        impl$(<$lifetime>)? $name$(<$lifetime>)? {
            /// How many permits this holds.
            pub fn num_permits(&self) -> usize {
                self.0.right.0
            }

            /// The semaphore that the permits came from.
            pub fn semaphore(&self) -> &$semaphore {
                self.0.home()
            }

            /// Destroys the permits, which shrinks the pool.
            pub fn forget(self) {
                self.0.disarm();
            }

            /// Takes over the permits of `other`.
            ///
            /// # Panics
            ///
            /// If `other` is from another semaphore, or the sum exceeds
            /// [`Semaphore::MAX_PERMITS`]. Its permits then go back to their semaphore.
            #[track_caller]
            pub fn merge(&mut self, mut other: Self) {
                let same = ptr::eq::<Semaphore>(&**self.0.home(), &**other.0.home());
                assert!(same, "cannot merge permits from different semaphores");
                let fits = self.num_permits() + other.num_permits() <= Semaphore::MAX_PERMITS;
                assert!(fits, "merged permits would exceed Semaphore::MAX_PERMITS");
                self.0.right.0 += mem::take(&mut other.0.right.0);
                other.forget();
            }

            /// Moves `n` of the permits to a new value, if there are that many.
            #[cfg_attr(feature = "watchdog", track_caller)]
            pub fn split(&mut self, n: usize) -> Option<Self> {
                self.0.right.0 = self.num_permits().checked_sub(n)?;
                Some(Self(Hold::new(Clone::clone(self.0.home()), Permits(n), Who::caller())))
            }
        }

        impl$(<$lifetime>)? From<Hold<$handle, Permits>> for $name$(<$lifetime>)? {
            #[inline]
            fn from(hold: Hold<$handle, Permits>) -> Self {
                Self(hold)
            }
        }

        impl$(<$lifetime>)? fmt::Debug for $name$(<$lifetime>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("permits", &self.num_permits()).finish()
            }
        }
    };
}

permit!(SemaphorePermit<'a>, &'a Semaphore, Semaphore);
permit!(OwnedSemaphorePermit, Arc<Semaphore>, Arc<Semaphore>);
