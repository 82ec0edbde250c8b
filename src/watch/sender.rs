//! The end that changes the value.

use alloc::sync::Arc;
use core::{fmt, mem};

use super::error::SendError;
use super::{CHANGE, CLOSED, Closed, Receiver, Ref, Shared};
use crate::coordination::receiver_count::ReceiverCount;
use crate::coordination::wait_queue::WaitQueue;
use crate::lock::rwlock::RwLock;
use crate::sys::Ordering::{AcqRel, Relaxed, Release};
use crate::sys::{AtomicUsize, CachePadded};
use crate::wait::block_inline;

/// Changes the watched value. The channel closes when the last clone is dropped.
pub struct Sender<T> {
    shared: Arc<Shared<T>>,
}

impl<T> Sender<T> {
    /// A channel that holds `initial` and has no receiver yet.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let state = watch::Sender::new("starting");
    /// state.send_replace("ready");
    /// assert_eq!(*state.subscribe().borrow(), "ready");
    /// ```
    pub fn new(initial: T) -> Self {
        let shared = Shared {
            value: RwLock::new(initial),
            state: CachePadded(AtomicUsize::new(0)),
            changes: CachePadded(WaitQueue::new()),
            senders: AtomicUsize::new(1),
            receivers: ReceiverCount::new(),
        };
        Self { shared: Arc::new(shared) }
    }

    /// Replaces the value, or hands `value` back if there is no receiver.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (progress, watcher) = watch::channel(0);
    /// assert!(progress.send(50).is_ok());
    /// drop(watcher);
    /// assert_eq!(progress.send(100).unwrap_err().0, 100);
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no receiver. The error holds `value`, which is not stored.
    #[inline]
    #[track_caller]
    pub fn send(&self, value: T) -> Result<(), SendError<T>> {
        if self.is_closed() {
            return Err(SendError(value));
        }
        self.send_replace(value);
        Ok(())
    }

    /// Replaces the value, receivers or not, and returns the old one.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let leader = watch::Sender::new("a");
    /// assert_eq!(leader.send_replace("b"), "a");
    /// ```
    #[inline]
    #[track_caller]
    pub fn send_replace(&self, mut value: T) -> T {
        self.send_modify(|held| mem::swap(held, &mut value));
        value
    }

    /// Changes the value in place, receivers or not.
    ///
    /// If `modify` panics, what it changed stays, and receivers are not told.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (peers, watcher) = watch::channel(vec!["a"]);
    /// peers.send_modify(|peers| peers.push("b"));
    /// assert_eq!(*watcher.borrow(), ["a", "b"]);
    /// ```
    #[inline]
    #[track_caller]
    pub fn send_modify<F: FnOnce(&mut T)>(&self, modify: F) {
        self.send_if_modified(|value| {
            modify(value);
            true
        });
    }

    /// Like [`send_modify`](Self::send_modify), but tells receivers only if `modify` returns `true`.
    /// Returns the same.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (healthy, watcher) = watch::channel(true);
    /// let report = |now: bool| healthy.send_if_modified(|old| std::mem::replace(old, now) != now);
    /// assert!(!report(true));
    /// assert!(!watcher.has_changed().unwrap()); // Nobody is woken for the same news.
    /// assert!(report(false));
    /// ```
    #[inline]
    #[track_caller]
    pub fn send_if_modified<F: FnOnce(&mut T) -> bool>(&self, modify: F) -> bool {
        let mut value = block_inline(self.shared.value.write());
        if !modify(&mut value) {
            return false;
        }
        // No other write can come between: we have the lock, and keep the channel open.
        self.shared.state.store(self.shared.version().wrapping_add(CHANGE), Release);
        drop(value);
        self.shared.changes.wake_all();
        true
    }

    /// Borrows the latest value.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let state = watch::Sender::new("ready");
    /// assert_eq!(*state.borrow(), "ready");
    /// ```
    #[inline]
    #[track_caller]
    pub fn borrow(&self) -> Ref<'_, T> {
        self.shared.borrow(|_| false)
    }

    /// Makes a receiver that counts the current value as seen.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// # fairline::block_on(async {
    /// let state = watch::Sender::new("starting");
    /// let mut client = state.subscribe();
    /// state.send("ready").unwrap();
    /// client.changed().await.unwrap();
    /// assert_eq!(*client.borrow(), "ready");
    /// # });
    /// ```
    pub fn subscribe(&self) -> Receiver<T> {
        Receiver::new(&self.shared, self.shared.version())
    }

    /// Waits until there is no receiver. It goes on waiting if a new one subscribes before it wakes.
    ///
    /// ```
    /// use fairline::{Wait, watch};
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (shutdown, mut worker) = watch::channel(false);
    /// thread::spawn(move || worker.wait_for(|&stop| stop).block().is_ok());
    /// shutdown.send(true).unwrap();
    /// shutdown.closed().await; // Every worker has dropped its receiver.
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody.
    #[track_caller]
    pub fn closed(&self) -> Closed<'_> {
        self.shared.receivers.closed(true)
    }

    /// Whether there is no receiver now.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (frames, viewer) = watch::channel(0);
    /// drop(viewer);
    /// assert!(frames.is_closed()); // Stop rendering until somebody subscribes.
    /// ```
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.receiver_count() == 0
    }

    /// How many receivers there are.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (state, first) = watch::channel(0);
    /// let _second = first.clone();
    /// assert_eq!(state.receiver_count(), 2);
    /// ```
    #[inline]
    pub fn receiver_count(&self) -> usize {
        self.shared.receivers.get()
    }

    /// How many senders there are.
    pub fn sender_count(&self) -> usize {
        self.shared.senders.load(Relaxed)
    }

    /// Whether `other` sends to the same channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// How many requests are waiting on the channel: for a change, or in [`closed`](Self::closed).
    pub fn waiting(&self) -> usize {
        self.shared.waiting()
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.shared.senders.fetch_add(1, Relaxed);
        Self { shared: self.shared.clone() }
    }
}

impl<T: Default> Default for Sender<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        if self.shared.senders.fetch_sub(1, AcqRel) == 1 {
            self.shared.state.fetch_or(CLOSED, Release);
            self.shared.changes.wake_all();
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Sender", f)
    }
}
