//! Cases for the queue channel.

use super::Case;
use crate::workloads::Benchmark;
use crate::workloads::channel::ChannelLoad;
use crate::workloads::channel_subjects::{
    Crossbeam, Crossfire, Fairline, Flume, Kanal, Tokio, TokioUnbounded,
};
use crate::workloads::recorder::CountOnly;
use crate::workloads::workers::Workers;

type Peer = fn(ChannelLoad) -> Benchmark;

pub fn cases() -> Vec<Case> {
    let tasks = |from, to| ChannelLoad::new(Workers::tasks(from), Workers::tasks(to));
    let threads = |from, to| ChannelLoad::new(Workers::threads(from), Workers::threads(to));
    let pair = |load, capacity| ChannelLoad { capacity, ..load };
    let tokio = ChannelLoad::on::<Tokio, CountOnly>;
    let crossbeam = ChannelLoad::on::<Crossbeam, CountOnly>;

    let table: [(_, Peer); _] = [
        (tasks(1, 1), tokio),
        (tasks(8, 1), tokio),
        (tasks(8, 8), ChannelLoad::on::<Crossfire, CountOnly>),
        (threads(1, 1), crossbeam),
        (threads(8, 1), crossbeam),
        (pair(tasks(1, 1), Some(0)), ChannelLoad::on::<Flume, CountOnly>),
        (pair(tasks(1, 1), Some(1)), tokio),
        (pair(tasks(1, 1), None), ChannelLoad::on::<TokioUnbounded, CountOnly>),
        (pair(threads(1, 1), Some(0)), crossbeam),
        (pair(threads(1, 1), Some(1)), crossbeam),
        (pair(threads(1, 1), None), crossbeam),
        (ChannelLoad::new(Workers::tasks(1), Workers::threads(1)), tokio),
        (ChannelLoad::new(Workers::threads(1), Workers::tasks(1)), tokio),
    ];
    let cases = table.map(|(load, peer)| {
        Case::new(format!("channel, {load}"), load.on::<Fairline, CountOnly>())
            .compare_with(peer(load))
            .compare_with(load.on::<Kanal, CountOnly>())
    });
    cases.into()
}
