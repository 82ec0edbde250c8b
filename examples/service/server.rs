//! The service: handlers on tokio share a limiter, a cache, and a job channel to worker threads.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{Instant, timeout, timeout_at};

use super::sync::{Mutex, RwLock, Semaphore, mpsc, oneshot};
use crate::load::Stop;
use crate::protocol::{Reply, hash};

const MAX_CONCURRENT_REQUESTS: usize = 16;
const WORKERS: usize = 2;
const QUEUED_JOBS: usize = 4;
/// How long a job keeps its worker, as a call to a blocking library would.
const JOB_TIME: Duration = Duration::from_millis(1);
/// How long a request may wait to be served from the cache or have its job accepted.
const QUEUE_TIMEOUT: Duration = Duration::from_millis(30);
const READ_TIMEOUT: Duration = Duration::from_secs(30);
const LONGEST_REQUEST: u64 = 32;

struct Service {
    limiter: Semaphore,
    cache: Arc<Cache>,
    jobs: mpsc::Sender<Job>,
}

type Cache = RwLock<HashMap<u64, u64>>;

struct Job {
    key: u64,
    answer: oneshot::Sender<u64>,
}

/// Serves until `stop`, then finishes the open connections. Returns how many jobs were accepted.
pub async fn serve(listener: TcpListener, mut stop: Stop) -> io::Result<usize> {
    let (jobs, inbox) = mpsc::channel(QUEUED_JOBS);
    let (inbox, cache) = (Arc::new(Mutex::new(inbox)), Arc::new(Cache::default()));
    let workers = [(); WORKERS].map(|()| {
        let (inbox, cache) = (Arc::clone(&inbox), Arc::clone(&cache));
        thread::spawn(move || work(&inbox, &cache))
    });

    let service =
        Arc::new(Service { limiter: Semaphore::new(MAX_CONCURRENT_REQUESTS), cache, jobs });
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            _ = &mut stop => break,
            accepted = listener.accept() => {
                connections.spawn(Arc::clone(&service).handle(accepted?.0));
            }
            Some(handled) = connections.join_next() => handled?,
        }
    }

    // The last handler to finish drops the job sender, which ends the workers.
    drop((listener, service));
    connections.join_all().await;
    let jobs_done = workers.into_iter().map(|worker| worker.join().expect("a worker panicked"));
    Ok(spawn_blocking(|| jobs_done.sum()).await?)
}

/// A worker thread. Returns how many jobs it took.
fn work(inbox: &Mutex<mpsc::Receiver<Job>>, cache: &Cache) -> usize {
    let mut taken = 0;
    loop {
        let Some(Job { key, answer }) = inbox.blocking_lock().blocking_recv() else { return taken };
        taken += 1;
        thread::sleep(JOB_TIME);
        let value = hash(key);
        cache.blocking_write().insert(key, value);
        answer.send(value).expect("a handler waits for the job that it was granted");
    }
}

impl Service {
    async fn handle(self: Arc<Self>, mut stream: TcpStream) {
        let reply = match timeout(READ_TIMEOUT, read_key(&mut stream)).await {
            Ok(Some(key)) => self.look_up(key).await.unwrap_or(Reply::Busy),
            _ => Reply::Malformed,
        };
        if let Err(error) = stream.write_all(format!("{reply}\n").as_bytes()).await {
            eprintln!("a client left without its reply: {error}");
        }
    }

    /// Fails if a wait outlasts `QUEUE_TIMEOUT`. Cancelling any of them loses nothing.
    async fn look_up(&self, key: u64) -> Option<Reply> {
        let deadline = Instant::now() + QUEUE_TIMEOUT;
        let _permit = timeout_at(deadline, self.limiter.acquire()).await.ok()?.ok()?;
        if let Some(&value) = timeout_at(deadline, self.cache.read()).await.ok()?.get(&key) {
            return Some(Reply::Cached(value));
        }
        let (answer, answered) = oneshot::channel();
        timeout_at(deadline, self.jobs.send(Job { key, answer })).await.ok()?.ok()?;
        // The queue is short, so an accepted job is worth waiting for.
        answered.await.ok().map(Reply::Computed)
    }
}

async fn read_key(stream: &mut TcpStream) -> Option<u64> {
    let mut line = String::new();
    BufReader::new(stream.take(LONGEST_REQUEST)).read_line(&mut line).await.ok()?;
    line.strip_suffix('\n')?.trim().parse().ok()
}
