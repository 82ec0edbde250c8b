//! The mutex cases again with a watchdog running, which should still leave tokio behind.

use fairline::watchdog::Builder;

use super::{Case, locks};
use crate::workloads::Entry;
use crate::workloads::label::TOKIO;

pub fn cases() -> Vec<Case> {
    let watched = |Case { name, ours, rivals }| {
        let mut peers = rivals.into_iter().flat_map(|rival| rival.peers);
        let tokio = peers.find(|peer| peer.label == TOKIO)?;
        let ours = Entry::new(ours.label, move |window| {
            let _watchdog = Builder::new().spawn();
            ours.run(window)
        });
        Some(Case::new(format!("watchdog, {name}"), ours).at_least(1.0, tokio))
    };
    locks::mutex().into_iter().filter_map(watched).collect()
}
