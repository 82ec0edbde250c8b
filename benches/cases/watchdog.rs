//! The mutex cases again with a watchdog running, where fairline should still beat tokio.

use fairline::watchdog::Builder;

use super::{Case, locks};
use crate::workloads::Benchmark;
use crate::workloads::label::TOKIO;

pub fn cases() -> Vec<Case> {
    let watched = |Case { name, ours, baselines }| {
        let mut peers = baselines.into_iter().flat_map(|baseline| baseline.peers);
        let tokio = peers.find(|peer| peer.label == TOKIO)?;
        let ours = Benchmark::new(ours.label, move |window| {
            let _watchdog = Builder::new().spawn();
            ours.run(window)
        });
        Some(Case::new(format!("watchdog, {name}"), ours).at_least(1.0, tokio))
    };
    locks::mutex().into_iter().filter_map(watched).collect()
}
