//! Loom models of `oneshot`, `broadcast`, `watch` and the cells. Run them like those in `loom/`.
#![cfg(fairline_loom)]

#[allow(dead_code, reason = "shared with the other models")]
#[path = "loom/support.rs"]
mod support;

use std::future::{pending, ready};
use std::sync::Arc;

use fairline::broadcast::error::RecvError;
use fairline::{OnceCell, SetOnce, Wait, block_on, broadcast, oneshot, watch};
use loom::thread;
use support::{AT_ONCE, Plain, drop_elsewhere, in_line, large_model, model, shared, spawn};

/// Memory that loom checks: a clone reads it, and a drop writes it.
struct Message(Plain);

impl Message {
    fn new(number: u32) -> Self {
        let plain = Plain::default();
        (0..number).for_each(|_| plain.bump());
        Self(plain)
    }

    fn number(&self) -> u32 {
        self.0.get()
    }
}

impl Clone for Message {
    fn clone(&self) -> Self {
        Self::new(self.number())
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        self.0.bump();
    }
}

fn oneshot<T>() -> (oneshot::Sender<T>, oneshot::Receiver<T>) {
    let (tx, rx) = oneshot::channel();
    tx.waiting();
    (tx, rx)
}

#[test]
fn oneshot_send_against_a_new_waker() {
    model(|| {
        let (tx, rx) = oneshot();
        let receiving = in_line(rx);
        let sender = thread::spawn(|| tx.send(Message::new(1)).is_ok());
        assert_eq!(block_on(receiving).unwrap().number(), 1);
        assert!(sender.join().unwrap());
    });
}

#[test]
fn oneshot_send_against_a_timeout_and_a_close() {
    model(|| {
        let (tx, rx) = oneshot();
        let sender = thread::spawn(|| tx.send(Message::new(1)).is_ok());
        let received = rx.block_timeout(AT_ONCE).unwrap_or_else(|timed_out| {
            let mut rx = timed_out.into_inner();
            rx.close();
            rx.block()
        });
        assert_eq!(received.is_ok(), sender.join().unwrap());
    });
}

#[test]
fn oneshot_send_against_a_drop() {
    model(|| {
        let ((tx, rx), message) = (oneshot(), Arc::new(()));
        let dropper = drop_elsewhere(rx);
        drop(tx.send(message.clone()));
        dropper.join().unwrap();
        assert_eq!(Arc::strong_count(&message), 1);
    });
}

#[test]
fn oneshot_closed_against_a_drop() {
    model(|| {
        let (mut tx, rx) = oneshot();
        let dropper = drop_elsewhere(rx);
        tx.closed().block();
        assert_eq!(tx.send(1), Err(1));
        dropper.join().unwrap();
    });
}

/// A channel of one slot that holds message 1, and `N` receivers that have yet to read it.
fn broadcast<const N: usize>() -> (broadcast::Sender<Message>, [broadcast::Receiver<Message>; N]) {
    let tx = broadcast::Sender::new(1);
    let receivers = [(); N].map(|()| tx.subscribe());
    assert!(tx.send(Message::new(1)).is_ok() && tx.waiting() + tx.strong_count() == 1);
    (tx, receivers)
}

fn receive(rx: &mut broadcast::Receiver<Message>) -> Result<u32, RecvError> {
    rx.recv().block().map(|message| message.number())
}

#[test]
fn broadcast_clone_against_the_last_read() {
    model(|| {
        let (tx, [mut first, mut second]) = broadcast();
        let reader = thread::spawn(move || (receive(&mut first), first));
        assert_eq!((receive(&mut second), reader.join().unwrap().0), (Ok(1), Ok(1)));
        assert!(tx.is_empty());
    });
}

#[test]
fn broadcast_clone_against_a_drop() {
    model(|| {
        let (tx, [mut reader, leaver]) = broadcast();
        let dropper = drop_elsewhere(leaver);
        assert_eq!(receive(&mut reader), Ok(1));
        dropper.join().unwrap();
        assert!(tx.is_empty());
    });
}

#[test]
fn broadcast_clone_against_being_pushed_out() {
    model(|| {
        let (tx, [mut rx, _idle]) = broadcast();
        let sender = thread::spawn(move || (tx.send(Message::new(2)).is_ok(), tx));
        assert!(matches!(receive(&mut rx), Ok(1) | Err(RecvError::Lagged(1))));
        assert!(sender.join().unwrap().0);
        assert_eq!(receive(&mut rx), Ok(2));
    });
}

#[test]
fn broadcast_gives_the_last_message_before_closed() {
    model(|| {
        let (tx, [mut rx]) = broadcast();
        assert_eq!(receive(&mut rx), Ok(1));
        let sender = thread::spawn(move || tx.send(Message::new(2)).is_ok());
        assert_eq!((receive(&mut rx), receive(&mut rx)), (Ok(2), Err(RecvError::Closed)));
        assert!(sender.join().unwrap());
    });
}

