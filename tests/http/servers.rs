//! axum, over HTTP/1 and HTTP/2.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{DefaultBodyLimit, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Extension, Router};
use bytes::Bytes;
use fairline::limiter::SharedPermit;
use fairline::{Latch, Limiter};
use futures_util::future::join_all;
use futures_util::{SinkExt, StreamExt};
use http_body_util::BodyExt;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::support::{Client, layer, open_body, raw, serve, tests, text, until};

fn echo() -> Router {
    Router::new().route("/", post(async |body: Bytes| body)).layer(DefaultBodyLimit::disable())
}

fn length() -> Router {
    Router::new().route("/", post(async |body: Bytes| body.len().to_string()))
}

/// Its one response is fed through the channel.
fn streaming() -> (fairline::channel::Sender<Bytes>, Router) {
    let (sender, body) = open_body();
    let body = Arc::new(std::sync::Mutex::new(Some(body)));
    (sender, Router::new().route("/", post(async move || body.lock().unwrap().take().unwrap())))
}

tests! {
    async fn waiters_do_not_fill_an_http2_window() {
        for is_length_known in [true, false] {
            let limiter = Limiter::new(0);
            let client = Client::http2(serve(length(), layer(&limiter)).await).await;
            let posts = Vec::from_iter((0..32).map(|_| {
                let (data, (sender, body)) = (vec![7; 200_000], open_body());
                sender.try_send(data.clone().into()).unwrap();
                client.post("/?a", if is_length_known { data.into() } else { body })
            }));
            until(|| limiter.waiting() == 32).await;
            limiter.set_limit(4);
            for response in join_all(posts).await {
                assert_eq!(text(response.unwrap()).await, "200000");
            }
        }
    }

    async fn shedding_frees_a_window_that_bodies_over_the_limit_have_filled() {
        let limiter = Limiter::builder(4).shed_after(Duration::from_millis(50)).build();
        let client = Client::http2(serve(length(), layer(&limiter).buffer_limit(1_000)).await).await;
        for response in join_all((0..32).map(|_| client.post("/?a", vec![7; 200_000]))).await {
            assert!(matches!(response.unwrap().status(), StatusCode::OK | StatusCode::TOO_MANY_REQUESTS));
        }
    }

    async fn an_upload_that_never_comes_holds_no_permit() {
        let limiter = Limiter::new(32);
        let address = serve(echo(), layer(&limiter)).await;
        let head = "POST /?slow HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\nexpect: 100-continue\r\n\r\n";
        let mut uploads = join_all((0..32).map(|_| raw(address, head))).await;
        for upload in &mut uploads {
            let mut answer = [0; 25];
            upload.read_exact(&mut answer).await.unwrap();
            assert_eq!(&answer, b"HTTP/1.1 100 Continue\r\n\r\n");
        }
        assert_eq!(limiter.stats().in_use, 0);
        assert_eq!(text(Client::Http1(address).post("/?quiet", "hi").await.unwrap()).await, "hi");

        let mut answer = [0; 12];
        uploads[0].write_all(b"123456789").await.unwrap();
        uploads[0].read_exact(&mut answer).await.unwrap();
        assert_eq!(&answer, b"HTTP/1.1 200");
    }

    async fn a_streamed_response_holds_its_permit_until_it_ends_or_the_client_goes() {
        for (version, hangs_up) in [(0, false), (0, true), (1, false), (1, true)] {
            let (limiter, (sender, routes)) = (Limiter::new(1), streaming());
            let clients = Client::both(serve(routes, layer(&limiter)).await).await;
            let mut response = clients[version].post("/?a", ()).await.unwrap();
            sender.try_send("first".into()).unwrap();
            response.frame().await.unwrap().unwrap();
            assert_eq!(limiter.stats().in_use, 1);
            if hangs_up { drop(response) } else { sender.close() }
            limiter.drained().await;
        }
    }

    async fn an_event_stream_can_give_its_permit_back_with_the_headers() {
        let (limiter, (_sender, routes)) = (Limiter::new(1), streaming());
        let address = serve(routes, layer(&limiter).release_at_headers()).await;
        let _response = Client::Http1(address).post("/?a", ()).await.unwrap();
        assert_eq!((limiter.stats().granted, limiter.stats().in_use), (1, 0));
    }

    async fn work_that_outlives_its_client_keeps_the_permit() {
        let (limiter, query) = (Limiter::new(1), Arc::new(Latch::new(1)));
        let (theirs, (handlers, are_running)) = (Arc::clone(&query), fairline::channel::unbounded());
        let handler = async move |Extension(permit): Extension<SharedPermit>| {
            let (_alive, dropped) = fairline::oneshot::channel::<()>();
            handlers.try_send(dropped).unwrap();
            _ = tokio::spawn(async move { (theirs.wait().await, drop(permit)) }).await;
        };
        let address = serve(Router::new().route("/", post(handler)), layer(&limiter)).await;
        let client = raw(address, "POST /?a HTTP/1.1\r\nhost: a\r\n\r\n").await;
        let handler = are_running.recv().await.unwrap();
        drop(client);
        _ = handler.await;
        assert_eq!(limiter.stats().in_use, 1);
        query.count_down();
        limiter.drained().await;
    }

    async fn a_client_that_hangs_up_leaves_the_line() {
        let limiter = Limiter::new(0);
        let (address, data) = (serve(echo(), layer(&limiter)).await, "x".repeat(9_000));
        for rest in [
            format!("content-length: 9000\r\n\r\n{data}"),
            format!("content-length: 9000000\r\n\r\n{data}"),
            format!("transfer-encoding: chunked\r\n\r\n2328\r\n{data}\r\n0\r\n\r\n"),
            format!("transfer-encoding: chunked\r\n\r\n2328\r\n{data}"),
        ] {
            let client = raw(address, &format!("POST /?a HTTP/1.1\r\nhost: a\r\n{rest}")).await;
            until(|| limiter.waiting() == 1).await;
            drop(client);
            limiter.drained().await;
        }
        let client = Client::http2(address).await;
        let request = client.post("/?a", data);
        until(|| limiter.waiting() == 1).await;
        request.abort();
        limiter.drained().await;
    }

    async fn a_body_over_the_limit_arrives_whole() {
        let limiter = Limiter::new(0);
        let data = String::from_iter((0..600_000).map(|number| format!("{number} ")));
        for client in Client::both(serve(echo(), layer(&limiter)).await).await {
            limiter.set_limit(0);
            let request = client.post("/?a", data.clone());
            until(|| limiter.waiting() == 1).await;
            limiter.set_limit(1);
            assert!(text(request.await.unwrap()).await == data);
        }
    }

    async fn refusals_say_why_and_a_health_check_is_exempt() {
        let limiter = Limiter::builder(0).max_waiting(0).build();
        let client = Client::Http1(serve(echo(), layer(&limiter)).await);
        let full = client.post("/?a", ()).await.unwrap();
        assert_eq!((full.status().as_u16(), full.headers()["retry-after"].as_bytes()), (429, &b"1"[..]));
        assert_eq!(text(full).await, "too many requests are waiting");
        limiter.close();
        assert_eq!(client.post("/?a", ()).await.unwrap().status(), 503);
        assert_eq!(client.post("/", ()).await.unwrap().status(), 200);
    }

    async fn the_owner_can_replace_refusals_and_give_priorities() {
        let limiter = Limiter::builder(0).max_waiting(1).build();
        let layer = layer(&limiter)
            .priority_by(|request| u8::from(request.uri.path() == "/"))
            .refuse_with(|why, request| (StatusCode::GONE, format!("{} {why:?}", request.uri.path())).into_response());
        let client = Client::Http1(serve(echo(), layer).await);
        let plain = client.post("/plain?a", ());
        until(|| limiter.waiting() == 1).await;
        let urgent = client.post("/?a", "first");
        assert_eq!(text(plain.await.unwrap()).await, "/plain Full");
        limiter.set_limit(1);
        assert_eq!(text(urgent.await.unwrap()).await, "first");
    }

    async fn a_websocket_waits_for_its_upgrade_and_then_holds_no_permit() {
        let limiter = Limiter::new(0);
        let echo = async |upgrade: WebSocketUpgrade| {
            upgrade.on_upgrade(async |socket| {
                let (sink, stream) = socket.split();
                _ = stream.forward(sink).await;
            })
        };
        let address = serve(Router::new().route("/", get(echo)), layer(&limiter)).await;
        let connect = tokio::spawn(tokio_tungstenite::client_async("ws://localhost/?a", raw(address, "").await));
        until(|| limiter.waiting() == 1).await;
        limiter.set_limit(1);
        let (mut socket, _) = connect.await.unwrap().unwrap();
        limiter.drained().await;
        socket.send("hello".into()).await.unwrap();
        assert_eq!(socket.next().await.unwrap().unwrap(), "hello".into());
    }
}
