//! The model of the locks. Each lock is a rule about which kinds of request may hold it together.

use std::sync::Arc;
use std::task::Poll;

use fairline::{LightSwitch, Monitor, Mutex, RwLock, Semaphore};

use super::{Line, Step, for_every_script, pick};
use crate::suite::subjects::{Guard, Request};
use crate::support::Task;

/// What the model needs to know about a lock.
struct Rules {
    kinds: usize,
    fit_together: fn(&[usize]) -> bool,
    phase_fair: bool,
    has_upgradable: bool,
    bypass_limit: u16,
}

const READ: usize = 0;
const WRITE: usize = 1;
const UPGRADABLE: usize = 2;

struct Reference<'a> {
    rules: &'a Rules,
    /// The kind of every request so far, by number.
    kinds: Vec<usize>,
    line: Line,
    inside: Vec<usize>,
    /// How often the front of the line has been passed.
    passed: u16,
    /// Those that went ahead of a first in line. The count outlasts them.
    usurpers: Vec<usize>,
    /// Those that have run after a wake-up.
    has_run: Vec<usize>,
    /// Those that have been woken since they were last polled.
    woken: Vec<usize>,
}

impl Reference<'_> {
    fn new_request(&mut self, kind: usize) -> (usize, usize) {
        self.kinds.push(kind % self.rules.kinds);
        (self.kinds.len() - 1, kind % self.rules.kinds)
    }

    fn join(&mut self, id: usize, priority: u8) {
        self.line.join(id, priority);
        let line = self.line.ids();
        let place = line.iter().position(|&other| other == id).unwrap();
        if place + 1 < line.len() && (place == 0 || self.usurpers.contains(&line[place - 1])) {
            self.usurpers.push(id);
        }
    }

    fn leave(&mut self, id: usize) {
        let was_first = self.line.ids().first() == Some(&id);
        self.line.leave(id);
        if was_first && !self.usurpers.contains(&id) || self.line.0.is_empty() {
            self.passed = 0;
        }
    }

    fn may_be_passed(&self, first: usize) -> bool {
        self.passed < self.rules.bypass_limit && !self.has_run.contains(&first)
    }

    fn has_room_for(&self, ids: &[usize]) -> bool {
        let together = Vec::from_iter(self.inside.iter().chain(ids).map(|&id| self.kinds[id]));
        (self.rules.fit_together)(&together)
    }

    fn try_admit(&mut self, id: usize) -> bool {
        let fits = self.has_room_for(&[id]);
        if fits {
            self.leave(id);
            self.inside.push(id);
            self.woken.push(id);
        }
        fits
    }

    /// A newcomer gets in if there is room, and the first in line, if any, may still be passed.
    fn try_pass(&mut self, id: usize) -> bool {
        let Some(first) = self.first_blocking() else { return self.try_admit(id) };
        let passes = self.may_be_passed(first) && self.try_admit(id);
        self.passed += u16::from(passes);
        self.serve();
        passes
    }

    fn serve(&mut self) {
        // One that may be passed is only woken, unless there is room for the next one too.
        if let line @ &[first, ..] = &self.line.ids()[..]
            && self.may_be_passed(first)
            && self.has_room_for(&[first])
            && line.get(..2).is_none_or(|two| !self.has_room_for(two))
        {
            return self.woken.push(first);
        }
        while self.first_blocking().is_some_and(|first| self.try_admit(first)) {}
    }

    /// A waiter that has run after a wake-up is passed no more.
    fn poll(&mut self, id: usize) {
        if self.woken.contains(&id) {
            self.has_run.push(id);
            self.serve();
            self.woken.retain(|&other| other != id);
        }
    }

    /// The first in line, not counting upgradable readers who wait for another to leave.
    fn first_blocking(&self) -> Option<usize> {
        let is_upgradable = |&id: &usize| self.rules.has_upgradable && self.kinds[id] == UPGRADABLE;
        let one_is_inside = self.inside.iter().any(is_upgradable);
        self.line.ids().into_iter().find(|id| !(one_is_inside && is_upgradable(id)))
    }

    fn cancel(&mut self, id: usize) {
        self.leave(id);
        self.inside.retain(|&other| other != id);
        self.serve();
    }

    fn release(&mut self, id: usize) {
        self.inside.retain(|&other| other != id);
        if self.rules.phase_fair && self.kinds[id] == WRITE {
            for waiter in self.line.ids() {
                let _ = self.kinds[waiter] == READ && self.try_admit(waiter);
            }
        }
        self.serve();
    }
}

fn run_script<'a>(
    script: &[Step],
    rules: &Rules,
    request: impl Fn(usize) -> Request<'a>,
    try_acquire: impl Fn(usize) -> Option<Guard<'a>>,
    waiting: impl Fn() -> usize,
) {
    let mut reference = Reference {
        rules,
        kinds: vec![],
        line: Line::default(),
        inside: vec![],
        passed: 0,
        usurpers: vec![],
        has_run: vec![],
        woken: vec![],
    };
    let (mut tasks, mut guards) = (Vec::new(), Vec::new());
    for &step in script {
        let mut to_poll = None;
        match step {
            Step::Join { kind, priority } => {
                let (id, kind) = reference.new_request(kind);
                if rules.bypass_limit == 0 || !reference.try_pass(id) {
                    reference.join(id, priority);
                    reference.serve();
                }
                to_poll = Some((id, Task::new(request(kind).priority(priority))));
            }
            Step::Try { kind } => {
                let (id, kind) = reference.new_request(kind);
                let guard = try_acquire(kind);
                assert_eq!(guard.is_some(), reference.try_pass(id));
                guards.extend(guard.map(|guard| (id, guard)));
            }
            Step::Poll(index) => to_poll = pick(&mut tasks, index),
            Step::Cancel(index) => _ = pick(&mut tasks, index).map(|(id, _)| reference.cancel(id)),
            Step::Release(index) => {
                _ = pick(&mut guards, index).map(|(id, _)| reference.release(id))
            }
        }
        if let Some((id, mut task)) = to_poll {
            let guard = task.poll();
            reference.poll(id);
            assert_eq!(guard.is_ready(), reference.inside.contains(&id), "request {id}");
            match guard {
                Poll::Ready(guard) => guards.push((id, guard)),
                Poll::Pending => tasks.push((id, task)),
            }
        }
        for (id, task) in &tasks {
            assert_eq!(task.wakes(), usize::from(reference.woken.contains(id)), "request {id}");
        }
        assert_eq!(waiting(), reference.line.0.len());
    }
}

