//! Every waiting method, as a [`Subject`] of the shared tests. Add a new primitive here.

mod channels;
mod coordination;
mod limiters;
mod locks;
mod signals;
mod subject;

use std::cell::Cell;

pub use coordination::unstored_signals;
pub use locks::with_bypass;
pub use subject::{Adapter, Guard, Request, Subject, for_each_subject, for_each_subject_or};

/// Enough waiters to fill several wake batches, or under Miri to overflow one.
pub const MANY_WAITERS: usize = crate::support::scaled_to(100, 34);

/// Makes some related subjects.
type Family = fn() -> Vec<Subject>;

const HANDS_OFF: &[Family] = &[
    locks::wakes_one,
    coordination::wakes_one,
    unstored_signals,
    channels::wakes_one,
    limiters::wakes_one,
];
const BYPASS: &[Family] = &[|| with_bypass(2)];
const WAKES_ALL: &[Family] = &[
    locks::wakes_all,
    coordination::wakes_all,
    channels::wakes_all,
    signals::wakes_all,
    limiters::wakes_all,
];
/// A release serves the first waiter, and each waiter serves the next as it completes.
const CASCADES: &[Family] = &[locks::cascades, coordination::cascades, signals::cascades];

thread_local!(static WANTS_WHOLE: Cell<bool> = const { Cell::new(false) });

/// Making every subject takes Miri seconds, so there a list has only one of its families.
fn gather(groups: &[&[Family]]) -> Vec<Subject> {
    let mut families = groups.concat();
    if cfg!(miri) && !WANTS_WHOLE.get() {
        families = subject::sample(families, 1);
    }
    families.into_iter().flat_map(|family| family()).collect()
}

/// All of `list` even under Miri, where a filter might otherwise leave nothing.
pub fn whole(list: fn() -> Vec<Subject>) -> Vec<Subject> {
    WANTS_WHOLE.set(true);
    let subjects = list();
    WANTS_WHOLE.set(false);
    subjects
}

/// A release serves one waiter, and dropping that waiter's guard serves the next.
pub fn wakes_one() -> Vec<Subject> {
    gather(&[HANDS_OFF, BYPASS])
}

/// Those of [`wakes_one`] whose release belongs to the first waiter before it has run.
pub fn hands_off() -> Vec<Subject> {
    gather(&[HANDS_OFF])
}

/// A release serves every waiter, up to [`MANY_WAITERS`] of them.
pub fn wakes_all() -> Vec<Subject> {
    gather(&[WAKES_ALL])
}

/// Any number of requests can wait at once.
pub fn multi_waiter() -> Vec<Subject> {
    gather(&[HANDS_OFF, BYPASS, WAKES_ALL, CASCADES])
}

/// Only one request can wait at a time.
fn single_waiter() -> Vec<Subject> {
    let subjects =
        [locks::single_waiter(), coordination::single_waiter(), signals::single_waiter()];
    subjects.into_iter().flatten().map(Subject::with_single_waiter).collect()
}

pub fn all() -> Vec<Subject> {
    gather(&[HANDS_OFF, BYPASS, WAKES_ALL, CASCADES, &[single_waiter]])
}
