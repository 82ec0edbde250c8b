//! The end that watches the value.

use alloc::sync::Arc;
use core::{fmt, mem};

use super::error::RecvError;
use super::{CHANGE, Ref, Shared};
use crate::coordination::wait_queue::{Condition, WaitUntilFuture};
use crate::queue::Readiness;
use crate::wait::{Deadline, block_inline_until, request};

/// Watches the value, and remembers which version of it was seen last. A clone has seen the same.
pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
    seen: usize,
}

impl<T> Receiver<T> {
    pub(super) fn new(shared: &Arc<Shared<T>>, seen: usize) -> Self {
        shared.receivers.increment();
        Self { shared: shared.clone(), seen }
    }

    /// Waits for a value that this receiver has not seen, and marks it as seen.
    ///
    /// ```
    /// use fairline::watch;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (level, mut watcher) = watch::channel("info");
    /// thread::spawn(move || level.send("debug"));
    ///
    /// let mut applied = "info";
    /// while watcher.changed().await.is_ok() {
    ///     applied = *watcher.borrow_and_update();
    /// }
    /// assert_eq!(applied, "debug");
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// Once every sender is gone and the last value has been seen.
    ///
    /// # Cancel safety
    ///
    /// A dropped request has marked nothing as seen.
    #[inline]
    #[track_caller]
    pub fn changed(&mut self) -> Changed<'_, T> {
        let shared = &*self.shared;
        Changed::new(shared.changes.until(HasChanged { shared, seen: &mut self.seen }))
    }

    /// Waits for a value that `predicate` accepts, starting with the current one, seen or not.
    ///
    /// Each value that is tried is marked as seen. While a sender changes the value, this holds up
    /// its thread as [`borrow`](Self::borrow) does, though never past its time limit.
    ///
    /// ```
    /// use fairline::watch;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (replicas, mut watcher) = watch::channel(0);
    /// thread::spawn(move || (1..=3).try_for_each(|count| replicas.send(count)));
    /// assert!(*watcher.wait_for(|&count| count >= 2).await.unwrap() >= 2);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// Once every sender is gone and the last value has been turned down.
    ///
    /// # Cancel safety
    ///
    /// A dropped request has marked as seen only values that its predicate turned down.
    #[inline]
    #[track_caller]
    pub fn wait_for<F: FnMut(&T) -> bool>(&mut self, predicate: F) -> WaitFor<'_, T, F> {
        let shared = &*self.shared;
        let unseen = HasChanged { shared, seen: &mut self.seen };
        WaitFor::new(shared.changes.until(Matches { unseen, predicate, has_tried: false }))
    }

    /// Borrows the latest value without marking it as seen.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (_limit, watcher) = watch::channel(100);
    /// let limit = *watcher.borrow(); // Copy it out, since a borrow holds up senders.
    /// assert_eq!(limit, 100);
    /// ```
    #[inline]
    #[track_caller]
    pub fn borrow(&self) -> Ref<'_, T> {
        self.shared.borrow(|version| version != self.seen)
    }

    /// Borrows the latest value and marks it as seen.
    ///
    /// Use this after [`changed`](Self::changed), or a value sent in between is handled twice.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (level, mut watcher) = watch::channel("info");
    /// level.send("debug").unwrap();
    /// assert_eq!(*watcher.borrow_and_update(), "debug");
    /// assert!(!watcher.has_changed().unwrap());
    /// ```
    #[inline]
    #[track_caller]
    pub fn borrow_and_update(&mut self) -> Ref<'_, T> {
        self.shared.borrow(|version| mark_seen(&mut self.seen, version))
    }

    /// Whether the latest value is unseen.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (config, watcher) = watch::channel(1);
    /// assert!(!watcher.has_changed().unwrap());
    /// config.send(2).unwrap();
    /// assert!(watcher.has_changed().unwrap()); // Reload before the next job.
    /// ```
    ///
    /// # Errors
    ///
    /// If every sender is gone, even when the value is unseen.
    pub fn has_changed(&self) -> Result<bool, RecvError> {
        match self.shared.state() {
            (version, false) => Ok(version != self.seen),
            (_, true) => Err(RecvError(())),
        }
    }

    /// Marks the latest value as unseen.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// # fairline::block_on(async {
    /// let (_config, mut watcher) = watch::channel("initial");
    /// watcher.mark_changed(); // A loop over `changed` now handles the first value too.
    /// watcher.changed().await.unwrap();
    /// # });
    /// ```
    pub fn mark_changed(&mut self) {
        self.seen = self.seen.wrapping_sub(CHANGE);
    }

    /// Marks the latest value as seen.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (alerts, mut watcher) = watch::channel(0);
    /// alerts.send(1).unwrap();
    /// watcher.mark_unchanged(); // Only what comes from now on matters.
    /// assert!(!watcher.has_changed().unwrap());
    /// ```
    pub fn mark_unchanged(&mut self) {
        self.seen = self.shared.version();
    }

    /// Whether every sender is gone.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (state, watcher) = watch::channel("stopped");
    /// drop(state);
    /// assert!(watcher.is_closed());
    /// assert_eq!(*watcher.borrow(), "stopped"); // The last value stays.
    /// ```
    pub fn is_closed(&self) -> bool {
        self.shared.state().1
    }

    /// Whether `other` watches the same channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// The same as [`Sender::waiting`](super::Sender::waiting).
    pub fn waiting(&self) -> usize {
        self.shared.waiting()
    }
}

