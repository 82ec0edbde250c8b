//! What the models share.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Waker};
use std::time::Duration;

use fairline::{Mutex, RwLock};
use loom::cell::UnsafeCell;
use loom::thread::JoinHandle;

/// The timeout that a model can race.
pub const AT_ONCE: Duration = Duration::ZERO;
/// A timeout that never ends, with which every park returns early.
pub const RESTLESS: Duration = Duration::from_secs(24 * 60 * 60);

/// Explores a model of two threads.
pub fn model(body: impl Fn() + Send + Sync + 'static) {
    explore(4, body);
}

/// Explores a model of three threads or of long ones, which has far more interleavings.
pub fn large_model(body: impl Fn() + Send + Sync + 'static) {
    explore(2, body);
}

fn explore(preemptions: usize, body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 10_000;
    builder.check(body);
}

/// Shares `object` after `touch` has used it: loom learns of an atomic at its first use.
pub fn shared<T, R>(object: T, touch: impl FnOnce(&T) -> R) -> Arc<T> {
    touch(&object);
    Arc::new(object)
}

pub fn mutex<T>(value: T) -> Arc<Mutex<T>> {
    shared(Mutex::new(value), |mutex| drop(mutex.try_lock()))
}

pub fn rwlock<T>(lock: RwLock<T>) -> Arc<RwLock<T>> {
    shared(lock, |lock| drop(lock.try_write()))
}

/// Runs `work` on another thread.
pub fn spawn<T: 'static, R: 'static>(
    object: &Arc<T>,
    work: impl FnOnce(&T) -> R + 'static,
) -> JoinHandle<R> {
    let object = Arc::clone(object);
    loom::thread::spawn(move || work(&object))
}

/// Drops `value` on another thread.
pub fn drop_elsewhere<T: 'static>(value: T) -> JoinHandle<()> {
    loom::thread::spawn(move || drop(value))
}

/// Puts `request` in line, with a waker that wakes nobody.
#[track_caller]
pub fn in_line<F: Future>(request: F) -> Pin<Box<F>> {
    let mut request = Box::pin(request);
    assert!(request.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    request
}

/// Plain memory, to check that a primitive orders the accesses around it.
#[derive(Default)]
pub struct Plain(UnsafeCell<u32>);

impl Plain {
    pub fn bump(&self) {
        // SAFETY: loom fails the model before an access that races.
        self.0.with_mut(|value| unsafe { *value += 1 });
    }

    pub fn get(&self) -> u32 {
        // SAFETY: as in `bump`.
        self.0.with(|value| unsafe { *value })
    }
}
