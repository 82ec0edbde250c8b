//! The handles' auto traits, stated outright.
//!
//! The compiler would otherwise look through every layer of a channel to find them, and give up on a
//! message that holds a sender of a message that holds a sender, and so on, after a few levels.
#![allow(unsafe_code)]

use core::panic::{RefUnwindSafe, UnwindSafe};

use super::{Receiver, Sender, WeakReceiver, WeakSender};

macro_rules! auto_traits {
    ($($handle:ident),*) => {$(
        // SAFETY: a channel moves messages between threads, and never shares one.
        unsafe impl<T: Send> Send for $handle<T> {}
        // SAFETY: as for `Send`. A shared reference does not reach the handle's own place in line.
        unsafe impl<T: Send> Sync for $handle<T> {}

        impl<T> Unpin for $handle<T> {}
        // No user code runs while a channel is half changed.
        impl<T> UnwindSafe for $handle<T> {}
        impl<T> RefUnwindSafe for $handle<T> {}
    )*};
}

auto_traits!(Sender, Receiver, WeakSender, WeakReceiver);
