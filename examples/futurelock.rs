//! A futurelock, reported and rescued.
//!
//! ```text
//! cargo run --example futurelock --features watchdog
//! ```

use std::pin::pin;
use std::time::Duration;

use fairline::Mutex;
use fairline::watchdog::Builder;
use tokio::time::{sleep, timeout};

static LOG: Mutex<Vec<&str>> = Mutex::new(Vec::new());

async fn record(entry: &'static str) {
    LOG.lock().await.push(entry);
}

async fn handle_request() {
    let mut request = pin!(record("request"));
    tokio::select! {
        () = &mut request => return,
        // `request` stays in line while this arm runs, but nothing polls it. The lock is handed to
        // it, and the arm waits behind it for ever.
        () = sleep(Duration::from_millis(10)) => record("heartbeat").await,
    }
    request.await;
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let _watchdog = Builder::new()
        .stall_after(Duration::from_millis(200))
        .rescue(true)
        .on_report(|report| println!("{report}"))
        .spawn();

    let guard = LOG.lock().await;
    tokio::spawn(async move {
        while LOG.waiting() < 2 {
            sleep(Duration::from_millis(1)).await;
        }
        drop(guard);
    });
    timeout(Duration::from_secs(30), handle_request()).await.expect("the rescue did not come");

    let log = LOG.lock().await;
    println!("finished: {log:?}");
    assert_eq!(*log, ["heartbeat", "request"]);
}
