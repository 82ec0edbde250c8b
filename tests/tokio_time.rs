//! `tokio-time` breaks no program that works without it.
//!
//! The tests have a process to themselves, in which even a caught panic is fatal, as with `panic = "abort"`.
#![cfg(all(feature = "tokio-time", not(fairline_loom)))]

mod support;

use std::sync::Once;
use std::time::Duration;
use std::{panic, process, thread};

use fairline::limiter::Refused;
use fairline::{Latch, Limiter, Wait, block_on};
use futures::executor;
use support::{Deadline, SHORT_TIMEOUT, Task, scaled_to};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{Instant, advance};

static NEVER: Latch = Latch::new(1);

fn start() -> Deadline {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|info| {
            _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{info}\n"));
            process::abort();
        }));
    });
    Deadline::start()
}

fn runtime(is_paused: bool) -> Runtime {
    Builder::new_current_thread().enable_time().start_paused(is_paused).build().unwrap()
}

/// Miri would sleep through a paused clock's long patience for real, unless it is isolated.
const CLOCKS: &[bool] = if cfg!(miri) { &[false] } else { &[false, true] };

#[test]
fn another_executor_inside_a_task_times_out() {
    let _deadline = start();
    for &is_paused in CLOCKS {
        let task = async { executor::block_on(NEVER.wait().timeout(SHORT_TIMEOUT)) };
        let runtime = runtime(is_paused);
        assert!(runtime.block_on(runtime.spawn(task)).unwrap().is_err());
    }
}

#[test]
fn another_executor_under_an_enter_guard_times_out() {
    let _deadline = start();
    for &is_paused in CLOCKS {
        let runtime = runtime(is_paused);
        let _entered = runtime.enter();
        assert!(executor::block_on(NEVER.wait().timeout(SHORT_TIMEOUT)).is_err());
    }
}

#[test]
fn a_limit_ends_after_its_runtime_has_gone_idle_or_shut_down() {
    let _deadline = start();
    for (is_paused, shuts_down) in [(false, false), (false, true), (true, false), (true, true)] {
        let runtime = runtime(is_paused);
        let mut wait = Box::pin(NEVER.wait().timeout(20 * SHORT_TIMEOUT));
        if runtime.block_on(async { futures::poll!(&mut wait) }).is_ready() {
            continue;
        }
        let handle = runtime.handle().clone();
        let _idle = (!shuts_down).then_some(runtime);
        let _entered = shuts_down.then(|| handle.enter());
        assert!(executor::block_on(wait).is_err());
    }
}

#[test]
fn a_runtime_without_timers_uses_real_time() {
    let _deadline = start();
    let runtime = Builder::new_current_thread().build().unwrap();
    assert!(runtime.block_on(NEVER.wait().timeout(SHORT_TIMEOUT)).is_err());
}

#[test]
fn a_blocked_worker_uses_real_time() {
    let _deadline = start();
    runtime(true).block_on(async {
        assert!(block_on(NEVER.wait().timeout(SHORT_TIMEOUT)).is_err());
        assert!(NEVER.wait().block_timeout(SHORT_TIMEOUT).is_err());
    });
}

#[test]
fn a_limiter_compares_a_deadline_with_the_paused_clock() {
    let _deadline = start();
    runtime(true).block_on(async {
        let limiter = Limiter::builder(1).max_waiting(3).build();
        let _held = limiter.try_acquire("flood").unwrap();
        let [_first, _second, last] = [(); 3].map(|()| Task::waiting(limiter.acquire("flood")));
        let deadline = (Instant::now() + SHORT_TIMEOUT).into_std();
        thread::sleep(2 * SHORT_TIMEOUT);
        let _quiet = Task::waiting(limiter.acquire("quiet").deadline(deadline));
        assert_eq!(last.finish().unwrap_err(), Refused::Full);
    });
}

#[test]
fn a_limiter_goes_on_when_its_clock_goes_back() {
    let _deadline = start();
    let limiter =
        Limiter::builder(1).shed_after(Duration::from_millis(scaled_to(200, 60_000))).build();
    for skipped in [Duration::from_secs(3_600), Duration::ZERO] {
        runtime(true).block_on(async {
            advance(skipped).await;
            let held = limiter.try_acquire(0).unwrap();
            let late = Task::waiting(limiter.acquire(1));
            // A thread in real time is an hour behind, and must not make time pass here.
            thread::scope(|scope| _ = scope.spawn(|| limiter.set_limit(1)));
            drop(held);
            let held = late.finish().unwrap();
            assert_eq!(limiter.acquire(1).await.unwrap_err(), Refused::Overloaded);
            drop(held);
        });
    }
}

#[test]
fn a_debt_that_ends_beside_a_reserved_permit_needs_no_other_traffic() {
    let _deadline = start();
    let runtime = Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    runtime.block_on(async {
        let limiter = Limiter::builder(2).reserve(1).max_debt(Duration::from_secs(2)).build();
        let _held = limiter.try_acquire("export").unwrap();
        let permit = limiter.try_acquire("debtor").unwrap();
        let victim = Task::waiting(limiter.acquire("victim"));
        advance(Duration::from_secs(60)).await;
        drop((permit, victim));
        let start = Instant::now();
        drop(limiter.acquire("debtor").await.unwrap());
        assert!((2_000..2_010).contains(&start.elapsed().as_millis()), "{:?}", start.elapsed());
    });
}