const ONE_AT_A_TIME: Rules = Rules {
    kinds: 1,
    fit_together: |inside| inside.len() == 1,
    phase_fair: false,
    has_upgradable: false,
    bypass_limit: 0,
};

#[test]
fn mutex() {
    mutex_follows(0);
}

#[test]
fn mutex_with_bypass() {
    [1, 3].into_iter().for_each(mutex_follows);
}

fn mutex_follows(bypass_limit: u16) {
    for_every_script(|script| {
        let mutex = Mutex::with_bypass((), bypass_limit);
        let try_acquire = |_| mutex.try_lock().ok().map(Guard::new);
        run_script(
            script,
            &Rules { bypass_limit, ..ONE_AT_A_TIME },
            |_| Request::guard(mutex.lock()),
            try_acquire,
            || mutex.waiting(),
        );
    });
}

#[test]
fn monitor() {
    for_every_script(|script| {
        let monitor = Monitor::new(());
        let request = |_| Request::guard(monitor.when(|()| true));
        let try_acquire = |_| monitor.try_enter().ok().map(Guard::new);
        run_script(script, &ONE_AT_A_TIME, request, try_acquire, || monitor.waiting());
    });
}

/// Kind 0 is a member of a group, and any other asks for that many permits.
#[test]
fn semaphore_with_a_light_switch() {
    let rules = Rules {
        kinds: 5,
        fit_together: |inside| inside.iter().sum::<usize>() + usize::from(inside.contains(&0)) <= 5,
        ..ONE_AT_A_TIME
    };
    for_every_script(|script| {
        let pool = Arc::new(Semaphore::new(5));
        let group = LightSwitch::new(pool.clone());
        let request = |kind| match kind {
            0 => Request::guard(group.enter()),
            permits => Request::guard(pool.acquire_many(permits as u32)),
        };
        let try_acquire = |kind| match kind {
            0 => group.try_enter().ok().map(Guard::new),
            permits => pool.try_acquire_many(permits as u32).ok().map(Guard::new),
        };
        run_script(script, &rules, request, try_acquire, || pool.waiting());
        assert_eq!(pool.available_permits(), 5);
    });
}

/// Each kind asks for one permit more than its number.
#[test]
fn semaphore_with_bypass() {
    let fit_together = |inside: &[usize]| inside.iter().map(|kind| kind + 1).sum::<usize>() <= 5;
    let rules = Rules { kinds: 4, fit_together, bypass_limit: 2, ..ONE_AT_A_TIME };
    for_every_script(|script| {
        let pool = Semaphore::with_bypass(5, 2);
        let request = |kind| Request::guard(pool.acquire_many(kind as u32 + 1));
        let try_acquire = |kind| pool.try_acquire_many(kind as u32 + 1).ok().map(Guard::new);
        run_script(script, &rules, request, try_acquire, || pool.waiting());
        assert_eq!(pool.available_permits(), 5);
    });
}

fn may_share(inside: &[usize]) -> bool {
    let count = |kind| inside.iter().filter(|&&other| other == kind).count();
    inside.len() == 1 || (count(WRITE) == 0 && count(UPGRADABLE) <= 1)
}

fn rwlock_follows(rules: Rules, new: fn() -> RwLock<()>) {
    for_every_script(|script| {
        let lock = new();
        let request = |kind| match kind {
            READ => Request::guard(lock.read()),
            WRITE => Request::guard(lock.write()),
            _ => Request::guard(lock.upgradable_read()),
        };
        let try_acquire = |kind| match kind {
            READ => lock.try_read().ok().map(Guard::new),
            WRITE => lock.try_write().ok().map(Guard::new),
            _ => lock.try_upgradable_read().ok().map(Guard::new),
        };
        run_script(script, &rules, request, try_acquire, || lock.waiting());
        assert!(lock.try_write().is_ok());
    });
}

#[test]
fn rwlock() {
    rwlock_follows(
        Rules { kinds: 3, fit_together: may_share, has_upgradable: true, ..ONE_AT_A_TIME },
        RwLock::default,
    );
}

#[test]
fn phase_fair_rwlock() {
    let rules = Rules {
        kinds: 3,
        fit_together: may_share,
        phase_fair: true,
        has_upgradable: true,
        ..ONE_AT_A_TIME
    };
    rwlock_follows(rules, || RwLock::phase_fair(()));
}

#[test]
fn rwlock_with_a_limit_on_readers() {
    let fit_together = |inside: &[usize]| may_share(inside) && inside.len() <= 2;
    let rules = Rules { kinds: 3, fit_together, has_upgradable: true, ..ONE_AT_A_TIME };
    rwlock_follows(rules, || RwLock::with_max_readers((), 2));
}

#[test]
fn rwlock_with_bypass() {
    let rules = Rules { kinds: 2, fit_together: may_share, bypass_limit: 2, ..ONE_AT_A_TIME };
    rwlock_follows(rules, || RwLock::with_bypass((), 2));
}
