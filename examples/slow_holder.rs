//! The contention profile finds which line keeps a lock for too long.
//!
//! Run it with `cargo run --release --features watchdog --example slow_holder`.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use fairline::{Mutex, watchdog};
use tokio::task::JoinSet;
use tokio::time::sleep;

type Cache = Arc<Mutex<HashMap<u32, u32>>>;

/// Requests are slow, though each holds the lock for a moment.
async fn serve_requests(cache: Cache) {
    for key in 0..100 {
        *cache.lock().await.entry(key).or_default() += 1;
        sleep(Duration::from_millis(1)).await;
    }
}

/// The fault: it keeps the lock while it writes the cache out.
async fn save_now_and_then(cache: Cache) {
    for _ in 0..4 {
        sleep(Duration::from_millis(30)).await;
        let _cache = cache.lock().await;
        sleep(Duration::from_millis(50)).await;
    }
}

#[tokio::main]
async fn main() {
    let dog = watchdog::Builder::new().profile(true).spawn();

    let cache = Cache::default();
    let mut tasks = JoinSet::from_iter((0..8).map(|_| serve_requests(cache.clone())));
    tasks.spawn(save_now_and_then(cache));
    tasks.join_all().await;

    let profile = dog.profile();
    println!("{profile}");
    let holder =
        profile.sites().iter().max_by_key(|site| site.total_hold).expect("the lock was used");
    println!(
        "The top line waits, and {} holds, for up to {:.0?}.",
        holder.location, holder.longest_hold
    );
    assert_eq!(holder.served, 4, "the slow holder is the task that saves");
}
