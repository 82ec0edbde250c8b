//! Finding cycles of waits.

use std::collections::{HashMap, HashSet};
use std::vec::Vec;

use super::report::{Doubt, Kind, Participant, Report};
use super::scene::Scene;
use crate::queue::Tenure;
use crate::queue::watched::{Actor, Role, Sighting, Stage};

/// One party waiting for another.
#[derive(Clone, Copy)]
pub(super) struct Link<'a> {
    pub(super) scene: &'a Scene,
    waiter: &'a Sighting,
    holder: &'a Sighting,
}

/// The cycles among the scenes.
pub(super) fn cycles(scenes: &[Scene]) -> Vec<Vec<Link<'_>>> {
    let links = stuck_parties(scenes);
    let mut visited = HashSet::new();
    let mut cycles = Vec::new();
    for &start in links.keys() {
        let (mut path, mut actor) = (Vec::new(), start);
        // Every stuck party waits for another, so a walk ends only where one has been before.
        while visited.insert(actor) {
            path.push(links[&actor]);
            actor = links[&actor].holder.who.actor;
        }
        if let Some(entry) = path.iter().position(|link| link.waiter.who.actor == actor) {
            cycles.push(path.split_off(entry));
        }
    }
    cycles
}

/// The parties who wait for others of the same set, each with one such wait.
fn stuck_parties(scenes: &[Scene]) -> HashMap<Actor, Link<'_>> {
    let holders = scenes.iter().flat_map(Scene::holders).map(|holder| holder.who.actor);
    let mut suspects: HashSet<Actor> = holders.filter(|&actor| actor != Actor::Unknown).collect();
    loop {
        let mut links = HashMap::new();
        for scene in scenes {
            let stuck = stuck_holders(scene, &suspects);
            for waiter in scene.blocked().filter(|waiter| suspects.contains(&waiter.who.actor)) {
                if let Some(holder) = blocker(waiter, &stuck) {
                    links.entry(waiter.who.actor).or_insert(Link { scene, waiter, holder });
                }
            }
        }
        if links.len() == suspects.len() {
            return links;
        }
        suspects = links.into_keys().collect();
    }
}

/// The suspects who keep the waiters of `scene` out. For permits, one free holder clears them all.
fn stuck_holders<'a>(scene: &'a Scene, suspects: &HashSet<Actor>) -> Vec<&'a Sighting> {
    // Scenes are surveyed one by one, so only what was seen twice surely existed at the same time.
    let is_stuck =
        |holder: &&Sighting| suspects.contains(&holder.who.actor) && !scene.age(holder).is_zero();
    let (stuck, free): (Vec<&Sighting>, Vec<&Sighting>) = scene.holders().partition(is_stuck);
    if free.iter().any(|holder| is_permit(holder)) { Vec::new() } else { stuck }
}

fn blocker<'a>(waiter: &Sighting, stuck: &[&'a Sighting]) -> Option<&'a Sighting> {
    let is_own = |holder: &&&Sighting| holder.who.actor == waiter.who.actor;
    // An upgrade does not wait for the read that it upgrades.
    let harmless = usize::from(waiter.role == Role::Waiter(Stage::Upgrading));
    let other = stuck.iter().find(|holder| !is_own(holder));
    other.or_else(|| stuck.iter().filter(is_own).nth(harmless)).copied()
}

fn is_permit(holder: &Sighting) -> bool {
    holder.role == Role::Holder(Tenure::Permit)
}

pub(super) fn report(cycle: &[Link<'_>]) -> Report {
    let waiters: Vec<_> = cycle.iter().map(|link| link.scene.participant(link.waiter)).collect();
    let doubt = match cycle {
        _ if cycle.iter().any(|link| is_permit(link.holder)) => Some(Doubt::Permits),
        [only] if matches!(only.waiter.who.actor, Actor::Task(_)) => Some(Doubt::OneTask),
        _ => None,
    };
    Report {
        kind: Kind::Deadlock,
        duration: waiters.iter().map(Participant::duration).min().unwrap_or_default(),
        holders: cycle.iter().map(|link| link.scene.participant(link.holder)).collect(),
        waiters,
        doubt,
        rescuing: false,
    }
}
