//! A value that many watch. Receivers see the latest one, and may skip those in between.
//!
//! ```
//! use fairline::{Wait, watch};
//!
//! let (progress, mut watcher) = watch::channel(0);
//! std::thread::spawn(move || (1..=100).for_each(|percent| _ = progress.send_replace(percent)));
//!
//! let done = watcher.wait_for(|&percent| percent == 100).block().unwrap();
//! assert_eq!(*done, 100);
//! ```
//!
//! # Order
//!
//! A change wakes all waiting receivers, in order. The value is behind a fair
//! [`RwLock`]: a send holds up its thread until earlier [`Ref`]s are dropped, and later borrows
//! wait for that send. So keep borrows short, and never borrow twice at once.
//!
//! # Cancellation
//!
//! A dropped [`changed`](Receiver::changed) has marked nothing as seen. A dropped
//! [`wait_for`](Receiver::wait_for) has marked only values that its predicate turned down.

pub mod error;
mod receiver;
mod sender;
mod stream;

use core::fmt;
use core::marker::PhantomData;
use core::ops::Deref;
use core::panic::{RefUnwindSafe, UnwindSafe};

pub use receiver::{Changed, Receiver, WaitFor};
pub use sender::Sender;
pub use stream::WatchStream;

pub use crate::coordination::receiver_count::Closed;
use crate::coordination::receiver_count::ReceiverCount;
use crate::coordination::wait_queue::WaitQueue;
use crate::lock::rwlock::RwLock;
use crate::lock::rwlock::guard::RwLockReadGuard;
use crate::sys::Ordering::Acquire;
use crate::sys::{AtomicUsize, CachePadded};
use crate::wait::block_inline;

/// Makes a channel that holds `initial`, which the receiver counts as seen.
///
/// ```
/// use fairline::watch;
///
/// let (level, watcher) = watch::channel("info");
/// level.send("debug").unwrap();
/// level.send("trace").unwrap();
/// assert_eq!(*watcher.borrow(), "trace");
/// ```
pub fn channel<T>(initial: T) -> (Sender<T>, Receiver<T>) {
    let sender = Sender::new(initial);
    let receiver = sender.subscribe();
    (sender, receiver)
}

/// The state's lowest bit: every sender is gone. The rest counts changes, and wraps.
const CLOSED: usize = 1;
const CHANGE: usize = 2;

/// Receivers all read the state while they write the value's lock and the line, so each has its own cache line.
struct Shared<T> {
    value: RwLock<T>,
    /// Advanced under the write lock, so that a reader sees it together with its value.
    state: CachePadded<AtomicUsize>,
    /// Woken after the write lock is released, since a waker may borrow.
    changes: CachePadded<WaitQueue>,
    senders: AtomicUsize,
    receivers: ReceiverCount,
}

// As with tokio's: what a panic in `send_modify` leaves behind is documented there.
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// The version, and whether it is the last.
    #[inline]
    fn state(&self) -> (usize, bool) {
        let state = self.state.load(Acquire);
        (state & !CLOSED, state & CLOSED != 0)
    }

    #[inline]
    fn version(&self) -> usize {
        self.state().0
    }

    /// Borrows the value. `is_new` is asked about its version.
    #[inline]
    #[track_caller]
    fn borrow(&self, is_new: impl FnOnce(usize) -> bool) -> Ref<'_, T> {
        let guard = match self.value.try_read() {
            Ok(guard) => guard,
            Err(_) => block_inline(self.value.read()),
        };
        Ref::new(guard, is_new(self.version()))
    }

    fn waiting(&self) -> usize {
        self.changes.waiting() + self.receivers.waiting()
    }

    fn debug(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result
    where
        T: fmt::Debug,
    {
        crate::lock::debug_lock(name, self.value.try_read(), f)
    }
}

/// A borrow of the value. Senders wait until it is dropped.
///
/// It is not `Send`, which keeps a spawned task from holding it across an `await`:
///
/// ```compile_fail,E0277
/// let (_sender, receiver) = fairline::watch::channel(0);
/// let borrowed = receiver.borrow();
/// std::thread::scope(|scope| _ = scope.spawn(move || drop(borrowed)));
/// ```
#[clippy::has_significant_drop]
pub struct Ref<'a, T> {
    guard: RwLockReadGuard<'a, T>,
    has_changed: bool,
    not_send: PhantomData<dyn NotSend>,
}

/// Its trait object has every auto trait but `Send`.
trait NotSend: Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<'a, T> Ref<'a, T> {
    #[inline]
    fn new(guard: RwLockReadGuard<'a, T>, has_changed: bool) -> Self {
        Self { guard, has_changed, not_send: PhantomData }
    }

    /// Whether the receiver had not yet seen this value. Always `false` for a sender's borrow.
    ///
    /// ```
    /// use fairline::watch;
    ///
    /// let (level, mut watcher) = watch::channel("info");
    /// level.send("debug").unwrap();
    /// assert!(watcher.borrow_and_update().has_changed());
    /// assert!(!watcher.borrow_and_update().has_changed());
    /// ```
    pub fn has_changed(&self) -> bool {
        self.has_changed
    }
}

impl<T> Deref for Ref<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.guard
    }
}

impl<T: fmt::Debug> fmt::Debug for Ref<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ref")
            .field("value", &**self)
            .field("has_changed", &self.has_changed)
            .finish()
    }
}
