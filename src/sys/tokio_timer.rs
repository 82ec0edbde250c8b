//! Deadlines on the clock of the current tokio runtime, which a test may have paused.

use alloc::boxed::Box;
use core::cell::Cell;
use core::pin::Pin;
use core::task::{Context, Waker};
use std::time::Duration;

use tokio::runtime::{Handle, Id};
use tokio::task::coop::unconstrained;
use tokio::time::{self, Sleep};

use super::Parker;
use super::panic::catch;
use super::time::{BARE_WASM, Instant, into_std};

#[derive(Debug)]
pub(crate) struct TokioTimer(Pin<Box<Sleep>>);

impl TokioTimer {
    pub(crate) fn after(timeout: Duration) -> Option<Self> {
        Self::start(|| time::sleep(timeout))
    }

    pub(crate) fn at(deadline: Instant) -> Option<Self> {
        Self::start(|| time::sleep_until(into_std(deadline).into()))
    }

    /// Returns `None` unless this thread is in a runtime whose timers can be relied on.
    fn start(sleep: impl FnOnce() -> Sleep) -> Option<Self> {
        std::thread_local!(static WITHOUT_TIMERS: Cell<Option<Id>> = const { Cell::new(None) });

        let runtime = Some(Handle::try_current().ok()?.id());
        // Tokio needs std's clock, and a blocked worker may be the one that drives the timers.
        if BARE_WASM || Parker::is_in_use() || WITHOUT_TIMERS.get() == runtime {
            return None;
        }
        // Only by panicking does tokio tell that a runtime has no timers.
        let sleep = catch(sleep).inspect_err(|_| WITHOUT_TIMERS.set(runtime)).ok()?;
        Some(Self(Box::pin(sleep)))
    }

    pub(crate) fn remaining(&self) -> Duration {
        self.0.deadline().saturating_duration_since(time::Instant::now())
    }

    /// Whether the deadline has passed. If not, it will wake `waker`. Returns `None` if the
    /// runtime cannot do that any more.
    pub(crate) fn poll_elapsed(&mut self, waker: &Waker) -> Option<bool> {
        if self.remaining().is_zero() {
            return Some(true);
        }
        if Parker::is_in_use() {
            return None;
        }
        let mut sleep = unconstrained(self.0.as_mut());
        // It panics if the runtime has shut down.
        catch(|| Pin::new(&mut sleep).poll(&mut Context::from_waker(waker)).is_ready()).ok()
    }
}
