//! Checks that fairline can replace `tokio::sync`.
//!
//! The tests in `same` are compiled twice, with only the import of `sync` changed.
#![cfg(all(feature = "timer", not(fairline_loom)))]
#![allow(clippy::duplicate_mod, reason = "the same tests run against both libraries")]

mod support;

mod parity {
    mod differences;
    mod random_mpsc;
    mod requests;
    mod traits;

    #[path = "."]
    mod on_tokio {
        use tokio::sync;
        mod same;
    }

    #[path = "."]
    mod on_fairline {
        use fairline as sync;
        mod same;
    }
}
