//! Every trait that a type of parking_lot's or std's has, this crate's has too.

use std::cell::Cell;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::FusedIterator;
use std::marker::{PhantomData, PhantomPinned};
use std::mem::needs_drop;
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

struct Probe<T>(PhantomData<T>);

/// Defines a constant for each trait. The inherent one wins where its bound holds.
macro_rules! traits {
    ($($name:ident),*) => {
        #[allow(non_upper_case_globals)]
        trait Lacks {
            $(const $name: Option<&str> = None;)*
        }

        impl<T> Lacks for Probe<T> {}

        $(#[allow(non_upper_case_globals, dead_code)]
        impl<T: $name> Probe<T> {
            const $name: Option<&str> = Some(stringify!($name));
        })*

        macro_rules! traits_of {
            ($type:ty) => {
                const { &[$(Probe::<$type>::$name),*] }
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
    Hash,
    Deref,
    DerefMut,
    Iterator,
    IntoIterator,
    FusedIterator
);

/// Data with no trait but the automatic ones.
struct NoTraits;
/// `Sync` but not `Send`.
type SyncOnly = std::sync::MutexGuard<'static, u8>;

/// Lists where each type's traits differ between two modules, with each kind of data as its `T`.
macro_rules! gaps {
    ($modules:tt: $($type:ty),* $(,)?) => {
        [$(gaps!(@each $modules $type,
            u8, NoTraits, Cell<u8>, Rc<u8>, SyncOnly, PhantomPinned, &'static mut u8
        )),*].concat().concat()
    };
    (@each [$theirs:path, $ours:path] $type:ty, $($data:ty),*) => {
        [$({
            #[allow(dead_code)]
            type T = $data;
            let theirs = { use $theirs::{*}; traits_of!($type) };
            let ours = { use $ours::{*}; traits_of!($type) };
            compare(stringify!($type), stringify!($data), theirs, ours)
        }),*]
    };
}

/// Lists the traits that our type lacks, and any `Send` or `Sync` that only it has.
fn compare(name: &str, data: &str, theirs: &[Option<&str>], ours: &[Option<&str>]) -> Vec<String> {
    let (name, data) = (name.replace(' ', ""), data.replace(' ', ""));
    let gap = |pair| match pair {
        (&Some(which), &None) => Some(format!("{name} of {data} lacks {which}")),
        (&None, &Some(which @ ("Send" | "Sync"))) => Some(format!("{name} of {data} adds {which}")),
        _ => None,
    };
    theirs.iter().zip(ours).filter_map(gap).collect()
}

const NONE: [&str; 0] = [];

/// The kinds of data that are `Send`, `Sync` and both.
const SEND: &[&str] = &["u8", "NoTraits", "Cell<u8>", "PhantomPinned", "&'staticmutu8"];
const SYNC: &[&str] = &["u8", "NoTraits", "SyncOnly", "PhantomPinned", "&'staticmutu8"];
const BOTH: &[&str] = &["u8", "NoTraits", "PhantomPinned", "&'staticmutu8"];

/// The gaps of a type that adds these traits for these kinds of data.
fn adds(name: &str, traits: &[&str], data: &[&str]) -> Vec<String> {
    let each = |data| traits.iter().map(move |which| format!("{name} of {data} adds {which}"));
    data.iter().flat_map(each).collect()
}

#[test]
fn locks() {
    let gaps = gaps!([parking_lot, fairline_sync]:
        Mutex<T>, FairMutex<T>, ReentrantMutex<T>, RwLock<T>, Condvar, WaitTimeoutResult, Once,
        OnceState, RawMutex, RawFairMutex, RawRwLock, RawCondvar, RawThreadId,
        ReentrantMutexGuard<'static, T>, MappedReentrantMutexGuard<'static, T>,
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn bypass_locks() {
    let gaps = gaps!([parking_lot, fairline_sync::bypass]:
        Mutex<T>, RwLock<T>, Condvar, RawMutex, RawRwLock, RawCondvar,
    );
    assert_eq!(gaps, NONE);
}

#[cfg(target_os = "linux")]
#[test]
fn inheriting_locks() {
    let gaps = gaps!([parking_lot, fairline_sync::inherit]:
        Mutex<T>, MutexGuard<'static, T>, MappedMutexGuard<'static, T>, RawMutex,
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn guards_differ_only_in_being_send_where_their_data_allows() {
    macro_rules! check {
        ($modules:tt: $($guard:ident if $data:ident),*) => {$(
            let name = concat!(stringify!($guard), "<'static,T>");
            assert_eq!(gaps!($modules: $guard<'static, T>), adds(name, &["Send"], $data));
        )*};
        ($($modules:tt),*) => {$(
            check!($modules:
                MutexGuard if SEND,
                MappedMutexGuard if SEND,
                RwLockReadGuard if BOTH,
                RwLockWriteGuard if BOTH,
                RwLockUpgradableReadGuard if BOTH,
                MappedRwLockReadGuard if SYNC,
                MappedRwLockWriteGuard if SEND
            );
        )*};
    }

    check!([parking_lot, fairline_sync], [parking_lot, fairline_sync::bypass]);
    check!([parking_lot, fairline_sync]: FairMutexGuard if SEND, MappedFairMutexGuard if SEND);
}

#[test]
fn barriers_and_senders() {
    let gaps = gaps!([std::sync, fairline_sync]:
        Barrier, BarrierWaitResult, mpsc::Sender<T>, mpsc::SyncSender<T>, mpsc::SendError<T>,
        mpsc::TrySendError<T>, mpsc::RecvError, mpsc::TryRecvError, mpsc::RecvTimeoutError,
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn a_receiver_differs_only_in_that_threads_can_share_it() {
    let gaps = gaps!([std::sync::mpsc, fairline_sync::mpsc]:
        Receiver<T>, IntoIter<T>, Iter<'static, T>, TryIter<'static, T>,
    );
    let extras = [
        adds("Receiver<T>", &["Sync"], SEND),
        adds("IntoIter<T>", &["Sync"], SEND),
        adds("Iter<'static,T>", &["Send", "Sync"], SEND),
        adds("TryIter<'static,T>", &["Send", "Sync"], SEND),
    ];
    assert_eq!(gaps, extras.concat());
}

#[test]
fn only_our_locks_have_destructors() {
    macro_rules! need_drop {
        ($library:ident) => {{
            use $library::{Condvar, Mutex, Once, RwLock};
            [
                needs_drop::<Mutex<u8>>(),
                needs_drop::<RwLock<u8>>(),
                needs_drop::<Condvar>(),
                needs_drop::<Once>(),
            ]
        }};
    }

    assert_eq!((need_drop!(parking_lot), need_drop!(fairline_sync)), ([false; 4], [true; 4]));
}
