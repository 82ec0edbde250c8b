//! The mutex cases again, with a watchdog running.

use fairline::watchdog::Builder;

use super::{Case, locks};
use crate::workloads::Benchmark;
use crate::workloads::label::TOKIO;

pub fn cases() -> Vec<Case> {
    let watched = |Case { name, ours, peers, .. }| {
        let tokio = peers.into_iter().find(|peer| peer.label == TOKIO)?;
        let ours = Benchmark::new(ours.label, move |window| {
            let _watchdog = Builder::new().spawn();
            ours.run(window)
        });
        Some(Case::new(format!("watchdog, {name}"), ours).compare_with(tokio))
    };
    locks::mutex().into_iter().filter_map(watched).collect()
}
