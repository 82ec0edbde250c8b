//! Programs that only have to compile, against this crate and against the one it stands in for.
#![allow(dead_code, reason = "compiling is the test")]

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fairline_sync::lock_api;
use static_assertions::{assert_impl_all, assert_type_eq_all};

/// Data with no trait but the automatic ones.
struct NoTraits;

macro_rules! locks {
    ($module:ident, $library:path) => {
        mod $module {
            use $library::{*};

            use super::*;

            assert_impl_all!(Mutex<NoTraits>: From<NoTraits>);
            assert_impl_all!(RwLock<NoTraits>: From<NoTraits>);
            assert_impl_all!(Mutex<[u8]>: Debug, Send, Sync);
            assert_impl_all!(RwLock<[u8]>: Debug, Send, Sync);

            assert_type_eq_all!(Mutex<u8>, lock_api::Mutex<RawMutex, u8>);
            assert_type_eq_all!(RwLock<u8>, lock_api::RwLock<RawRwLock, u8>);
            assert_type_eq_all!(Condvar, lock_api::Condvar<RawCondvar>);
            assert_impl_all!(RawMutex: lock_api::RawMutexFair);
            assert_impl_all!(RawMutex:
                lock_api::RawMutexTimed<Duration = Duration, Instant = Instant>
            );
            assert_impl_all!(RawRwLock:
                lock_api::RawRwLockTimed<Duration = Duration, Instant = Instant>
            );
            assert_impl_all!(RawRwLock:
                lock_api::RawRwLockUpgradeFair, lock_api::RawRwLockUpgradeTimed
            );
            assert_impl_all!(RawRwLock: lock_api::RawRwLockUpgradeDowngrade);
            assert_impl_all!(RawCondvar: lock_api::RawCondvarTimed<RawMutex = RawMutex>);

            const fn constructors<T>(a: T, b: T, c: T, d: T) -> impl Sized {
                (
                    Mutex::new(a),
                    Mutex::from_raw(<RawMutex as lock_api::RawMutex>::INIT, b),
                    RwLock::new(c),
                    RwLock::from_raw(<RawRwLock as lock_api::RawRwLock>::INIT, d),
                    Condvar::new(),
                )
            }

            fn locks_unsize(mutex: Arc<Mutex<u8>>, lock: Box<RwLock<[u8; 2]>>) {
                let _: Arc<Mutex<dyn Debug>> = mutex;
                let _: Box<RwLock<[u8]>> = lock;
            }

            fn a_lock_may_outlive_what_its_data_borrows() {
                let (_mutex, _lock);
                let text = String::new();
                (_mutex, _lock) = (Mutex::new(&text), RwLock::new(&text));
            }
        }
    };
}

locks!(locks_of_parking_lot, parking_lot);
locks!(strict_locks, fairline_sync);
locks!(bypass_locks, fairline_sync::bypass);

macro_rules! others {
    ($module:ident, $library:ident) => {
        mod $module {
            use $library::{FairMutex, Once, OnceState, RawThreadId, ReentrantMutex};

            use super::*;

            assert_impl_all!(FairMutex<NoTraits>: From<NoTraits>);
            assert_impl_all!(ReentrantMutex<NoTraits>: From<NoTraits>);

            const fn constructors<T>(a: T, b: T) -> impl Sized {
                let onces = [Once::new(), Once::new_completed()];
                (FairMutex::new(a), ReentrantMutex::new(b), RawThreadId, onces)
            }

            const fn questions(state: OnceState) -> bool {
                state.is_poisoned() || state.is_completed()
            }

            fn initializers_may_consume_what_is_not_send(once: &Once, data: [std::rc::Rc<u8>; 2]) {
                let [first, second] = data;
                once.call_once::<_>(|| drop(first));
                once.call_once_force::<_>(|_: OnceState| drop(second));
            }
        }
    };
}

others!(others_of_parking_lot, parking_lot);
others!(others_of_fairline, fairline_sync);

macro_rules! like_std {
    ($module:ident, $library:path) => {
        mod $module {
            use $library::{Barrier, BarrierWaitResult, mpsc};

            use super::*;

            static BARRIER: Barrier = Barrier::new(2);
            const WAIT: fn(&Barrier) -> BarrierWaitResult = Barrier::wait;

            assert_impl_all!(mpsc::TrySendError<NoTraits>: From<mpsc::SendError<NoTraits>>);
            assert_impl_all!(mpsc::TryRecvError: From<mpsc::RecvError>);
            assert_impl_all!(mpsc::RecvTimeoutError: From<mpsc::RecvError>);

            fn methods_need_nothing_of_a_message<T>(make: fn() -> T) {
                let ((tx, rx), (sync_tx, _)) = (mpsc::channel::<T>(), mpsc::sync_channel::<T>(0));
                let _ = (tx.clone().send(make()), sync_tx.clone().send(make()));
                let _ = (sync_tx.try_send(make()), format!("{tx:?} {sync_tx:?} {rx:?}"));
                let _ = (rx.recv(), rx.try_recv(), rx.recv_timeout(Duration::ZERO));
                let _: [mpsc::Iter<'_, T>; 2] = [rx.iter(), (&rx).into_iter()];
                let _: mpsc::TryIter<'_, T> = rx.try_iter();
                let _: mpsc::IntoIter<T> = rx.into_iter();
            }

            fn iterators_are_covariant_in_their_borrow<'a>(
                iterators: (mpsc::Iter<'static, u8>, mpsc::TryIter<'static, u8>),
            ) -> (mpsc::Iter<'a, u8>, mpsc::TryIter<'a, u8>) {
                iterators
            }
        }
    };
}

like_std!(on_std, std::sync);
like_std!(on_fairline, fairline_sync);
