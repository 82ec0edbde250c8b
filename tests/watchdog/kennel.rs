//! A watchdog for one test at a time, and ways to stage stalls.

use std::pin::Pin;
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::task::{Context, Poll, Waker};
use std::thread;
use std::time::{Duration, Instant};

use fairline::Wait;
use fairline::watchdog::{Builder, Kind, Participant, Report, Watchdog};

pub const STALL: Duration = Duration::from_millis(20);
pub const DEADLINE: Duration = Duration::from_secs(30);

/// A watchdog sees the whole process, so tests take turns.
pub fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Dog {
    reports: mpsc::Receiver<Report>,
    _dog: Watchdog,
    _turn: MutexGuard<'static, ()>,
}

impl Dog {
    pub fn reporting() -> Self {
        Self::start(Builder::new().stall_after(STALL))
    }

    pub fn rescuing() -> Self {
        Self::start(Builder::new().stall_after(STALL).rescue(true))
    }

    pub fn start(builder: Builder) -> Self {
        let (_turn, (sender, reports)) = (turn(), mpsc::channel());
        let _dog = builder.on_report(move |report| _ = sender.send(report)).spawn();
        Self { reports, _dog, _turn }
    }

    /// Stops the watchdog, and keeps other tests from starting theirs.
    pub fn stop(self) -> MutexGuard<'static, ()> {
        self._turn
    }

    /// The next report of `kind`. Slow staging on a busy machine may cause others first.
    pub fn next(&self, kind: Kind) -> Report {
        let mut reports = std::iter::from_fn(|| self.reports.recv_timeout(DEADLINE).ok());
        reports.find(|report| report.kind() == kind).expect("the report never came")
    }

    /// Everything reported from now until a stall staged now has been, twice over.
    pub fn reports_for_a_while(&self) -> Vec<Report> {
        let mut others = Vec::new();
        for _ in 0..2 {
            let clock = fairline::Semaphore::new(0);
            let (_tick, line) = (staged(clock.acquire()), line!());
            let is_tick = |report: &Report| {
                report.waiters().iter().any(|waiter| is_at(waiter, file!(), line))
            };
            let next = || self.reports.recv_timeout(DEADLINE).expect("the watchdog stopped");
            others.extend(std::iter::repeat_with(next).take_while(|report| !is_tick(report)));
        }
        others
    }

    #[track_caller]
    pub fn assert_silent(&self) {
        let reports = self.reports_for_a_while();
        assert!(reports.is_empty(), "unexpected: {}", reports[0]);
    }
}

pub fn is_at(participant: &Participant, file: &str, line: u32) -> bool {
    (participant.location().file(), participant.location().line()) == (file, line)
}

pub fn lines(participants: &[Participant]) -> Vec<u32> {
    participants.iter().map(|participant| participant.location().line()).collect()
}

pub fn poll<F: Future + ?Sized>(future: &mut Pin<Box<F>>) -> Poll<F::Output> {
    future.as_mut().poll(&mut Context::from_waker(Waker::noop()))
}

/// A request that has joined the line, and that nothing will poll by itself.
#[track_caller]
pub fn staged<F: Future>(request: F) -> Pin<Box<F>> {
    let mut request = Box::pin(request);
    assert!(poll(&mut request).is_pending(), "the request did not have to wait");
    request
}

#[track_caller]
pub fn served<W: Wait>(request: W) -> W::Output {
    request.block_timeout(DEADLINE).expect("the request was never served")
}

#[track_caller]
pub fn until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < DEADLINE, "the condition never came true");
        thread::yield_now();
    }
}
