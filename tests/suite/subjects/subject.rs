//! One interface to every primitive, so that each shared test is written and compiled once.

use std::cell::Cell;
use std::future::ready;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use fairline::Wait;
use futures::FutureExt;
use futures::future::BoxFuture;

use crate::support::{Deadline, Executor};

/// Runs `test` on each of `subjects`. A failure's output ends with the subject's name.
///
/// Miri has time for only a few of them. Each test picks others.
pub fn for_each_subject(subjects: impl IntoIterator<Item = Subject>, test: impl Fn(Subject)) {
    for_each_subject_or(3, subjects, test);
}

/// Like [`for_each_subject`], with the number of subjects that Miri runs.
pub fn for_each_subject_or(
    under_miri: usize,
    subjects: impl IntoIterator<Item = Subject>,
    test: impl Fn(Subject),
) {
    let subjects = Vec::from_iter(subjects);
    assert!(!subjects.is_empty(), "there is nothing to test");
    for subject in if cfg!(miri) { sample(subjects, under_miri) } else { subjects } {
        println!("subject: {}", subject.name);
        let _deadline = Deadline::for_step(subject.name);
        test(subject);
    }
}

/// Picks `count` evenly spaced items. The choice differs between calls, but not between runs.
pub(super) fn sample<T>(mut items: Vec<T>, count: usize) -> Vec<T> {
    thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

    let (mut hasher, total) = (DefaultHasher::new(), items.len());
    assert!(total > 0, "there is nothing to test");
    (thread::current().name(), CALLS.replace(CALLS.get() + 1)).hash(&mut hasher);
    items.rotate_left(hasher.finish() as usize % total);
    Vec::from_iter(items.into_iter().step_by((total / count).max(1)).take(count))
}

/// A guard of any type. Dropping it releases the subject, which serves its waiters.
pub struct Guard<'a> {
    _held: Box<dyn Send + 'a>,
}

impl<'a> Guard<'a> {
    /// Wraps a guard or a permit.
    pub fn new(guard: impl Send + 'a) -> Self {
        Self { _held: Box::new(guard) }
    }

    /// Makes a guard for a primitive that has none. Dropping it calls `release`.
    pub fn on_drop<R>(release: impl FnOnce() -> R + Send + 'a) -> Self {
        struct OnDrop<F: FnOnce()>(Option<F>);

        impl<F: FnOnce()> Drop for OnDrop<F> {
            fn drop(&mut self) {
                self.0.take().into_iter().for_each(|release| release());
            }
        }

        Self::new(OnDrop(Some(move || drop(release()))))
    }
}

/// Describes one waiting method of a `T` to the shared tests.
pub struct Adapter<T> {
    pub object: T,
    /// Makes every request wait until the guard is dropped.
    pub hold: fn(&T) -> Guard<'_>,
    pub request: fn(&T) -> Request<'_>,
    /// The `try_` form of the request, if there is one.
    pub try_acquire: Option<fn(&T) -> Option<Guard<'_>>>,
    pub waiting: fn(&T) -> usize,
    /// See [`Subject::stores_release`].
    pub stores_release: bool,
    /// See [`Subject::uses_budget`].
    pub uses_budget: bool,
}

impl<T: Send + Sync + 'static> Adapter<T> {
    pub fn named(self, name: &'static str) -> Subject {
        let Self { stores_release, uses_budget, .. } = self;
        Subject {
            name,
            stores_release,
            uses_budget,
            single_waiter: false,
            has_bypass: false,
            adapter: Arc::new(self),
        }
    }
}

/// One waiting method of one object, with its type erased. Clones share the object.
#[derive(Clone)]
#[cfg_attr(not(feature = "tokio"), allow(dead_code, reason = "the budget tests read the rest"))]
pub struct Subject {
    pub name: &'static str,
    /// Whether a release with nobody waiting serves a later request.
    pub stores_release: bool,
    /// Whether the request consumes tokio's cooperative budget. This is false where tokio's own
    /// method consumes none, and for the similar signals that tokio lacks.
    pub uses_budget: bool,
    /// Whether only one request can exist at a time.
    pub single_waiter: bool,
    /// Whether newcomers may pass the first waiter until it has run.
    pub has_bypass: bool,
    adapter: Arc<dyn DynAdapter>,
}

impl Subject {
    /// Makes every request wait until the guard is dropped.
    pub fn hold(&self) -> Guard<'_> {
        self.adapter.hold()
    }

    pub fn request(&self) -> Request<'_> {
        self.adapter.request()
    }

    /// Calls the `try_` form of the request, or else waits with a zero timeout.
    pub fn try_acquire(&self) -> Option<Guard<'_>> {
        self.adapter.try_acquire()
    }

    pub fn waiting(&self) -> usize {
        self.adapter.waiting()
    }

    /// Moves the object to another address. Panics if the subject has a clone.
    pub fn moved(self) -> Self {
        Self { adapter: self.adapter.moved(), ..self }
    }

    pub(super) fn with_bypass(self) -> Self {
        Self { has_bypass: true, ..self }
    }

    pub(super) fn with_single_waiter(self) -> Self {
        Self { single_waiter: true, ..self }
    }
}

