//! Experiment 5: on one CPU, an urgent thread waits for a holder that middling work has preempted.

use std::time::Duration;

use super::Size;
use crate::results::Inversion;

const SECTION: Duration = Duration::from_millis(20);
const MIDDLING_WORK: Duration = Duration::from_millis(400);
/// The kernel stops real-time threads that use over 95% of a second, so each round ends with a rest.
const REST: Duration = Duration::from_millis(60);
const SUBJECTS: u32 = 4;

fn rounds(size: Size) -> usize {
    if size == Size::Full { 15 } else { 5 }
}

pub fn estimate(size: Size) -> Duration {
    (SECTION + MIDDLING_WORK + REST) * SUBJECTS * rounds(size) as u32
}

/// Returns `None`, with a note, where threads cannot be given priorities.
pub fn run(size: Size, notes: &mut Vec<String>) -> Option<Inversion> {
    let outcome = trials::run(rounds(size));
    outcome.map_err(|why| notes.push(format!("The priority inversion was not run. {why}"))).ok()
}

#[cfg(not(target_os = "linux"))]
mod trials {
    pub fn run(_: usize) -> Result<super::Inversion, String> {
        Err("It needs Linux's SCHED_FIFO.".into())
    }
}

#[cfg(target_os = "linux")]
mod trials;
