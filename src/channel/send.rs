//! Waiting to send.

use super::flow::{Flow, Redeemed, Ticket, Want};
use super::{End, SendError, Sender, TrySendError};
use crate::queue::{Arrival, Operation, Queue, Readiness, Seat, Who};
use crate::wait::request;

request! {
    /// The request made by [`Sender::send`].
    pub struct SendRequest<'a, T>(Seat<Flow<T>, Sending<'a, T>>);
    type Output = Result<(), SendError<T>>;
    type Returned = T;
}

pub(crate) struct Sending<'a, T> {
    sender: &'a Sender<T>,
    /// `None` while a blocked thread's ticket carries it.
    message: Option<T>,
    stood_up: bool,
}

impl<'a, T> Sending<'a, T> {
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(super) fn request(sender: &'a Sender<T>, message: T) -> Seat<Flow<T>, Self> {
        Seat::new(Self { sender, message: Some(message), stood_up: false })
    }
}

impl<T> Operation<Flow<T>> for Sending<'_, T> {
    type Output = Result<(), SendError<T>>;
    type Returned = T;

    #[inline]
    fn queue(&self) -> &Queue<Flow<T>> {
        &self.sender.shared.queue
    }

    #[inline(always)]
    fn try_now(&mut self, _: Who) -> Option<Self::Output> {
        match self.sender.try_send(self.message.take()?) {
            Ok(()) => Some(Ok(())),
            Err(TrySendError::Closed(message)) => Some(Err(SendError(message))),
            Err(TrySendError::Full(message)) => {
                self.message = Some(message);
                None
            }
        }
    }

    #[inline]
    fn ticket(&mut self, arrival: Arrival) -> Ticket<T> {
        self.sender.make_way();
        if arrival.blocks && !self.stood_up {
            return Ticket::new(Want::Delivery, self.message.take());
        }
        Ticket::for_slots(1, core::mem::take(&mut self.stood_up))
    }

    #[inline]
    fn claim(&mut self, ticket: Ticket<T>, _: Who) -> Option<Self::Output> {
        if ticket.want == Want::Delivery {
            return Some(ticket.message.map(SendError).map_or(Ok(()), Err));
        }
        let mut flow = self.sender.shared.lock();
        match flow.redeem_slots(&ticket, 1) {
            Redeemed::Slots => {
                flow.buffer.push_back(self.give_back());
                Some(Ok(()))
            }
            Redeemed::Closed => Some(Err(SendError(self.give_back()))),
            Redeemed::StoodUp => {
                self.stood_up = true;
                None
            }
        }
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    fn readiness(&self) -> Readiness {
        self.sender.shared.lock().send_readiness(1)
    }

    fn recover(&mut self, ticket: Ticket<T>) {
        self.message = self.message.take().or(ticket.message);
    }

    #[inline]
    fn give_back(&mut self) -> T {
        self.message.take().expect("a message is sent or returned once")
    }
}
