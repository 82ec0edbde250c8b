//! Cases for `fairline-sync`.

use super::Case;
use super::locks::{uncontended_block, uncontended_std};
use crate::workloads::label::Label;
use crate::workloads::lock::{CriticalSection, Lock, LockLoad};
use crate::workloads::recorder::{CountOnly, Sample};
use crate::workloads::workers::{WorkerKind, Workers};

const FAIRLINE_SYNC: Label = Label::fair("fairline-sync").threads_only();

impl Lock for fairline_sync::Mutex<()> {
    const LABEL: Label = FAIRLINE_SYNC;

    fn create() -> Self {
        Self::new(())
    }

    async fn exclusive(&self, _: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        let _guard = self.lock();
        section()
    }
}

#[cfg(target_os = "linux")]
fn inherit() -> Case {
    use crate::workloads::inherit::{PosixInherit, ThreadLock};

    let ours = on_thread!(
        FAIRLINE_SYNC,
        mutex = fairline_sync::inherit::Mutex::new(()),
        drop(mutex.lock())
    );
    let posix = on_thread!(PosixInherit::LABEL, mutex = PosixInherit::default(), mutex.with(|| ()));
    Case::new("inherit::Mutex, uncontended", ours).compare_with(posix)
}

pub fn cases() -> Vec<Case> {
    let alone =
        on_thread!(FAIRLINE_SYNC, mutex = fairline_sync::Mutex::new(0_u64), *mutex.lock() += 1);
    let load = LockLoad::new(Workers::threads(8));
    vec![
        #[cfg(target_os = "linux")]
        inherit(),
        Case::new("fairline-sync, uncontended", alone)
            .compare_with(uncontended_block())
            .compare_with(uncontended_std()),
        Case::new(
            format!("fairline-sync, {}", load.workers),
            load.on::<fairline_sync::Mutex<()>, CountOnly>(),
        )
        .compare_with(load.on::<fairline::Mutex<()>, CountOnly>())
        .compare_with(load.on::<parking_lot::FairMutex<()>, CountOnly>()),
    ]
}