/// An [`Adapter`] without its type parameter.
trait DynAdapter: Send + Sync {
    fn hold(&self) -> Guard<'_>;
    fn request(&self) -> Request<'_>;
    fn try_acquire(&self) -> Option<Guard<'_>>;
    fn waiting(&self) -> usize;
    fn moved(self: Arc<Self>) -> Arc<dyn DynAdapter>;
}

impl<T: Send + Sync + 'static> DynAdapter for Adapter<T> {
    fn hold(&self) -> Guard<'_> {
        (self.hold)(&self.object)
    }

    fn request(&self) -> Request<'_> {
        (self.request)(&self.object)
    }

    fn try_acquire(&self) -> Option<Guard<'_>> {
        match self.try_acquire {
            Some(try_acquire) => try_acquire(&self.object),
            None => self.request().block_timeout(Duration::ZERO),
        }
    }

    fn waiting(&self) -> usize {
        (self.waiting)(&self.object)
    }

    fn moved(self: Arc<Self>) -> Arc<dyn DynAdapter> {
        // The weak reference keeps the allocator from reusing the old address.
        let _old_allocation = Arc::downgrade(&self);
        Arc::new(Arc::into_inner(self).expect("the subject is not shared"))
    }
}

/// A [`Wait`] with its type erased. Its timed forms yield `None` at the timeout.
pub struct Request<'a> {
    priority: u8,
    start: Box<dyn FnOnce(u8, WaitMode) -> TimedFuture<'a> + Send + 'a>,
}

type TimedFuture<'a> = BoxFuture<'a, Option<Guard<'a>>>;

enum WaitMode {
    Await,
    Timeout(Duration),
    Deadline(Instant),
    Block,
    BlockTimeout(Duration),
    BlockDeadline(Instant),
}

impl<'a> Request<'a> {
    /// Wraps a request whose output is already a guard.
    pub fn guard(request: impl Wait<Output: Send> + Send + 'a) -> Self {
        Self::new(request, Guard::new)
    }

    /// Wraps a request. `into_guard` turns its output into a guard whose drop serves the next
    /// waiter.
    pub fn new<W: Wait + Send + 'a>(
        request: W,
        into_guard: impl FnOnce(W::Output) -> Guard<'a> + Send + 'a,
    ) -> Self {
        let start = |priority, mode| -> TimedFuture<'a> {
            let request = request.priority(priority);
            let timed = match mode {
                WaitMode::Await => return request.map(into_guard).map(Some).boxed(),
                WaitMode::Timeout(timeout) => request.timeout(timeout),
                WaitMode::Deadline(deadline) => request.deadline(deadline),
                WaitMode::Block => return ready(Some(into_guard(request.block()))).boxed(),
                WaitMode::BlockTimeout(timeout) => {
                    return ready(request.block_timeout(timeout).ok().map(into_guard)).boxed();
                }
                WaitMode::BlockDeadline(deadline) => {
                    return ready(request.block_deadline(deadline).ok().map(into_guard)).boxed();
                }
            };
            timed.map(|outcome| outcome.ok().map(into_guard)).boxed()
        };
        Self { priority: 0, start: Box::new(start) }
    }

    fn start(self, mode: WaitMode) -> TimedFuture<'a> {
        (self.start)(self.priority, mode)
    }

    pub fn priority(self, priority: u8) -> Self {
        Self { priority, ..self }
    }

    pub fn timeout(self, timeout: Duration) -> TimedFuture<'a> {
        self.start(WaitMode::Timeout(timeout))
    }

    pub fn deadline(self, deadline: Instant) -> TimedFuture<'a> {
        self.start(WaitMode::Deadline(deadline))
    }

    pub fn block(self) -> Guard<'a> {
        self.start(WaitMode::Block).now_or_never().flatten().unwrap()
    }

    pub fn block_timeout(self, timeout: Duration) -> Option<Guard<'a>> {
        self.start(WaitMode::BlockTimeout(timeout)).now_or_never().unwrap()
    }

    pub fn block_deadline(self, deadline: Instant) -> Option<Guard<'a>> {
        self.start(WaitMode::BlockDeadline(deadline)).now_or_never().unwrap()
    }

    /// Blocks or awaits, whichever suits `executor`.
    pub async fn on(self, executor: Executor) -> Guard<'a> {
        if executor.is_blocking() { self.block() } else { self.await }
    }

    /// Like [`on`](Self::on), with a timeout.
    pub fn timeout_on(self, executor: Executor, timeout: Duration) -> TimedFuture<'a> {
        self.start(if executor.is_blocking() {
            WaitMode::BlockTimeout(timeout)
        } else {
            WaitMode::Timeout(timeout)
        })
    }
}

impl<'a> IntoFuture for Request<'a> {
    type Output = Guard<'a>;
    type IntoFuture = BoxFuture<'a, Guard<'a>>;

    fn into_future(self) -> Self::IntoFuture {
        self.start(WaitMode::Await).map(Option::unwrap).boxed()
    }
}
