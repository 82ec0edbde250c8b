//! Finds hangs, says where they are, and can end the one that fairness causes.
//!
//! A fair primitive hands over to the first in line. If that is a future which its task has stopped
//! polling, everyone behind it waits for ever: a *futurelock*. The watchdog reports such an
//! [unclaimed grant](Kind::UnclaimedGrant) and can pass it on. It also reports
//! [deadlocks](Kind::Deadlock) and [long waits](Kind::LongWait), each stall once.
//!
//! ```
//! use fairline::watchdog::Builder;
//! use fairline::{Mutex, Wait};
//! use std::{pin::pin, time::Duration};
//!
//! let _dog = Builder::new()
//!     .stall_after(Duration::from_millis(20))
//!     .rescue(true)
//!     .on_report(|report| eprintln!("{report}"))
//!     .spawn();
//!
//! let mutex = Mutex::new(());
//! let guard = mutex.lock().block();
//! let mut paused = pin!(mutex.lock());
//! fairline::block_on(async { assert!(futures::poll!(&mut paused).is_pending()) });
//! drop(guard); // The lock now belongs to a future that nobody polls.
//! drop(mutex.lock().block()); // Without the rescue, this would never return.
//! ```
//!
//! A watchdog sees the whole process, but only what is acquired or asked for after it starts. It can
//! also keep a [profile](Watchdog::profile) of where the program waits.

mod deadlock;
mod display;
mod profile;
mod report;
mod scan;
mod snapshot;

use std::boxed::Box;
use std::fmt;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use profile::Profiler;
pub use profile::{Profile, Site};
pub use report::{Kind, Participant, Party, Report};
use scan::Scanner;

use crate::queue::trace::registry::Recording;
use crate::sys::panic::contain;

const MIN_INTERVAL: Duration = Duration::from_millis(1);
const MAX_INTERVAL: Duration = Duration::from_secs(1);

/// Configures a [`Watchdog`].
#[must_use = "nothing is watched until `spawn` is called"]
pub struct Builder {
    stall_after: Duration,
    rescue: bool,
    profile: bool,
    on_report: Box<dyn FnMut(Report) + Send>,
}

impl Builder {
    /// A watchdog that prints stalls of one second to standard error, and rescues nothing.
    pub fn new() -> Self {
        let on_report = Box::new(|report| std::eprintln!("{report}"));
        Self { stall_after: Duration::from_secs(1), rescue: false, profile: false, on_report }
    }

    /// How long a wait or an unclaimed grant must last to be a stall.
    ///
    /// The watchdog scans four times in that span, though at most every millisecond and at least
    /// every second. A report can come up to two scans late.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// // A request that has waited 250 ms has missed this service's deadline.
    /// let _dog = fairline::watchdog::Builder::new().stall_after(Duration::from_millis(250)).spawn();
    /// ```
    ///
    /// # Panics
    ///
    /// If `duration` is zero.
    #[track_caller]
    pub fn stall_after(mut self, duration: Duration) -> Self {
        assert!(
            !duration.is_zero(),
            "stall_after must be more than zero, or every wait is a stall"
        );
        self.stall_after = duration;
        self
    }

    /// Whether to pass an unclaimed grant to the next waiter, as soon as there is one.
    ///
    /// The request that left it unclaimed is first in line when it is polled again. Nothing is lost and
    /// exclusion holds; only the order changes.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use std::{pin::pin, time::Duration};
    ///
    /// # fairline::block_on(async {
    /// let builder = fairline::watchdog::Builder::new().stall_after(Duration::from_millis(10));
    /// let _dog = builder.rescue(true).spawn();
    ///
    /// let pool = Semaphore::new(0);
    /// let mut paused = pin!(pool.acquire());
    /// assert!(futures::poll!(&mut paused).is_pending());
    /// pool.add_permits(1);
    /// drop(pool.acquire().await); // The permit is taken back from the paused request.
    /// assert!(paused.await.is_ok());
    /// # });
    /// ```
    pub fn rescue(mut self, rescue: bool) -> Self {
        self.rescue = rescue;
        self
    }

