//! A [`Limiter`] in front of an HTTP or gRPC service.

mod refusal;
mod request_body;
mod response_body;

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use core::future::poll_fn;
use core::hash::Hash;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};

use bytes::Bytes;
use http::request::Parts;
use http::{Request, Response};
use http_body::Body;
pub use request_body::RequestBody;
pub use response_body::ResponseBody;
use response_body::{BoxBody, boxed};
use tower_layer::Layer;
use tower_service::Service;

use super::{Limiter, Permit, Refused};
use crate::Wait;

type BoxError = Box<dyn core::error::Error + Send + Sync>;
type ByRequest<T> = Arc<dyn Fn(&Parts) -> T + Send + Sync>;
type Refusal = Arc<dyn Fn(Refused, &Parts) -> Response<BoxBody> + Send + Sync>;

/// A tower layer for axum, hyper and tonic, which has each request hold a permit of a [`Limiter`].
///
/// ```
/// use axum::{Router, routing::get};
/// use fairline::limiter::{HttpLayer, Limiter};
///
/// let limiter = Limiter::builder(32).max_waiting(1_000).build();
/// let limit = HttpLayer::new(limiter, |request| {
///     let tenant = request.headers.get("x-tenant").cloned();
///     (request.uri.path() != "/health").then_some(tenant)
/// });
/// let app: Router = Router::new().route("/", get(async || "hello")).layer(limit);
/// ```
///
/// # Order and cancellation
///
/// A request whose body has a known length, within the [buffer limit](Self::buffer_limit), joins its key's line
/// once the body has arrived, so a slow upload holds no permit. Any other request joins at once, and its body is
/// read up to that limit while it waits. The handler gets the whole body either way, with its trailers and errors.
///
/// A request leaves the line when its client hangs up. Its permit lasts until the response body has ended or been
/// dropped, and for as long as the handler keeps a [`SharedPermit`].
///
/// # Refusals
///
/// A refusal is 429 with `Retry-After: 1`, or 503 once the limiter is closed. A gRPC request gets
/// `RESOURCE_EXHAUSTED` or `UNAVAILABLE`. The service is always ready, and a clone of the inner one is made ready
/// only once the request has its permit.
///
/// # Limits
///
/// - The layer keeps up to the buffer limit and one more frame for each request, whatever length it declares.
///   Uploads that have not joined the line do not count against `max_waiting`, so limit the connections and
///   their streams in the server.
/// - A body of unknown length or over the limit may still be arriving when it gets its permit, and a client may read
///   its response slowly. Both hold a permit. Set [`reserve`](super::Builder::reserve) or
///   [`max_per_key`](super::Builder::max_per_key), and a timeout on bodies.
/// - Once a waiter has filled its buffer, a hang-up over HTTP/1 is not seen. Over HTTP/2 the rest of its body can
///   fill the connection's window, and stall that connection until [`shed_after`](super::Builder::shed_after)
///   refuses it.
/// - Reading a body sends `100 Continue`, so put a check that should come first, such as authentication, outside.
pub struct HttpLayer<K> {
    limiter: Limiter<K>,
    key_of: ByRequest<Option<K>>,
    priority_of: Option<ByRequest<u8>>,
    refusal: Refusal,
    buffer_limit: usize,
    releases_at_headers: bool,
}

impl<K> HttpLayer<K> {
    /// Limits each request under the key that `key_of` finds. `None` exempts it, as for a health check.
    pub fn new(
        limiter: Limiter<K>,
        key_of: impl Fn(&Parts) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        Self {
            limiter,
            key_of: Arc::new(key_of),
            priority_of: None,
            refusal: Arc::new(|why, request| refusal::respond(why, request).map(boxed)),
            buffer_limit: 2 << 20,
            releases_at_headers: false,
        }
    }

    /// Reads ahead up to `bytes` of each request's body. The default is 2 MiB. A longer body is not refused.
    #[must_use]
    pub fn buffer_limit(self, bytes: usize) -> Self {
        Self { buffer_limit: bytes, ..self }
    }

    /// Ends each permit with the response's headers. Use it for event streams, which are open long and do little.
    #[must_use]
    pub fn release_at_headers(self) -> Self {
        Self { releases_at_headers: true, ..self }
    }

    /// Gives each request a [priority](Wait::priority) within its key.
    #[must_use]
    pub fn priority_by(self, priority: impl Fn(&Parts) -> u8 + Send + Sync + 'static) -> Self {
        Self { priority_of: Some(Arc::new(priority)), ..self }
    }

    /// Answers a refused request with what `respond` returns.
    ///
    /// ```
    /// use axum::{http::StatusCode, response::IntoResponse};
    /// use fairline::limiter::{HttpLayer, Limiter};
    ///
    /// let limit = HttpLayer::new(Limiter::new(32), |_| Some(())).refuse_with(|why, request| {
    ///     (StatusCode::SERVICE_UNAVAILABLE, format!("{}: {why}", request.uri.path())).into_response()
    /// });
    /// ```
    #[must_use]
    pub fn refuse_with<B>(
        self,
        respond: impl Fn(Refused, &Parts) -> Response<B> + Send + Sync + 'static,
    ) -> Self
    where
        B: Body<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
    {
        Self { refusal: Arc::new(move |why, request| respond(why, request).map(boxed)), ..self }
    }
}

