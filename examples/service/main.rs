//! A multi-tenant axum service beside a flood, slow uploads and long streams.
//!
//! `server.rs` and `metrics.rs` are the parts to copy. The service listens on a free loopback port, and `load.rs`
//! sends it requests for a moment. Run it with `cargo run --release --features http,tokio --example service`.

mod load;
mod metrics;
mod server;

use std::io;
use std::net::Ipv4Addr;

use load::{NOISY_CONNECTIONS, Noise, QUIET_TENANTS, Replies};
use server::{POOL_SIZE, QUERY_TIME};
use tokio::net::TcpListener;
use tower::limit::GlobalConcurrencyLimitLayer;

#[tokio::main]
async fn main() -> io::Result<()> {
    println!("The pool has {POOL_SIZE} connections, and a query takes {QUERY_TIME:?}.");
    println!(
        "One tenant has {NOISY_CONNECTIONS} clients, and {QUIET_TENANTS} quiet ones ask now and then.\n"
    );
    println!(
        "{:14}{:18}{:>11}{:>11}{:>14}{:>15}",
        "Beside", "Behind", "quiet p50", "quiet p99", "quiet served", "quiet refused"
    );
    let mut metrics = String::new();
    for (name, noise) in [
        ("a flood", Noise::Flood),
        ("slow uploads", Noise::Uploads),
        ("long streams", Noise::Streams),
    ] {
        print_row(name, "ConcurrencyLimit", &behind_one_line(noise).await?);
        let quiet;
        (quiet, metrics) = behind_the_limiter(noise).await?;
        print_row("", "HttpLayer", &quiet);
    }
    println!("\nFrom /metrics, after the last run:");
    metrics
        .lines()
        .filter(|line| line.starts_with("limiter_held"))
        .for_each(|line| println!("{line}"));
    Ok(())
}

async fn behind_one_line(noise: Noise) -> io::Result<Replies> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let (address, app) = (
        listener.local_addr()?,
        server::routes().layer(GlobalConcurrencyLimitLayer::new(POOL_SIZE)),
    );
    tokio::spawn(axum::serve(listener, app).into_future());
    load::run(address, noise).await
}

async fn behind_the_limiter(noise: Noise) -> io::Result<(Replies, String)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    // A real service would wait for `tokio::signal::ctrl_c()`.
    let (stop, stopped) = fairline::oneshot::channel::<()>();
    let server = tokio::spawn(server::serve(listener, async { _ = stopped.await }));
    let (quiet, metrics) =
        (load::run(address, noise).await?, load::get(address, "/metrics", "").await?);
    drop(stop);
    server.await??;
    Ok((quiet, metrics))
}

fn print_row(noise: &str, layer: &str, quiet: &Replies) {
    let [p50, p99] =
        [50, 99].map(|percent| quiet.latency(percent).map_or("-".into(), |it| format!("{it:.1?}")));
    println!(
        "{noise:14}{layer:18}{p50:>11}{p99:>11}{:>14}{:>15}",
        quiet.latencies.len(),
        quiet.refused
    );
}
