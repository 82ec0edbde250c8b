//! One party's misuse or bad luck must not harm another.
#![cfg(all(feature = "timer", not(fairline_loom)))]

#[path = "common/deadline.rs"]
mod deadline;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker};
use std::time::Duration;
use std::{ptr, thread};

use deadline::Deadline;
use fairline::{Latch, Monitor, Mutex, Semaphore, Wait, block_on, channel};

fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    poll_with(future, Waker::noop())
}

fn poll_with<F: Future>(future: Pin<&mut F>, waker: &Waker) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(waker))
}

fn panics<R>(work: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

/// Panics without a word from the panic hook.
fn fail() -> ! {
    resume_unwind(Box::new(()))
}

fn unclonable_waker() -> Waker {
    static VTABLE: RawWakerVTable = RawWakerVTable::new(|_| fail(), drop, drop, drop);
    // SAFETY: none of the functions uses the pointer.
    unsafe { Waker::new(ptr::null(), &VTABLE) }
}

#[test]
fn a_run_polled_again_after_its_panic_fails_alone() {
    let mutex = Mutex::new(0);
    let mut broken = pin!(mutex.run::<_, ()>(|_| fail()));
    assert!(panics(|| poll(broken.as_mut())));

    let guard = mutex.try_lock().unwrap();
    let mut ahead = pin!(mutex.run(|count| *count += 1));
    assert!(poll(ahead.as_mut()).is_pending());
    assert!(panics(|| poll(broken.as_mut())));
    drop(guard);
    assert!(poll(ahead).is_ready());
    assert_eq!(*mutex.try_lock().unwrap(), 1);
}

#[test]
fn a_waker_that_panics_at_its_timeout_leaves_other_timeouts_working() {
    struct Broken(mpsc::Sender<()>);

    impl Wake for Broken {
        fn wake(self: Arc<Self>) {
            self.0.send(()).unwrap();
            fail();
        }
    }

    let _deadline = Deadline::start();
    let never = Latch::new(1);
    let limited = || never.wait().timeout(Duration::from_millis(20));
    let (report, woken) = mpsc::channel();
    let waker = Arc::new(Broken(report)).into();
    // A thread that is held up for the whole limit times out without its waker.
    let _pending = loop {
        let mut request = Box::pin(limited());
        if poll_with(request.as_mut(), &waker).is_pending() {
            break request;
        }
    };
    woken.recv().unwrap();
    assert!(block_on(limited()).is_err());
}

#[test]
fn a_grant_survives_a_waker_that_panics_when_dropped() {
    static POOL: Semaphore = Semaphore::new(0);
    static COPY: RawWakerVTable = RawWakerVTable::new(|_| fail(), drop, drop, |_| fail());
    static ORIGINAL: RawWakerVTable = RawWakerVTable::new(grant_and_copy, drop, drop, drop);

    /// A grant that comes while the waker is being stored leaves it with the request.
    fn grant_and_copy(_: *const ()) -> RawWaker {
        POOL.add_permits(1);
        RawWaker::new(ptr::null(), &COPY)
    }

    // SAFETY: none of the functions uses the pointer.
    let waker = unsafe { Waker::new(ptr::null(), &ORIGINAL) };
    panics(|| poll_with(pin!(POOL.acquire()), &waker));
    assert_eq!(POOL.available_permits(), 1);
}

#[test]
fn a_stream_whose_poll_panicked_makes_way_for_its_own_handle() {
    let (sender, mut receiver) = channel::unbounded();
    assert!(panics(|| receiver.poll_recv(&mut Context::from_waker(&unclonable_waker()))));
    let mut request = pin!(receiver.recv());
    assert!(poll(request.as_mut()).is_pending());
    sender.try_send(7).unwrap();
    assert_eq!(poll(request), Poll::Ready(Ok(7)));
}

#[test]
fn an_abandoned_stream_makes_way_while_another_thread_tries_to_receive() {
    let _deadline = Deadline::start();
    for _ in 0..100 {
        let (sender, mut receiver) = channel::unbounded();
        assert!(receiver.poll_recv(&mut Context::from_waker(Waker::noop())).is_pending());
        let (trying, done) = (Latch::new(100), AtomicBool::new(false));
        let mut request = pin!(receiver.recv());
        let polled = thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(SeqCst) && receiver.try_recv().is_err() {
                    trying.count_down();
                }
            });
            trying.wait().block();
            let polled = poll(request.as_mut());
            done.store(true, SeqCst);
            polled
        });
        assert!(polled.is_pending());
        sender.try_send(7).unwrap();
        assert_eq!(poll(request), Poll::Ready(Ok(7)));
    }
}

#[test]
fn a_refused_visitor_whose_waker_panics_leaves_the_monitor() {
    let monitor = Monitor::new(());
    let mut behind = pin!(monitor.enter());
    let mut refused = Box::pin(monitor.when(|()| poll(behind.as_mut()).is_ready()));
    assert!(panics(|| poll_with(refused.as_mut(), &unclonable_waker())));
    drop(refused);
    assert!(poll(behind).is_ready());
}
