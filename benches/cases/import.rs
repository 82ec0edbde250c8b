//! The programs of the report's "Changing the import", beside tokio and, where they compile for it, tachyonix.

use super::Case;
use crate::workloads::import::{
    OPERATIONS, Program, WORKERS, benchmark, on_fairline, on_tokio, spawn_all, workers_in_words,
};
use crate::workloads::label::{FAIRLINE, Label, TOKIO};

#[path = "../../examples/fairness/workloads/import"]
mod on_tachyonix {
    mod sync {
        pub use tachyonix as mpsc;
    }

    #[allow(clippy::duplicate_mod, reason = "it is compiled for each library")]
    pub mod pipes;
}

pub fn cases() -> Vec<Case> {
    let programs = on_fairline::programs().into_iter().zip(on_tokio::programs());
    let case = |((ours, tokios), workers): ((Program, Program), usize)| {
        let name = format!("import, {}, {}", ours.0, workers_in_words(workers));
        let case = Case::new(name, benchmark(FAIRLINE, ours, workers))
            .compare_with(benchmark(TOKIO, tokios, workers));
        match on_tachyonix::pipes::PROGRAMS.iter().find(|program| program.0 == ours.0) {
            Some(&theirs) => {
                case.compare_with(benchmark(Label::unfair("tachyonix"), theirs, workers))
            }
            None => case,
        }
    };
    programs.flat_map(|pair| WORKERS.map(|workers| (pair, workers))).map(case).collect()
}
