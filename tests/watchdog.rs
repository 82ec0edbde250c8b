//! The watchdog's reports and rescues.

mod support;

mod watchdog {
    mod deadlock;
    mod fixture;
    mod lifecycle;
    mod long_wait;
    mod profile;
    mod rescue;
    mod unclaimed;
}
