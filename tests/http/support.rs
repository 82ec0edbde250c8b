//! An axum server behind the layer, and clients for it.

use std::convert::Infallible;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::http::{Request, Response};
use bytes::Bytes;
use fairline::Limiter;
use fairline::limiter::HttpLayer;
use futures_util::{FutureExt, StreamExt};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::client::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;

/// Gives each test a runtime and a deadline.
macro_rules! tests {
    ($($(#[$attribute:meta])* async fn $name:ident() $body:block)*) => {$(
        $(#[$attribute])*
        #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
        async fn $name() {
            let deadline = std::time::Duration::from_secs(60);
            tokio::time::timeout(deadline, async $body).await.expect("the test hung");
        }
    )*};
}
pub(crate) use tests;

pub async fn until(condition: impl Fn() -> bool) {
    while !condition() {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
}

/// The key is the query, and a request without one is exempt.
pub fn layer(limiter: &Limiter<String>) -> HttpLayer<String> {
    HttpLayer::new(limiter.clone(), |request| request.uri.query().map(String::from))
}

pub async fn listen() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

pub async fn serve(routes: Router, layer: HttpLayer<String>) -> SocketAddr {
    let (listener, address) = listen().await;
    tokio::spawn(axum::serve(listener, routes.layer(layer)).into_future());
    address
}

/// Opens a connection and sends `text`.
pub async fn raw(address: SocketAddr, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).await.unwrap();
    stream.write_all(text.as_bytes()).await.unwrap();
    stream
}

/// A body of unknown length, which is fed through a channel.
pub fn open_body() -> (fairline::channel::Sender<Bytes>, Body) {
    let (sender, receiver) = fairline::channel::unbounded();
    (sender, Body::from_stream(receiver.map(Ok::<_, Infallible>)))
}

pub async fn text(response: Response<Incoming>) -> String {
    String::from_utf8(response.collect().await.unwrap().to_bytes().into()).unwrap()
}

/// Over HTTP/1 each request has a connection, and over HTTP/2 they share one.
pub enum Client {
    Http1(SocketAddr),
    Http2(http2::SendRequest<Body>),
}

impl Client {
    pub async fn http2(address: SocketAddr) -> Self {
        let stream = TokioIo::new(raw(address, "").await);
        let (sender, connection) = http2::handshake(TokioExecutor::new(), stream).await.unwrap();
        tokio::spawn(connection);
        Self::Http2(sender)
    }

    pub async fn both(address: SocketAddr) -> [Self; 2] {
        [Self::Http1(address), Self::http2(address).await]
    }

    /// Aborting the task hangs up.
    pub fn post(&self, path: &str, body: impl Into<Body>) -> JoinHandle<Response<Incoming>> {
        let request = Request::post(format!("http://localhost{path}")).body(body.into()).unwrap();
        match *self {
            Self::Http2(ref sender) => {
                tokio::spawn(sender.clone().send_request(request).map(Result::unwrap))
            }
            Self::Http1(address) => tokio::spawn(async move {
                let (mut sender, connection) =
                    http1::handshake(TokioIo::new(raw(address, "").await)).await.unwrap();
                tokio::spawn(connection);
                sender.send_request(request).await.unwrap()
            }),
        }
    }
}
