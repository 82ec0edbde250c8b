//! The main test suite, in one binary so that it links once.
//!
//! `shared` tests the promises that every primitive makes. Each of its tests is written once and
//! runs over the list in `subjects`. `primitives` tests what is particular to one primitive.
#![cfg(all(feature = "timer", not(fairline_loom)))]

mod support;

mod suite {
    mod auto_traits;
    // The watchdog allocates records of its own.
    #[cfg(not(feature = "watchdog"))]
    mod memory;
    mod primitives;
    mod reference;
    mod shared;
    mod spawnable;
    mod subjects;
}
