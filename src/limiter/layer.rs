//! A [`Limiter`] in front of a tower service.

use alloc::boxed::Box;
use core::error::Error;
use core::hash::Hash;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use core::{fmt, mem};

use tower_layer::Layer;
use tower_service::Service;

use super::{Acquire, Limiter, Permit, Refused};
use crate::cell::FutureCell;
use crate::wait::Sealed;

/// A tower layer that has each request hold a permit of a [`Limiter`] while it is served.
///
/// ```
/// use fairline::limiter::{LimitLayer, Limiter};
/// use tower::{ServiceBuilder, ServiceExt};
///
/// struct Query { tenant: u64, text: &'static str }
///
/// let database = ServiceBuilder::new()
///     .layer(LimitLayer::new(Limiter::new(32), |query: &Query| query.tenant))
///     .service_fn(async |query: Query| std::io::Result::Ok(query.text.len()));
/// let answer = fairline::block_on(database.oneshot(Query { tenant: 7, text: "select 1" }));
/// assert_eq!(answer.unwrap(), 8);
/// ```
///
/// The permit is held until the response future ends, and dropping that future leaves the line.
///
/// **For HTTP and gRPC, use `HttpLayer`**, from the `http` feature. This layer knows nothing of bodies. Those of
/// waiters can fill an HTTP/2 connection's window and hang it, or hide that a client has hung up. A slow upload
/// holds a permit, and a streamed response holds none. It cannot exempt a request, or refuse one as gRPC expects.
///
/// The service is always ready, since it cannot know the key before it has the request. Each request
/// waits for its permit, and only then for a clone of the inner service to be ready. So nothing of the
/// inner service is held in line, and a layer further out that sheds load on readiness sheds nothing.
pub struct LimitLayer<K, F, R = BoxRefusal> {
    limiter: Limiter<K>,
    key_of: F,
    on_refusal: R,
}

impl<K, F> LimitLayer<K, F> {
    /// Limits each request under the key that `key_of` finds in it.
    ///
    /// The service's error is boxed, and a refusal is a boxed [`Refused`].
    pub fn new(limiter: Limiter<K>, key_of: F) -> Self {
        Self { limiter, key_of, on_refusal: BoxRefusal(()) }
    }

    /// Answers a refused request with what `respond` returns, and keeps the inner error type.
    pub fn refuse_with<G, Response>(self, respond: G) -> LimitLayer<K, F, RefuseWith<G>>
    where
        G: Fn(Refused) -> Response,
    {
        LimitLayer { limiter: self.limiter, key_of: self.key_of, on_refusal: RefuseWith(respond) }
    }
}

impl<S, K, F: Clone, R: Clone> Layer<S> for LimitLayer<K, F, R> {
    type Service = Limit<S, K, F, R>;

    fn layer(&self, inner: S) -> Self::Service {
        Limit { inner, layer: self.clone() }
    }
}

/// The service that a [`LimitLayer`] makes.
pub struct Limit<S, K, F, R = BoxRefusal> {
    inner: S,
    layer: LimitLayer<K, F, R>,
}

impl<S, K, F, R, Request> Service<Request> for Limit<S, K, F, R>
where
    S: Service<Request> + Clone,
    K: Hash + Eq,
    F: Fn(&Request) -> K,
    R: OnRefusal<S::Response, S::Error> + Clone,
{
    type Response = S::Response;
    type Error = R::Error;
    type Future = ResponseFuture<S, K, R, Request>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), R::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let LimitLayer { limiter, key_of, on_refusal } = &self.layer;
        let state = State::Waiting { acquire: limiter.acquire(key_of(&request)) };
        ResponseFuture {
            state,
            call: Some((self.inner.clone(), request)),
            permit: None,
            on_refusal: on_refusal.clone(),
        }
    }
}

pin_project_lite::pin_project! {
    /// The future of a [`Limit`]'s response.
    pub struct ResponseFuture<S, K, R, Request> where S: Service<Request>, K: Hash, K: Eq {
        #[pin]
        state: State<K, S::Future>,
        call: Option<(S, Request)>,
        permit: Option<Permit<K>>,
        on_refusal: R,
    }
}