/// The sender stays, so no close comes to wake a receiver that missed the message.
#[test]
fn broadcast_send_against_a_receiver_that_is_joining() {
    model(|| {
        let (tx, [mut rx]) = broadcast();
        assert_eq!(receive(&mut rx), Ok(1));
        let sender = thread::spawn(move || (tx.send(Message::new(2)).is_ok(), tx));
        assert_eq!(receive(&mut rx), Ok(2));
        assert!(sender.join().unwrap().0);
    });
}

/// Two threads each write and then drop a handle. If `all_gone` says so, it has seen both writes.
fn the_last_drop_orders_every_holders_work<H: 'static>(
    handles: [H; 2],
    all_gone: impl FnOnce() -> bool,
) {
    let holders = handles.map(|handle| {
        let work = shared(Plain::default(), Plain::get);
        (spawn(&work, move |work| (work.bump(), drop(handle))), work)
    });
    thread::yield_now();
    if all_gone() {
        assert_eq!(holders.each_ref().map(|(_, work)| work.get()), [1, 1]);
    }
    holders.into_iter().for_each(|(holder, _)| _ = holder.join().unwrap());
}

#[test]
fn broadcast_orders_the_senders_work_before_their_absence() {
    let by_close: fn(&mut broadcast::Receiver<Message>, &broadcast::WeakSender<Message>) -> bool =
        |rx, _| receive(rx) == Err(RecvError::Closed);
    for all_gone in
        [by_close, |_, weak| weak.strong_count() == 0, |_, weak| weak.upgrade().is_none()]
    {
        large_model(move || {
            let (tx, [mut rx]) = broadcast();
            let weak = tx.downgrade();
            assert_eq!(receive(&mut rx), Ok(1));
            the_last_drop_orders_every_holders_work([tx.clone(), tx], || all_gone(&mut rx, &weak));
        });
    }
}

#[test]
fn broadcast_orders_the_weak_senders_work_before_their_absence() {
    large_model(|| {
        let (tx, [_rx]) = broadcast();
        let weak = [tx.downgrade(), tx.downgrade()];
        the_last_drop_orders_every_holders_work(weak, || tx.weak_count() == 0);
    });
}

#[test]
fn watch_orders_each_ends_work_before_its_close() {
    large_model(|| {
        let (tx, rx) = watch();
        the_last_drop_orders_every_holders_work([tx.clone(), tx], || rx.has_changed().is_err());
    });
    large_model(|| {
        let (tx, rx) = watch();
        the_last_drop_orders_every_holders_work([rx.clone(), rx], || tx.is_closed());
    });
}

#[test]
fn watch_orders_the_senders_work_before_a_change() {
    model(|| {
        let ((tx, rx), work) = (watch(), shared(Plain::default(), Plain::get));
        let sender = spawn(&work, move |work| (work.bump(), tx.send(1).unwrap(), tx));
        thread::yield_now();
        if rx.has_changed().unwrap() {
            assert_eq!(work.get(), 1);
        }
        sender.join().unwrap();
    });
}

fn watch() -> (watch::Sender<u32>, watch::Receiver<u32>) {
    let (tx, rx) = watch::channel(0);
    assert_eq!(tx.waiting() + tx.sender_count() + *tx.borrow() as usize, 1);
    (tx, rx)
}

#[test]
fn watch_shows_a_value_as_new_exactly_once() {
    large_model(|| {
        let (tx, mut rx) = watch();
        let sender = thread::spawn(move || tx.send(1));
        let value = rx.borrow_and_update();
        let seen_early = value.has_changed();
        assert_eq!(*value, u32::from(seen_early));
        drop(value);
        assert_ne!(rx.changed().block().is_ok(), seen_early);
        assert_eq!(*rx.borrow(), 1);
        sender.join().unwrap().unwrap();
    });
}

#[test]
fn watch_wait_for_tries_the_last_value() {
    large_model(|| {
        let (tx, mut rx) = watch();
        let sender = thread::spawn(move || tx.send(1));
        assert!(rx.wait_for(|&value| value == 1).block().is_ok());
        sender.join().unwrap().unwrap();
    });
}

#[test]
fn closed_against_the_last_receiver() {
    model(|| {
        let (tx, rx) = watch();
        let dropper = drop_elsewhere(rx);
        tx.closed().block();
        assert!(tx.is_closed());
        dropper.join().unwrap();
    });
}

#[test]
fn set_once_against_a_wait() {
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
fn once_cell_passes_on_a_cancelled_turn() {
    model(|| {
        let cell = once_cell();
        let running = in_line(cell.get_or_init(pending));
        let other = spawn(&cell, get_or(1));
        drop(running);
        assert_eq!(other.join().unwrap(), 1);
    });
}
