//! Uncontended GETs on loopback through `HttpLayer`, as a ratio to tower's `ConcurrencyLimit`.
//!
//! ```text
//! cargo bench --features http,tokio --bench http
//! ```

use std::io;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use axum::{Router, routing::get};
use fairline::limiter::{HttpLayer, Limiter};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tower::limit::ConcurrencyLimitLayer;

const CONNECTIONS: usize = 16;
const ROUNDS: usize = 21;
const ROUND: Duration = Duration::from_millis(200);
const REQUEST: &[u8] = b"GET / HTTP/1.1\r\nhost: localhost\r\nx-tenant: acme\r\n\r\n";

/// How many requests `app` answers in a round.
async fn served(app: Router) -> io::Result<f64> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let (address, end) = (listener.local_addr()?, Instant::now() + ROUND);
    let server = tokio::spawn(axum::serve(listener, app).into_future());
    let client = || async move {
        let (mut stream, mut reply, mut count) =
            (TcpStream::connect(address).await?, Vec::new(), 0.0);
        while Instant::now() < end {
            stream.write_all(REQUEST).await?;
            while !reply.ends_with(b"hello") {
                assert!(stream.read_buf(&mut reply).await? > 0, "the server hung up");
            }
            reply.clear();
            count += 1.0;
        }
        io::Result::Ok(count)
    };
    let counts =
        tokio::task::JoinSet::from_iter((0..CONNECTIONS).map(|_| client())).join_all().await;
    server.abort();
    counts.into_iter().sum()
}

#[tokio::main(worker_threads = 2)]
async fn main() -> io::Result<()> {
    let routes = Router::new().route("/", get(async || "hello"));
    let layer =
        HttpLayer::new(Limiter::new(1_000), |request| request.headers.get("x-tenant").cloned());
    let (ours, theirs) =
        (routes.clone().layer(layer), routes.layer(ConcurrencyLimitLayer::new(1_000)));
    let mut ratios = Vec::new();
    for _ in 0..ROUNDS {
        ratios.push(served(ours.clone()).await? / served(theirs.clone()).await?);
    }
    ratios.sort_by(f64::total_cmp);
    let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|rank| ratios[rank]);
    println!(
        "HttpLayer / ConcurrencyLimit: {median:.2} ({least:.2}-{most:.2}) over {ROUNDS} rounds"
    );
    Ok(())
}
