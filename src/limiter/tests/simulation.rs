//! Clients that ask, hold, think and ask again, in simulated time.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::{Limiter, Nanos, Permit, Request, poll, set_time};

/// Some clients that behave alike.
#[derive(Clone, Copy, Debug)]
pub struct Clients {
    /// `None` gives every request a key that has never been seen.
    pub key: Option<u32>,
    pub count: usize,
    pub hold: Nanos,
    pub think: Nanos,
    pub start: Nanos,
}

impl Clients {
    pub fn new(key: u32, count: usize, hold: Nanos) -> Self {
        Self { key: Some(key), count, hold, think: 0, start: 0 }
    }
}

#[derive(Default, Debug)]
pub struct Outcome {
    pub held: Nanos,
    pub waits: Vec<Nanos>,
}

enum State {
    Thinking,
    Waiting(Request, Nanos),
    Holding(Permit<u32>),
}

/// Runs from the time `from` to `to`, and returns what each group got. Every hold varies by a tenth.
pub fn simulate(
    limiter: &Limiter<u32>,
    groups: &[Clients],
    from: Nanos,
    to: Nanos,
) -> Vec<Outcome> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut outcomes = Vec::from_iter(groups.iter().map(|_| Outcome::default()));
    let members = groups
        .iter()
        .enumerate()
        .flat_map(|(group, clients)| (0..clients.count).map(move |_| group));
    let mut clients = Vec::from_iter(members.map(|group| (group, State::Thinking)));
    let mut events = BTreeMap::from_iter(
        clients.iter().enumerate().map(|(id, client)| ((from + groups[client.0].start, id), ())),
    );
    let mut new_keys = 1_000_000..;
    while let Some(((now, id), ())) = events.pop_first()
        && now < to
    {
        set_time(now);
        let (group, state) = &mut clients[id];
        let Clients { key, think, .. } = groups[*group];
        if let State::Holding(permit) = core::mem::replace(state, State::Thinking) {
            drop(permit);
            events.insert((now + think + 1, id), ());
        } else {
            let key = key.or_else(|| new_keys.next()).expect("there are keys to spare");
            *state = State::Waiting(Box::pin(limiter.acquire(key)), now);
        }
        for (id, (group, state)) in clients.iter_mut().enumerate() {
            if let State::Waiting(request, since) = state
                && let Some(permit) = poll(request)
            {
                let hold = groups[*group].hold;
                let hold = random.u64(hold - hold / 10..=hold + hold / 10);
                outcomes[*group].waits.push(now - *since);
                outcomes[*group].held += hold.min(to - now);
                events.insert((now + hold, id), ());
                *state = State::Holding(permit.expect("nothing is refused"));
            }
        }
    }
    outcomes
}

/// Each group's part of all the permit-time.
pub fn shares(outcomes: &[Outcome]) -> Vec<f64> {
    let total: f64 = outcomes.iter().map(|outcome| outcome.held as f64).sum();
    outcomes.iter().map(|outcome| outcome.held as f64 / total).collect()
}
