use std::future::ready;
use std::sync::Mutex;

use fairline::{OnceCell, SetOnce, broadcast, oneshot, watch};
use futures::FutureExt;

use super::{Key, Parts, Request, Subject};

pub fn crowds() -> Vec<Subject> {
    vec![
        broadcast_receivers().named("broadcast::recv"),
        broadcast_senders().named("broadcast::closed"),
        watchers().named("watch::changed"),
        picky_watchers().named("watch::wait_for"),
        set_once().named("SetOnce::wait"),
        once_cell().named("OnceCell::get_or_init"),
    ]
}

pub fn chains() -> Vec<Subject> {
    let failing = Parts {
        shut: |cell| Key::holding(initializer(cell)),
        request: |cell| Request::guard(cell.get_or_try_init(|| ready(Err(())))),
        ..once_cell()
    };
    vec![failing.named("OnceCell::get_or_try_init, failing")]
}

pub fn single_seats() -> Vec<Subject> {
    vec![oneshot_receiver().named("oneshot::Receiver")]
}

/// For requests that borrow a receiver mutably, each of which needs its own.
fn leak<T>(receiver: T) -> &'static mut T {
    Box::leak(Box::new(receiver))
}

fn broadcast_receivers() -> Parts<broadcast::Sender<()>> {
    Parts {
        object: broadcast::Sender::new(1),
        shut: |tx| Key::calling(|| tx.send(())),
        request: |tx| {
            Request::new(leak(tx.subscribe()).recv(), |got| got.map(Key::holding).unwrap())
        },
        try_take: None,
        waiting: broadcast::Sender::waiting,
        remembers: false,
    }
}

fn broadcast_senders() -> Parts<broadcast::Sender<()>> {
    Parts {
        shut: |tx| Key::holding(tx.subscribe()),
        request: |tx| Request::guard(tx.closed()),
        remembers: true,
        ..broadcast_receivers()
    }
}

fn watchers() -> Parts<watch::Sender<bool>> {
    Parts {
        object: watch::Sender::new(false),
        shut: |tx| Key::calling(|| tx.send_replace(true)),
        request: |tx| {
            Request::new(leak(tx.subscribe()).changed(), |got| got.map(Key::holding).unwrap())
        },
        try_take: None,
        waiting: watch::Sender::waiting,
        remembers: false,
    }
}

fn picky_watchers() -> Parts<watch::Sender<bool>> {
    Parts {
        request: |tx| {
            Request::new(leak(tx.subscribe()).wait_for(|&set| set), |got| {
                Key::holding(*got.unwrap())
            })
        },
        remembers: true,
        ..watchers()
    }
}

fn set_once() -> Parts<SetOnce<()>> {
    Parts {
        object: SetOnce::new(),
        shut: |cell| Key::calling(|| cell.set(())),
        request: |cell| Request::guard(cell.wait()),
        try_take: Some(|cell| cell.get().map(Key::holding)),
        waiting: SetOnce::waiting,
        remembers: true,
    }
}

/// A request that has the cell's turn, and completes at its next poll.
fn initializer(cell: &OnceCell<()>) -> impl Future + Send {
    let mut request = cell.get_or_init(smol::future::yield_now).boxed();
    assert!(request.as_mut().now_or_never().is_none());
    request
}

fn once_cell() -> Parts<OnceCell<()>> {
    Parts {
        object: OnceCell::new(),
        shut: |cell| {
            let initializer = initializer(cell);
            Key::calling(|| assert!(initializer.now_or_never().is_some()))
        },
        request: |cell| Request::guard(cell.get_or_init(|| ready(()))),
        try_take: None,
        waiting: OnceCell::waiting,
        remembers: true,
    }
}

/// Each request is the receiver of a new channel, whose sender waits here for the release.
#[derive(Default)]
struct Replies {
    released: bool,
    sender: Option<oneshot::Sender<()>>,
}

fn oneshot_receiver() -> Parts<Mutex<Replies>> {
    fn update(replies: &Mutex<Replies>, change: impl FnOnce(&mut Replies)) {
        let mut replies = replies.lock().unwrap();
        change(&mut replies);
        let released = replies.released;
        let due = replies.sender.take_if(|_| released);
        drop(replies);
        let _ = due.map(|sender| sender.send(()));
    }

    Parts {
        object: Mutex::default(),
        shut: |replies| Key::calling(|| update(replies, |replies| replies.released = true)),
        request: |replies| {
            let (sender, receiver) = oneshot::channel();
            update(replies, |replies| replies.sender = Some(sender));
            Request::new(receiver, |reply| reply.map(Key::holding).unwrap())
        },
        try_take: None,
        waiting: |replies| {
            replies.lock().unwrap().sender.as_ref().map_or(0, oneshot::Sender::waiting)
        },
        remembers: true,
    }
}
