//! Real-time scheduling for the experiments that need priorities.

use std::thread;

/// Gives the calling thread a real-time `priority`, or says why not and what would allow it.
#[cfg(target_os = "linux")]
pub fn raise(priority: i32) -> Result<(), String> {
    // SAFETY: `sched_param` holds only integers, so all zeroes is a valid value.
    let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
    parameters.sched_priority = priority;
    // SAFETY: the handle is the calling thread's, and `parameters` outlives the call.
    match unsafe {
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
    } {
        0 => Ok(()),
        code => Err(format!(
            "SCHED_FIFO was refused: {}. To allow it, run `sudo prlimit --rtprio=9 --pid $$` in \
             your shell first, or start the container with `--cap-add SYS_NICE`.",
            std::io::Error::from_raw_os_error(code)
        )),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn raise(_: i32) -> Result<(), String> {
    Err("They need Linux's SCHED_FIFO.".into())
}

/// Tries [`raise`] on a thread of its own.
pub fn check(priority: i32) -> Result<(), String> {
    thread::spawn(move || raise(priority)).join().expect("raising a priority does not panic")
}
