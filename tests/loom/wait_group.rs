//! The last member to leave reaches a wait that is starting, and publishes its work.

use fairline::{Wait, WaitGroup};

use crate::support::model::{RaceCell, model, shared};

#[test]
fn a_wait_sees_the_work_of_a_member_that_left() {
    model(|| {
        let both = shared((WaitGroup::new(), RaceCell::default()), |both| both.0.len());
        let (member, theirs) = (both.0.join(), both.clone());
        let worker = loom::thread::spawn(move || {
            theirs.1.increment();
            drop(member);
        });
        both.0.wait().block();
        assert_eq!(both.1.get(), 1);
        worker.join().unwrap();
    });
}
