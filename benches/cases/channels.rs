//! Cases for the queue channel.

use super::Case;
use crate::workloads::Entry;
use crate::workloads::channel::ChannelLoad;
use crate::workloads::channel_subjects::{
    Crossbeam, Crossfire, Fairline, Flume, Kanal, Tokio, TokioUnbounded,
};
use crate::workloads::meter::Count;
use crate::workloads::stage::Crew;

type Peer = fn(ChannelLoad) -> Entry;

pub fn cases() -> Vec<Case> {
    let tasks = |from, to| ChannelLoad::new(Crew::tasks(from), Crew::tasks(to));
    let threads = |from, to| ChannelLoad::new(Crew::threads(from), Crew::threads(to));
    let pair = |load, capacity| ChannelLoad { capacity, ..load };
    let tokio = ChannelLoad::on::<Tokio, Count>;
    let crossbeam = ChannelLoad::on::<Crossbeam, Count>;

    let table: [(_, _, Peer); _] = [
        (tasks(1, 1), Some(2.0), tokio),
        (tasks(8, 1), Some(3.0), tokio),
        (tasks(8, 8), Some(1.0), ChannelLoad::on::<Crossfire, Count>),
        (threads(1, 1), Some(1.0), crossbeam),
        (threads(8, 1), Some(1.0), crossbeam),
        (pair(tasks(1, 1), Some(0)), None, ChannelLoad::on::<Flume, Count>),
        (pair(tasks(1, 1), Some(1)), None, tokio),
        (pair(tasks(1, 1), None), None, ChannelLoad::on::<TokioUnbounded, Count>),
        (pair(threads(1, 1), Some(0)), None, crossbeam),
        (pair(threads(1, 1), Some(1)), None, crossbeam),
        (pair(threads(1, 1), None), None, crossbeam),
        (ChannelLoad::new(Crew::tasks(1), Crew::threads(1)), None, tokio),
        (ChannelLoad::new(Crew::threads(1), Crew::tasks(1)), None, tokio),
    ];
    let cases = table.map(|(load, target, peer)| {
        Case::new(format!("channel, {load}"), load.on::<Fairline, Count>())
            .against(target, [peer(load)])
            .beside(load.on::<Kanal, Count>())
    });
    cases.into()
}
