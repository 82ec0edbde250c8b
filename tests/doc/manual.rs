//! The code in the README and the manual, run as doctests.

#[doc = include_str!("../../README.md")]
mod readme {}

#[doc = include_str!("../../docs/architecture.md")]
mod architecture {}

#[doc = include_str!("../../docs/choosing.md")]
mod choosing {}

#[doc = include_str!("../../docs/fairness-report.md")]
mod fairness_report {}

#[doc = include_str!("../../docs/guarantees.md")]
mod guarantees {}

#[cfg(feature = "watchdog")]
#[doc = include_str!("../../docs/hangs.md")]
mod hangs {}

#[doc = include_str!("../../docs/limiter.md")]
mod limiter {}

#[doc = include_str!("../../docs/migrating.md")]
mod migrating {}

#[doc = include_str!("../../docs/performance.md")]
mod performance {}

#[doc = include_str!("../../docs/platforms.md")]
mod platforms {}

#[doc = include_str!("../../docs/threads.md")]
mod threads {}
