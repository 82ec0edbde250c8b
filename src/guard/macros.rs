//! The public methods and traits that all guards share. A guard is a tuple struct around its access.

/// Implements `Deref`, `Debug` and `Display` for a guard, and `DerefMut` if marked `mut`.
macro_rules! derefs {
    (impl[$($generics:tt)*] $guard:ty => mut $data:ident) => {
        $crate::guard::derefs!(impl[$($generics)*] $guard => $data);

        impl<$($generics)*> core::ops::DerefMut for $guard {
            #[inline]
            fn deref_mut(&mut self) -> &mut $data {
                &mut self.0
            }
        }
    };
    (impl[$($generics:tt)*] $guard:ty => $data:ident) => {
        impl<$($generics)*> core::ops::Deref for $guard {
            type Target = $data;

            #[inline]
            fn deref(&self) -> &$data {
                &self.0
            }
        }

        $crate::guard::derefs!(@format Debug [$($generics)*] $guard, $data);
        $crate::guard::derefs!(@format Display [$($generics)*] $guard, $data);
    };
    (@format $format:ident [$($generics:tt)*] $guard:ty, $data:ident) => {
        impl<$($generics)*> core::fmt::$format for $guard where $data: core::fmt::$format {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                core::fmt::$format::fmt(&**self, f)
            }
        }
    };
}

/// Defines a guard's `map` and `try_map`, or another such pair given `using` an access method.
///
/// The mapped data is called `V`. `$wrap` makes the new guard from the mapped access.
///
/// `part` may return a borrow that lasts only as long as some lifetime in the old data or in `V`,
/// so the new guard must not be able to outlive either. A borrowing guard needs its data to outlive
/// its `'a`. An owned one must be invariant, and go on naming the old data unless that is `'static`.
macro_rules! maps {
    ($from:ty => $to:ty, [$($generics:tt)*] -> $mapped:ty, $wrap:expr) => {
        $crate::guard::maps! {
            /// Narrows the guard to a part of the data. The lock stays held.
            map, try_map using try_map, $from => $to, [$($generics)*] -> $mapped, $wrap
        }
    };
    (
        $(#[$doc:meta])* $map:ident, $try_map:ident using $method:ident,
        $from:ty => $to:ty, [$($generics:tt)*] -> $mapped:ty, $wrap:expr
    ) => {
        $(#[$doc])*
        #[inline]
        pub fn $map<$($generics)*>(this: Self, part: F) -> $mapped
        where
            V: ?Sized,
            F: FnOnce($from) -> $to,
        {
            Self::$try_map(this, |data| Some(part(data))).unwrap_or_else(|_| unreachable!())
        }

        #[doc = concat!("Like [`", stringify!($map), "`](Self::", stringify!($map), "),")]
        /// for a part that may not be there.
        ///
        /// # Errors
        ///
        /// If `part` finds nothing. The error is the guard, unchanged.
        #[inline]
        pub fn $try_map<$($generics)*>(mut this: Self, part: F) -> Result<$mapped, Self>
        where
            V: ?Sized,
            F: FnOnce($from) -> Option<$to>,
        {
            match this.0.$method(part) {
                Ok(access) => Ok($wrap(access)),
                Err(access) => {
                    this.0 = access;
                    Err(this)
                }
            }
        }
    };
}

/// Implements `AsRawLock` and `Protects` for a lock with the private fields `raw` and `data`.
///
/// The caller writes `unsafe` to promise that it reaches `data` only through guards or `&mut self`.
macro_rules! impl_protects {
    (unsafe $lock:ident, $raw:ty) => {
        impl<T: ?Sized> $crate::guard::AsRawLock for $lock<T> {
            type Raw = $raw;

            #[inline]
            fn raw(&self) -> &$raw {
                &self.raw
            }
        }

        // SAFETY: the macro's caller promises it.
        #[allow(unsafe_code)]
        unsafe impl<T: ?Sized> $crate::guard::Protects for $lock<T> {
            type Data = T;

            #[inline]
            fn data(&self) -> &$crate::sys::CheckedCell<T> {
                $crate::cell::LockCell::cell(&self.data)
            }
        }
    };
}

pub(crate) use {derefs, impl_protects, maps};
