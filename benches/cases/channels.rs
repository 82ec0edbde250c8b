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

    let table: [(_, _, Peer); _] = [
        (tasks(1, 1), Some(2.0), tokio),
        (tasks(8, 1), Some(3.0), tokio),
        (tasks(8, 8), Some(1.0), ChannelLoad::on::<Crossfire, CountOnly>),
        (threads(1, 1), Some(1.0), crossbeam),
        (threads(8, 1), Some(1.0), crossbeam),
        (pair(tasks(1, 1), Some(0)), None, ChannelLoad::on::<Flume, CountOnly>),
        (pair(tasks(1, 1), Some(1)), None, tokio),
        (pair(tasks(1, 1), None), None, ChannelLoad::on::<TokioUnbounded, CountOnly>),
        (pair(threads(1, 1), Some(0)), None, crossbeam),
        (pair(threads(1, 1), Some(1)), None, crossbeam),
        (pair(threads(1, 1), None), None, crossbeam),
        (ChannelLoad::new(Workers::tasks(1), Workers::threads(1)), None, tokio),
        (ChannelLoad::new(Workers::threads(1), Workers::tasks(1)), None, tokio),
    ];
    let cases = table.map(|(load, target, peer)| {
        Case::new(format!("channel, {load}"), load.on::<Fairline, CountOnly>())
            .with_baseline(target, [peer(load)])
            .compare_with(load.on::<Kanal, CountOnly>())
    });
    cases.into()
}
