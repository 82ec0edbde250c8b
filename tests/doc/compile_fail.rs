//! Programs that must not compile. They run as the library's doctests.
//!
//! Each is paired with a program that differs in one place and does compile, so that it cannot fail
//! for another reason.

/// Tests the program `$before $good $after`, and that it is rejected with `$bad` instead.
macro_rules! compiles_and_fails {
    ($name:ident: $before:expr, [$good:expr, $bad:expr], $after:expr) => {
        #[doc = concat!("```\nuse fairline::*;\n", $before, $good, $after, "\n```")]
        #[doc = concat!("```compile_fail\nuse fairline::*;\n", $before, $bad, $after, "\n```")]
        mod $name {}
    };
}

/// Whatever can write a `T` must not let a lifetime in `T` be shortened.
macro_rules! invariant {
    ($($name:ident: $type:ty;)*) => {$(
        compiles_and_fails! {
            $name: concat!(
                "type Subject<'g, T> = (&'g (), ", stringify!($type), ");\n",
                "fn convert<'g, 'short: 'g>(long: Subject<'g, &'static str>) -> Subject<'g, &",
            ),
            ["'static", "'short"],
            " str> { long }"
        }
    )*};
}

invariant! {
    mutex_guard: MutexGuard<'g, T>;
    mapped_mutex_guard: MappedMutexGuard<'g, T>;
    owned_mutex_guard: OwnedMutexGuard<T>;
    owned_mapped_mutex_guard: OwnedMappedMutexGuard<u8, T>;
    write_guard: RwLockWriteGuard<'g, T>;
    mapped_write_guard: RwLockMappedWriteGuard<'g, T>;
    owned_write_guard: OwnedRwLockWriteGuard<T>;
    owned_mapped_write_guard: OwnedRwLockMappedWriteGuard<u8, T>;
    owned_read_guard_which_leads_to_its_lock: OwnedRwLockReadGuard<T, u8>;
    owned_read_guard_which_may_point_into_a_borrow: OwnedRwLockReadGuard<u8, T>;
    upgradable_guard: RwLockUpgradableReadGuard<'g, T>;
    monitor_guard: MonitorGuard<'g, T>;
    lock_request: futures::Lock<'g, T>;
    exchanger: Exchanger<T>;
    sender: channel::Sender<T>;
    receiver: channel::Receiver<T>;
    oneshot_sender: oneshot::Sender<T>;
    broadcast_sender: broadcast::Sender<T>;
    watch_sender: watch::Sender<T>;
    permit: channel::Permit<'g, T>;
}

/// A guard narrowed to what its data borrows must not outlive that borrow.
macro_rules! keeps_the_borrow {
    ($($name:ident: $guard:ident, $whole:literal, $part:literal;)*) => {$(
        compiles_and_fails! {
            $name: concat!(
                "fn leak<'a, T>(value: T) -> &'a mut T { Box::leak(Box::new(value)) }\n",
                "static MUTEX: Mutex<()> = Mutex::new(());\n",
                "static LOCK: RwLock<()> = RwLock::new(());\n",
                "let mutex = std::sync::Arc::new(Mutex::new(()));\n",
                "let lock = std::sync::Arc::new(RwLock::new(()));\n",
                "let narrowed = { let text = ",
            ),
            ["leak(String::new())", "&mut String::new()"],
            concat!(
                ";\n",
                stringify!($guard), "::map(", $whole, ", ", $part, ") };\n",
                "assert!(narrowed.is_empty());",
            )
        }
    )*};
}

keeps_the_borrow! {
    remapped_mutex_guard: MappedMutexGuard,
        "MutexGuard::map(MUTEX.try_lock().unwrap(), move |_| leak(text))", "|text| &mut **text";
    remapped_owned_mutex_guard: OwnedMappedMutexGuard,
        "OwnedMutexGuard::map(mutex.try_lock_owned().unwrap(), move |_| leak(text))", "|text| &mut **text";
    remapped_write_guard: RwLockMappedWriteGuard,
        "RwLockWriteGuard::map(LOCK.try_write().unwrap(), move |_| leak(text))", "|text| &mut **text";
    remapped_owned_write_guard: OwnedRwLockMappedWriteGuard,
        "OwnedRwLockWriteGuard::map(lock.try_write_owned().unwrap(), move |_| leak(text))",
        "|text| &mut **text";
    remapped_read_guard: RwLockReadGuard,
        "RwLockReadGuard::map(LOCK.try_read().unwrap(), move |_| leak(text))", "|text| &**text";
    remapped_owned_read_guard: OwnedRwLockReadGuard,
        "OwnedRwLockReadGuard::map(lock.try_read_owned().unwrap(), move |_| leak(text))", "|text| &**text";
}

compiles_and_fails! {
    a_mapped_guard_cannot_outlive_its_mutex:
    "let mutex = Mutex::new((1, 2));
     let part = MutexGuard::map(mutex.try_lock().unwrap(), |pair| &mut pair.0);",
    ["drop(part); drop(mutex);", "drop(mutex); drop(part);"],
    ""
}

compiles_and_fails! {
    an_async_closure_cannot_borrow:
    "let (mutex, step) = (Mutex::new(0), 1); let _ = mutex.run(",
    ["move", ""],
    " |total| *total += step);"
}

compiles_and_fails! {
    a_closure_that_may_run_elsewhere_must_be_send:
    "let shared = ",
    ["std::sync::Arc", "std::rc::Rc"],
    "::new(1); Mutex::new(0).blocking_run(|total| *total += *shared);"
}

compiles_and_fails! {
    its_result_must_be_send:
    "Mutex::new(0).blocking_run(|total| ",
    ["std::sync::Arc", "std::rc::Rc"],
    "::new(*total));"
}

compiles_and_fails! {
    its_result_cannot_borrow_the_data:
    "let mutex = Mutex::new(0); let _ = mutex.blocking_run(|total| ",
    ["*total", "&*total"],
    ");"
}
