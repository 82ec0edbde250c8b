//! Spinning must not cost the holder its CPU.

use std::io::{self, Write};
use std::time::Duration;
use std::{mem, thread};

use crate::suite::subjects::{Subject, all, for_each_subject, hands_off};
use crate::support::{Deadline, wait_until};

/// Runs `test` on a thread that, like all that it starts, is confined to one CPU.
fn on_one_cpu(test: impl FnOnce() + Send) {
    let pinned = || {
        // SAFETY: an all-zero set is a valid empty one, and the size passed is its own.
        let outcome = unsafe {
            let mut cpus: libc::cpu_set_t = mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu().max(0) as usize, &mut cpus);
            libc::sched_setaffinity(0, size_of_val(&cpus), &cpus)
        };
        if outcome == 0 { test() } else { skip("pin a thread to one CPU") }
    };
    let name = thread::current().name().unwrap_or_default().to_owned();
    thread::scope(|scope| {
        drop(thread::Builder::new().name(name).spawn_scoped(scope, pinned).unwrap())
    });
}

fn become_real_time() -> bool {
    // SAFETY: all zeros is a valid `sched_param`, and the thread is our own.
    unsafe {
        let mut parameters: libc::sched_param = mem::zeroed();
        parameters.sched_priority = 1;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
    }
}

fn may_be_real_time() -> bool {
    let allowed = thread::spawn(become_real_time).join().unwrap();
    if !allowed {
        skip("use SCHED_FIFO (see `ulimit -r`)");
    }
    allowed
}

/// Reports a skipped test. It writes to stderr directly, because the harness captures `eprintln!`.
/// With `FAIRLINE_NO_SKIP` set, it fails the test.
fn skip(what: &str) {
    assert!(std::env::var_os("FAIRLINE_NO_SKIP").is_none(), "this process may not {what}");
    let test = thread::current().name().unwrap_or_default().to_owned();
    let _ = writeln!(io::stderr(), "SKIPPED {test}: this process may not {what}");
}

/// The CPU time that this thread spends in `work`. A busy machine does not add to it.
fn cpu_time_of(work: impl FnOnce()) -> Duration {
    let now = || {
        // SAFETY: all zeros is a valid `timespec`, which the call then fills in.
        let time = unsafe {
            let mut time: libc::timespec = mem::zeroed();
            assert_eq!(libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time), 0);
            time
        };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    };
    let start = now();
    work();
    now() - start
}

/// Two threads hand the subject back and forth, each waiting every time. Returns the median CPU
/// time of a wait by the second, which starts with `prepare`.
fn ping_pong(subject: &Subject, prepare: fn()) -> Duration {
    let turn = |_| {
        let mut _guard = None;
        let spent = cpu_time_of(|| _guard = Some(subject.request().block()));
        wait_until(|| subject.waiting() == 1);
        spent
    };
    let take_turns = || Vec::from_iter((0..TURNS).map(turn));
    let guard = subject.hold();
    thread::scope(|scope| {
        let second = scope.spawn(|| {
            prepare();
            let mut spent = take_turns();
            drop(subject.request().block());
            *spent.select_nth_unstable(TURNS / 2).1
        });
        wait_until(|| subject.waiting() == 1);
        scope.spawn(take_turns);
        wait_until(|| subject.waiting() == 2);
        drop(guard);
        second.join().unwrap()
    })
}

const TURNS: usize = 20;
/// A waiter that spun until the scheduler stopped it would use more than this for every turn.
const TIME_SLICE: Duration = Duration::from_millis(1);

#[test]
fn on_one_cpu_a_waiter_does_not_spin_away_its_time_slice() {
    on_one_cpu(|| {
        for_each_subject(hands_off(), |subject| {
            let spent = ping_pong(&subject, || ());
            assert!(spent < TIME_SLICE, "{spent:?}");
        });
    });
}

#[test]
fn a_real_time_waiter_lets_a_normal_holder_run() {
    if may_be_real_time() {
        on_one_cpu(|| {
            for_each_subject(hands_off(), |subject| {
                let spent = ping_pong(&subject, || assert!(become_real_time()));
                assert!(spent < TIME_SLICE, "{spent:?}");
            });
        });
    }
}

