//! Turns a hang into a failure that names the test.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, process, thread};

/// Far more than any step needs, even on a loaded machine or under a sanitizer.
const LIMIT: Duration = Duration::from_secs(if cfg!(miri) { 3600 } else { 120 });

/// Ends the process unless it is dropped in time. A stuck thread cannot be stopped any other way.
#[must_use]
pub struct Deadline {
    _dropped: mpsc::Sender<()>,
}

impl Deadline {
    pub fn start() -> Self {
        Self::of("")
    }

    /// A deadline for one `step` of a test.
    pub fn of(step: &str) -> Self {
        let name = format!("{} {step}", thread::current().name().unwrap_or("a test"));
        let (_dropped, watch) = mpsc::channel();
        thread::spawn(move || {
            if watch.recv_timeout(LIMIT) == Err(RecvTimeoutError::Timeout) {
                // `eprintln!` would be captured, and lost with the process.
                let _ = writeln!(io::stderr(), "error: {} hung for {LIMIT:?}", name.trim_end());
                process::exit(101);
            }
        });
        Self { _dropped }
    }
}
