//! Helpers for the loom models.

use std::sync::Arc;

use fairline::{Mutex, RwLock};
use loom::cell::UnsafeCell;
use loom::thread::JoinHandle;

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

/// Calls `first_use` on `object`, and then puts it in an `Arc`. The library registers each atomic
/// with loom at its first use, which loom counts as a write, so that must not race.
pub fn shared<T, R>(object: T, first_use: impl FnOnce(&T) -> R) -> Arc<T> {
    first_use(&object);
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
pub fn drop_on_another_thread<T: 'static>(value: T) -> JoinHandle<()> {
    loom::thread::spawn(move || drop(value))
}

/// A non-atomic counter. Loom fails the model unless the primitive orders the accesses to it.
#[derive(Default)]
pub struct RaceCell(UnsafeCell<u32>);

impl RaceCell {
    pub fn increment(&self) {
        // SAFETY: loom fails the model before an access that races.
        self.0.with_mut(|value| unsafe { *value += 1 });
    }

    pub fn get(&self) -> u32 {
        // SAFETY: as in `increment`.
        self.0.with(|value| unsafe { *value })
    }
}

/// A message whose accesses loom checks. Cloning it is a write, as it may be for a type that is
/// not `Sync`, and so is dropping it.
pub struct Message(RaceCell);

impl Message {
    pub fn new(number: u32) -> Self {
        let cell = RaceCell::default();
        (0..number).for_each(|_| cell.increment());
        Self(cell)
    }

    pub fn number(&self) -> u32 {
        self.0.get()
    }
}

impl Clone for Message {
    fn clone(&self) -> Self {
        self.0.0.with_mut(|_| ());
        Self::new(self.number())
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        self.0.increment();
    }
}

/// Has two threads each write to a cell and then drop one of `handles`. If `all_gone` returns
/// true, both writes must be visible.
pub fn assert_last_drop_publishes_writes<H: 'static>(
    handles: [H; 2],
    all_gone: impl FnOnce() -> bool,
) {
    let holders = handles.map(|handle| {
        let work = shared(RaceCell::default(), RaceCell::get);
        (spawn(&work, move |work| (work.increment(), drop(handle))), work)
    });
    loom::thread::yield_now();
    if all_gone() {
        assert_eq!(holders.each_ref().map(|(_, work)| work.get()), [1, 1]);
    }
    holders.into_iter().for_each(|(holder, _)| _ = holder.join().unwrap());
}
