//! The clients: more of them than the service can keep up with, for a fixed number of requests.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use crate::protocol::{Reply, hash};

pub const CLIENTS: u64 = 64;
const REQUESTS_EACH: u64 = 20;
/// Every other request is for one of these, and the rest are for keys never seen before.
const POPULAR_KEYS: u64 = 8;
const CONNECTIONS_AT_SHUTDOWN: u64 = 8;

/// Completes when the server should stop.
pub type Stop = oneshot::Receiver<()>;

/// What the clients saw.
#[derive(Default)]
pub struct Stats {
    pub cached: usize,
    pub computed: usize,
    pub busy: usize,
    latencies: Vec<Duration>,
}

impl Stats {
    pub fn add(&mut self, other: Self) {
        self.cached += other.cached;
        self.computed += other.computed;
        self.busy += other.busy;
        self.latencies.extend(other.latencies);
    }

    /// The latency that `percent` of the requests stayed within.
    pub fn latency(&self, percent: usize) -> Duration {
        let mut sorted = self.latencies.clone();
        sorted.sort();
        sorted[(sorted.len() * percent).div_ceil(100) - 1]
    }

    /// Asks for `key`, and checks and counts the reply.
    async fn ask(&mut self, stream: TcpStream, key: u64) -> io::Result<()> {
        let start = Instant::now();
        match exchange(stream, &key.to_string()).await? {
            Reply::Cached(value) if value == hash(key) => self.cached += 1,
            Reply::Computed(value) if value == hash(key) => self.computed += 1,
            Reply::Busy => self.busy += 1,
            wrong => return Err(io::Error::other(format!("key {key} got the reply {wrong:?}"))),
        }
        self.latencies.push(start.elapsed());
        Ok(())
    }
}

/// Starts a server, overloads it, stops it, and checks that it answered every job it accepted.
pub async fn trial<F>(serve: fn(TcpListener, Stop) -> F) -> io::Result<Stats>
where
    F: Future<Output = io::Result<usize>> + Send + 'static,
{
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    let (stop, stopped) = oneshot::channel();
    let server = tokio::spawn(serve(listener, stopped));

    let mut stats = Stats::default();
    let clients = JoinSet::from_iter((0..CLIENTS).map(|id| client(address, id)));
    for outcome in clients.join_all().await {
        stats.add(outcome?);
    }

    let mut stragglers = Vec::new();
    for _ in 0..CONNECTIONS_AT_SHUTDOWN {
        stragglers.push(TcpStream::connect(address).await?);
    }
    // Connections are accepted in order, so this reply also shows that the stragglers are in.
    let reply = exchange(TcpStream::connect(address).await?, "not a number").await?;
    assert_eq!(reply, Reply::Malformed);
    stop.send(()).expect("the server runs until it is stopped");
    for (stream, id) in stragglers.into_iter().zip(CLIENTS..) {
        stats.ask(stream, fresh_key(id, 0)).await?;
    }

    let accepted = server.await??;
    assert!(accepted > 0, "the service did no work");
    assert_eq!(stats.computed, accepted, "an accepted job went unanswered");
    Ok(stats)
}

async fn client(address: SocketAddr, id: u64) -> io::Result<Stats> {
    let mut stats = Stats::default();
    for request in 0..REQUESTS_EACH {
        let popular = (id + request).is_multiple_of(2);
        let key = if popular { request % POPULAR_KEYS } else { fresh_key(id, request) };
        stats.ask(TcpStream::connect(address).await?, key).await?;
    }
    Ok(stats)
}

fn fresh_key(client: u64, request: u64) -> u64 {
    POPULAR_KEYS + client * REQUESTS_EACH + request
}

async fn exchange(mut stream: TcpStream, request: &str) -> io::Result<Reply> {
    stream.write_all(format!("{request}\n").as_bytes()).await?;
    let mut line = String::new();
    stream.read_to_string(&mut line).await?;
    Reply::parse(&line).ok_or_else(|| io::Error::other(format!("unreadable reply {line:?}")))
}
