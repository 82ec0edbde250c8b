//! Finding cycles of waits.

use std::collections::{HashMap, HashSet};
use std::vec::Vec;

use super::report::{Kind, Participant, Report, Uncertainty};
use super::snapshot::Snapshot;
use crate::queue::trace::identity::Actor;
use crate::queue::trace::records::{Entry, Role};
use crate::queue::trace::{HoldKind, Status};

/// One task or thread waiting for another.
#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    pub(super) snapshot: &'a Snapshot,
    waiter: &'a Entry,
    holder: &'a Entry,
}

/// The cycles in the wait-for graph.
pub(super) fn cycles(snapshots: &[Snapshot]) -> Vec<Vec<Edge<'_>>> {
    let edges = wait_for_graph(snapshots);
    let mut visited = HashSet::new();
    let mut cycles = Vec::new();
    for &start in edges.keys() {
        let (mut path, mut actor) = (Vec::new(), start);
        // Every node of the graph waits for another, so a walk ends only where one has been before.
        while visited.insert(actor) {
            path.push(edges[&actor]);
            actor = edges[&actor].holder.identity.actor;
        }
        if let Some(entry) = path.iter().position(|edge| edge.waiter.identity.actor == actor) {
            cycles.push(path.split_off(entry));
        }
    }
    cycles
}

/// The tasks and threads that wait for others of the same set, each with one such wait.
fn wait_for_graph(snapshots: &[Snapshot]) -> HashMap<Actor, Edge<'_>> {
    let holders = snapshots.iter().flat_map(Snapshot::holders).map(|holder| holder.identity.actor);
    let mut candidates: HashSet<Actor> = holders.filter(|&actor| actor != Actor::Unknown).collect();
    loop {
        let mut edges = HashMap::new();
        for snapshot in snapshots {
            let stuck = stuck_holders(snapshot, &candidates);
            for waiter in
                snapshot.blocked().filter(|waiter| candidates.contains(&waiter.identity.actor))
            {
                if let Some(holder) = blocker(waiter, &stuck) {
                    edges.entry(waiter.identity.actor).or_insert(Edge { snapshot, waiter, holder });
                }
            }
        }
        if edges.len() == candidates.len() {
            return edges;
        }
        candidates = edges.into_keys().collect();
    }
}

/// The candidates that keep the waiters of `snapshot` out. For permits, one free holder clears them all.
fn stuck_holders<'a>(snapshot: &'a Snapshot, candidates: &HashSet<Actor>) -> Vec<&'a Entry> {
    // Snapshots are taken one by one, so only what was seen twice surely existed at the same time.
    let is_stuck = |holder: &&Entry| {
        candidates.contains(&holder.identity.actor) && !snapshot.age(holder).is_zero()
    };
    let (stuck, free): (Vec<&Entry>, Vec<&Entry>) = snapshot.holders().partition(is_stuck);
    if free.iter().any(|holder| is_permit(holder)) { Vec::new() } else { stuck }
}

fn blocker<'a>(waiter: &Entry, stuck: &[&'a Entry]) -> Option<&'a Entry> {
    let is_own = |holder: &&&Entry| holder.identity.actor == waiter.identity.actor;
    // An upgrade does not wait for the read that it upgrades.
    let harmless = usize::from(waiter.role == Role::Waiter(Status::Upgrading));
    let other = stuck.iter().find(|holder| !is_own(holder));
    other.or_else(|| stuck.iter().filter(is_own).nth(harmless)).copied()
}

fn is_permit(holder: &Entry) -> bool {
    holder.role == Role::Holder(HoldKind::Permit)
}

pub(super) fn report(cycle: &[Edge<'_>]) -> Report {
    let waiters: Vec<_> = cycle.iter().map(|edge| edge.snapshot.participant(edge.waiter)).collect();
    let uncertainty = match cycle {
        _ if cycle.iter().any(|edge| is_permit(edge.holder)) => Some(Uncertainty::Permits),
        [only] if matches!(only.waiter.identity.actor, Actor::Task(_)) => {
            Some(Uncertainty::OneTask)
        }
        _ => None,
    };
    Report {
        kind: Kind::Deadlock,
        duration: waiters.iter().map(Participant::duration).min().unwrap_or_default(),
        holders: cycle.iter().map(|edge| edge.snapshot.participant(edge.holder)).collect(),
        waiters,
        uncertainty,
        rescuing: false,
    }
}
