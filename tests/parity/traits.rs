//! Every trait that a type of tokio's has, fairline's has too.

use std::cell::Cell;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::marker::{PhantomData, PhantomPinned};
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

/// Lists which of the traits a type has. An inherent constant wins where its bound holds.
macro_rules! traits {
    ($($name:ident),*) => {
        struct Probe<T>(PhantomData<T>);

        #[allow(non_upper_case_globals)]
        trait Lacks {
            $(const $name: bool = false;)*
        }

        impl<T> Lacks for Probe<T> {}

        $(#[allow(non_upper_case_globals)]
        impl<T: $name> Probe<T> {
            const $name: bool = true;
        })*

        macro_rules! traits_of {
            ($type:ty) => {
                const { &[$((stringify!($name), Probe::<$type>::$name)),*] }
            };
        }
    };
}

traits!(
    Send,
    Sync,
    Unpin,
    UnwindSafe,
    RefUnwindSafe,
    Debug,
    Display,
    Error,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Deref,
    DerefMut,
    Future,
    ExactSizeIterator
);

type Traits = &'static [(&'static str, bool)];

/// Data with no trait but the automatic ones.
struct NoTraits;
/// `Sync` but not `Send`.
type SyncOnly = std::sync::MutexGuard<'static, u8>;

/// Lists where each type's traits differ from tokio's, with each kind of data in turn as its `T`.
macro_rules! gaps {
    ($data:tt: $($type:ty),* $(,)?) => {
        [$(gaps!(@each $data $type)),*].into_iter().flatten().flatten().collect::<Vec<String>>()
    };
    (@each [$($data:ty),*] $type:ty) => {
        [$({
            #[allow(dead_code)]
            type T = $data;
            let theirs = { #[allow(unused_imports)] use tokio::sync::{futures::*, *}; traits_of!($type) };
            let ours = { #[allow(unused_imports)] use fairline::{futures::*, *}; traits_of!($type) };
            compare(stringify!($type), stringify!($data), theirs, ours)
        }),*]
    };
}

macro_rules! gaps_for_any_data {
    ($($type:ty),* $(,)?) => {
        gaps!([u8, NoTraits, Cell<u8>, Rc<u8>, SyncOnly, PhantomPinned, &'static mut u8]: $($type),*)
    };
}

/// Lists the traits that fairline's type lacks, and any `Send` or `Sync` that only it has.
fn compare(name: &str, data: &str, theirs: Traits, ours: Traits) -> Vec<String> {
    let (name, data) = (name.replace(' ', ""), data.replace(' ', ""));
    let gap = |(&(which, theirs), &(_, ours)): (&(&str, bool), &(&str, bool))| match (theirs, ours)
    {
        (true, false) => Some(format!("{name} of {data} lacks {which}")),
        (false, true) if ["Send", "Sync"].contains(&which) => {
            Some(format!("{name} of {data} adds {which}"))
        }
        _ => None,
    };
    theirs.iter().zip(ours).filter_map(gap).collect()
}

const NONE: [&str; 0] = [];

#[test]
fn types_without_data() {
    let gaps = gaps!([()]:
        Barrier, BarrierWaitResult, Notify, Notified<'static>, OwnedNotified, Semaphore, SemaphorePermit<'static>,
        OwnedSemaphorePermit, AcquireError, TryAcquireError, TryLockError,
        oneshot::error::RecvError, oneshot::error::TryRecvError, mpsc::error::TryRecvError,
        broadcast::error::RecvError, broadcast::error::TryRecvError, watch::error::RecvError,
    );
    assert_eq!(gaps, NONE);
}

#[test]
#[allow(deprecated)]
fn the_error_that_nothing_returns() {
    assert_eq!(gaps!([()]: mpsc::error::RecvError), NONE);
}

#[test]
fn locks() {
    let gaps = gaps_for_any_data!(
        Mutex<T>,
        MutexGuard<'static, T>,
        MappedMutexGuard<'static, T>,
        OwnedMutexGuard<T>,
        OwnedMappedMutexGuard<T, u8>,
        OwnedMappedMutexGuard<u8, T>,
        RwLock<T>,
        RwLockReadGuard<'static, T>,
        RwLockWriteGuard<'static, T>,
        RwLockMappedWriteGuard<'static, T>,
        OwnedRwLockReadGuard<T, u8>,
        OwnedRwLockReadGuard<u8, T>,
        OwnedRwLockWriteGuard<T>,
        OwnedRwLockMappedWriteGuard<T, u8>,
        OwnedRwLockMappedWriteGuard<u8, T>,
    );
    // Sound, since a shared reference to each of these reaches only `Sync` data.
    let extras = [
        "OwnedMappedMutexGuard<T,u8> of Cell<u8> adds Sync",
        "OwnedMappedMutexGuard<u8,T> of SyncOnly adds Sync",
        "RwLockReadGuard<'static,T> of SyncOnly adds Sync",
        "OwnedRwLockReadGuard<u8,T> of SyncOnly adds Sync",
    ];
    assert_eq!(gaps, extras);
}

#[test]
fn locks_of_unsized_data() {
    let gaps = gaps!([[u8], dyn Debug, dyn Debug + Send, dyn Send + Sync]:
        Box<Mutex<T>>, MutexGuard<'static, T>, MappedMutexGuard<'static, T>, OwnedMutexGuard<T>,
        Box<RwLock<T>>, RwLockReadGuard<'static, T>, RwLockWriteGuard<'static, T>,
        RwLockMappedWriteGuard<'static, T>, OwnedRwLockReadGuard<T>, OwnedRwLockWriteGuard<T>,
        OwnedRwLockMappedWriteGuard<T>,
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn cells() {
    let gaps = gaps_for_any_data!(OnceCell<T>, SetError<T>, SetOnce<T>, SetOnceError<T>);
    assert_eq!(gaps, NONE);
}

#[test]
fn channels() {
    let gaps = gaps_for_any_data!(
        oneshot::Sender<T>,
        oneshot::Receiver<T>,
        watch::Sender<T>,
        watch::Receiver<T>,
        watch::Ref<'static, T>,
        watch::error::SendError<T>,
        broadcast::error::SendError<T>,
        mpsc::Sender<T>,
        mpsc::WeakSender<T>,
        mpsc::Receiver<T>,
        mpsc::UnboundedSender<T>,
        mpsc::WeakUnboundedSender<T>,
        mpsc::UnboundedReceiver<T>,
        mpsc::Permit<'static, T>,
        mpsc::OwnedPermit<T>,
        mpsc::PermitIterator<'static, T>,
        mpsc::error::SendError<T>,
        mpsc::error::TrySendError<T>,
        mpsc::error::SendTimeoutError<T>,
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn broadcast() {
    let gaps =
        gaps_for_any_data!(broadcast::Sender<T>, broadcast::WeakSender<T>, broadcast::Receiver<T>);
    assert_eq!(gaps, NONE);
}

/// Tokio's futures have no nameable types, so these are probed as values.
#[test]
fn requests_are_send_and_sync_where_tokios_are() {
    fn assert_send_sync(_: impl Future + Send + Sync) {}

    macro_rules! probe {
        ($($sync:ident)::+) => {{
            use std::sync::Arc;
            use $($sync)::+::*;

            // `Cell` is `Send` but not `Sync`, the least that these accept.
            let data = || Cell::new(0);
            let (mutex, lock) = (Arc::new(Mutex::new(data())), Arc::new(RwLock::new(0)));
            assert_send_sync(mutex.lock());
            assert_send_sync(mutex.clone().lock_owned());
            assert_send_sync(async { (lock.read().await, lock.write().await) });
            assert_send_sync(lock.clone().read_owned());
            assert_send_sync(lock.clone().write_owned());
            assert_send_sync(Semaphore::new(0).acquire());
            assert_send_sync(Arc::new(Semaphore::new(0)).acquire_owned());
            assert_send_sync(Barrier::new(1).wait());

            let (tx, mut rx) = mpsc::channel::<Cell<u8>>(1);
            drop::<Box<dyn Future<Output = _> + Send>>(Box::new(tx.send(data())));
            drop::<Box<dyn Future<Output = _> + Send>>(Box::new(rx.recv_many(&mut Vec::new(), 1)));
            assert_send_sync(tx.reserve());
            assert_send_sync(tx.reserve_many(1));
            assert_send_sync(tx.closed());
            assert_send_sync(tx.reserve_owned());
            assert_send_sync(rx.recv());
            assert_send_sync(oneshot::channel::<Cell<u8>>().0.closed());

            let ((tx, mut rx), (setter, mut watcher)) = (broadcast::channel::<u8>(1), watch::channel(0));
            assert_send_sync(async { (tx.closed().await, rx.recv().await) });
            assert_send_sync(async { (setter.closed().await, watcher.changed().await) });
            assert_send_sync(watcher.wait_for(|_| true));
            assert_send_sync(SetOnce::from(0).wait());
            assert_send_sync(OnceCell::new().get_or_init(|| async { 0 }));
        }};
    }

    probe!(tokio::sync);
    probe!(fairline);
}