pin_project_lite::pin_project! {
    #[project = StateProjection]
    enum State<K, Response> where K: Hash, K: Eq {
        Waiting { #[pin] acquire: Acquire<K> },
        Admitted,
        Called { #[pin] response: FutureCell<Response> },
        Done,
    }
}

impl<S, K, R, Request> Future for ResponseFuture<S, K, R, Request>
where
    S: Service<Request>,
    K: Hash + Eq,
    R: OnRefusal<S::Response, S::Error>,
{
    type Output = Result<S::Response, R::Error>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        const POLLED_AGAIN: &str = "a response future was polled after it completed";

        let mut this = self.project();
        // It is dropped on every way out but `Pending`, a panic included.
        let mut permit = mem::take(this.permit);
        let outcome = loop {
            let polled = match this.state.as_mut().project() {
                StateProjection::Waiting { acquire } => match ready!(acquire.poll(cx)) {
                    Ok(granted) => {
                        permit = Some(granted);
                        Poll::Ready(State::Admitted)
                    }
                    Err(why) => break this.on_refusal.refuse(why),
                },
                StateProjection::Admitted => {
                    match this.call.as_mut().expect(POLLED_AGAIN).0.poll_ready(cx) {
                        Poll::Ready(Err(error)) => break Err(R::convert(error)),
                        readiness => readiness.map(|_| {
                            let (mut inner, request) = this.call.take().expect(POLLED_AGAIN);
                            State::Called { response: FutureCell::new(inner.call(request)) }
                        }),
                    }
                }
                StateProjection::Called { response } => match response.get_pin_mut().poll(cx) {
                    Poll::Ready(outcome) => break outcome.map_err(R::convert),
                    Poll::Pending => Poll::Pending,
                },
                StateProjection::Done => panic!("{POLLED_AGAIN}"),
            };
            let Poll::Ready(next) = polled else {
                *this.permit = permit;
                return Poll::Pending;
            };
            this.state.set(next);
        };
        this.state.set(State::Done);
        Poll::Ready(outcome)
    }
}

/// What a [`Limit`] makes of a refusal and of its inner service's errors. This trait is sealed.
pub trait OnRefusal<Response, InnerError>: Sealed {
    /// The error type of the limited service.
    type Error;

    #[doc(hidden)]
    fn refuse(&self, why: Refused) -> Result<Response, Self::Error>;

    #[doc(hidden)]
    fn convert(error: InnerError) -> Self::Error;
}

/// Makes a refusal a boxed error, as tower's own layers do.
#[derive(Clone, Copy, Debug)]
pub struct BoxRefusal(());

impl Sealed for BoxRefusal {}

impl<Response, E: Into<Box<dyn Error + Send + Sync>>> OnRefusal<Response, E> for BoxRefusal {
    type Error = Box<dyn Error + Send + Sync>;

    fn refuse(&self, why: Refused) -> Result<Response, Self::Error> {
        Err(Box::new(why))
    }

    fn convert(error: E) -> Self::Error {
        error.into()
    }
}

/// Makes a refusal a response. See [`LimitLayer::refuse_with`].
#[derive(Clone, Copy)]
pub struct RefuseWith<G>(G);

impl<G> Sealed for RefuseWith<G> {}

impl<Response, E, G: Fn(Refused) -> Response> OnRefusal<Response, E> for RefuseWith<G> {
    type Error = E;

    fn refuse(&self, why: Refused) -> Result<Response, E> {
        Ok(self.0(why))
    }

    fn convert(error: E) -> E {
        error
    }
}

impl<K, F: Clone, R: Clone> Clone for LimitLayer<K, F, R> {
    fn clone(&self) -> Self {
        Self {
            limiter: self.limiter.clone(),
            key_of: self.key_of.clone(),
            on_refusal: self.on_refusal.clone(),
        }
    }
}

impl<S: Clone, K, F: Clone, R: Clone> Clone for Limit<S, K, F, R> {
    fn clone(&self) -> Self {
        self.layer.layer(self.inner.clone())
    }
}

impl<K, F, R> fmt::Debug for LimitLayer<K, F, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LimitLayer").field("limiter", &self.limiter).finish_non_exhaustive()
    }
}

impl<S: fmt::Debug, K, F, R> fmt::Debug for Limit<S, K, F, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limit").field("inner", &self.inner).field("layer", &self.layer).finish()
    }
}

impl<G> fmt::Debug for RefuseWith<G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RefuseWith").finish_non_exhaustive()
    }
}

impl<S: Service<Request>, K: Hash + Eq, R, Request> fmt::Debug
    for ResponseFuture<S, K, R, Request>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseFuture").finish_non_exhaustive()
    }
}
