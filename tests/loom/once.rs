//! Threads that race to initialize a `OnceCell` or a `SetOnce`.

use std::future::{pending, ready};
use std::sync::Arc;

use fairline::{OnceCell, SetOnce, Wait};

use crate::support::enqueue;
use crate::support::model::{Message, model, shared, spawn};

#[test]
fn set_once_wakes_a_waiter_that_is_joining() {
    model(|| {
        let cell = shared(SetOnce::new(), |cell| (cell.waiting(), cell.initialized()));
        let setter = spawn(&cell, |cell| cell.set(Message::new(1)).is_ok());
        assert_eq!(cell.wait().block().number(), 1);
        assert!(setter.join().unwrap());
    });
}

#[test]
fn set_once_has_one_winner_whom_the_loser_sees() {
    model(|| {
        let cell = shared(SetOnce::new(), |cell| (cell.waiting(), cell.initialized()));
        let compete = |number| {
            move |cell: &SetOnce<Message>| {
                let won = cell.set(Message::new(number)).is_ok();
                assert_eq!(won, cell.get().unwrap().number() == number);
                won
            }
        };
        let other = spawn(&cell, compete(1));
        assert_ne!(compete(2)(&cell), other.join().unwrap());
    });
}

fn once_cell() -> Arc<OnceCell<Message>> {
    shared(OnceCell::new(), |cell| (cell.waiting(), cell.initialized()))
}

fn get_or(number: u32) -> impl Fn(&OnceCell<Message>) -> u32 {
    move |cell| cell.get_or_init(|| ready(Message::new(number))).block().number()
}

#[test]
fn once_cell_initializers_agree() {
    model(|| {
        let cell = once_cell();
        let other = spawn(&cell, get_or(1));
        assert_eq!(get_or(2)(&cell), other.join().unwrap());
    });
}

#[test]
fn once_cell_runs_the_next_initializer_after_a_cancel() {
    model(|| {
        let cell = once_cell();
        let running = enqueue(cell.get_or_init(pending));
        let other = spawn(&cell, get_or(1));
        drop(running);
        assert_eq!(other.join().unwrap(), 1);
    });
}
