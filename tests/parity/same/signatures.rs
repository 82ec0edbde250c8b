//! Programs that only have to compile: constants, conversions, bounds and variance.
#![allow(dead_code, reason = "compiling is the test")]

use std::any::TypeId;
use std::collections::HashSet;
use std::error::Error;
use std::fmt::Debug;
use std::future::ready;
use std::sync::Arc;
use std::time::Duration;

use static_assertions::assert_impl_all;

use super::prelude::sync::mpsc::error::{SendError, SendTimeoutError, TrySendError};
use super::prelude::sync::{
    AcquireError, MappedMutexGuard, Mutex, MutexGuard, Notify, OnceCell, OwnedMappedMutexGuard,
    OwnedMutexGuard, OwnedRwLockMappedWriteGuard, OwnedRwLockReadGuard, OwnedRwLockWriteGuard,
    RwLock, RwLockMappedWriteGuard, RwLockReadGuard, RwLockWriteGuard, Semaphore, SetError,
    SetOnce, SetOnceError, TryAcquireError, TryLockError, broadcast, mpsc, oneshot, watch,
};

/// Data with no trait but the automatic ones.
struct NoTraits;

assert_impl_all!(Mutex<NoTraits>: From<NoTraits>);
assert_impl_all!(RwLock<NoTraits>: From<NoTraits>);
assert_impl_all!(OnceCell<NoTraits>: From<NoTraits>);
assert_impl_all!(SetOnce<NoTraits>: From<NoTraits>);
assert_impl_all!(TrySendError<NoTraits>: From<SendError<NoTraits>>);
assert_impl_all!(Mutex<[u8]>: Debug, Send, Sync);
assert_impl_all!(RwLock<[u8]>: Debug, Send, Sync);

const fn constructors<T>(a: T, b: T, c: T, d: T, e: T) -> impl Sized {
    (
        Mutex::const_new(a),
        RwLock::const_new(b),
        RwLock::const_with_max_readers(c, 2),
        OnceCell::<T>::const_new(),
        OnceCell::const_new_with(d),
        SetOnce::<T>::const_new(),
        SetOnce::const_new_with(e),
        Semaphore::const_new(Semaphore::MAX_PERMITS),
        Notify::const_new(),
    )
}

async fn methods_of_unsized_locks<T: ?Sized>(mutex: Arc<Mutex<T>>, lock: Arc<RwLock<T>>) {
    let _ = (mutex.lock().await, mutex.try_lock(), mutex.blocking_lock());
    let _ = (mutex.clone().lock_owned().await, mutex.clone().try_lock_owned());
    let _ = (lock.read().await, lock.try_read(), lock.blocking_read());
    let _ = (lock.write().await.downgrade(), lock.try_write(), lock.blocking_write());
    let _ = (lock.clone().read_owned().await, lock.clone().try_read_owned());
    let _ = (lock.clone().write_owned().await.downgrade(), lock.clone().try_write_owned());
}

fn locks_unsize(mutex: Arc<Mutex<u8>>, lock: Box<RwLock<[u8; 2]>>) {
    let _: Arc<Mutex<dyn Debug>> = mutex;
    let _: Box<RwLock<[u8]>> = lock;
}

async fn methods_need_nothing_of_a_message<T>(make: fn() -> T) {
    let (tx, mut rx) = mpsc::channel::<T>(1);
    let _ = (tx.send(make()).await, tx.send_timeout(make(), Duration::ZERO).await);
    let _ = (tx.reserve().await, tx.reserve_many(1).await, tx.clone().reserve_owned().await);
    let _ = (rx.recv().await, rx.recv_many(&mut Vec::new(), 1).await, tx.downgrade().clone());
    let (tx, mut rx) = mpsc::unbounded_channel::<T>();
    let _ = (tx.send(make()), rx.recv().await, tx.downgrade().clone());
    let (tx, rx) = oneshot::channel::<T>();
    let _ = (tx.send(make()), rx.await);
    let (tx, mut rx) = watch::channel::<T>(make());
    let _ = (tx.send(make()), tx.send_replace(make()), tx.clone(), rx.changed().await);
    let _ = rx.clone().wait_for(|_| true).await;
    let tx = broadcast::Sender::<T>::new(1);
    let _ = (tx.send(make()), tx.subscribe().len(), tx.downgrade().clone(), tx.closed().await);
}

/// The order of the parameters is not the same for every guard.
fn explicit_parameters(mutex: Arc<Mutex<u8>>, lock: Arc<RwLock<u8>>, cell: OnceCell<u8>) {
    let guard = MutexGuard::map::<u8, _>(mutex.blocking_lock(), |n| n);
    let _ = MappedMutexGuard::try_map::<u8, _>(guard, |n| Some(n));
    let guard = OwnedMutexGuard::map::<u8, _>(mutex.blocking_lock_owned(), |n| n);
    let _ = OwnedMappedMutexGuard::try_map::<u8, _>(guard, |n| Some(n));
    let guard = RwLockWriteGuard::map::<_, u8>(lock.blocking_write(), |n| n);
    let _ = RwLockMappedWriteGuard::try_map::<_, u8>(guard, |n| Some(n));
    let guard = RwLockWriteGuard::downgrade_map::<_, u8>(lock.blocking_write(), |n| n);
    let _ = RwLockReadGuard::try_map::<_, u8>(guard, |n| Some(n));
    let write = || lock.clone().try_write_owned().unwrap();
    let guard = OwnedRwLockWriteGuard::map::<_, u8>(write(), |n| n);
    let _ = OwnedRwLockMappedWriteGuard::try_map::<_, u8>(guard, |n| Some(n));
    let guard = OwnedRwLockWriteGuard::downgrade_map::<_, u8>(write(), |n| n);
    let _ = OwnedRwLockReadGuard::try_map::<_, u8>(guard, |n| Some(n));
    drop(cell.get_or_init::<_, _>(|| ready(0)));
    drop(cell.get_or_try_init::<(), _, _>(|| ready(Ok(0))));
}

