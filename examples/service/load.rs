//! The tenants. Each client sends its next request when the last has been answered.

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::sleep;

/// Both ends of each are open here, and some systems allow a process only 256 files.
pub const NOISY_CONNECTIONS: usize = 64;
pub const QUIET_TENANTS: usize = 3;
const QUIET_PAUSE: Duration = Duration::from_millis(23);
const UPLOAD_TIME: Duration = Duration::from_millis(250);
const DURATION: Duration = Duration::from_secs(2);

/// What the noisy tenant does.
#[derive(Clone, Copy)]
pub enum Noise {
    Flood,
    Uploads,
    Streams,
}

#[derive(Default)]
pub struct Replies {
    /// Of the requests that were served, in order of length.
    pub latencies: Vec<Duration>,
    pub refused: usize,
}

impl Replies {
    /// The latency that `percent` of the served requests stayed within.
    pub fn latency(&self, percent: usize) -> Option<Duration> {
        Some(self.latencies[(self.latencies.len() * percent).div_ceil(100).checked_sub(1)?])
    }
}

/// Returns what the quiet tenants got.
pub async fn run(address: SocketAddr, noise: Noise) -> io::Result<Replies> {
    let mut noisy =
        JoinSet::from_iter((0..NOISY_CONNECTIONS).map(|_| noisy_client(address, noise)));
    let quiet = JoinSet::from_iter(
        (0..QUIET_TENANTS).map(|id| quiet_client(address, format!("quiet-{id}"))),
    );
    let mut all = Replies::default();
    for replies in quiet.join_all().await {
        let Replies { latencies, refused } = replies?;
        all.latencies.extend(latencies);
        all.refused += refused;
    }
    // A noisy client ends only with an error.
    noisy.try_join_next().transpose()?.transpose()?;
    noisy.shutdown().await;
    all.latencies.sort();
    Ok(all)
}

async fn noisy_client(address: SocketAddr, noise: Noise) -> io::Result<()> {
    loop {
        match noise {
            Noise::Flood => get(address, "/", "noisy").await?,
            Noise::Streams => get(address, "/export", "noisy").await?,
            Noise::Uploads => {
                let mut stream =
                    send(address, "POST / HTTP/1.1\r\ncontent-length: 3", "noisy").await?;
                sleep(UPLOAD_TIME).await;
                stream.write_all(b"row").await?;
                reply(stream).await?
            }
        };
    }
}

async fn quiet_client(address: SocketAddr, tenant: String) -> io::Result<Replies> {
    let (end, mut replies) = (Instant::now() + DURATION, Replies::default());
    while Instant::now() < end {
        sleep(QUIET_PAUSE).await;
        let start = Instant::now();
        let reply = get(address, "/", &tenant).await?;
        match reply.split(' ').nth(1) {
            Some("200") => replies.latencies.push(start.elapsed()),
            Some("429") => replies.refused += 1,
            _ => return Err(io::Error::other(format!("unexpected reply {reply:?}"))),
        }
    }
    Ok(replies)
}

/// Returns the whole reply, with its head.
pub async fn get(address: SocketAddr, path: &str, tenant: &str) -> io::Result<String> {
    reply(send(address, &format!("GET {path} HTTP/1.1"), tenant).await?).await
}

async fn send(address: SocketAddr, start: &str, tenant: &str) -> io::Result<TcpStream> {
    let mut stream = TcpStream::connect(address).await?;
    let head =
        format!("{start}\r\nhost: localhost\r\nconnection: close\r\nx-tenant: {tenant}\r\n\r\n");
    stream.write_all(head.as_bytes()).await?;
    Ok(stream)
}

async fn reply(mut stream: TcpStream) -> io::Result<String> {
    let mut reply = String::new();
    stream.read_to_string(&mut reply).await?;
    Ok(reply)
}
