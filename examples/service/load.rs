//! The tenants. Each connection sends its next request when the last has been answered.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use axum::Router;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

/// Both ends of each are open here, and some systems allow a process only 256 files.
pub const FLOOD_CONNECTIONS: usize = 100;
pub const QUIET_TENANTS: usize = 3;
const QUIET_PAUSE: Duration = Duration::from_millis(13);
/// How long a client waits after a refusal.
const RETRY_PAUSE: Duration = Duration::from_millis(50);
const DURATION: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Replies {
    /// Of the requests that were served, in order of length.
    pub latencies: Vec<Duration>,
    pub refused: usize,
}

impl Replies {
    /// The latency that `percent` of the served requests stayed within.
    pub fn latency(&self, percent: usize) -> Duration {
        self.latencies[(self.latencies.len() * percent).div_ceil(100) - 1]
    }

    async fn of(connections: JoinSet<io::Result<Self>>) -> io::Result<Self> {
        let mut all = Self::default();
        for replies in connections.join_all().await {
            let Self { latencies, refused } = replies?;
            all.latencies.extend(latencies);
            all.refused += refused;
        }
        all.latencies.sort();
        if all.latencies.is_empty() {
            Err(io::Error::other("a tenant was never served"))
        } else {
            Ok(all)
        }
    }
}

/// Serves `app` under load, and returns what the flood and the quiet tenants got.
pub async fn run(app: Router) -> io::Result<(Replies, Replies)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let (address, end) = (listener.local_addr()?, Instant::now() + DURATION);
    let server = tokio::spawn(axum::serve(listener, app).into_future());
    let flood =
        (0..FLOOD_CONNECTIONS).map(|_| connection(address, "flood".into(), Duration::ZERO, end));
    let quiet =
        (0..QUIET_TENANTS).map(|id| connection(address, format!("quiet-{id}"), QUIET_PAUSE, end));
    let replies = tokio::try_join!(Replies::of(flood.collect()), Replies::of(quiet.collect()));
    server.abort();
    replies
}

async fn connection(
    address: SocketAddr,
    tenant: String,
    pause: Duration,
    end: Instant,
) -> io::Result<Replies> {
    let request = format!("GET / HTTP/1.1\r\nhost: localhost\r\nx-tenant: {tenant}\r\n\r\n");
    let (mut stream, mut replies) =
        (BufReader::new(TcpStream::connect(address).await?), Replies::default());
    while Instant::now() < end {
        let start = Instant::now();
        stream.write_all(request.as_bytes()).await?;
        // No reply has a body, so each ends with its head.
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).await? > 0 {}
        match head.split(' ').nth(1) {
            Some("200") => replies.latencies.push(start.elapsed()),
            Some("429") => {
                replies.refused += 1;
                tokio::time::sleep(RETRY_PAUSE).await;
            }
            _ => return Err(io::Error::other(format!("unexpected reply {head:?}"))),
        }
        if !pause.is_zero() {
            tokio::time::sleep(pause).await;
        }
    }
    Ok(replies)
}
