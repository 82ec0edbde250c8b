//! The watchdog's reports and rescues.

mod deadlock;
mod kennel;
mod lifecycle;
mod long_wait;
mod rescue;
mod unclaimed;
