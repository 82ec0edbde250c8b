//! The watchdog sees through `lock_api` to the program's own source lines.
#![cfg(feature = "watchdog")]

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use fairline_sync::watchdog::{Builder, Kind};
use fairline_sync::{Barrier, Mutex, RwLock};

#[test]
fn a_deadlock_is_reported_with_the_callers_lines() {
    static MUTEX: Mutex<()> = Mutex::new(());
    static RWLOCK: RwLock<()> = RwLock::new(());
    static BOTH_HOLD: Barrier = Barrier::new(2);

    let (report, reports) = mpsc::channel();
    let _watchdog = Builder::new()
        .stall_after(Duration::from_millis(if cfg!(miri) { 1_000 } else { 20 }))
        .on_report(move |found| _ = report.send(found))
        .spawn();
    // These two never finish. They end with the process.
    thread::spawn(|| (MUTEX.lock(), BOTH_HOLD.wait(), RWLOCK.read()));
    thread::spawn(|| (RWLOCK.write(), BOTH_HOLD.wait(), MUTEX.lock()));

    let deadlock = std::iter::from_fn(|| reports.recv_timeout(Duration::from_secs(60)).ok())
        .find(|report| report.kind() == Kind::Deadlock)
        .expect("the deadlock was reported");
    let everyone = deadlock.holders().iter().chain(deadlock.waiters());
    assert_eq!(Vec::from_iter(everyone.map(|one| one.location().file())), [file!(); 4]);
}
