//! Fairline as a stand-in for `tokio::sync`.
//!
//! The tests in `same` are compiled twice, with only the import of `sync` changed.
#![cfg(all(feature = "timer", not(fairline_loom)))]
#![allow(clippy::duplicate_mod, reason = "that is the point")]

mod added;
mod differences;
mod support;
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