    /// Whether to count and time every request, for [`Watchdog::profile`]. It is off by default.
    ///
    /// ```
    /// use fairline::Mutex;
    ///
    /// let dog = fairline::watchdog::Builder::new().profile(true).spawn();
    /// drop(Mutex::new(()).blocking_lock());
    /// assert!(dog.profile().to_string().contains("Mutex"));
    /// ```
    pub fn profile(mut self, profile: bool) -> Self {
        self.profile = profile;
        self
    }

    /// What to do with each report, instead of printing it.
    ///
    /// The callback runs on the watchdog's thread, which does nothing else meanwhile, so it should
    /// not wait for a lock that may be stalled. If it panics, the watchdog carries on.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use fairline::watchdog::{Builder, Kind};
    /// use std::{pin::pin, time::Duration};
    ///
    /// # fairline::block_on(async {
    /// let (alerts, pager) = std::sync::mpsc::channel();
    /// let _dog = Builder::new()
    ///     .stall_after(Duration::from_millis(10))
    ///     .on_report(move |report| _ = alerts.send(report))
    ///     .spawn();
    ///
    /// let pool = Semaphore::new(0);
    /// let mut stuck = pin!(pool.acquire());
    /// assert!(futures::poll!(&mut stuck).is_pending());
    /// let report = pager.recv().unwrap();
    /// assert_eq!((report.kind(), report.waiters()[0].primitive()), (Kind::LongWait, "Semaphore"));
    /// # });
    /// ```
    pub fn on_report(mut self, callback: impl FnMut(Report) + Send + 'static) -> Self {
        self.on_report = Box::new(callback);
        self
    }

    /// Starts the watchdog's thread.
    ///
    /// ```
    /// // Keep it for as long as the program runs. `let _ =` would stop it at once.
    /// let _dog = fairline::watchdog::Builder::new().spawn();
    /// ```
    ///
    /// # Panics
    ///
    /// If the operating system refuses to start a thread.
    pub fn spawn(self) -> Watchdog {
        let Self { stall_after, rescue, profile, mut on_report } = self;
        let (stop, stopped) = mpsc::channel();
        let recording = Recording::start();
        let interval = (stall_after / 4).clamp(MIN_INTERVAL, MAX_INTERVAL);
        let watch = move || {
            let _recording = recording;
            let mut scanner = Scanner::new(stall_after, rescue);
            while stopped.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                for report in scanner.scan() {
                    contain(|| on_report(report));
                }
            }
        };
        let thread = thread::Builder::new().name("fairline-watchdog".into()).spawn(watch);
        let thread = Some(thread.expect("could not start the watchdog's thread"));
        Watchdog { stop, thread, profiler: profile.then(Profiler::start) }
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("stall_after", &self.stall_after)
            .field("rescue", &self.rescue)
            .field("profile", &self.profile)
            .finish_non_exhaustive()
    }
}

/// A running watchdog. Dropping it stops it, after any callback in progress.
#[derive(Debug)]
#[must_use = "the watchdog stops as soon as it is dropped"]
pub struct Watchdog {
    stop: mpsc::Sender<()>,
    thread: Option<JoinHandle<()>>,
    profiler: Option<Profiler>,
}

impl Watchdog {
    /// How long each source line has waited and held since this watchdog started.
    ///
    /// It covers locks, permits, channel sends and the limiter, and is empty without
    /// [`Builder::profile`]. While several watchdogs profile at once, they share the longest times.
    ///
    /// ```
    /// use fairline::{Mutex, Wait, watchdog};
    ///
    /// let dog = watchdog::Builder::new().profile(true).spawn();
    /// let mutex = Mutex::new(0);
    /// *mutex.lock().block() += 1;
    ///
    /// let profile = dog.profile();
    /// println!("{profile}");
    /// let slowest_holder = profile.sites().iter().max_by_key(|site| site.longest_hold).unwrap();
    /// assert_eq!((slowest_holder.primitive, slowest_holder.served), ("Mutex", 1));
    /// ```
    pub fn profile(&self) -> Profile {
        self.profiler.as_ref().map(Profiler::profile).unwrap_or_default()
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // Either call fails only if the thread has ended already.
        let _ = self.stop.send(());
        // A callback may drop its own watchdog, and cannot wait for itself.
        if let Some(other) =
            self.thread.take_if(|thread| thread.thread().id() != thread::current().id())
        {
            let _ = other.join();
        }
    }
}