impl<K: Hash + Eq> HttpLayer<K> {
    /// Waits for a permit, reading the body meanwhile. The error is the response to send.
    async fn admit<B>(
        &self,
        key: K,
        request: &Parts,
        body: &mut RequestBody<B>,
    ) -> Result<Permit<K>, Response<BoxBody>>
    where
        B: Body<Data = Bytes, Error: Into<BoxError>> + Unpin,
    {
        let limit = self.buffer_limit;
        if body.size_hint().exact().is_some_and(|length| (1..=limit as u64).contains(&length))
            && !self.limiter.is_closed()
        {
            poll_fn(|cx| body.poll_read_ahead(cx, limit)).await;
        }
        let priority = self.priority_of.as_ref().map_or(0, |priority_of| priority_of(request));
        let mut acquire = pin!(self.limiter.acquire(key).priority(priority));
        let answer = poll_fn(|cx| match acquire.as_mut().poll(cx) {
            Poll::Pending if body.poll_read_ahead(cx, limit).is_ready() && body.is_cut_off() => {
                Poll::Ready(None)
            }
            answer => answer.map(Some),
        });
        match answer.await {
            Some(answer) => answer.map_err(|why| (self.refusal)(why, request)),
            // An HTTP/1 server still waits for a response when the connection ends inside a body.
            None => Err(refusal::cut_off().map(boxed)),
        }
    }
}

impl<S, K> Layer<S> for HttpLayer<K> {
    type Service = HttpLimit<S, K>;

    fn layer(&self, inner: S) -> Self::Service {
        HttpLimit { inner, layer: Arc::new(self.clone()) }
    }
}

/// The service that an [`HttpLayer`] makes.
pub struct HttpLimit<S, K> {
    inner: S,
    layer: Arc<HttpLayer<K>>,
}

impl<S, K, In, Out> Service<Request<In>> for HttpLimit<S, K>
where
    S: Service<Request<RequestBody<In>>, Response = Response<Out>, Future: Send>
        + Clone
        + Send
        + 'static,
    K: Hash + Eq + Send + Sync + 'static,
    In: Body<Data = Bytes, Error: Into<BoxError>> + Unpin + Send + 'static,
{
    type Response = Response<ResponseBody<Out>>;
    type Error = S::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, S::Error>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<In>) -> Self::Future {
        let Self { mut inner, layer } = self.clone();
        Box::pin(async move {
            let (mut parts, body) = request.into_parts();
            let (mut body, mut permit) = (RequestBody::new(body), None);
            if let Some(key) = (layer.key_of)(&parts) {
                let shared = match layer.admit(key, &parts, &mut body).await {
                    Ok(permit) => SharedPermit { _permit: Arc::new(permit) },
                    Err(response) => return Ok(response.map(ResponseBody::refusal)),
                };
                parts.extensions.insert(shared.clone());
                permit = Some(shared);
            }
            poll_fn(|cx| inner.poll_ready(cx)).await?;
            let response = inner.call(Request::from_parts(parts, body)).await?;
            let permit = permit.filter(|_| !layer.releases_at_headers);
            Ok(response.map(|body| ResponseBody::new(body, permit)))
        })
    }
}

/// A request's permit, which an [`HttpLayer`] puts in its extensions. It goes back when its last clone is dropped.
///
/// A server drops a handler whose client hangs up, but a query or a spawned task runs on. Keep a clone beside such
/// work, so that it still counts. An exempt request has none.
///
/// ```
/// use axum::Extension;
/// use fairline::limiter::SharedPermit;
///
/// async fn report(Extension(permit): Extension<SharedPermit>) -> String {
///     let work = tokio::task::spawn_blocking(move || {
///         let _permit = permit;
///         "a slow report".to_owned()
///     });
///     work.await.unwrap()
/// }
/// ```
#[derive(Clone)]
pub struct SharedPermit {
    _permit: Arc<dyn Send + Sync>,
}

impl<K> Clone for HttpLayer<K> {
    fn clone(&self) -> Self {
        Self {
            limiter: self.limiter.clone(),
            key_of: Arc::clone(&self.key_of),
            priority_of: self.priority_of.clone(),
            refusal: Arc::clone(&self.refusal),
            ..*self
        }
    }
}

impl<S: Clone, K> Clone for HttpLimit<S, K> {
    fn clone(&self) -> Self {
        Self { inner: self.inner.clone(), layer: Arc::clone(&self.layer) }
    }
}

impl<K> fmt::Debug for HttpLayer<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpLayer")
            .field("limiter", &self.limiter)
            .field("buffer_limit", &self.buffer_limit)
            .finish_non_exhaustive()
    }
}

impl<S: fmt::Debug, K> fmt::Debug for HttpLimit<S, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpLimit").field("inner", &self.inner).field("layer", &self.layer).finish()
    }
}

impl fmt::Debug for SharedPermit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedPermit").finish_non_exhaustive()
    }
}
