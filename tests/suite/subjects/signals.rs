use std::future::ready;
use std::sync::Mutex;

use fairline::{OnceCell, SetOnce, broadcast, oneshot, watch};
use futures::FutureExt;

use super::{Adapter, Guard, Request, Subject};

pub fn wakes_all() -> Vec<Subject> {
    vec![
        broadcast_receivers().named("broadcast::recv"),
        broadcast_senders().named("broadcast::closed"),
        watchers().named("watch::changed"),
        conditional_watchers().named("watch::wait_for"),
        set_once().named("SetOnce::wait"),
        once_cell().named("OnceCell::get_or_init"),
    ]
}

pub fn cascades() -> Vec<Subject> {
    let failing = Adapter {
        hold: |cell| Guard::new(initializer(cell)),
        request: |cell| Request::guard(cell.get_or_try_init(|| ready(Err(())))),
        uses_budget: true,
        ..once_cell()
    };
    vec![failing.named("OnceCell::get_or_try_init, failing")]
}

pub fn single_waiter() -> Vec<Subject> {
    vec![oneshot_receiver().named("oneshot::Receiver")]
}

/// Gives a request a receiver of its own, which it can borrow mutably for as long as it lives.
fn leak<T>(receiver: T) -> &'static mut T {
    Box::leak(Box::new(receiver))
}

fn broadcast_receivers() -> Adapter<broadcast::Sender<()>> {
    Adapter {
        object: broadcast::Sender::new(1),
        hold: |tx| Guard::on_drop(|| tx.send(())),
        request: |tx| Request::new(leak(tx.subscribe()).recv(), |got| got.map(Guard::new).unwrap()),
        try_acquire: None,
        waiting: broadcast::Sender::waiting,
        stores_release: false,
        uses_budget: true,
    }
}

fn broadcast_senders() -> Adapter<broadcast::Sender<()>> {
    Adapter {
        hold: |tx| Guard::new(tx.subscribe()),
        request: |tx| Request::guard(tx.closed()),
        stores_release: true,
        uses_budget: false,
        ..broadcast_receivers()
    }
}

fn watchers() -> Adapter<watch::Sender<bool>> {
    Adapter {
        object: watch::Sender::new(false),
        hold: |tx| Guard::on_drop(|| tx.send_replace(true)),
        request: |tx| {
            Request::new(leak(tx.subscribe()).changed(), |got| got.map(Guard::new).unwrap())
        },
        try_acquire: None,
        waiting: watch::Sender::waiting,
        stores_release: false,
        uses_budget: true,
    }
}

fn conditional_watchers() -> Adapter<watch::Sender<bool>> {
    Adapter {
        request: |tx| {
            Request::new(leak(tx.subscribe()).wait_for(|&set| set), |got| Guard::new(*got.unwrap()))
        },
        stores_release: true,
        ..watchers()
    }
}

fn set_once() -> Adapter<SetOnce<()>> {
    Adapter {
        object: SetOnce::new(),
        hold: |cell| Guard::on_drop(|| cell.set(())),
        request: |cell| Request::guard(cell.wait()),
        try_acquire: Some(|cell| cell.get().map(Guard::new)),
        waiting: SetOnce::waiting,
        stores_release: true,
        uses_budget: false,
    }
}

/// Starts an initializer, which keeps others waiting until its next poll completes it.
fn initializer(cell: &OnceCell<()>) -> impl Future + Send {
    let mut request = cell.get_or_init(smol::future::yield_now).boxed();
    assert!(request.as_mut().now_or_never().is_none());
    request
}

fn once_cell() -> Adapter<OnceCell<()>> {
    Adapter {
        object: OnceCell::new(),
        hold: |cell| {
            let initializer = initializer(cell);
            Guard::on_drop(|| assert!(initializer.now_or_never().is_some()))
        },
        request: |cell| Request::guard(cell.get_or_init(|| ready(()))),
        try_acquire: None,
        waiting: OnceCell::waiting,
        stores_release: true,
        uses_budget: false,
    }
}

/// Each request is the receiver of a new channel, whose sender waits here for the release.
#[derive(Default)]
struct OneshotState {
    released: bool,
    sender: Option<oneshot::Sender<()>>,
}

fn oneshot_receiver() -> Adapter<Mutex<OneshotState>> {
    fn update(state: &Mutex<OneshotState>, change: impl FnOnce(&mut OneshotState)) {
        let mut state = state.lock().unwrap();
        change(&mut state);
        let released = state.released;
        let due = state.sender.take_if(|_| released);
        drop(state);
        let _ = due.map(|sender| sender.send(()));
    }

    Adapter {
        object: Mutex::default(),
        hold: |state| Guard::on_drop(|| update(state, |state| state.released = true)),
        request: |state| {
            let (sender, receiver) = oneshot::channel();
            update(state, |state| state.sender = Some(sender));
            Request::new(receiver, |reply| reply.map(Guard::new).unwrap())
        },
        try_acquire: None,
        waiting: |state| state.lock().unwrap().sender.as_ref().map_or(0, oneshot::Sender::waiting),
        stores_release: true,
        uses_budget: true,
    }
}
