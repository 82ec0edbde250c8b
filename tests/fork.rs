//! Time limits after `fork`.
//!
//! The test has a process to itself. Starting a thread takes a lock in std, and a child that was
//! forked while another test held that lock could never start its timer thread.
#![cfg(all(feature = "timer", target_os = "linux", not(fairline_loom)))]

use std::time::Duration;

use fairline::{block_on, mpsc};
use futures::FutureExt;

#[test]
#[cfg_attr(miri, ignore = "Miri cannot fork")]
fn time_limits_work_in_a_forked_child() {
    // SAFETY: this only arranges for a hang to end the process.
    let set_deadline = || unsafe { libc::alarm(60) };
    set_deadline();
    let (tx, _rx) = mpsc::channel(1);
    tx.try_send(0).unwrap();
    let times_out = || block_on(tx.send_timeout(1, Duration::from_millis(10))).is_err();
    assert!(times_out());
    let mut inherited = Box::pin(tx.send_timeout(2, Duration::from_secs(3_600)));
    assert!(inherited.as_mut().now_or_never().is_none());

    let mut status = 0;
    // SAFETY: the child uses only these objects and the allocator, which the C library keeps usable
    // after a fork, and it leaves without running the parent's exit handlers.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            set_deadline();
            let has_timed_out = times_out();
            drop(inherited);
            libc::_exit(i32::from(!has_timed_out));
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
}
