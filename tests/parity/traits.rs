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
struct Bare;
/// `Sync` but not `Send`.
type Bound = std::sync::MutexGuard<'static, u8>;

/// The gaps of each type, with the `T` in it standing for each kind of data in turn.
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
        gaps!([u8, Bare, Cell<u8>, Rc<u8>, Bound, PhantomPinned, &'static mut u8]: $($type),*)
    };
}

/// What ours lacks, and any `Send` or `Sync` that only ours has.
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
        "OwnedMappedMutexGuard<u8,T> of Bound adds Sync",
        "RwLockReadGuard<'static,T> of Bound adds Sync",
        "OwnedRwLockReadGuard<u8,T> of Bound adds Sync",
    ];
    assert_eq!(gaps, extras);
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
fn broadcast_differs_only_in_refusing_to_share_what_is_not_sync() {
    let gaps =
        gaps_for_any_data!(broadcast::Sender<T>, broadcast::WeakSender<T>, broadcast::Receiver<T>);
    let lacks =
        |end| ["Send", "Sync"].map(|t| format!("broadcast::{end}<T> of Cell<u8> lacks {t}"));
    assert_eq!(gaps, ["Sender", "WeakSender", "Receiver"].map(lacks).concat());
}

/// Tokio's requests have no names, so these are probed as values.
#[test]
fn requests_are_send_and_sync_where_tokios_are() {
    fn crosses_threads(_: impl Future + Send + Sync) {}

    macro_rules! probe {
        ($($sync:ident)::+) => {{
            use std::sync::Arc;
            use $($sync)::+::*;

            // `Cell` is `Send` but not `Sync`, the least that these accept.
            let data = || Cell::new(0);
            let (mutex, lock) = (Arc::new(Mutex::new(data())), Arc::new(RwLock::new(0)));
            crosses_threads(mutex.lock());
            crosses_threads(mutex.clone().lock_owned());
            crosses_threads(async { (lock.read().await, lock.write().await) });
            crosses_threads(lock.clone().read_owned());
            crosses_threads(lock.clone().write_owned());
            crosses_threads(Semaphore::new(0).acquire());
            crosses_threads(Arc::new(Semaphore::new(0)).acquire_owned());
            crosses_threads(Barrier::new(1).wait());

            let (tx, mut rx) = mpsc::channel::<Cell<u8>>(1);
            drop::<Box<dyn Future<Output = _> + Send>>(Box::new(tx.send(data())));
            drop::<Box<dyn Future<Output = _> + Send>>(Box::new(rx.recv_many(&mut Vec::new(), 1)));
            crosses_threads(tx.reserve());
            crosses_threads(tx.reserve_many(1));
            crosses_threads(tx.closed());
            crosses_threads(tx.reserve_owned());
            crosses_threads(rx.recv());
            crosses_threads(oneshot::channel::<Cell<u8>>().0.closed());

            let ((tx, mut rx), (setter, mut watcher)) = (broadcast::channel::<u8>(1), watch::channel(0));
            crosses_threads(async { (tx.closed().await, rx.recv().await) });
            crosses_threads(async { (setter.closed().await, watcher.changed().await) });
            crosses_threads(watcher.wait_for(|_| true));
            crosses_threads(SetOnce::from(0).wait());
            crosses_threads(OnceCell::new().get_or_init(|| async { 0 }));
        }};
    }

    probe!(tokio::sync);
    probe!(fairline);
}
