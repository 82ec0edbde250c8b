use std::sync::Mutex;
use std::task::{Context, Waker};

use fairline::channel::{self, Receiver, Sender};
use fairline::{Wait, mpsc};

use super::{Key, LARGEST_CROWD, Parts, Request, Subject};

type Ends = (Sender<()>, Receiver<()>);

pub fn relays() -> Vec<Subject> {
    vec![
        receivers(channel::bounded(1)).named("channel::recv"),
        Parts { remembers: false, ..receivers(channel::bounded(0)) }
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

pub fn crowds() -> Vec<Subject> {
    vec![
        burst_receivers().named("channel::recv, a burst"),
        reservers(LARGEST_CROWD).named("channel::reserve, many slots"),
        closing_receivers().named("channel::recv, closing"),
        closing_senders().named("channel::send, closing"),
    ]
}

fn send_one((tx, _): &Ends) -> Key<'_> {
    Key::calling(|| tx.try_send(()))
}

fn receive_one((_, rx): &Ends) -> Key<'_> {
    Key::calling(|| rx.try_recv())
}

fn receivers(object: Ends) -> Parts<Ends> {
    Parts {
        object,
        shut: send_one,
        request: |ends| {
            Request::new(ends.1.recv(), |message| message.map(|()| send_one(ends)).unwrap())
        },
        try_take: Some(|ends| ends.1.try_recv().ok().map(|()| send_one(ends))),
        waiting: |(_, rx)| rx.waiting(),
        remembers: true,
    }
}

fn burst_receivers() -> Parts<Ends> {
    Parts {
        shut: |(tx, _)| Key::calling(|| (0..LARGEST_CROWD).try_for_each(|_| tx.try_send(()))),
        ..receivers(channel::unbounded())
    }
}

fn batch_receivers() -> Parts<Ends> {
    Parts {
        request: |ends| {
            Request::new(ends.1.recv_many(Box::leak(Box::default()), 8), |_| send_one(ends))
        },
        ..receivers(channel::unbounded())
    }
}

/// The first of the two channels stays silent.
fn any_receivers() -> Parts<[Ends; 2]> {
    Parts {
        object: [channel::unbounded(), channel::unbounded()],
        shut: |[_, ends]| send_one(ends),
        request: |[silent, ends]| {
            Request::new(channel::recv_any(&[&silent.1, &ends.1]), |chosen| {
                assert_eq!(chosen, Ok((1, ())));
                send_one(ends)
            })
        },
        try_take: None,
        waiting: |[_, (_, rx)]| rx.waiting(),
        remembers: true,
    }
}

fn senders() -> Parts<Ends> {
    Parts {
        object: channel::bounded(1),
        shut: |ends| ends.0.try_send(()).map(|()| receive_one(ends)).unwrap(),
        request: |ends| {
            Request::new(ends.0.send(()), |sent| sent.map(|()| receive_one(ends)).unwrap())
        },
        try_take: Some(|ends| ends.0.try_send(()).ok().map(|()| receive_one(ends))),
        waiting: |(tx, _)| tx.waiting(),
        remembers: true,
    }
}

/// A release is a receiver that starts to wait, and stays.
fn rendezvous_senders() -> Parts<(Ends, Mutex<Vec<Receiver<()>>>)> {
    fn partner(((_, rx), partners): &(Ends, Mutex<Vec<Receiver<()>>>)) -> Key<'_> {
        Key::calling(|| {
            let mut partner = rx.clone();
            let _ = partner.poll_recv(&mut Context::from_waker(Waker::noop()));
            partners.lock().unwrap().push(partner);
        })
    }

    Parts {
        object: (channel::bounded(0), Mutex::default()),
        shut: partner,
        request: |all| Request::new(all.0.0.send(()), |sent| sent.map(|()| partner(all)).unwrap()),
        try_take: Some(|all| all.0.0.try_send(()).ok().map(|()| partner(all))),
        waiting: |((tx, _), _)| tx.waiting(),
        remembers: true,
    }
}

fn reservers(capacity: usize) -> Parts<Ends> {
    Parts {
        object: channel::bounded(capacity),
        shut: |(tx, rx)| {
            while tx.try_send(()).is_ok() {}
            Key::calling(|| rx.recv_many(&mut Vec::new(), usize::MAX).block())
        },
        request: |(tx, _)| Request::new(tx.reserve(), |permit| Key::holding(permit.unwrap())),
        try_take: Some(|(tx, _)| tx.try_reserve().ok().map(Key::holding)),
        ..senders()
    }
}

fn owning_reservers() -> Parts<(mpsc::Sender<()>, mpsc::Receiver<()>)> {
    Parts {
        object: mpsc::channel(1),
        shut: |(tx, _)| Key::holding(tx.try_reserve().unwrap()),
        request: |(tx, _)| Request::guard(tx.clone().reserve_owned()),
        try_take: Some(|(tx, _)| tx.clone().try_reserve_owned().ok().map(Key::holding)),
        waiting: |(tx, _)| tx.waiting(),
        remembers: true,
    }
}

/// One slot is always left over, and is too few for anyone.
fn bulk_reservers() -> Parts<(mpsc::Sender<()>, mpsc::Receiver<()>)> {
    Parts {
        object: mpsc::channel(3),
        shut: |(tx, _)| Key::holding(tx.try_reserve_many(2).unwrap()),
        request: |(tx, _)| Request::guard(tx.reserve_many(2)),
        try_take: Some(|(tx, _)| tx.try_reserve_many(2).ok().map(Key::holding)),
        ..owning_reservers()
    }
}

fn closing_receivers() -> Parts<Ends> {
    Parts {
        shut: |(tx, _)| Key::calling(|| tx.close()),
        request: |(_, rx)| Request::new(rx.recv(), |closed| Key::holding(closed.unwrap_err())),
        try_take: None,
        ..receivers(channel::bounded(0))
    }
}

fn closing_senders() -> Parts<Ends> {
    Parts {
        request: |(tx, _)| Request::new(tx.send(()), |closed| Key::holding(closed.unwrap_err())),
        waiting: |(tx, _)| tx.waiting(),
        ..closing_receivers()
    }
}
