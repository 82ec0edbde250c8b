//! Who is behind a request.

use core::panic::Location;
use std::collections::HashMap;
use std::string::String;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use super::Requester;
use crate::sys::Parker;

#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub(crate) actor: Actor,
    pub(crate) location: &'static Location<'static>,
    pub(crate) priority: u8,
}

impl Identity {
    #[inline]
    pub(super) fn of(requester: Requester<'_>) -> Self {
        let actor = match requester.caller.waker.map(|waker| waker.data().addr()) {
            Some(0) => Actor::Unknown,
            Some(address) if !Parker::is_ours(address) => Actor::Task(address),
            _ => THIS_THREAD.try_with(|thread| Actor::Thread(thread.0)).unwrap_or(Actor::Unknown),
        };
        Self { actor, location: requester.site.0, priority: requester.priority }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Actor {
    /// Executors keep one waker address for the life of a task.
    Task(usize),
    Thread(ThreadId),
    Unknown,
}

impl Actor {
    /// The name of a thread that has one and is still running.
    pub(crate) fn name(self) -> Option<String> {
        let Self::Thread(id) = self else { return None };
        thread_names().get(&id).cloned()
    }
}

fn thread_names() -> MutexGuard<'static, HashMap<ThreadId, String>> {
    static NAMES: LazyLock<Mutex<HashMap<ThreadId, String>>> = LazyLock::new(Mutex::default);
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a thread's name in a table, which is cheaper than a handle in every record.
struct NamedThread(ThreadId);

std::thread_local!(static THIS_THREAD: NamedThread = {
    let thread = thread::current();
    thread_names().extend(thread.name().map(|name| (thread.id(), name.into())));
    NamedThread(thread.id())
});

impl Drop for NamedThread {
    fn drop(&mut self) {
        thread_names().remove(&self.0);
    }
}
