//! Experiment 6: the same programs on `tokio::sync` and on fairline.

use std::time::Duration;

use super::Size;
use crate::progress::Progress;
use crate::results::{Import, ProgramResult};
use crate::workloads::import::{WORKERS, benchmark, on_fairline, on_tokio, workers_in_words};
use crate::workloads::label::{FAIRLINE, TOKIO};
use crate::workloads::stats::Spread;
use crate::workloads::{Window, run_interleaved};

/// A program always runs to its end, which makes a round about this much longer than its window.
const OVERRUN: Duration = Duration::from_millis(6);

fn rounds_and_window(size: Size) -> (usize, Window) {
    if size == Size::Full { (9, Window::from_millis(80)) } else { (5, Window::from_millis(12)) }
}

fn runs(size: Size) -> usize {
    2 * WORKERS.len() * on_tokio::programs().len() * rounds_and_window(size).0
}

pub fn estimate(size: Size) -> Duration {
    let (_, window) = rounds_and_window(size);
    (window.warm_up + window.measure + OVERRUN) * runs(size) as u32
}

pub fn run(size: Size) -> Import {
    let ((rounds, window), progress) = (rounds_and_window(size), Progress::new(runs(size)));
    let mut programs = Vec::new();
    for (ours, tokios) in on_fairline::programs().into_iter().zip(on_tokio::programs()) {
        for workers in WORKERS {
            let subjects = [benchmark(FAIRLINE, ours, workers), benchmark(TOKIO, tokios, workers)];
            let nanos = run_interleaved(&subjects, rounds, |subject| {
                let step = format!("{}, {}", ours.0, workers_in_words(workers));
                progress.step(&step, subject.label.name);
                subject.run(window).nanos_per_operation()
            });
            let spread = |values: Vec<f64>| Spread::of(values).expect("there is a round");
            let speeds = nanos[0].iter().zip(&nanos[1]).map(|(ours, tokios)| tokios / ours);
            programs.push(ProgramResult {
                name: ours.0.into(),
                workers,
                speed: spread(speeds.collect()),
                fairline_nanos: spread(nanos[0].clone()),
                tokio_nanos: spread(nanos[1].clone()),
            });
        }
    }
    Import { rounds, round_millis: window.measure.as_millis() as u64, programs }
}