/// The real-time thread wakes at arbitrary points, so it often finds the internal lock taken by
/// the thread that it has just preempted.
#[test]
fn a_real_time_thread_does_not_spin_on_the_internal_lock() {
    if may_be_real_time() {
        on_one_cpu(|| {
            for_each_subject(all(), |subject| {
                thread::scope(|scope| {
                    let real_time = scope.spawn(|| {
                        assert!(become_real_time());
                        let take_internal_lock = |_| {
                            thread::sleep(Duration::from_micros(50));
                            cpu_time_of(|| _ = subject.waiting())
                        };
                        (0..TURNS).map(take_internal_lock).sum::<Duration>()
                    });
                    while !real_time.is_finished() {
                        subject.waiting();
                    }
                    let spent = real_time.join().unwrap();
                    // The kernel stops a spinning real-time thread after about a second, if ever.
                    assert!(spent < Duration::from_millis(500), "{spent:?}");
                });
            });
        });
    }
}

#[test]
fn a_real_time_thread_does_not_pass_a_normal_one() {
    if may_be_real_time() {
        for_each_subject(hands_off(), |subject| {
            let guard = subject.hold();
            let [normal] = super::line_up(&subject);
            thread::scope(|scope| {
                scope.spawn(|| {
                    assert!(become_real_time());
                    drop(subject.request().block());
                });
                wait_until(|| subject.waiting() == 2);
                drop(guard);
                assert_eq!(subject.waiting(), 1);
                drop(normal.finish());
            });
        });
    }
}

#[test]
fn an_idle_waiter_uses_no_cpu() {
    const IDLE: Duration = Duration::from_millis(300);

    let idle = |subject: Subject| {
        thread::spawn(move || {
            let _guard = subject.hold();
            let blocked = cpu_time_of(|| drop(subject.request().block_timeout(IDLE)));
            let polled = cpu_time_of(|| drop(fairline::block_on(subject.request().timeout(IDLE))));
            (blocked + polled, subject.name)
        })
    };
    let _deadline = Deadline::start();
    let waiters = Vec::from_iter(all().into_iter().map(idle));
    let spent = Vec::from_iter(waiters.into_iter().map(|waiter| waiter.join().unwrap()));
    // Check the sum, because spinning waiters would each get only a share of the CPUs.
    assert!(spent.iter().map(|each| each.0).sum::<Duration>() < IDLE, "{spent:?}");
}

/// The real-time thread wakes at arbitrary points, so it often preempts a thread that holds the
/// channel's internal lock. To wait for that one, it would have to give up its CPU.
#[test]
fn a_real_time_try_recv_on_an_empty_channel_does_not_wait_for_a_preempted_thread() {
    use std::task::{Context, Waker};

    fn context_switches() -> libc::c_long {
        // SAFETY: all zeros is a valid `rusage`, which the call then fills in.
        let usage = unsafe {
            let mut usage: libc::rusage = mem::zeroed();
            assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &mut usage), 0);
            usage
        };
        usage.ru_nvcsw
    }

    if may_be_real_time() {
        on_one_cpu(|| {
            let (_deadline, (_tx, rx)) = (Deadline::start(), fairline::channel::bounded::<()>(4));
            thread::scope(|scope| {
                let real_time = scope.spawn(|| {
                    assert!(become_real_time());
                    let has_slept = |_: &usize| {
                        thread::sleep(Duration::from_micros(50));
                        let before = context_switches();
                        let _ = rx.try_recv();
                        context_switches() > before
                    };
                    (0..500).filter(has_slept).count()
                });
                while !real_time.is_finished() {
                    let _ = std::pin::pin!(rx.recv()).poll(&mut Context::from_waker(Waker::noop()));
                }
                // A page fault can cause the odd switch. Waiting for the lock would cause hundreds.
                assert!(real_time.join().unwrap() < 5);
            });
        });
    }
}
