//! Who is behind a request.

use core::panic::Location;
use core::task::Waker;
use std::collections::HashMap;
use std::string::String;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use crate::sys::Parker;

/// The source line of a request.
#[derive(Clone, Copy)]
pub(crate) struct Site(&'static Location<'static>);

impl Site {
    #[inline]
    #[track_caller]
    pub(crate) const fn caller() -> Self {
        Self(Location::caller())
    }
}

/// A caller on the current thread, in a form that is free to make.
#[derive(Clone, Copy)]
pub(crate) struct Who {
    site: Site,
    priority: u8,
    waker_data: Option<usize>,
}

impl Who {
    #[inline]
    pub(crate) fn new(site: Site, priority: u8, task: Option<&Waker>) -> Self {
        Self { site, priority, waker_data: task.map(|waker| waker.data().addr()) }
    }

    #[inline]
    #[track_caller]
    pub(crate) fn caller() -> Self {
        Self::new(Site::caller(), 0, None)
    }

    #[inline]
    pub(super) fn identify(self) -> Identity {
        let actor = match self.waker_data {
            Some(0) => Actor::Unknown,
            Some(data) if !Parker::is_ours(data) => Actor::Task(data),
            _ => THIS_THREAD.try_with(|thread| Actor::Thread(thread.0)).unwrap_or(Actor::Unknown),
        };
        Identity { actor, location: self.site.0, priority: self.priority }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub(crate) actor: Actor,
    pub(crate) location: &'static Location<'static>,
    pub(crate) priority: u8,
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

/// Keeps a thread's name on file, which is cheaper than a handle in every record.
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
