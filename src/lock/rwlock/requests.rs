//! The requests of a [`RwLock`].

use alloc::sync::Arc;

use super::raw::{Exclusive, LockFuture, Shared, Upgradable};
use super::{
    OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock, RwLockReadGuard,
    RwLockUpgradableReadGuard, RwLockWriteGuard,
};
use crate::wait::request;

request! {
    /// The request made by [`RwLock::read`].
    pub struct Read<'a, T>(LockFuture<&'a RwLock<T>, Shared, RwLockReadGuard<'a, T>>) where [T: ?Sized];
    type Output = RwLockReadGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::write`].
    pub struct Write<'a, T>(LockFuture<&'a RwLock<T>, Exclusive, RwLockWriteGuard<'a, T>>) where [T: ?Sized];
    type Output = RwLockWriteGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::upgradable_read`].
    pub struct UpgradableRead<'a, T>(LockFuture<&'a RwLock<T>, Upgradable, RwLockUpgradableReadGuard<'a, T>>)
    where [T: ?Sized];
    type Output = RwLockUpgradableReadGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::read_owned`].
    pub struct ReadOwned<T>(LockFuture<Arc<RwLock<T>>, Shared, OwnedRwLockReadGuard<T>>) where [T: ?Sized];
    type Output = OwnedRwLockReadGuard<T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::write_owned`].
    pub struct WriteOwned<T>(LockFuture<Arc<RwLock<T>>, Exclusive, OwnedRwLockWriteGuard<T>>) where [T: ?Sized];
    type Output = OwnedRwLockWriteGuard<T>;
    type Returned = ();
}
