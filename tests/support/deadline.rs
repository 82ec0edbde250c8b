//! Turns a hang into a failure that names the test.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{io, process, thread};

/// After this long a test counts as hung. It allows for a loaded machine and for sanitizers.
pub const HANG_TIMEOUT: Duration = Duration::from_secs(if cfg!(miri) { 3600 } else { 120 });

/// Ends the process unless it is dropped in time. A stuck thread cannot be stopped any other way.
#[must_use]
pub struct Deadline {
    _sender: mpsc::Sender<()>,
}

impl Deadline {
    pub fn start() -> Self {
        Self::for_step("")
    }

    /// Starts a deadline whose failure message also names one `step` of the test.
    pub fn for_step(step: &str) -> Self {
        let name = format!("{} {step}", thread::current().name().unwrap_or("a test"));
        let (_sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            if receiver.recv_timeout(HANG_TIMEOUT) == Err(RecvTimeoutError::Timeout) {
                // `eprintln!` would be captured, and lost with the process.
                let _ =
                    writeln!(io::stderr(), "error: {} hung for {HANG_TIMEOUT:?}", name.trim_end());
                process::exit(101);
            }
        });
        Self { _sender }
    }
}

/// Waits for another thread to make `condition` true.
///
/// It sleeps between checks, because a real-time thread that only yielded would starve the others.
#[track_caller]
pub fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < HANG_TIMEOUT, "the condition never became true");
        // On Miri's clock a check takes milliseconds, and a sleep costs nothing.
        thread::sleep(Duration::from_micros(if cfg!(miri) { 50_000 } else { 50 }));
    }
}
