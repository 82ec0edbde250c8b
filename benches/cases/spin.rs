//! Cases for the spin locks.

use fairline::spin::{BoundedLock, Peterson, TasLock, TtasLock};

use super::Case;
use super::locks::uncontended_std;
use crate::workloads::label::Label;

pub fn cases() -> Vec<Case> {
    let locks = [
        on_thread!(Label::unfair("test-and-set"), lock = TasLock::new(0_u64), *lock.lock() += 1),
        on_thread!(
            Label::unfair("test-and-test-and-set"),
            lock = TtasLock::new(0_u64),
            *lock.lock() += 1
        ),
        on_thread!(
            Label::unfair("bounded waiting"),
            lock = BoundedLock::new(0_u64),
            *lock.lock() += 1
        ),
        on_thread!(
            Label::fair("Peterson"),
            handles = Peterson::pair(0_u64),
            *handles.0.lock() += 1
        ),
    ];
    let cases = locks.map(|lock| {
        Case::new(format!("spin, uncontended, {}", lock.label.name), lock)
            .compare_with(uncontended_std())
    });
    cases.into()
}
