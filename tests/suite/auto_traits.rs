//! Which public types are `Send` and `Sync`, and which must not be. Compiling is the test.

use std::cell::Cell;
use std::future::Pending;
use std::rc::Rc;
use std::sync::Arc;

use fairline::futures::*;
use fairline::*;
use static_assertions::{assert_impl_all, assert_not_impl_any};

type SendOnly = Cell<u8>;
type SyncOnly = std::sync::MutexGuard<'static, u8>;
type Neither = Rc<u8>;

macro_rules! is {
    (Both, $type:ty) => {
        assert_impl_all!($type: Send, Sync);
    };
    (Send, $type:ty) => {
        assert_impl_all!($type: Send);
        assert_not_impl_any!($type: Sync);
    };
    (Sync, $type:ty) => {
        assert_impl_all!($type: Sync);
        assert_not_impl_any!($type: Send);
    };
    (Neither, $type:ty) => {
        assert_not_impl_any!($type: Send, Sync);
    };
}

/// Each row says what its types are when `T` is only `Send`, and when it is only `Sync`. All are
/// both when `T` is both, and neither when it is neither.
macro_rules! table {
    ($($if_send:ident, $if_sync:ident: $($type:ty),+;)*) => {$($(
        const _: () = { type T = u8; is!(Both, $type); };
        const _: () = { type T = SendOnly; is!($if_send, $type); };
        const _: () = { type T = SyncOnly; is!($if_sync, $type); };
        const _: () = { type T = Neither; is!(Neither, $type); };
    )+)*};
}

macro_rules! always_both {
    ($($type:ty),+ $(,)?) => { $(is!(Both, $type);)+ };
}

table! {
    // One holder at a time has the data.
    Both, Neither: Mutex<T>, Lock<'static, T>, LockOwned<T>;
    Both, Neither: Monitor<T>, Enter<'static, T>, When<'static, T, fn(&T) -> bool>;
    Both, Neither: Exchanger<T>, Run<'static, T, fn(&mut T), ()>, Timeout<Lock<'static, T>>;
    Send, Neither: MutexGuard<'static, T>, OwnedMutexGuard<T>, MonitorGuard<'static, T>;
    Send, Neither: CondvarWait<'static, 'static, T>, Exchange<'static, T>;
    Send, Neither: WaitWhile<'static, 'static, T, fn(&mut T) -> bool>;
    Send, Neither: CondvarWaitOwned<'static, T>, WaitWhileOwned<'static, T, fn(&mut T) -> bool>;
    Send, Sync: MappedMutexGuard<'static, T>, OwnedMappedMutexGuard<u8, T>, TimedOut<T>;
    Both, Neither: OwnedMappedMutexGuard<T, u8>;

    // Readers share the data.
    Send, Neither: RwLock<T>;
    Neither, Both: RwLockReadGuard<'static, T>, OwnedRwLockReadGuard<u8, T>;
    Neither, Neither: Read<'static, T>, Write<'static, T>, UpgradableRead<'static, T>;
    Neither, Neither: ReadOwned<T>, WriteOwned<T>, Upgrade<'static, T>;
    Neither, Neither: RwLockWriteGuard<'static, T>, RwLockMappedWriteGuard<'static, T>;
    Neither, Neither: RwLockUpgradableReadGuard<'static, T>, OwnedRwLockWriteGuard<T>;
    Neither, Neither: OwnedRwLockReadGuard<T>, OwnedRwLockReadGuard<T, u8>;
    Neither, Neither: OwnedRwLockMappedWriteGuard<T, u8>, OwnedRwLockMappedWriteGuard<u8, T>;

    Send, Sync: LightSwitch<T>;

    // A message moves, and is never shared.
    Both, Neither: channel::Sender<T>, channel::Receiver<T>, channel::WeakSender<T>, channel::WeakReceiver<T>;
    Both, Neither: channel::Recv<'static, T>, channel::RecvAny<'static, T>;
    Both, Neither: channel::Reserve<'static, T>, channel::Permit<'static, T>;
    Both, Neither: channel::Iter<'static, T>, channel::IntoIter<T>;
    Both, Neither: mpsc::Sender<T>, mpsc::Receiver<T>, mpsc::WeakSender<T>, mpsc::Recv<'static, T>;
    Both, Neither: mpsc::UnboundedSender<T>, mpsc::UnboundedReceiver<T>, mpsc::WeakUnboundedSender<T>;
    Both, Neither: mpsc::ReserveMany<'static, T>, mpsc::PermitIterator<'static, T>;
    Both, Neither: mpsc::ReserveOwned<T>, mpsc::OwnedPermit<T>;
    Send, Neither: channel::SendRequest<'static, T>, channel::RecvMany<'static, T>, mpsc::SendTimeout<'static, T>;
    Send, Sync: channel::SendError<T>, channel::TrySendError<T>, mpsc::error::SendTimeoutError<T>;
    Both, Neither: oneshot::Sender<T>, oneshot::Receiver<T>, oneshot::Closed<'static, T>;
    Both, Neither: broadcast::Sender<T>, broadcast::Receiver<T>, broadcast::WeakSender<T>;

    // Many threads see the value at once.
    Send, Neither: OnceCell<T>, SetOnce<T>;
    Neither, Neither: SetOnceWait<'static, T>, GetOrInit<'static, T, fn() -> Pending<T>, Pending<T>>;
    Neither, Neither: GetOrTryInit<'static, T, (), fn() -> Pending<Result<T, ()>>, Pending<Result<T, ()>>>;
    Neither, Neither: watch::Sender<T>, watch::Receiver<T>, watch::Changed<'static, T>;
    Neither, Neither: Limiter<T>, limiter::Permit<T>, KeyedMutex<T>, KeyedMutexGuard<T>;
    Neither, Neither: watch::WaitFor<'static, T, fn(&T) -> bool>;
    Send, Sync: SetError<T>, SetOnceError<T>, broadcast::error::SendError<T>, watch::error::SendError<T>;
}

