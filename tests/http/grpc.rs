//! tonic, with unary and streaming calls. A message is its own bytes.

use axum::extract::Request;
use axum::routing::post;
use bytes::{Buf, BufMut, Bytes};
use fairline::Limiter;
use fairline::limiter::HttpLayer;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Server};
use tonic::{Code, Response, Status, Streaming, client, server};
use tower::service_fn;

use crate::support::{listen, tests, until};

struct Raw;

impl Codec for Raw {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put(message);
        Ok(())
    }
}

impl Decoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}

/// Serves two methods that echo, and connects to them.
async fn connect(limiter: &Limiter<()>) -> Channel {
    let unary = async |request: Request| {
        let echo =
            service_fn(async |call: tonic::Request<Bytes>| Ok(Response::new(call.into_inner())));
        server::Grpc::new(Raw).unary(echo, request).await
    };
    let streaming = async |request: Request| {
        let echo = service_fn(async |call: tonic::Request<Streaming<Bytes>>| {
            Ok(Response::new(call.into_inner()))
        });
        server::Grpc::new(Raw).streaming(echo, request).await
    };
    let routes = axum::Router::new()
        .route("/Echo/Unary", post(unary))
        .route("/Echo/Streaming", post(streaming));
    let (listener, address) = listen().await;
    let mut server = Server::builder().layer(HttpLayer::new(limiter.clone(), |_| Some(())));
    tokio::spawn(
        server.add_routes(Routes::from(routes)).serve_with_incoming(TcpIncoming::from(listener)),
    );
    Channel::from_shared(format!("http://{address}")).unwrap().connect().await.unwrap()
}

async fn unary(channel: Channel, message: Bytes) -> Result<Bytes, Code> {
    let mut client = client::Grpc::new(channel);
    client.ready().await.unwrap();
    let answer =
        client.unary(tonic::Request::new(message), "/Echo/Unary".parse().unwrap(), Raw).await;
    answer.map(Response::into_inner).map_err(|status| status.code())
}

tests! {
    async fn large_unary_calls_wait_and_are_answered() {
        let (limiter, message) = (Limiter::new(0), Bytes::from(vec![7; 200_000]));
        let channel = connect(&limiter).await;
        let calls = Vec::from_iter((0..32).map(|_| tokio::spawn(unary(channel.clone(), message.clone()))));
        until(|| limiter.waiting() == 32).await;
        limiter.set_limit(4);
        for call in calls {
            assert!(call.await.unwrap() == Ok(message.clone()));
        }
    }

    async fn a_refusal_has_the_status_that_a_client_expects() {
        let limiter = Limiter::builder(0).max_waiting(0).build();
        let channel = connect(&limiter).await;
        assert_eq!(unary(channel.clone(), "hi".into()).await, Err(Code::ResourceExhausted));
        limiter.close();
        assert_eq!(unary(channel, "hi".into()).await, Err(Code::Unavailable));
    }

    async fn a_stream_that_never_ends_is_served_with_what_it_sent_in_line() {
        let (limiter, (sender, messages)) = (Limiter::new(0), fairline::channel::unbounded());
        let mut client = client::Grpc::new(connect(&limiter).await);
        sender.try_send(Bytes::from("early")).unwrap();
        let call = tokio::spawn(async move {
            client.ready().await.unwrap();
            client.streaming(tonic::Request::new(messages), "/Echo/Streaming".parse().unwrap(), Raw).await
        });
        until(|| limiter.waiting() == 1).await;
        limiter.set_limit(1);
        let mut echoes = call.await.unwrap().unwrap().into_inner();
        assert_eq!(echoes.message().await.unwrap().unwrap(), "early");
        sender.try_send("late".into()).unwrap();
        assert_eq!(echoes.message().await.unwrap().unwrap(), "late");
        assert_eq!(limiter.stats().in_use, 1);
        drop(sender);
        assert_eq!(echoes.message().await.unwrap(), None);
        limiter.drained().await;
    }
}
