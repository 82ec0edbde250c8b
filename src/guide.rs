//! The manual: the pages of `docs/`, whose examples run as tests.
//!
//! | Page | Answers |
//! |---|---|
//! | [`choosing`] | Which primitive fits which need |
//! | [`guarantees`] | What is promised, and the exact limits |
//! | [`migrating`] | What differs from tokio, async-lock and async-channel |
//! | [`threads`] | How to use `fairline-sync`, and what differs from parking_lot and std |
//! | [`limiter`] | How to keep one tenant from starving the others |
//! | [`hangs`] | How to read the watchdog's reports and its profile |
//! | [`performance`] | How fast it is beside its peers, and where it loses |
//! | [`fairness_report`] | How to measure that on your machine |
//! | [`platforms`] | Which targets and compilers are supported, and what a release may change |
//! | [`architecture`] | How it works |

// A page defines its links as file names, for readers of the repository. Markdown takes the first
// definition of a label, so these replace them.
macro_rules! pages {
    ($($(#[$gate:meta])* $name:ident = $file:literal;)*) => {$(
        $(#[$gate])*
        /// [choosing]: crate::guide::choosing
        /// [guarantees]: crate::guide::guarantees
        /// [threads]: crate::guide::threads
        /// [limiter]: crate::guide::limiter
        /// [hangs]: crate::guide::hangs
        /// [performance]: crate::guide::performance
        /// [report]: crate::guide::fairness_report
        /// [platforms]: crate::guide::platforms
        /// [budget]: crate::guide::guarantees#tokios-budget
        /// [time-limits]: crate::guide::guarantees#time-limits
        /// [watchdog-cost]: crate::guide::performance#the-watchdog
        ///
        #[doc = include_str!(concat!("../docs/", $file))]
        pub mod $name {}
    )*};
}

pages! {
    architecture = "architecture.md";
    choosing = "choosing.md";
    fairness_report = "fairness-report.md";
    guarantees = "guarantees.md";
    // These two pages are always shown, but their examples need features.
    #[cfg_attr(all(doctest, not(feature = "watchdog")), cfg(false))]
    hangs = "hangs.md";
    #[cfg_attr(all(doctest, not(feature = "http")), cfg(false))]
    limiter = "limiter.md";
    migrating = "migrating.md";
    performance = "performance.md";
    platforms = "platforms.md";
    threads = "threads.md";
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
