//! A request's body, with the part that has been read ahead.

use alloc::vec::Vec;
use core::error::Error;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use core::{fmt, iter, mem};
use std::io::{self, ErrorKind};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};

use super::BoxError;

/// A body that is always ready must not keep its task from yielding.
const FRAMES_PER_POLL: usize = 64;

/// The body that the service behind an [`HttpLayer`](super::HttpLayer) gets. It has all that the client sent.
pub struct RequestBody<B> {
    /// It is a copy, since a frame of one byte can keep a whole read buffer alive.
    buffer: Vec<u8>,
    /// What stopped the reading: data that did not fit, trailers or an error.
    next: Option<Result<Frame<Bytes>, BoxError>>,
    /// `None` once it has ended.
    rest: Option<B>,
}

impl<B: Body<Data = Bytes, Error: Into<BoxError>> + Unpin> RequestBody<B> {
    pub(super) fn new(body: B) -> Self {
        Self { buffer: Vec::new(), next: None, rest: Some(body) }
    }

    /// Reads until there is no more data, or the next would take the buffer past `limit`.
    pub(super) fn poll_read_ahead(&mut self, cx: &mut Context<'_>, limit: usize) -> Poll<()> {
        for _ in 0..FRAMES_PER_POLL {
            if self.next.is_some() || self.rest.as_ref().is_none_or(B::is_end_stream) {
                return Poll::Ready(());
            }
            let frame = ready!(self.poll_rest(cx));
            match frame.as_ref().and_then(|frame| frame.as_ref().ok()?.data_ref()) {
                Some(data) if data.len() <= limit - self.buffer.len() => self.append(data, limit),
                _ => self.next = frame,
            }
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    /// The buffer grows with what has arrived, never with what was declared.
    fn append(&mut self, data: &[u8], limit: usize) {
        let (length, capacity) = (self.buffer.len(), self.buffer.capacity());
        if length + data.len() > capacity {
            self.buffer.reserve_exact((2 * capacity).clamp(length + data.len(), limit) - length);
        }
        self.buffer.extend_from_slice(data);
    }

    /// Whether the reading stopped because the connection ended.
    pub(super) fn is_cut_off(&self) -> bool {
        let Some(Err(error)) = &self.next else { return false };
        let causes = iter::successors(Some(&**error as &dyn Error), |&error| error.source());
        causes.filter_map(|cause| cause.downcast_ref().map(io::Error::kind)).any(|kind| {
            matches!(
                kind,
                ErrorKind::UnexpectedEof
                    | ErrorKind::ConnectionReset
                    | ErrorKind::ConnectionAborted
            )
        })
    }

    fn poll_rest(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let Some(rest) = &mut self.rest else { return Poll::Ready(None) };
        let frame = ready!(Pin::new(rest).poll_frame(cx));
        if frame.is_none() {
            self.rest = None;
        }
        Poll::Ready(frame.map(|frame| frame.map_err(Into::into)))
    }
}

impl<B: Body<Data = Bytes, Error: Into<BoxError>> + Unpin> Body for RequestBody<B> {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        if !self.buffer.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(mem::take(&mut self.buffer).into()))));
        }
        match self.next.take() {
            None => self.poll_rest(cx),
            next => Poll::Ready(next),
        }
    }

    fn is_end_stream(&self) -> bool {
        self.buffer.is_empty()
            && self.next.is_none()
            && self.rest.as_ref().is_none_or(B::is_end_stream)
    }

    fn size_hint(&self) -> SizeHint {
        let next = self.next.as_ref().and_then(|frame| frame.as_ref().ok()?.data_ref());
        let read = (self.buffer.len() + next.map_or(0, Bytes::len)) as u64;
        let (rest, mut hint) =
            (self.rest.as_ref().map_or(SizeHint::with_exact(0), B::size_hint), SizeHint::new());
        hint.set_lower(rest.lower().saturating_add(read));
        if let Some(upper) = rest.upper().and_then(|upper| upper.checked_add(read)) {
            hint.set_upper(upper);
        }
        hint
    }
}

impl<B> fmt::Debug for RequestBody<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RequestBody").field("buffered", &self.buffer.len()).finish_non_exhaustive()
    }
}
