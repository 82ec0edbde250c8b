//! CPU time used so far, on platforms that tell it.

use std::time::Duration;

pub fn process() -> Option<Duration> {
    cfg_select! {
        target_os = "linux" => read(libc::CLOCK_PROCESS_CPUTIME_ID),
        _ => None,
    }
}

pub fn thread() -> Option<Duration> {
    cfg_select! {
        target_os = "linux" => read(libc::CLOCK_THREAD_CPUTIME_ID),
        _ => None,
    }
}

#[cfg(target_os = "linux")]
fn read(clock: libc::clockid_t) -> Option<Duration> {
    let mut time = libc::timespec::default();
    // SAFETY: `time` is a valid place for the call to write to.
    let status = unsafe { libc::clock_gettime(clock, &mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}
