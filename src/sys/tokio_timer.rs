//! The clock of a tokio runtime that a test has paused or advanced, and deadlines on it.
//!
//! Any crate in a build can turn this on. So a runtime whose clock shows real time is left alone: it may
//! have no timers, be idle or blocked, or shut down, and our own timer thread is right in all those cases.

use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Waker};
use std::time::Duration;

use tokio::runtime::{Handle, Id};
use tokio::task::coop::unconstrained;
use tokio::time::Sleep;

use super::Parker;
use super::panic::catch;
use super::time::{self, BARE_WASM, Instant, from_std, into_std};
use super::timer::Timer;

/// How long a paused clock may stand still, beyond what is left of a limit, before real time ends that
/// limit. An idle runtime advances its clock at once, so this one is blocked or is not being driven.
const PATIENCE: Duration = Duration::from_secs(if cfg!(miri) { 600 } else { 2 });

/// The current runtime and the time on its clock, unless that is real time.
pub(crate) fn test_clock() -> Option<(Id, Instant)> {
    let runtime = Handle::try_current().ok().filter(|_| !BARE_WASM)?.id();
    let (before, now) = (time::now(), from_std(tokio::time::Instant::now().into_std()));
    (now < before || now > time::now()).then_some((runtime, now))
}

/// Like [`test_clock`], for a task. A thread that blocks may be the one that would advance the clock.
pub(crate) fn task_clock() -> Option<(Id, Instant)> {
    if Parker::is_in_use() { None } else { test_clock() }
}

#[derive(Debug)]
pub(crate) struct TokioTimer {
    runtime: Id,
    sleep: Pin<Box<Sleep>>,
    /// What was left at the latest poll.
    left: Duration,
    /// When to give up on the clock if `left` has not changed by then.
    stalled_at: Option<(Instant, Timer)>,
}

impl TokioTimer {
    /// Returns `None` unless the task is on a test's clock. `deadline` is given the time on that.
    pub(crate) fn new(deadline: impl FnOnce(Instant) -> Option<Instant>) -> Option<Box<Self>> {
        let (runtime, now) = task_clock()?;
        let deadline = deadline(now)?;
        // A test may pause a runtime that has no timers, which tokio tells only by panicking.
        let sleep = Box::pin(catch(|| tokio::time::sleep_until(into_std(deadline).into())).ok()?);
        let left = deadline.saturating_duration_since(now);
        Some(Box::new(Self { runtime, sleep, left, stalled_at: None }))
    }

    /// The time that is left. Outside its runtime the clock cannot be read, and counts as standing still.
    pub(crate) fn left(&self) -> Duration {
        self.left_in_runtime().unwrap_or(self.left)
    }

    fn left_in_runtime(&self) -> Option<Duration> {
        let is_there = !Parker::is_in_use() && Handle::try_current().ok()?.id() == self.runtime;
        is_there.then(|| self.sleep.deadline() - tokio::time::Instant::now())
    }

    /// Whether the deadline has passed. If not, it will wake `waker`. Returns `None` if the
    /// runtime cannot do that any more.
    pub(crate) fn poll_elapsed(&mut self, waker: &Waker) -> Option<bool> {
        let (left, now) = (self.left_in_runtime()?, time::now());
        if core::mem::replace(&mut self.left, left) != left {
            self.stalled_at = None;
        }
        let stalled_at = self.stalled_at.take().map(|(instant, _)| instant);
        if left.is_zero() || stalled_at.is_some_and(|instant| now >= instant) {
            return Some(true);
        }
        // A runtime fires its timers early as it shuts down, and another poll would panic.
        if self.sleep.is_elapsed() {
            return None;
        }
        let stalled_at = stalled_at.or_else(|| now.checked_add(left.saturating_add(PATIENCE)));
        self.stalled_at = stalled_at.map(|instant| (instant, Timer::new(instant, waker)));
        let mut sleep = unconstrained(self.sleep.as_mut());
        catch(|| Pin::new(&mut sleep).poll(&mut Context::from_waker(waker)).is_ready()).ok()
    }
}
