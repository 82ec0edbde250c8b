//! Runs a watchdog for one test at a time, and collects its reports.

use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use fairline::Wait;
use fairline::watchdog::{Builder, Kind, Participant, Profile, Report, Watchdog};

use crate::support::{HANG_TIMEOUT, enqueue, scaled_to};

/// On Miri's clock a scan takes so long that the watchdog would otherwise never rest.
pub const STALL_AFTER: Duration = Duration::from_millis(scaled_to(20, 1_000));

/// Keeps other tests out until the guard is dropped, because a watchdog sees the whole process.
pub fn run_serially() -> MutexGuard<'static, ()> {
    static SERIAL: Mutex<()> = Mutex::new(());
    SERIAL.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct TestWatchdog {
    reports: mpsc::Receiver<Report>,
    _watchdog: Watchdog,
    _serial: MutexGuard<'static, ()>,
}

impl TestWatchdog {
    pub fn reporting() -> Self {
        Self::start(Builder::new().stall_after(STALL_AFTER))
    }

    pub fn rescuing() -> Self {
        Self::start(Builder::new().stall_after(STALL_AFTER).rescue(true))
    }

    pub fn start(builder: Builder) -> Self {
        let (_serial, (sender, reports)) = (run_serially(), mpsc::channel());
        let _watchdog = builder.on_report(move |report| _ = sender.send(report)).spawn();
        Self { reports, _watchdog, _serial }
    }

    pub fn profiling() -> Self {
        Self::start(Builder::new().profile(true))
    }

    pub fn profile(&self) -> Profile {
        self._watchdog.profile()
    }

    /// Stops the watchdog, and keeps other tests from starting theirs.
    pub fn stop(self) -> MutexGuard<'static, ()> {
        self._serial
    }

    /// Waits for the next report of `kind`. It skips others, which a slow test setup can cause.
    pub fn next_report(&self, kind: Kind) -> Report {
        let mut reports = std::iter::from_fn(|| self.reports.recv_timeout(HANG_TIMEOUT).ok());
        reports.find(|report| report.kind() == kind).expect("the report never came")
    }

    /// Collects reports until the watchdog has had time to find any current stall. To measure that
    /// time, it twice causes a stall of its own and waits for its report.
    pub fn collect_reports(&self) -> Vec<Report> {
        let mut others = Vec::new();
        for _ in 0..2 {
            let semaphore = fairline::Semaphore::new(0);
            let (_marker, line) = (enqueue(semaphore.acquire()), line!());
            let is_marker = |report: &Report| {
                report.waiters().iter().any(|waiter| is_at(waiter, file!(), line))
            };
            let next = || self.reports.recv_timeout(HANG_TIMEOUT).expect("the watchdog stopped");
            others.extend(std::iter::repeat_with(next).take_while(|report| !is_marker(report)));
        }
        others
    }

    #[track_caller]
    pub fn assert_silent(&self) {
        let reports = self.collect_reports();
        assert!(reports.is_empty(), "unexpected: {}", reports[0]);
    }
}

pub fn is_at(participant: &Participant, file: &str, line: u32) -> bool {
    (participant.location().file(), participant.location().line()) == (file, line)
}

pub fn source_lines(participants: &[Participant]) -> Vec<u32> {
    participants.iter().map(|participant| participant.location().line()).collect()
}

/// Blocks on `request`, and fails the test instead of hanging.
#[track_caller]
pub fn block_until_served<W: Wait>(request: W) -> W::Output {
    request.block_timeout(HANG_TIMEOUT).expect("the request was never served")
}
