//! A response's body, which holds its request's permit.

use alloc::boxed::Box;
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};

use super::{BoxError, SharedPermit};

pub(super) type BoxBody = Pin<Box<dyn Body<Data = Bytes, Error = BoxError> + Send>>;

pub(super) fn boxed(
    body: impl Body<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
) -> BoxBody {
    Box::pin(ResponseBody::new(body, None))
}

pin_project_lite::pin_project! {
    /// The body of a response from an [`HttpLayer`](super::HttpLayer). It holds the permit until it ends.
    pub struct ResponseBody<B> {
        #[pin]
        kind: Kind<B>,
        // It is dropped after the body, whose work it covers.
        permit: Option<SharedPermit>,
    }
}

pin_project_lite::pin_project! {
    #[project = KindProjection]
    enum Kind<B> {
        Served { #[pin] body: B },
        Refusal { body: BoxBody },
    }
}

impl<B> ResponseBody<B> {
    pub(super) fn new(body: B, permit: Option<SharedPermit>) -> Self {
        Self { kind: Kind::Served { body }, permit }
    }

    pub(super) fn refusal(body: BoxBody) -> Self {
        Self { kind: Kind::Refusal { body }, permit: None }
    }
}

impl<B: Body<Data = Bytes, Error: Into<BoxError>>> Body for ResponseBody<B> {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let frame = match self.as_mut().project().kind.project() {
            KindProjection::Served { body } => {
                ready!(body.poll_frame(cx)).map(|frame| frame.map_err(Into::into))
            }
            KindProjection::Refusal { body } => ready!(body.as_mut().poll_frame(cx)),
        };
        if !matches!(&frame, Some(Ok(frame)) if frame.is_data()) || self.is_end_stream() {
            *self.project().permit = None;
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        match &self.kind {
            Kind::Served { body } => body.is_end_stream(),
            Kind::Refusal { body } => body.is_end_stream(),
        }
    }

    fn size_hint(&self) -> SizeHint {
        match &self.kind {
            Kind::Served { body } => body.size_hint(),
            Kind::Refusal { body } => body.size_hint(),
        }
    }
}

/// tonic's interceptors need this.
impl<B: Default> Default for ResponseBody<B> {
    fn default() -> Self {
        Self::new(B::default(), None)
    }
}

impl<B> fmt::Debug for ResponseBody<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseBody").field("permit", &self.permit).finish_non_exhaustive()
    }
}
