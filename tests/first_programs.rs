//! The smallest programs that users write, on the main thread of a process that then ends.
//!
//! They must pass under Miri with no flags: isolated, checked for leaks, and with no thread left running.

#[cfg(fairline_loom)]
fn main() {}

#[cfg(not(fairline_loom))]
fn main() {
    programs::run();
}

#[cfg(not(fairline_loom))]
mod programs {
    use std::thread;
    use std::time::Duration;

    use fairline::limiter::Refused;
    use fairline::{Condvar, Latch, Limiter, Mutex, OnceCell, Wait, block_on, mpsc};
    use futures::future::FusedFuture;

    const BRIEF: Duration = Duration::from_millis(5);

    pub fn run() {
        let programs: &[fn()] = &[
            threads_take_turns,
            a_thread_times_out,
            a_static_mutex_meets_a_condvar,
            an_initializer_borrows_from_itself,
            #[cfg(target_os = "linux")]
            threads_take_turns_with_priority_inheritance,
            a_request_is_shed,
            a_task_times_out,
        ];
        programs.iter().for_each(|program| program());
        println!("{} passed, 0 failed", programs.len());
    }

    fn threads_take_turns() {
        let (tx, mut rx) = mpsc::channel(1);
        let sender = thread::spawn(move || (1..=20).try_for_each(|n| tx.blocking_send(n)));
        thread::sleep(BRIEF);
        assert_eq!(std::iter::from_fn(|| rx.blocking_recv()).sum::<u32>(), 210);
        sender.join().unwrap().unwrap();
    }

    fn a_thread_times_out() {
        assert!(Latch::new(1).wait().block_timeout(20 * BRIEF).is_err());
    }

    fn a_static_mutex_meets_a_condvar() {
        static MUTEX: Mutex<()> = Mutex::new(());
        assert!(Condvar::new().wait(MUTEX.lock().block()).block_timeout(BRIEF).is_err());
    }

    fn an_initializer_borrows_from_itself() {
        let cell = OnceCell::new();
        let mut request = Box::pin(cell.get_or_init(|| async {
            let mut count = 0;
            let borrowed = &mut count;
            *borrowed += 1;
            futures::pending!();
            *borrowed += 1;
            count
        }));
        block_on(async {
            assert!(futures::poll!(&mut request).is_pending());
            assert!(!request.is_terminated() && !format!("{request:?}").is_empty());
            assert_eq!(request.await, &2);
        });
    }

    #[cfg(target_os = "linux")]
    fn threads_take_turns_with_priority_inheritance() {
        let lock = fairline::raw::InheritLock::new();
        thread::scope(|scope| {
            let token = lock.lock();
            // SAFETY: here and below, the token came from this lock.
            let waiter = scope.spawn(|| unsafe { lock.unlock(lock.lock()) });
            while lock.waiting() == 0 {
                thread::yield_now();
            }
            thread::sleep(BRIEF);
            // SAFETY: as above.
            unsafe { lock.unlock(token) };
            waiter.join().unwrap();
        });
        assert!(!lock.is_locked());
    }

    fn a_request_is_shed() {
        let limiter = Limiter::builder(0).shed_after(BRIEF).build();
        assert_eq!(block_on(limiter.acquire(())).unwrap_err(), Refused::Overloaded);
    }

    fn a_task_times_out() {
        assert!(block_on(Latch::new(1).wait().timeout(20 * BRIEF)).is_err());
    }
}
