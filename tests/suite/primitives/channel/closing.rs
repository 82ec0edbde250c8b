use std::sync::Arc;
use std::thread;

use fairline::Wait;
use fairline::channel::{self, RecvError, SendError, Sender, TryRecvError, TrySendError};

use super::{drain, full_of};
use crate::support::{Deadline, Task, assert_panics, panic_quietly, wait_until};

#[test]
fn the_last_senders_message_comes_before_closed() {
    for (tx, rx) in [channel::bounded(0), channel::bounded(1), channel::unbounded()] {
        let [first, mut second] = [(); 2].map(|()| Task::waiting(rx.recv()));
        tx.try_send(1).unwrap();
        drop(tx);
        second.assert_waiting();
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty), "the first may still cancel");
        assert_eq!((first.finish(), second.finish()), (Ok(1), Err(RecvError)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    }
}

#[test]
fn a_grant_cancelled_after_the_close_still_reaches_the_next() {
    let (tx, rx) = channel::bounded(1);
    let [first, second] = [(); 2].map(|()| Task::waiting(rx.recv()));
    tx.try_send(1).unwrap();
    drop((tx, first));
    assert_eq!(second.finish(), Ok(1));
}

#[test]
fn closing_hands_every_unsent_message_back() {
    let (_deadline, (tx, rx)) = (Deadline::start(), full_of([1, 2]));
    let [granted, waiting] = [3, 4].map(|message| Task::waiting(tx.send(message)));
    thread::scope(|scope| {
        let blocked = scope.spawn(|| tx.send(5).block());
        wait_until(|| tx.waiting() == 3);
        assert_eq!(rx.try_recv(), Ok(1));
        rx.close();
        assert_eq!(blocked.join().unwrap(), Err(SendError(5)));
    });
    assert_eq!((granted.finish(), waiting.finish()), (Err(SendError(3)), Err(SendError(4))));
    assert_eq!(tx.try_send(6), Err(TrySendError::Closed(6)));
    assert_eq!(Vec::from_iter(rx), [2]);
}

#[test]
fn receivers_wait_for_the_permits_that_are_out() {
    let (tx, rx) = channel::bounded(2);
    let (used, unused) = (tx.try_reserve().unwrap(), tx.try_reserve().unwrap());
    rx.close();
    let [first, mut second] = [(); 2].map(|()| Task::waiting(rx.recv()));
    used.send(1);
    assert_eq!(first.finish(), Ok(1));
    second.assert_waiting();
    drop(unused);
    assert_eq!(second.finish(), Err(RecvError));
}

#[test]
fn only_the_last_handle_of_an_end_closes_and_a_weak_one_does_not_count() {
    let (tx, rx) = channel::bounded::<u8>(1);
    let weak = tx.downgrade();
    let mut closed = Task::waiting(rx.closed());
    let upgraded = weak.upgrade().unwrap();
    drop((tx, rx.clone()));
    closed.assert_waiting();
    drop(upgraded);
    closed.finish();
    assert!(rx.is_closed() && weak.upgrade().is_none());
}

#[test]
fn the_last_receiver_drops_the_messages_and_so_their_reply_senders() {
    let (reply_to, reply) = channel::bounded::<u8>(1);
    let (tx, rx) = full_of([reply_to]);
    let (reply, closed) = (Task::waiting(reply.recv()), Task::waiting(tx.closed()));
    drop(rx);
    assert_eq!(reply.finish(), Err(RecvError));
    closed.finish();
}

#[test]
fn a_permit_used_after_the_last_receiver_drops_its_message() {
    let ((tx, rx), message) = (channel::bounded(1), Arc::new(()));
    let permit = tx.try_reserve().unwrap();
    drop(rx);
    permit.send(message.clone());
    assert_eq!(Arc::strong_count(&message), 1);
}

#[test]
fn a_messages_drop_may_use_the_channel() {
    /// Dropping a sender takes the channel's internal lock.
    struct Reentrant(#[expect(dead_code)] Sender<Reentrant>);

    let (_deadline, (tx, rx)) = (Deadline::start(), channel::bounded(2));
    let reentrant = || Reentrant(tx.clone());
    let permit = tx.try_reserve().unwrap();
    tx.try_send(reentrant()).unwrap();
    drop(tx.try_send(reentrant()));
    drop(Task::waiting(tx.send(reentrant())));
    let refused = Task::waiting(tx.send(reentrant()));
    drop((rx, refused));
    permit.send(reentrant());
    assert_eq!(tx.sender_count(), 1);
}

struct Message {
    panics: bool,
    _counted: Arc<()>,
}

impl Drop for Message {
    fn drop(&mut self) {
        if self.panics {
            panic_quietly("dropped");
        }
    }
}

#[test]
fn a_message_whose_drop_panics_harms_no_other() {
    let count = Arc::new(());
    let message = |panics| Message { panics, _counted: count.clone() };
    let (tx, rx) = full_of([false, true, false].map(message));
    let [broken, behind] = [true, false].map(|panics| Task::waiting(tx.send(message(panics))));
    rx.try_recv().unwrap();
    assert_panics("dropped", || drop(broken));
    behind.finish().unwrap();

    let waiting = Task::waiting(tx.send(message(false)));
    assert_panics("dropped", || drop(rx));
    assert!(waiting.finish().is_err());
    assert_eq!(Arc::strong_count(&count), 1);
}

#[test]
fn a_forgotten_permit_does_not_keep_the_channel_open() {
    let (tx, rx) = channel::bounded::<u8>(1);
    std::mem::forget(tx.try_reserve());
    drop(tx);
    assert_eq!((drain(&rx), rx.try_recv()), (vec![], Err(TryRecvError::Disconnected)));
}
