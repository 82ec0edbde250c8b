//! A stream of one request after another.

use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::Stream;

/// A request is pinned and borrows its receiver, so a stream keeps both in one box, which it uses for every item.
pub(crate) type BoxStream<T> = Pin<Box<dyn Stream<Item = T> + Send + Sync>>;

/// Yields what `first` returns, and then what `next` does for the receiver that comes with it, until one is `None`.
pub(crate) fn unfold<T, R, F>(
    first: F,
    next: impl Fn(R) -> F + Send + Sync + 'static,
) -> BoxStream<T>
where
    F: Future<Output = Option<(T, R)>> + Send + Sync + 'static,
{
    Box::pin(Unfold { future: Some(first), next })
}

pin_project_lite::pin_project! {
    struct Unfold<F, N> {
        #[pin]
        future: Option<F>,
        next: N,
    }
}

impl<T, R, F: Future<Output = Option<(T, R)>>, N: Fn(R) -> F> Stream for Unfold<F, N> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let mut this = self.project();
        let Some(future) = this.future.as_mut().as_pin_mut() else { return Poll::Ready(None) };
        let (item, receiver) = ready!(future.poll(cx)).unzip();
        this.future.set(receiver.map(this.next));
        Poll::Ready(item)
    }
}
