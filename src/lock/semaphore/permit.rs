//! Permits taken from a [`Semaphore`].

use alloc::sync::Arc;
use core::ops::Deref;
use core::{fmt, mem, ptr};

use super::Semaphore;
use crate::queue::trace::{HoldKind, HolderTrace};
use crate::queue::{MAX_STATE, Requester};

/// Permits that have been taken from the semaphore behind `H`. Dropping them gives them back.
pub(crate) struct Permits<H: Deref<Target = Semaphore>> {
    semaphore: H,
    count: usize,
    trace: HolderTrace,
}

impl<H: Deref<Target = Semaphore>> Permits<H> {
    #[inline]
    pub(super) fn new(semaphore: H, count: usize, requester: Requester<'_>) -> Self {
        Self { trace: semaphore.queue.trace_acquire(requester, HoldKind::Permit), semaphore, count }
    }
}

impl<H: Deref<Target = Semaphore>> Drop for Permits<H> {
    #[inline]
    fn drop(&mut self) {
        self.semaphore.queue.trace_release(&mut self.trace);
        // The word has room for twice `MAX_PERMITS`, so held permits fit back into a full pool.
        let add = |free: usize| Some(free + self.count).filter(|&free| free <= MAX_STATE);
        if self.count > 0 && !self.semaphore.queue.try_update(add) {
            self.semaphore.add_slow(self.count, MAX_STATE);
        }
    }
}

/// Some permits of a [`Semaphore`], which go back when this is dropped.
#[must_use = "the permits go back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct SemaphorePermit<'a>(Permits<&'a Semaphore>);

/// A [`SemaphorePermit`] that keeps its semaphore alive.
#[must_use = "the permits go back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedSemaphorePermit(Permits<Arc<Semaphore>>);

macro_rules! permit {
    ($name:ident $(<$lifetime:lifetime>)?, $handle:ty, $semaphore:ty, $take:literal) => {
        impl$(<$lifetime>)? $name$(<$lifetime>)? {
            /// How many permits this holds.
            ///
            /// ```
            /// use fairline::Semaphore;
            /// use std::sync::Arc;
            ///
            /// let pool = Arc::new(Semaphore::new(4));
            #[doc = concat!("let permit = pool.", $take, "(3).unwrap();")]
            /// assert_eq!(permit.num_permits(), 3);
            /// ```
            pub fn num_permits(&self) -> usize {
                self.0.count
            }

            /// The semaphore that the permits came from.
            pub fn semaphore(&self) -> &$semaphore {
                &self.0.semaphore
            }

            /// Destroys the permits, which shrinks the pool.
            ///
            /// ```
            /// use fairline::Semaphore;
            /// use std::sync::Arc;
            ///
            /// let tokens = Arc::new(Semaphore::new(4));
            #[doc = concat!("tokens.", $take, "(1).unwrap().forget(); // It is spent.")]
            /// assert_eq!(tokens.available_permits(), 3);
            /// ```
            pub fn forget(mut self) {
                self.0.count = 0;
            }

            /// Takes over the permits of `other`.
            ///
            /// ```
            /// use fairline::Semaphore;
            /// use std::sync::Arc;
            ///
            /// let bytes = Arc::new(Semaphore::new(64));
            #[doc = concat!("let mut buffer = bytes.", $take, "(16).unwrap();")]
            #[doc = concat!("buffer.merge(bytes.", $take, "(16).unwrap()); // It has grown.")]
            /// assert_eq!(buffer.num_permits(), 32);
            /// ```
            ///
            /// # Panics
            ///
            /// If `other` is from another semaphore, or the sum exceeds
            /// [`Semaphore::MAX_PERMITS`]. Its permits then go back to their semaphore.
            #[track_caller]
            pub fn merge(&mut self, mut other: Self) {
                let same = ptr::eq::<Semaphore>(&*self.0.semaphore, &*other.0.semaphore);
                assert!(same, "cannot merge permits from different semaphores");
                let fits = self.num_permits() + other.num_permits() <= Semaphore::MAX_PERMITS;
                assert!(fits, "merged permits would exceed Semaphore::MAX_PERMITS");
                self.0.count += mem::take(&mut other.0.count);
            }

            /// Moves `n` of the permits to a new value, if there are that many.
            ///
            /// ```
            /// use fairline::Semaphore;
            /// use std::sync::Arc;
            ///
            /// let bytes = Arc::new(Semaphore::new(64));
            #[doc = concat!("let mut buffer = bytes.", $take, "(64).unwrap();")]
            /// drop(buffer.split(48)); // Give back what was not needed.
            /// assert_eq!(bytes.available_permits(), 48);
            /// ```
            #[track_caller]
            pub fn split(&mut self, n: usize) -> Option<Self> {
                self.0.count = self.num_permits().checked_sub(n)?;
                Some(Self(Permits::new(Clone::clone(&self.0.semaphore), n, Requester::current())))
            }
        }

        impl$(<$lifetime>)? From<Permits<$handle>> for $name$(<$lifetime>)? {
            #[inline]
            fn from(permits: Permits<$handle>) -> Self {
                Self(permits)
            }
        }

        impl$(<$lifetime>)? fmt::Debug for $name$(<$lifetime>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("permits", &self.num_permits()).finish()
            }
        }
    };
}

permit!(SemaphorePermit<'a>, &'a Semaphore, Semaphore, "try_acquire_many");
permit!(OwnedSemaphorePermit, Arc<Semaphore>, Arc<Semaphore>, "clone().try_acquire_many_owned");