/// Marks `version` as seen, and returns whether it was new.
#[inline]
fn mark_seen(seen: &mut usize, version: usize) -> bool {
    mem::replace(seen, version) != version
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        Self::new(&self.shared, self.seen)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.shared.receivers.decrement();
    }
}

impl<T: fmt::Debug> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Receiver", f)
    }
}

request! {
    /// The request made by [`Receiver::changed`].
    pub struct Changed<'a, T>(WaitUntilFuture<'a, HasChanged<'a, T>>);
    type Output = Result<(), RecvError>;
    type Returned = ();
}

struct HasChanged<'a, T> {
    shared: &'a Shared<T>,
    seen: &'a mut usize,
}

impl<T> Condition for HasChanged<'_, T> {
    type Output = Result<(), RecvError>;

    #[inline]
    fn check(&mut self, _: Deadline) -> Option<Self::Output> {
        let (version, is_last) = self.shared.state();
        if mark_seen(self.seen, version) {
            Some(Ok(()))
        } else {
            is_last.then_some(Err(RecvError(())))
        }
    }

    #[inline]
    fn uses_budget(&self) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::ready_if(self.shared.state() != (*self.seen, false))
    }
}

request! {
    /// The request made by [`Receiver::wait_for`].
    pub struct WaitFor<'a, T, F>(WaitUntilFuture<'a, Matches<'a, T, F>>) where [F: FnMut(&T) -> bool];
    type Output = Result<Ref<'a, T>, RecvError>;
    type Returned = ();
}

struct Matches<'a, T, F> {
    unseen: HasChanged<'a, T>,
    predicate: F,
    has_tried: bool,
}

impl<'a, T, F: FnMut(&T) -> bool> Condition for Matches<'a, T, F> {
    type Output = Result<Ref<'a, T>, RecvError>;

    fn check(&mut self, deadline: Deadline) -> Option<Self::Output> {
        let HasChanged { shared, ref mut seen } = self.unseen;
        let (version, is_last) = shared.state();
        if !self.has_tried || version != **seen {
            let guard = block_inline_until(shared.value.read(), deadline)?;
            if mem::replace(&mut self.has_tried, true) {
                // A value that was waited for counts as seen before it is borrowed, as with tokio.
                **seen = version;
            }
            let value = Ref::new(guard, mark_seen(seen, shared.version()));
            if (self.predicate)(&value) {
                return Some(Ok(value));
            }
        }
        is_last.then_some(Err(RecvError(())))
    }

    #[inline]
    fn uses_budget(&self) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::Ready
    }
}
