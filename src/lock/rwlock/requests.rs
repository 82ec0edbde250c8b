//! The requests of a [`RwLock`].

use alloc::sync::Arc;

use super::policy::{Reading, Upgradable, Writing};
use super::{
    OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock, RwLockReadGuard,
    RwLockUpgradableReadGuard, RwLockWriteGuard,
};
use crate::guard::Taking;
use crate::wait::request;

request! {
    /// The request made by [`RwLock::read`].
    pub struct Read<'a, T>(Taking<&'a RwLock<T>, Reading, RwLockReadGuard<'a, T>>) where [T: ?Sized];
    type Output = RwLockReadGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::write`].
    pub struct Write<'a, T>(Taking<&'a RwLock<T>, Writing, RwLockWriteGuard<'a, T>>) where [T: ?Sized];
    type Output = RwLockWriteGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::upgradable_read`].
    pub struct UpgradableRead<'a, T>(Taking<&'a RwLock<T>, Upgradable, RwLockUpgradableReadGuard<'a, T>>)
    where [T: ?Sized];
    type Output = RwLockUpgradableReadGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::read_owned`].
    pub struct ReadOwned<T>(Taking<Arc<RwLock<T>>, Reading, OwnedRwLockReadGuard<T>>) where [T: ?Sized];
    type Output = OwnedRwLockReadGuard<T>;
    type Returned = ();
}

request! {
    /// The request made by [`RwLock::write_owned`].
    pub struct WriteOwned<T>(Taking<Arc<RwLock<T>>, Writing, OwnedRwLockWriteGuard<T>>) where [T: ?Sized];
    type Output = OwnedRwLockWriteGuard<T>;
    type Returned = ();
}
