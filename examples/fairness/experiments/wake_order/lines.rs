//! Each library's way to wait until woken.

use std::sync::{Condvar, Mutex};

use event_listener::{Event, IntoNotification, Listener};
use fairline::{Wait, WaitQueue};
use tokio::sync::Notify;

use crate::workloads::label::{FAIRLINE, Label, PARKING_LOT, STD, TOKIO};
use crate::workloads::workers::WorkerKind;

/// The favoured waiter's priority in the line that has priorities.
const HIGHER_PRIORITY: u8 = 3;

pub const AGING: Label = Label::fair("fairline aging");

pub type Subject = (Label, fn() -> Line);

pub const SUBJECTS: [Subject; 6] = [
    (FAIRLINE, || Line::Fairline { queue: WaitQueue::new(), favoured_priority: 0 }),
    (AGING, || Line::Fairline { queue: WaitQueue::new(), favoured_priority: HIGHER_PRIORITY }),
    (Label { name: "tokio Notify", ..TOKIO }, || Line::Tokio(Notify::new())),
    (Label::fair("event-listener"), || Line::EventListener(Event::new())),
    (Label { name: "parking_lot Condvar", ..PARKING_LOT }, || {
        Line::ParkingLot(Default::default(), Default::default())
    }),
    (Label { name: "std Condvar", ..STD }, || Line::Std(Mutex::new(0), Condvar::new())),
];

pub enum Line {
    Fairline {
        queue: WaitQueue,
        favoured_priority: u8,
    },
    Tokio(Notify),
    EventListener(Event),
    ParkingLot(parking_lot::Mutex<()>, parking_lot::Condvar),
    /// The mutex counts the wakes not yet taken, since std's `Condvar` can wake spuriously.
    Std(Mutex<usize>, Condvar),
}

impl Line {
    pub async fn wait(&self, kind: WorkerKind, favoured: bool) {
        match (self, kind) {
            (Self::Fairline { queue, favoured_priority }, _) => {
                let request = queue.wait().priority(if favoured { *favoured_priority } else { 0 });
                match kind {
                    WorkerKind::Thread => request.block(),
                    WorkerKind::Task => request.await,
                }
            }
            (Self::Tokio(notify), WorkerKind::Thread) => {
                futures::executor::block_on(notify.notified())
            }
            (Self::Tokio(notify), WorkerKind::Task) => notify.notified().await,
            (Self::EventListener(event), WorkerKind::Thread) => event.listen().wait(),
            (Self::EventListener(event), WorkerKind::Task) => event.listen().await,
            (Self::ParkingLot(mutex, condvar), _) => condvar.wait(&mut mutex.lock()),
            (Self::Std(wakes, condvar), _) => {
                // Always sleep first, so that a newcomer cannot take a wake meant for an earlier
                // waiter.
                let wakes = condvar.wait(wakes.lock().expect("poisoned")).expect("poisoned");
                *condvar.wait_while(wakes, |wakes| *wakes == 0).expect("poisoned") -= 1;
            }
        }
    }

    pub fn wake_one(&self) {
        match self {
            Self::Fairline { queue, .. } => _ = queue.wake_first(),
            Self::Tokio(notify) => notify.notify_one(),
            Self::EventListener(event) => _ = event.notify(1.additional()),
            Self::ParkingLot(_, condvar) => _ = condvar.notify_one(),
            Self::Std(wakes, condvar) => {
                *wakes.lock().expect("poisoned") += 1;
                condvar.notify_one();
            }
        }
    }
}
