//! One face for every primitive, so that a test of the line is written and compiled once.

use std::future::ready;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fairline::Wait;
use futures::FutureExt;
use futures::future::BoxFuture;

use crate::support::{Deadline, Executor};

/// Runs `test` on each of `subjects`. A failure's output ends with the subject's name.
pub fn each(subjects: impl IntoIterator<Item = Subject>, test: impl Fn(Subject)) {
    for subject in subjects {
        println!("subject: {}", subject.name());
        let _deadline = Deadline::for_step(subject.name());
        test(subject);
    }
}

/// Whatever keeps a subject's waiters waiting. Dropping it serves the line.
pub struct Key<'a> {
    _held: Box<dyn Send + 'a>,
}

impl<'a> Key<'a> {
    /// A guard or permit.
    pub fn holding(guard: impl Send + 'a) -> Self {
        Self { _held: Box::new(guard) }
    }

    /// For primitives that have no guard: dropping the key calls `release`.
    pub fn calling<R>(release: impl FnOnce() -> R + Send + 'a) -> Self {
        struct OnDrop<F: FnOnce()>(Option<F>);

        impl<F: FnOnce()> Drop for OnDrop<F> {
            fn drop(&mut self) {
                self.0.take().into_iter().for_each(|release| release());
            }
        }

        Self::holding(OnDrop(Some(move || drop(release()))))
    }
}

/// How to test one waiting method of a `T`.
pub struct Parts<T> {
    pub object: T,
    /// Makes every request wait, until the key is dropped.
    pub shut: fn(&T) -> Key<'_>,
    pub request: fn(&T) -> Request<'_>,
    /// The `try_` form of the request, if there is one.
    pub try_take: Option<fn(&T) -> Option<Key<'_>>>,
    pub waiting: fn(&T) -> usize,
    /// Whether a release with nobody waiting serves a later request.
    pub remembers: bool,
}

impl<T: Send + Sync + 'static> Parts<T> {
    pub fn named(self, name: &'static str) -> Subject {
        Arc::new((name, self))
    }
}

pub type Subject = Arc<dyn AnySubject>;

/// [`Parts`], with the type erased.
pub trait AnySubject: Send + Sync {
    fn name(&self) -> &'static str;
    fn shut(&self) -> Key<'_>;
    fn request(&self) -> Request<'_>;
    /// The `try_` form, or else a zero timeout.
    fn try_take(&self) -> Option<Key<'_>>;
    fn waiting(&self) -> usize;
    fn remembers(&self) -> bool;
    /// The same object at another address.
    fn moved(self: Arc<Self>) -> Subject;
}

impl<T: Send + Sync + 'static> AnySubject for (&'static str, Parts<T>) {
    fn name(&self) -> &'static str {
        self.0
    }

    fn shut(&self) -> Key<'_> {
        (self.1.shut)(&self.1.object)
    }

    fn request(&self) -> Request<'_> {
        (self.1.request)(&self.1.object)
    }

    fn try_take(&self) -> Option<Key<'_>> {
        match self.1.try_take {
            Some(try_take) => try_take(&self.1.object),
            None => self.request().block_timeout(Duration::ZERO),
        }
    }

    fn waiting(&self) -> usize {
        (self.1.waiting)(&self.1.object)
    }

    fn remembers(&self) -> bool {
        self.1.remembers
    }

    fn moved(self: Arc<Self>) -> Subject {
        let _keeps_the_old_address_taken = Arc::downgrade(&self);
        Arc::new(Arc::into_inner(self).expect("the subject is not shared"))
    }
}

/// A [`Wait`] with its type erased. Its timed forms yield `None` at the timeout.
pub struct Request<'a> {
    priority: u8,
    start: Box<dyn FnOnce(u8, Way) -> Timed<'a> + Send + 'a>,
}

type Timed<'a> = BoxFuture<'a, Option<Key<'a>>>;

enum Way {
    Await,
    Timeout(Duration),
    Deadline(Instant),
    Block,
    BlockTimeout(Duration),
    BlockDeadline(Instant),
}

impl<'a> Request<'a> {
    /// A request whose output is a guard.
    pub fn guard(request: impl Wait<Output: Send> + Send + 'a) -> Self {
        Self::new(request, Key::holding)
    }

    /// A request whose output `key` turns into the means to serve the next waiter.
    pub fn new<W: Wait + Send + 'a>(
        request: W,
        key: impl FnOnce(W::Output) -> Key<'a> + Send + 'a,
    ) -> Self {
        let start = |priority, way| -> Timed<'a> {
            let request = request.priority(priority);
            let timed = match way {
                Way::Await => return request.map(key).map(Some).boxed(),
                Way::Timeout(timeout) => request.timeout(timeout),
                Way::Deadline(deadline) => request.deadline(deadline),
                Way::Block => return ready(Some(key(request.block()))).boxed(),
                Way::BlockTimeout(timeout) => {
                    return ready(request.block_timeout(timeout).ok().map(key)).boxed();
                }
                Way::BlockDeadline(deadline) => {
                    return ready(request.block_deadline(deadline).ok().map(key)).boxed();
                }
            };
            timed.map(|outcome| outcome.ok().map(key)).boxed()
        };
        Self { priority: 0, start: Box::new(start) }
    }

    fn start(self, way: Way) -> Timed<'a> {
        (self.start)(self.priority, way)
    }

    pub fn priority(self, priority: u8) -> Self {
        Self { priority, ..self }
    }

    pub fn timeout(self, timeout: Duration) -> Timed<'a> {
        self.start(Way::Timeout(timeout))
    }

    pub fn deadline(self, deadline: Instant) -> Timed<'a> {
        self.start(Way::Deadline(deadline))
    }

    pub fn block(self) -> Key<'a> {
        self.start(Way::Block).now_or_never().flatten().unwrap()
    }

    pub fn block_timeout(self, timeout: Duration) -> Option<Key<'a>> {
        self.start(Way::BlockTimeout(timeout)).now_or_never().unwrap()
    }

    pub fn block_deadline(self, deadline: Instant) -> Option<Key<'a>> {
        self.start(Way::BlockDeadline(deadline)).now_or_never().unwrap()
    }

    /// Blocks or awaits, whichever suits `executor`.
    pub async fn on(self, executor: Executor) -> Key<'a> {
        if executor.is_blocking() { self.block() } else { self.await }
    }

    /// Like [`on`](Self::on), with a timeout.
    pub fn timeout_on(self, executor: Executor, timeout: Duration) -> Timed<'a> {
        self.start(if executor.is_blocking() {
            Way::BlockTimeout(timeout)
        } else {
            Way::Timeout(timeout)
        })
    }
}

impl<'a> IntoFuture for Request<'a> {
    type Output = Key<'a>;
    type IntoFuture = BoxFuture<'a, Key<'a>>;

    fn into_future(self) -> Self::IntoFuture {
        self.start(Way::Await).map(Option::unwrap).boxed()
    }
}
