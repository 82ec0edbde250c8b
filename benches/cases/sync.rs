//! Cases for `fairline-sync`.

use super::Case;
use super::locks::{uncontended_block, uncontended_std};
use crate::workloads::label::Label;
use crate::workloads::lock::{Lock, LockLoad, Section};
use crate::workloads::meter::{Count, Sample};
use crate::workloads::stage::{Crew, Kind};

const FAIRLINE_SYNC: Label = Label::fair("fairline-sync").threads_only();

impl Lock for fairline_sync::Mutex<()> {
    const LABEL: Label = FAIRLINE_SYNC;

    fn create() -> Self {
        Self::new(())
    }

    async fn exclusive(&self, _: Kind, section: impl Section) -> Option<Sample> {
        let _guard = self.lock();
        section()
    }
}

pub fn cases() -> Vec<Case> {
    let alone =
        on_thread!(FAIRLINE_SYNC, mutex = fairline_sync::Mutex::new(0_u64), *mutex.lock() += 1);
    let load = LockLoad::new(Crew::threads(8));
    vec![
        Case::new("fairline-sync, uncontended", alone)
            .at_least(0.95, uncontended_block())
            .at_least(0.8, uncontended_std()),
        Case::new(
            format!("fairline-sync, {}", load.crew),
            load.on::<fairline_sync::Mutex<()>, Count>(),
        )
        .at_least(0.95, load.on::<fairline::Mutex<()>, Count>())
        .at_least(2.0, load.on::<parking_lot::FairMutex<()>, Count>()),
    ]
}
