//! `LimitLayer`, around plain services and under a real axum server on loopback.

use std::convert::Infallible;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::task::{Context, Poll};

use axum::Router;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use fairline::limiter::{LimitLayer, Refused};
use fairline::{Limiter, Semaphore};
use futures::future::{Ready, ready};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tower::{Layer, Service, ServiceExt, service_fn};

use crate::support::{Deadline, Task, expect_ready, run_on_tokio};

/// A fault here shows only under Miri.
#[test]
fn looking_at_a_response_future_leaves_the_inner_one_its_borrows() {
    let inner = service_fn(async |mut count: u8| {
        let borrowed = &mut count;
        *borrowed += 1;
        futures::pending!();
        *borrowed += 1;
        Ok::<_, Infallible>(count)
    });
    let mut service = LimitLayer::new(Limiter::new(1), |_: &u8| ()).layer(inner);
    let mut response = crate::support::enqueue(service.call(0));
    assert!(format!("{response:?}").contains("ResponseFuture"));
    assert!(matches!(crate::support::poll_once(response.as_mut()), Poll::Ready(Ok(2))));
}

#[test]
fn the_permit_is_held_until_the_response_future_ends() {
    let (limiter, gate) = (Limiter::new(1), Semaphore::new(0));
    let inner =
        service_fn(async |key: u8| gate.acquire().await.map(|permit| (permit.forget(), key).1));
    let service = LimitLayer::new(limiter.clone(), |&key: &u8| key).layer(inner);
    let [mut first, mut second] = [1, 2].map(|key| Task::waiting(service.clone().call(key)));
    assert_eq!((limiter.waiting(), gate.waiting()), (1, 1));
    gate.add_permits(1);
    assert!(matches!(first.poll(), Poll::Ready(Ok(1))));
    assert!(second.is_woken() && second.poll().is_pending());
    assert_eq!((limiter.waiting(), gate.waiting()), (0, 1));
    drop(second);
    assert_eq!(limiter.stats().in_use, 0);
}

#[test]
fn a_refusal_is_a_boxed_error_or_the_chosen_response() {
    let limiter = Limiter::builder(0).max_waiting(0).build();
    let (layer, inner) =
        (LimitLayer::new(limiter, |(): &()| ()), service_fn(async |()| Ok::<_, Infallible>(None)));
    let error = expect_ready(layer.layer(inner).oneshot(())).unwrap_err();
    assert_eq!(error.downcast_ref(), Some(&Refused::Full));
    assert_eq!(
        expect_ready(layer.refuse_with(Some).layer(inner).oneshot(())),
        Ok(Some(Refused::Full))
    );
}

/// Becomes ready by taking a slot, as `Buffer` and `ConcurrencyLimit` do. It fails if `slots` is closed.
struct Reserving {
    slots: Arc<Semaphore>,
    reserved: Option<fairline::OwnedSemaphorePermit>,
}

impl Clone for Reserving {
    fn clone(&self) -> Self {
        Self { slots: self.slots.clone(), reserved: None }
    }
}

impl Service<u8> for Reserving {
    type Response = ();
    type Error = &'static str;
    type Future = Ready<Result<(), &'static str>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), &'static str>> {
        if self.slots.is_closed() {
            return Poll::Ready(Err("broken"));
        }
        self.reserved =
            self.reserved.take().or_else(|| self.slots.clone().try_acquire_owned().ok());
        if self.reserved.is_some() { Poll::Ready(Ok(())) } else { Poll::Pending }
    }

    fn call(&mut self, _: u8) -> Self::Future {
        drop(self.reserved.take().expect("`call` came before `poll_ready` succeeded"));
        ready(Ok(()))
    }
}

#[test]
fn the_inner_service_is_made_ready_only_once_the_permit_is_there() {
    let (limiter, slots) = (Limiter::new(0), Arc::new(Semaphore::new(1)));
    let layer = LimitLayer::new(limiter.clone(), |&key: &u8| key).refuse_with(|_| ());
    let service = layer.layer(Reserving { slots: slots.clone(), reserved: None });
    let mut request = Task::waiting(service.clone().oneshot(1));
    let taken = slots.try_acquire().expect("a request in line holds nothing");
    limiter.set_limit(1);
    assert!(request.poll().is_pending());
    assert_eq!(limiter.stats().in_use, 1);
    drop(taken);
    assert_eq!(request.poll(), Poll::Ready(Ok(())));

    slots.close();
    assert_eq!(expect_ready(service.oneshot(2)), Err("broken"));
    assert_eq!(limiter.stats().in_use, 0);
}

async fn send_request(address: SocketAddr, tenant: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).await.unwrap();
    let request = format!("GET / HTTP/1.1\r\nhost: test\r\nx-tenant: {tenant}\r\n\r\n");
    stream.write_all(request.as_bytes()).await.unwrap();
    stream
}

async fn status_of(stream: &mut TcpStream) -> String {
    let mut start = [0; "HTTP/1.1 200".len()];
    stream.read_exact(&mut start).await.unwrap();
    String::from_utf8_lossy(&start[9..]).into()
}

#[test]
#[cfg_attr(miri, ignore = "Miri has no sockets")]
fn under_axum_a_flood_is_refused_a_quiet_tenant_passes_and_a_hang_up_leaves_the_line() {
    let _deadline = Deadline::start();
    run_on_tokio(async {
        let (limiter, gate) =
            (Limiter::builder(1).max_waiting(3).build(), Arc::new(Semaphore::new(0)));
        let tenant_of = |request: &Request| request.headers().get("x-tenant").cloned();
        let layer = LimitLayer::new(limiter.clone(), tenant_of)
            .refuse_with(|_| StatusCode::TOO_MANY_REQUESTS.into_response());
        let theirs = gate.clone();
        let handler = async move || theirs.acquire().await.unwrap().forget();
        let app = Router::new().route("/", axum::routing::get(handler)).layer(layer);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let address = listener.local_addr().unwrap();
        tokio::spawn(axum::serve(listener, app).into_future());

        let reaches = async |expected: (usize, usize)| {
            while (gate.waiting(), limiter.waiting()) != expected {
                tokio::task::yield_now().await;
            }
        };
        let mut flood = Vec::new();
        for waiting in 0..4 {
            flood.push(send_request(address, "flood").await);
            reaches((1, waiting)).await;
        }
        let mut quiet = send_request(address, "quiet").await;
        assert_eq!(status_of(&mut flood[3]).await, "429");

        // The flood has waited since before the quiet tenant came, so it may have one turn first.
        gate.add_permits(3);
        assert_eq!(status_of(&mut quiet).await, "200");
        reaches((1, 0)).await;
        let impatient = send_request(address, "impatient").await;
        reaches((1, 1)).await;
        drop(impatient);
        reaches((1, 0)).await;
        drop(flood);
        while limiter.stats().keys > 0 {
            tokio::task::yield_now().await;
        }
    });
}
