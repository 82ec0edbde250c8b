//! The model of a limiter's lines. It leaves open which key is next, which depends on the time.

use std::task::Poll;

use fairline::limiter::Refused;
use fairline::{Limiter, Wait};

use super::{Line, Step, for_every_script, pick};
use crate::support::Task;

const KEYS: usize = 4;

#[derive(Default)]
struct Reference {
    lines: [Line; KEYS],
    in_use: [usize; KEYS],
}

impl Reference {
    fn waiting(&self) -> usize {
        self.lines.iter().map(|line| line.0.len()).sum()
    }
}

fn run_script(script: &[Step], max_per_key: usize, max_waiting: usize) {
    let mut limit = 3;
    let limiter = Limiter::builder(limit).max_per_key(max_per_key).max_waiting(max_waiting).build();
    let (mut model, mut tasks, mut permits) = (Reference::default(), Vec::new(), Vec::new());
    for (id, &step) in script.iter().enumerate() {
        let has_room = |model: &Reference, limit, key: usize| {
            model.in_use.iter().sum::<usize>() < limit && model.in_use[key] < max_per_key
        };
        let mut lengths = model.lines.each_ref().map(|line| line.0.len());
        let (longest, is_full) = (*lengths.iter().max().unwrap(), model.waiting() >= max_waiting);
        let mut refusals_due = 0;
        match step {
            Step::Join { kind, priority } => {
                let key = kind % KEYS;
                let mut task = Task::new(limiter.acquire(key).priority(priority));
                match task.poll() {
                    Poll::Ready(Ok(permit)) => {
                        assert!(has_room(&model, limit, key));
                        model.in_use[key] += 1;
                        permits.push((key, permit));
                    }
                    Poll::Ready(Err(why)) => {
                        assert!(why == Refused::Full && is_full && lengths[key] + 1 >= longest)
                    }
                    Poll::Pending => {
                        model.lines[key].join(id, priority);
                        let is_last = model.lines[key].ids().last() == Some(&id);
                        assert!(!is_full || lengths[key] + 1 < longest || !is_last);
                        refusals_due = usize::from(is_full);
                        lengths[key] += 1;
                        tasks.push((id, key, task));
                    }
                }
            }
            Step::Try { kind } => {
                let (key, permit) = (kind % KEYS, limiter.try_acquire(kind % KEYS));
                assert_eq!(permit.is_ok(), has_room(&model, limit, key));
                model.in_use[key] += usize::from(permit.is_ok());
                permits.extend(permit.map(|permit| (key, permit)));
            }
            // Every woken request is polled anyway, so this step now and then changes the limit.
            Step::Poll(new_limit @ 0..5) => {
                limit = new_limit;
                limiter.set_limit(limit);
            }
            Step::Cancel(index) => {
                _ = pick(&mut tasks, index).map(|(id, key, _)| model.lines[key].leave(id))
            }
            Step::Poll(index) | Step::Release(index) => {
                _ = pick(&mut permits, index).map(|(key, _)| model.in_use[key] -= 1)
            }
        }

        let mut woken = Vec::from_iter(tasks.extract_if(.., |(_, _, task)| task.is_woken()));
        woken.sort_by_key(|&(id, key, _)| {
            model.lines[key].ids().iter().position(|&other| other == id)
        });
        for (id, key, task) in woken {
            if let Ok(permit) = task.finish() {
                assert!(has_room(&model, limit, key), "a grant above the limit");
                assert_eq!(model.lines[key].ids()[0], id, "not the first of its key");
                model.in_use[key] += 1;
                permits.push((key, permit));
            } else {
                let longest = *lengths.iter().max().unwrap();
                assert_eq!((lengths[key], model.lines[key].ids().last()), (longest, Some(&id)));
                refusals_due = refusals_due.checked_sub(1).expect("a needless refusal");
            }
            model.lines[key].leave(id);
        }
        assert_eq!(refusals_due, 0);
        assert!(
            (0..KEYS).all(|key| model.lines[key].0.is_empty() || !has_room(&model, limit, key)),
            "an idle permit"
        );
        let keys =
            (0..KEYS).filter(|&key| model.in_use[key] + model.lines[key].0.len() > 0).count();
        let stats = limiter.stats();
        assert_eq!(
            (stats.in_use, stats.waiting, stats.keys),
            (permits.len(), model.waiting(), keys)
        );
    }
}

#[test]
fn with_and_without_caps() {
    for (max_per_key, max_waiting) in [(usize::MAX, usize::MAX), (1, usize::MAX), (2, 5)] {
        for_every_script(|script| run_script(script, max_per_key, max_waiting));
    }
}
