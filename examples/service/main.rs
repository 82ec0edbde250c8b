//! A TCP service on tokio, run on fairline's, tokio's and async-lock's primitives in turn.
//!
//! `server.rs` is compiled three times, and only the import named `sync` differs. Each copy listens
//! on a free loopback port, is overloaded for a moment, and is stopped with requests under way.
//!
//! Run it with `cargo run --release --example service`.
#![allow(clippy::duplicate_mod, reason = "one server, three imports")]

mod async_lock_adapter;
mod load;
mod protocol;

#[path = "."]
mod on_fairline {
    use fairline as sync;
    pub mod server;
}

#[path = "."]
mod on_tokio {
    use tokio::sync;
    pub mod server;
}

#[path = "."]
mod on_async_lock {
    use crate::async_lock_adapter as sync;
    pub mod server;
}

use std::io;

use load::{CLIENTS, Stats};

/// The libraries take turns, so that a slow moment on the machine does not fall on one alone.
const ROUNDS: usize = 3;

#[tokio::main]
async fn main() -> io::Result<()> {
    let [mut fairline, mut tokio, mut async_lock] = [(); 3].map(|()| Stats::default());
    for round in 1..=ROUNDS {
        eprintln!("round {round} of {ROUNDS}");
        fairline.add(load::trial(on_fairline::server::serve).await?);
        tokio.add(load::trial(on_tokio::server::serve).await?);
        async_lock.add(load::trial(on_async_lock::server::serve).await?);
    }

    println!("{CLIENTS} clients at once. Every accepted job was answered, and correctly.");
    println!("Latency is in milliseconds, over all requests, those turned away included.\n");
    println!("primitives   cached  computed  turned away     p50     p99     max");
    for (name, stats) in [("fairline", fairline), ("tokio", tokio), ("async-lock", async_lock)] {
        let [p50, p99, max] =
            [50, 99, 100].map(|percent| stats.latency(percent).as_secs_f64() * 1e3);
        let Stats { cached, computed, busy, .. } = stats;
        println!(
            "{name:<10} {cached:>8} {computed:>9} {busy:>12} {p50:>7.1} {p99:>7.1} {max:>7.1}"
        );
    }
    Ok(())
}