always_both! {
    Semaphore, SemaphorePermit<'static>, OwnedSemaphorePermit, Acquire<'static>, AcquireOwned,
    limiter::Drained<'static, u8>, limiter::Event,
    limiter::Acquire<u8>, KeyedLock<u8>, limiter::Refused, limiter::Stats, limiter::Builder<u8>,
    AcquireError, TryAcquireError, TryLockError, raw::Token,
    Barrier, BarrierWait<'static>, BarrierWaitResult, Condvar, Latch, LatchWait<'static>,
    LightSwitch<Arc<Semaphore>>, LightSwitchEnter<'static>, LightSwitchGuard<'static>,
    channel::Closed<'static>, channel::RecvError, channel::TryRecvError,
    oneshot::error::RecvError, oneshot::error::TryRecvError, watch::error::RecvError, watch::Closed<'static>,
    broadcast::error::RecvError, broadcast::error::TryRecvError, broadcast::Recv<'static, u8>,
    Notify, Notified<'static>, OwnedNotified, WaitGroup, WaitGroupMember, WaitGroupWait<'static>,
    broadcast::BroadcastStream<u8>, watch::WatchStream<u8>, mpsc::ReceiverStream<u8>, mpsc::SenderSink<u8>,
    Turnstile, TurnstileGuard<'static>, TurnstileLock<'static>, Pass<'static>,
    WaitQueue, Woken<'static>, WaitUntil<'static, u8, fn() -> Option<u8>>,
}

#[cfg(feature = "watchdog")]
always_both!(
    watchdog::Watchdog,
    watchdog::Report,
    watchdog::Kind,
    watchdog::Participant,
    watchdog::Party
);
#[cfg(feature = "watchdog")]
assert_impl_all!(watchdog::Builder: Send);

is!(Both, broadcast::Recv<'static, SendOnly>);
is!(Neither, broadcast::Recv<'static, Neither>);
// A borrow holds up the sender's thread, so it must not be kept across an await.
is!(Sync, watch::Ref<'static, u8>);
is!(Neither, watch::Ref<'static, SendOnly>);

// A request is no more `Send` than its condition.
is!(Neither, WaitUntil<'static, u8, Box<dyn FnMut() -> Option<u8>>>);
is!(Neither, When<'static, u8, Box<dyn FnMut(&u8) -> bool>>);
is!(Neither, WaitWhile<'static, 'static, u8, Box<dyn FnMut(&mut u8) -> bool>>);

// The line points into its waiters, so none may move.
assert_not_impl_any!(Lock<'static, u8>: Unpin);
assert_not_impl_any!(Run<'static, u8, fn(&mut u8), ()>: Unpin);
assert_not_impl_any!(CondvarWait<'static, 'static, u8>: Unpin);
assert_not_impl_any!(Timeout<Acquire<'static>>: Unpin);
