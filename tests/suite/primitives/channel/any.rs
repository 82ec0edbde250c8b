//! `recv_any`.

use fairline::channel::{self, RecvError, recv_any};

use super::{drain, full_of};
use crate::support::{Deadline, Task, expect_ready, scaled};

#[test]
fn ready_channels_take_turns() {
    let [a, b, c] = [(); 3].map(|()| full_of([(); 3]));
    let chosen = [(); 6].map(|()| expect_ready(recv_any(&[&a.1, &b.1, &c.1])).unwrap().0);
    assert_eq!(chosen, [0, 1, 2, 0, 1, 2]);
}

#[test]
fn a_busy_channel_does_not_starve_a_task_at_a_rendezvous() {
    let ((_busy_tx, busy), (tx, quiet)) = (full_of([0; 8]), channel::bounded(0));
    let mut sender = Some(Task::waiting(tx.send(1)));
    let messages = [(); 4].map(|()| {
        let (_, message) = expect_ready(recv_any(&[&busy, &quiet])).unwrap();
        sender.take_if(|sender| sender.is_woken() && sender.poll().is_ready());
        message
    });
    assert!(messages.contains(&1), "{messages:?}");
}

#[test]
fn passing_over_a_rendezvous_again_and_again_lets_in_one_permit_at_most() {
    let ((_busy_tx, busy), (tx, quiet)) = (full_of([0; 8]), channel::bounded(0));
    let (mut reserving, mut permits) = ([(); 4].map(|()| Task::waiting(tx.reserve())), Vec::new());
    for _ in 0..8 {
        expect_ready(recv_any(&[&busy, &quiet])).unwrap();
        let woken = reserving.iter_mut().filter(|task| task.is_woken());
        permits.extend(woken.map(Task::poll).filter(|polled| polled.is_ready()));
    }
    assert_eq!(permits.len(), 1);
}

#[test]
fn one_message_is_taken_and_the_other_grant_passes_on() {
    let [(first_tx, first), (second_tx, second)] = [(); 2].map(|()| channel::bounded(1));
    let any = Task::waiting(recv_any(&[&first, &second]));
    let mut behind = Task::waiting(second.recv());
    second_tx.try_send(2).unwrap();
    first_tx.try_send(1).unwrap();
    behind.assert_waiting();
    assert_eq!((any.finish(), behind.finish()), (Ok((0, 1)), Ok(2)));
}

#[test]
fn a_dropped_request_takes_nothing_from_any_channel() {
    let [(first_tx, first), (second_tx, second)] = [(); 2].map(|()| channel::bounded(1));
    let any = Task::waiting(recv_any(&[&first, &second]));
    first_tx.try_send(1).unwrap();
    second_tx.try_send(2).unwrap();
    drop(any);
    assert_eq!((drain(&first), drain(&second)), (vec![1], vec![2]));
}

#[test]
fn it_fails_only_when_every_channel_is_closed_and_empty() {
    assert_eq!(expect_ready(recv_any::<u8>(&[])), Err(RecvError));
    let [(first_tx, first), (second_tx, second)] = [(); 2].map(|()| channel::bounded(1));
    let mut any = Task::waiting(recv_any(&[&first, &second]));
    drop(first_tx);
    assert!(any.poll().is_pending());
    second_tx.try_send(2).unwrap();
    drop(second_tx);
    assert_eq!(any.finish(), Ok((1, 2)));
    assert_eq!(expect_ready(recv_any(&[&first, &second])), Err(RecvError));
}

#[test]
fn a_channel_may_be_listed_twice() {
    let (tx, rx) = channel::bounded(2);
    let any = Task::waiting(recv_any(&[&rx, &rx]));
    (1..=2).for_each(|message| tx.try_send(message).unwrap());
    assert_eq!((any.finish().unwrap().1, drain(&rx)), (1, vec![2]));
}

#[test]
fn it_does_not_time_out_after_a_send_to_it_succeeded() {
    use fairline::Wait;

    let _deadline = Deadline::start();
    let ((_idle_tx, idle), (tx, rx)) = (channel::bounded(0), channel::bounded(0));
    std::thread::scope(|scope| {
        scope.spawn(|| while !tx.try_send(()).is_err_and(|_| tx.is_closed()) {});
        let is_lost = |_| {
            let outcome =
                recv_any(&[&idle, &rx]).block_timeout(std::time::Duration::from_micros(1));
            outcome.is_err() && rx.try_recv().is_ok()
        };
        let lost = (0..scaled(10_000) / if cfg!(miri) { 10 } else { 1 })
            .map(is_lost)
            .filter(|&lost| lost)
            .count();
        rx.close();
        assert_eq!(lost, 0);
    });
}
