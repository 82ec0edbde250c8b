//! Every automatic trait that a future of tokio's has, fairline's has too.

use std::cell::Cell;
use std::future::ready;
use std::marker::{PhantomData, PhantomPinned};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// Stands for the type of a future, which in tokio has no name.
struct Probe<F>(PhantomData<F>);

impl<F: Future> Probe<F> {
    fn returned_by(_never_called: impl FnOnce() -> F) -> Self {
        Self(PhantomData)
    }
}

/// Defines a method for each trait. The inherent one wins where its bound holds.
macro_rules! traits {
    ($($method:ident: $name:ident),*) => {
        trait Lacks {
            $(fn $method(&self) -> Option<&'static str> {
                None
            })*
        }

        impl<F> Lacks for Probe<F> {}

        $(impl<F: $name> Probe<F> {
            fn $method(&self) -> Option<&'static str> {
                Some(stringify!($name))
            }
        })*

        macro_rules! traits_of {
            ($request:expr) => {{
                let probe = Probe::returned_by(|| $request);
                [$(probe.$method()),*]
            }};
        }
    };
}

traits!(send: Send, sync: Sync, unpin: Unpin, unwind: UnwindSafe, ref_unwind: RefUnwindSafe);

/// A value of any type, for code that is compiled and never run.
fn any<T>() -> T {
    unreachable!()
}

fn the<T: 'static>() -> &'static mut T {
    any()
}

/// `Sync` but not `Send`.
type SyncOnly = std::sync::MutexGuard<'static, u8>;

/// Lists the traits that only tokio's future has, with each kind of data in turn as `T`.
macro_rules! gaps {
    ($data:tt: $($request:expr),* $(,)?) => {
        [$(gaps!(@each $data $request)),*].concat().concat()
    };
    (@each [$($data:ty),*] $request:expr) => {
        [$({
            #[allow(dead_code)]
            type T = $data;
            let theirs = { use tokio::sync::*; traits_of!($request) };
            let ours = { use fairline::*; traits_of!($request) };
            compare(stringify!($request), stringify!($data), &theirs, &ours)
        }),*]
    };
}

macro_rules! gaps_for_any_data {
    ($($request:expr),* $(,)?) => {
        gaps!([u8, Cell<u8>, Rc<u8>, SyncOnly, PhantomPinned, &'static mut u8]: $($request),*)
    };
}

fn compare(name: &str, data: &str, theirs: &[Option<&str>], ours: &[Option<&str>]) -> Vec<String> {
    let (name, data) = (name.replace([' ', '\n'], ""), data.replace(' ', ""));
    let lacking = theirs.iter().filter(|which| !ours.contains(which)).flatten();
    lacking.map(|which| format!("{name} of {data} lacks {which}")).collect()
}

const NONE: [&str; 0] = [];

#[test]
fn without_data() {
    let gaps = gaps!([()]:
        the::<Barrier>().wait(),
        the::<Semaphore>().acquire(),
        the::<Semaphore>().acquire_many(2),
        any::<Arc<Semaphore>>().acquire_owned(),
        any::<Arc<Semaphore>>().acquire_many_owned(2),
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn locks() {
    let gaps = gaps_for_any_data!(
        the::<Mutex<T>>().lock(),
        any::<Arc<Mutex<T>>>().lock_owned(),
        the::<RwLock<T>>().read(),
        the::<RwLock<T>>().write(),
        any::<Arc<RwLock<T>>>().read_owned(),
        any::<Arc<RwLock<T>>>().write_owned(),
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn cells() {
    let gaps = gaps_for_any_data!(
        the::<SetOnce<T>>().wait(),
        the::<OnceCell<T>>().get_or_init(|| ready(any())),
        the::<OnceCell<T>>().get_or_try_init(|| ready(Err(()))),
        the::<OnceCell<u8>>().get_or_try_init(|| async { Err(any::<T>()) }),
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn channels() {
    let gaps = gaps_for_any_data!(
        the::<mpsc::Sender<T>>().send(any()),
        the::<mpsc::Sender<T>>().send_timeout(any(), Duration::ZERO),
        the::<mpsc::Sender<T>>().reserve(),
        the::<mpsc::Sender<T>>().reserve_many(2),
        any::<mpsc::Sender<T>>().reserve_owned(),
        the::<mpsc::Sender<T>>().closed(),
        the::<mpsc::UnboundedSender<T>>().closed(),
        the::<mpsc::Receiver<T>>().recv(),
        the::<mpsc::Receiver<T>>().recv_many(the(), 2),
        the::<mpsc::UnboundedReceiver<T>>().recv(),
        the::<mpsc::UnboundedReceiver<T>>().recv_many(the(), 2),
        the::<oneshot::Sender<T>>().closed(),
        the::<watch::Sender<T>>().closed(),
        the::<watch::Receiver<T>>().changed(),
        the::<watch::Receiver<T>>().wait_for(|_| true),
        the::<broadcast::Sender<T>>().closed(),
    );
    assert_eq!(gaps, NONE);
}

#[test]
fn broadcast_receivers() {
    let gaps = gaps!([u8, Cell<u8>, Rc<u8>, PhantomPinned]: the::<broadcast::Receiver<T>>().recv());
    assert_eq!(gaps, NONE);
}
