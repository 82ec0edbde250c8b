//! Cases for the queue channel.

use std::time::Duration;

use super::Case;
use crate::workloads::Benchmark;
use crate::workloads::channel::{Channel, ChannelLoad};
use crate::workloads::channel_subjects::{
    CooperativeCrossfire, CooperativeKanal, Crossbeam, Crossfire, Fairline, Flume, Kanal, Tokio,
    TokioUnbounded,
};
use crate::workloads::recorder::CountOnly;
use crate::workloads::workers::Workers;

const SHAPES: [(usize, usize); 4] = [(1, 1), (8, 1), (1, 8), (8, 8)];

type Peer = fn(ChannelLoad) -> Benchmark;

fn on<C: Channel>(load: ChannelLoad) -> Benchmark {
    load.on::<C, CountOnly>()
}

fn case(load: ChannelLoad, peers: &[Peer]) -> Case {
    let ours = Case::new(format!("channel, {load}"), on::<Fairline>(load));
    peers.iter().fold(ours, |case, peer| case.compare_with(peer(load)))
}

pub fn cases() -> Vec<Case> {
    let tasks = |(from, to)| ChannelLoad::new(Workers::tasks(from), Workers::tasks(to));
    let threads = |(from, to)| ChannelLoad::new(Workers::threads(from), Workers::threads(to));
    let sized = |load, capacity| ChannelLoad { capacity, ..load };
    let mut cases = Vec::new();

    for work in [Duration::ZERO, Duration::from_nanos(100)] {
        cases.extend(SHAPES.map(|shape| case(threads(shape).with_work(work), &[on::<Crossbeam>])));
    }
    for capacity in [Some(0), Some(1), None] {
        cases.push(case(sized(threads((1, 1)), capacity), &[on::<Crossbeam>, on::<Kanal>]));
    }

    let peers: [Peer; _] = [
        on::<Tokio>,
        on::<CooperativeCrossfire>,
        on::<CooperativeKanal>,
        on::<Crossfire>,
        on::<Kanal>,
    ];
    // Tokio's channel has one receiver.
    cases.extend(SHAPES.map(|shape| case(tasks(shape), &peers[usize::from(shape.1 > 1)..])));
    let others: [(_, Peer); _] =
        [(Some(0), on::<Flume>), (Some(1), on::<Tokio>), (None, on::<TokioUnbounded>)];
    cases.extend(others.map(|(capacity, peer)| {
        case(sized(tasks((1, 1)), capacity), &[peer, on::<CooperativeKanal>])
    }));

    let (task, thread) = (Workers::tasks(1), Workers::threads(1));
    for load in [ChannelLoad::new(task, thread), ChannelLoad::new(thread, task)] {
        cases.push(case(load, &[on::<Tokio>, on::<Kanal>]));
    }
    cases
}
