use std::sync::Mutex;

use fairline::channel::{self, Receiver, Sender};
use fairline::{Wait, mpsc};
use futures::FutureExt;
use futures::future::BoxFuture;

use super::{Adapter, Guard, MANY_WAITERS, Request, Subject};
use crate::support::poll_once;

type Ends = (Sender<()>, Receiver<()>);
type Partners = Mutex<Vec<BoxFuture<'static, ()>>>;

pub fn wakes_one() -> Vec<Subject> {
    vec![
        receivers(channel::bounded(1)).named("channel::recv"),
        Adapter { stores_release: false, ..receivers(channel::bounded(0)) }
            .named("channel::recv, rendezvous"),
        batch_receivers().named("channel::recv_many"),
        any_receivers().named("channel::recv_any"),
        senders().named("channel::send"),
        rendezvous_senders().named("channel::send, rendezvous"),
        reservers(1).named("channel::reserve"),
        owning_reservers().named("mpsc::reserve_owned"),
        bulk_reservers().named("mpsc::reserve_many"),
    ]
}

pub fn wakes_all() -> Vec<Subject> {
    vec![
        burst_receivers().named("channel::recv, a burst"),
        reservers(MANY_WAITERS).named("channel::reserve, many slots"),
        closing_receivers().named("channel::recv, closing"),
        closing_senders().named("channel::send, closing"),
    ]
}

fn send_one((tx, _): &Ends) -> Guard<'_> {
    Guard::on_drop(|| tx.try_send(()))
}

fn receive_one((_, rx): &Ends) -> Guard<'_> {
    Guard::on_drop(|| rx.try_recv())
}

fn receivers(object: Ends) -> Adapter<Ends> {
    Adapter {
        object,
        hold: send_one,
        request: |ends| {
            Request::new(ends.1.recv(), |message| message.map(|()| send_one(ends)).unwrap())
        },
        try_acquire: Some(|ends| ends.1.try_recv().ok().map(|()| send_one(ends))),
        waiting: |(_, rx)| rx.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn burst_receivers() -> Adapter<Ends> {
    Adapter {
        hold: |(tx, _)| Guard::on_drop(|| (0..MANY_WAITERS).try_for_each(|_| tx.try_send(()))),
        ..receivers(channel::unbounded())
    }
}

fn batch_receivers() -> Adapter<Ends> {
    Adapter {
        request: |ends| {
            Request::new(ends.1.recv_many(Box::leak(Box::default()), 8), |_| send_one(ends))
        },
        ..receivers(channel::unbounded())
    }
}

/// Nothing is ever sent on the first of the two channels.
fn any_receivers() -> Adapter<[Ends; 2]> {
    Adapter {
        object: [channel::unbounded(), channel::unbounded()],
        hold: |[_, ends]| send_one(ends),
        request: |[silent, ends]| {
            Request::new(channel::recv_any(&[&silent.1, &ends.1]), |chosen| {
                assert_eq!(chosen, Ok((1, ())));
                send_one(ends)
            })
        },
        try_acquire: None,
        waiting: |[_, (_, rx)]| rx.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn senders() -> Adapter<Ends> {
    Adapter {
        object: channel::bounded(1),
        hold: |ends| ends.0.try_send(()).map(|()| receive_one(ends)).unwrap(),
        request: |ends| {
            Request::new(ends.0.send(()), |sent| sent.map(|()| receive_one(ends)).unwrap())
        },
        try_acquire: Some(|ends| ends.0.try_send(()).ok().map(|()| receive_one(ends))),
        waiting: |(tx, _)| tx.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

/// Each release adds a receiver that starts to wait and never cancels.
fn rendezvous_senders() -> Adapter<(Ends, Partners)> {
    fn partner(((_, rx), partners): &(Ends, Partners)) -> Guard<'_> {
        Guard::on_drop(|| {
            let rx = rx.clone();
            let mut partner = async move { _ = rx.recv().await }.boxed();
            if poll_once(partner.as_mut()).is_pending() {
                partners.lock().unwrap().push(partner);
            }
        })
    }

    Adapter {
        object: (channel::bounded(0), Mutex::default()),
        hold: partner,
        request: |all| Request::new(all.0.0.send(()), |sent| sent.map(|()| partner(all)).unwrap()),
        try_acquire: Some(|all| all.0.0.try_send(()).ok().map(|()| partner(all))),
        waiting: |((tx, _), _)| tx.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn reservers(capacity: usize) -> Adapter<Ends> {
    Adapter {
        object: channel::bounded(capacity),
        hold: |(tx, rx)| {
            while tx.try_send(()).is_ok() {}
            Guard::on_drop(|| rx.recv_many(&mut Vec::new(), usize::MAX).block())
        },
        request: |(tx, _)| Request::new(tx.reserve(), |permit| Guard::new(permit.unwrap())),
        try_acquire: Some(|(tx, _)| tx.try_reserve().ok().map(Guard::new)),
        ..senders()
    }
}

fn owning_reservers() -> Adapter<(mpsc::Sender<()>, mpsc::Receiver<()>)> {
    Adapter {
        object: mpsc::channel(1),
        hold: |(tx, _)| Guard::new(tx.try_reserve().unwrap()),
        request: |(tx, _)| Request::guard(tx.clone().reserve_owned()),
        try_acquire: Some(|(tx, _)| tx.clone().try_reserve_owned().ok().map(Guard::new)),
        waiting: |(tx, _)| tx.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

/// One slot is always left over, and is too few for anyone.
fn bulk_reservers() -> Adapter<(mpsc::Sender<()>, mpsc::Receiver<()>)> {
    Adapter {
        object: mpsc::channel(3),
        hold: |(tx, _)| Guard::new(tx.try_reserve_many(2).unwrap()),
        request: |(tx, _)| Request::guard(tx.reserve_many(2)),
        try_acquire: Some(|(tx, _)| tx.try_reserve_many(2).ok().map(Guard::new)),
        ..owning_reservers()
    }
}

fn closing_receivers() -> Adapter<Ends> {
    Adapter {
        hold: |(tx, _)| Guard::on_drop(|| tx.close()),
        request: |(_, rx)| Request::new(rx.recv(), |closed| Guard::new(closed.unwrap_err())),
        try_acquire: None,
        ..receivers(channel::bounded(0))
    }
}

fn closing_senders() -> Adapter<Ends> {
    Adapter {
        request: |(tx, _)| Request::new(tx.send(()), |closed| Guard::new(closed.unwrap_err())),
        waiting: |(tx, _)| tx.waiting(),
        uses_budget: false,
        ..closing_receivers()
    }
}
