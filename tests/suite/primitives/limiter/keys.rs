//! A key's `Hash`, `Eq`, `Clone` and `Drop` are user code, and so is `weight_by`.

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};

use fairline::{Limiter, Wait};

use crate::support::{Deadline, Task, panic_quietly, panics, scaled_to};

thread_local! {
    /// Runs in every piece of user code.
    static HOOK: RefCell<Option<Box<dyn Fn()>>> = const { RefCell::new(None) };
}

fn run_hook() {
    if let Some(hook) = HOOK.take().filter(|_| !std::thread::panicking()) {
        hook();
        HOOK.set(Some(hook));
    }
}

/// All keys have the same hash.
#[derive(Debug)]
struct Key(u8);

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {
        run_hook();
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        run_hook();
        self.0 == other.0
    }
}

impl Eq for Key {}

impl Clone for Key {
    fn clone(&self) -> Self {
        run_hook();
        Self(self.0)
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        run_hook();
    }
}

fn limiter() -> Limiter<Key> {
    let weight = |_: &Key| (run_hook(), 1).1;
    Limiter::builder(2).max_per_key(1).max_waiting(2).weight_by(weight).build()
}

/// Takes a key through every path: granted at once and in turn, refused, cancelled and timed out.
fn use_every_path(limiter: &Limiter<Key>) {
    let first = limiter.try_acquire(Key(1)).unwrap();
    assert!(limiter.try_acquire(Key(1)).is_err(), "equal keys share a line");
    let second = limiter.acquire(Key(2)).block().expect("keys with one hash do not");
    let [granted, cancelled] = [3, 4].map(|key| Task::waiting(limiter.acquire(Key(key))));
    assert!(limiter.acquire(Key(5)).block().is_err());
    assert_eq!(limiter.stats_by_key().len(), 4);
    drop(cancelled);
    assert!(limiter.acquire(Key(6)).block_timeout(std::time::Duration::ZERO).is_err());
    drop(first);
    drop(granted.finish().unwrap());
    drop(second);
}

#[test]
fn user_code_may_call_the_limiter() {
    let (_deadline, limiter) = (Deadline::start(), limiter());
    let theirs = limiter.clone();
    let calls = std::rc::Rc::new(Cell::new(0));
    let counted = std::rc::Rc::clone(&calls);
    HOOK.set(Some(Box::new(move || {
        theirs.stats();
        counted.set(counted.get() + 1);
    })));
    use_every_path(&limiter);
    HOOK.take();
    assert!(calls.get() > 30);
}

#[test]
fn a_panic_at_any_point_in_user_code_loses_no_permit_and_keeps_no_key() {
    let _deadline = Deadline::start();
    let panics_at = |call: &usize| {
        let (limiter, calls_left) = (limiter(), Cell::new(*call));
        HOOK.set(Some(Box::new(move || match calls_left.get() {
            0 => panic_quietly("in user code"),
            left => calls_left.set(left - 1),
        })));
        let has_panicked = panics(|| use_every_path(&limiter));
        HOOK.take();
        let stats = limiter.stats();
        assert_eq!((stats.in_use, stats.waiting, stats.keys), (0, 0, 0), "call {call}");
        use_every_path(&limiter);
        has_panicked
    };
    let stride = scaled_to(1, 15);
    assert!((0..).step_by(stride).take_while(panics_at).count() > 30 / stride);
}

#[test]
fn a_key_that_goes_while_it_is_being_compared_comes_back() {
    let limiter = limiter();
    let permit = Cell::new(limiter.try_acquire(Key(1)).ok());
    let request = limiter.acquire(Key(1));
    HOOK.set(Some(Box::new(move || drop(permit.take()))));
    let _permit = request.block().unwrap();
    HOOK.take();
    assert!(limiter.try_acquire(Key(1)).is_err());
    assert_eq!(limiter.stats().keys, 1);
}
