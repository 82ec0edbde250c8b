//! Cells that share data between threads without a wait list.

mod bi_lock;
mod borrow_cell;
mod future_cell;
mod lock_cell;
mod spin_mutex;
mod write_once;

pub(crate) use bi_lock::BiLock;
pub(crate) use borrow_cell::{BorrowCell, BorrowCellGuard};
pub(crate) use future_cell::FutureCell;
pub(crate) use lock_cell::LockCell;
pub(crate) use spin_mutex::SpinMutex;
pub(crate) use write_once::WriteOnce;
