//! A multi-tenant axum service that one tenant floods, behind a `Limiter` and behind a semaphore.
//!
//! `server.rs` is the part to copy. Each copy listens on a free loopback port, and `load.rs` sends it
//! requests for a moment. Run it with `cargo run --release --all-features --example service`.

mod load;
mod server;

use std::io;
use std::time::Duration;

use load::{FLOOD_CONNECTIONS, QUIET_TENANTS, Replies};
use server::{PERMITS, WORK};

#[tokio::main]
async fn main() -> io::Result<()> {
    println!("The service handles {PERMITS} requests at once, and each takes {WORK:?}.");
    println!(
        "One tenant floods it from {FLOOD_CONNECTIONS} connections, and {QUIET_TENANTS} others ask now and then.\n"
    );
    println!(
        "{:28}{:>11}{:>11}{:>14}{:>15}",
        "", "quiet p50", "quiet p99", "flood served", "flood refused"
    );
    let apps = [
        ("Semaphore", server::with_semaphore()),
        ("Limiter", server::with_limiter(None)),
        ("Limiter, shedding at 20 ms", server::with_limiter(Some(Duration::from_millis(20)))),
    ];
    for (name, app) in apps {
        let (Replies { latencies, refused }, quiet) = load::run(app).await?;
        let [p50, p99] = [50, 99].map(|percent| quiet.latency(percent).as_secs_f64() * 1e3);
        println!("{name:28}{p50:>8.1} ms{p99:>8.1} ms{:>14}{refused:>15}", latencies.len());
        if quiet.refused > 0 {
            println!("{:28}{} of the quiet tenants' requests were refused.", "", quiet.refused);
        }
    }
    Ok(())
}
