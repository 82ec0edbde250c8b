//! The requests that the primitives of the crate's root return. Each implements [`Wait`](crate::Wait).

pub use crate::coordination::barrier::BarrierWait;
pub use crate::coordination::exchanger::Exchange;
pub use crate::coordination::latch::LatchWait;
pub use crate::coordination::notify::{Notified, OwnedNotified};
pub use crate::coordination::wait_group::WaitGroupWait;
pub use crate::coordination::wait_queue::{WaitUntil, Woken};
#[cfg(feature = "std")]
pub use crate::limiter::keyed_mutex::KeyedLock;
pub use crate::lock::monitor::{Enter, When};
pub use crate::lock::mutex::condvar::{CondvarWait, CondvarWaitOwned, WaitWhile, WaitWhileOwned};
pub use crate::lock::mutex::run::Run;
pub use crate::lock::mutex::{Lock, LockOwned};
pub use crate::lock::rwlock::requests::{Read, ReadOwned, UpgradableRead, Write, WriteOwned};
pub use crate::lock::rwlock::upgradable::Upgrade;
pub use crate::lock::semaphore::light_switch::LightSwitchEnter;
pub use crate::lock::semaphore::{Acquire, AcquireOwned};
pub use crate::lock::turnstile::{Pass, TurnstileLock};
pub use crate::once::initialize::{GetOrInit, GetOrTryInit};
pub use crate::once::set_once::SetOnceWait;
#[cfg(feature = "timer")]
pub use crate::wait::Timeout;
