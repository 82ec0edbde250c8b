//! The futex system call, whose number and timeout differ between targets.
#![allow(unsafe_code)]

use core::ptr;
use core::time::Duration;

use abi::{SYS_FUTEX, Timespec};

/// Miri wants libc's own type, which is the kernel's wherever a `long` has 64 bits.
#[cfg(any(target_pointer_width = "64", miri))]
mod abi {
    pub(super) use libc::{SYS_futex as SYS_FUTEX, timespec as Timespec};
}

/// Here libc's `timespec` follows the C library's choice of `time_t`, and not the kernel's.
#[cfg(not(any(target_pointer_width = "64", miri)))]
mod abi {
    #[cfg(not(target_arch = "riscv32"))]
    pub(super) use libc::SYS_futex as SYS_FUTEX;

    /// riscv32 has only `futex_time64`.
    #[cfg(target_arch = "riscv32")]
    pub(super) const SYS_FUTEX: libc::c_long = 422;

    #[cfg(any(target_arch = "riscv32", target_abi = "x32"))]
    type Field = i64;
    #[cfg(not(any(target_arch = "riscv32", target_abi = "x32")))]
    type Field = i32;

    #[repr(C)]
    pub(super) struct Timespec {
        pub(super) tv_sec: Field,
        pub(super) tv_nsec: Field,
    }
}

/// Makes a call on a futex that is private to this process. The error is an `errno`.
///
/// # Safety
/// If `operation` writes to `word`, as those with priority inheritance do, that must be a live atomic.
pub(crate) unsafe fn futex(
    word: *mut u32,
    operation: i32,
    value: u32,
    timeout: Option<Duration>,
) -> Result<(), i32> {
    let timeout =
        timeout.map(|it| Timespec { tv_sec: it.as_secs() as _, tv_nsec: it.subsec_nanos() as _ });
    let timeout = timeout.as_ref().map_or(ptr::null(), ptr::from_ref);
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: the timeout outlives the call, and the caller vouches for the word.
    match unsafe { libc::syscall(SYS_FUTEX, word, operation, value, timeout) } {
        0.. => Ok(()),
        _ => Err(std::io::Error::last_os_error().raw_os_error().unwrap_or(libc::EINVAL)),
    }
}
