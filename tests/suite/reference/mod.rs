//! Runs random scripts on each primitive and on a simple reference model of it.
//!
//! The model shares no code with the library. After every step the two must agree on who has been
//! woken, how many wait and what a `try_` call does.

mod bypass_bound;
mod channel;
mod channel_handles;
mod limiter;
mod locks;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRunner};

use crate::support::scaled_to;

/// One step of a script. An index picks one of the current requests or guards, modulo their number.
#[derive(Clone, Copy, Debug)]
enum Step {
    Join { kind: usize, priority: u8 },
    Try { kind: usize },
    Poll(usize),
    Cancel(usize),
    Release(usize),
}

/// Runs seeded scripts. A failure shrinks to a short one.
fn for_every_script(run_script: impl Fn(&[Step])) {
    let (index, priority) = (|| 0..60_usize, prop_oneof![3 => Just(0_u8), 2 => 0..4_u8]);
    let step = prop_oneof![
        5 => (index(), priority).prop_map(|(kind, priority)| Step::Join { kind, priority }),
        1 => index().prop_map(|kind| Step::Try { kind }),
        4 => index().prop_map(Step::Poll),
        2 => index().prop_map(Step::Cancel),
        3 => index().prop_map(Step::Release),
    ];
    let config = Config {
        cases: scaled_to(400, 1),
        // The default one takes Miri seconds for each script.
        rng_algorithm: scaled_to(RngAlgorithm::ChaCha, RngAlgorithm::XorShift),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let lengths = scaled_to(0, 12)..scaled_to(100, 13);
    let _deadline = crate::support::Deadline::start();
    let outcome = TestRunner::new(config).run(&prop::collection::vec(step, lengths), |script| {
        run_script(&script);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// The id and priority of each waiting request, from the front of the line.
#[derive(Default)]
struct Line(Vec<(usize, u8)>);

impl Line {
    fn join(&mut self, id: usize, priority: u8) {
        let place = self.0.iter().rposition(|ahead| ahead.1 >= priority).map_or(0, |at| at + 1);
        self.0[place..].iter_mut().for_each(|passed| passed.1 += 1);
        self.0.insert(place, (id, priority));
    }

    /// Returns whether the request was waiting.
    fn leave(&mut self, id: usize) -> bool {
        self.0.extract_if(.., |waiter| waiter.0 == id).count() == 1
    }

    fn ids(&self) -> Vec<usize> {
        self.0.iter().map(|waiter| waiter.0).collect()
    }
}

/// Takes out the element that `index` picks, if there is any.
fn pick<T>(from: &mut Vec<T>, index: usize) -> Option<T> {
    index.checked_rem(from.len()).map(|index| from.remove(index))
}
