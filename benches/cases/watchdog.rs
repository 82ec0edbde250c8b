//! The mutex cases again, with a watchdog running, and with its profile too.

use fairline::watchdog::Builder;

use super::{Case, locks};
use crate::workloads::Benchmark;
use crate::workloads::label::TOKIO;

pub fn cases() -> Vec<Case> {
    let watched = |Case { name, ours, peers, .. }, profile| {
        let tokio = peers.into_iter().find(|peer| peer.label == TOKIO)?;
        let ours = Benchmark::new(ours.label, move |window| {
            let _watchdog = Builder::new().profile(profile).spawn();
            ours.run(window)
        });
        let kind = if profile { "profile" } else { "watchdog" };
        Some(Case::new(format!("{kind}, {name}"), ours).compare_with(tokio))
    };
    let cases = |profile| locks::mutex().into_iter().filter_map(move |case| watched(case, profile));
    [false, true].into_iter().flat_map(cases).collect()
}
