//! One worker repeats one operation in a tight loop, compiled in place for each subject.

use std::time::{Duration, Instant};

use crate::workloads::{Measurement, Window};

/// How many operations run between two reads of the clock.
pub const BATCH: u64 = 8192;

/// Makes a benchmark that repeats `$operation` on a thread. The optimizer cannot see which object
/// `$name` refers to.
macro_rules! on_thread {
    ($label:expr, $name:ident = $create:expr, $operation:expr) => {
        $crate::workloads::Benchmark::new($label, move |window| {
            repeat!(window, $name = $create, $operation)
        })
    };
}

/// Like `on_thread`, but in a task, where tokio's cooperative budget applies.
macro_rules! in_task {
    ($label:expr, $name:ident = $create:expr, $operation:expr) => {
        $crate::workloads::Benchmark::new($label, move |window| {
            let runtime = tokio::runtime::Builder::new_current_thread().build();
            let task = async { repeat!(window, $name = $create, $operation) };
            runtime.expect("tokio could not start").block_on(task)
        })
    };
}

macro_rules! repeat {
    ($window:expr, $name:ident = $create:expr, $operation:expr) => {{
        let mut subject = $create;
        let $name = std::hint::black_box(&mut subject);
        let mut batches = $crate::cases::uncontended::Batches::new($window);
        loop {
            for _ in 0..$crate::cases::uncontended::BATCH {
                $operation;
            }
            if let Some(measurement) = batches.finish_one() {
                break measurement;
            }
        }
    }};
}

/// Counts the batches that fall inside a window.
pub struct Batches {
    measure: Duration,
    /// `None` once the warm-up is over.
    warm_up: Option<Duration>,
    start: Instant,
    operations: u64,
}

impl Batches {
    pub fn new(Window { warm_up, measure }: Window) -> Self {
        Self { measure, warm_up: Some(warm_up), start: Instant::now(), operations: 0 }
    }

    /// Returns the outcome when the window has passed.
    pub fn finish_one(&mut self) -> Option<Measurement> {
        let elapsed = self.start.elapsed();
        if let Some(warm_up) = self.warm_up {
            if elapsed >= warm_up {
                (self.warm_up, self.start) = (None, Instant::now());
            }
            return None;
        }
        self.operations += BATCH;
        let operations = self.operations;
        (elapsed >= self.measure).then(|| Measurement {
            operations,
            elapsed,
            cpu: None,
            groups: Vec::new(),
        })
    }
}
