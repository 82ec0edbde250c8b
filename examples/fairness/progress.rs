//! Progress on standard error: a bar on a terminal, and a line for each part anywhere else.

use std::cell::RefCell;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Draws only when told to, so that it never competes with a measurement.
pub struct Progress {
    bar: ProgressBar,
    part: RefCell<String>,
}

impl Progress {
    pub fn new(steps: usize) -> Self {
        let style = ProgressStyle::with_template("  [{bar:30}] {percent:>3}%  {wide_msg}");
        let bar = ProgressBar::new(steps as u64)
            .with_style(style.expect("the template is valid").progress_chars("=> "))
            .with_finish(ProgressFinish::AndClear);
        Self { bar, part: RefCell::default() }
    }

    /// Announces the step that is about to run, and the part of the experiment that it belongs to.
    pub fn step(&self, part: &str, detail: &str) {
        if self.part.replace(part.to_owned()) != part && self.bar.is_hidden() {
            eprintln!("  {part}");
        }
        self.bar.set_message(format!("{part}: {detail}"));
        self.bar.inc(1);
    }
}