macro_rules! covariant {
    ($($name:ident: $long:ty => $short:ty;)*) => {$(
        fn $name<'a>(long: $long, _: &'a ()) -> $short {
            long
        }
    )*};
}

covariant! {
    guard: MutexGuard<'static, u8> => MutexGuard<'a, u8>;
    mapped: MappedMutexGuard<'static, u8> => MappedMutexGuard<'a, u8>;
    read: RwLockReadGuard<'static, &'static str> => RwLockReadGuard<'a, &'a str>;
    write: RwLockWriteGuard<'static, u8> => RwLockWriteGuard<'a, u8>;
    mapped_write: RwLockMappedWriteGuard<'static, u8> => RwLockMappedWriteGuard<'a, u8>;
    watched: watch::Ref<'static, &'static str> => watch::Ref<'a, &'a str>;
    permit: mpsc::Permit<'static, u8> => mpsc::Permit<'a, u8>;
    permits: mpsc::PermitIterator<'static, u8> => mpsc::PermitIterator<'a, u8>;
}

fn a_lock_may_outlive_what_its_data_borrows() {
    let (_mutex, _lock);
    let text = String::new();
    (_mutex, _lock) = (Mutex::new(&text), RwLock::new(&text));
}

/// To prove that a task is `Send`, the compiler forgets how the lifetimes in it are related.
macro_rules! spawnable {
    ($($name:ident: $data:ty;)*) => {$(
        mod $name {
            use super::*;

            type T = $data;

            fn any<V>() -> V {
                unreachable!()
            }

            /// Keeps each request, and then its output, across an `await`.
            macro_rules! keep {
                ($request:expr) => {
                    tokio::spawn(async {
                        let _outputs = tokio::join!($request, ready(()));
                        ready(()).await;
                    });
                };
            }

            fn all() {
                keep!(any::<&Mutex<T>>().lock());
                keep!(any::<Arc<Mutex<T>>>().lock_owned());
                keep!(any::<&RwLock<T>>().read());
                keep!(any::<&RwLock<T>>().write());
                keep!(any::<Arc<RwLock<T>>>().read_owned());
                keep!(any::<Arc<RwLock<T>>>().write_owned());
                keep!(any::<&SetOnce<T>>().wait());
                keep!(any::<&OnceCell<T>>().get_or_init(|| async { any() }));
                keep!(any::<&OnceCell<T>>().get_or_try_init(|| async { Err(any::<T>()) }));
                keep!(any::<&mpsc::Sender<T>>().send(any()));
                keep!(any::<&mpsc::Sender<T>>().send_timeout(any(), Duration::ZERO));
                keep!(any::<&mpsc::Sender<T>>().reserve());
                keep!(any::<&mpsc::Sender<T>>().reserve_many(1));
                keep!(any::<mpsc::Sender<T>>().reserve_owned());
                keep!(any::<&mut mpsc::Receiver<T>>().recv());
                keep!(any::<&mut mpsc::Receiver<T>>().recv_many(any(), 1));
                keep!(any::<&mut oneshot::Sender<T>>().closed());
                keep!(any::<oneshot::Receiver<T>>());
                keep!(any::<&mut broadcast::Receiver<Arc<T>>>().recv());
                keep!(any::<&mut watch::Receiver<T>>().changed());
                keep!(async {
                    any::<&mut watch::Receiver<T>>().wait_for(|_| true).await.is_ok()
                });
            }
        }
    )*};
}

spawnable! {
    text: &'static str;
    error: Box<dyn Error + Send + Sync>;
    callback: Box<dyn Fn(&str) -> &str + Send + Sync>;
}

/// An application's error may have a `From` for each, which would clash if two were one type.
#[test]
fn every_error_is_its_own_type() {
    let errors = [
        TypeId::of::<AcquireError>(),
        TypeId::of::<TryAcquireError>(),
        TypeId::of::<TryLockError>(),
        TypeId::of::<SetError<()>>(),
        TypeId::of::<SetOnceError<()>>(),
        TypeId::of::<SendError<()>>(),
        TypeId::of::<TrySendError<()>>(),
        TypeId::of::<SendTimeoutError<()>>(),
        TypeId::of::<mpsc::error::TryRecvError>(),
        TypeId::of::<oneshot::error::RecvError>(),
        TypeId::of::<oneshot::error::TryRecvError>(),
        TypeId::of::<watch::error::SendError<()>>(),
        TypeId::of::<watch::error::RecvError>(),
        TypeId::of::<broadcast::error::SendError<()>>(),
        TypeId::of::<broadcast::error::RecvError>(),
        TypeId::of::<broadcast::error::TryRecvError>(),
    ];
    assert_eq!(HashSet::from(errors).len(), errors.len());
}
