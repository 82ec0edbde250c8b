//! What `OnceCell` and `SetOnce` have in common.

/// Implements the methods and traits that need only a `value: WriteOnce<T>` and a `new_with`.
macro_rules! impl_once_cell {
    ($cell:ident) => {
        impl<T> $cell<T> {
            /// An empty cell.
            ///
            /// ```
            #[doc = concat!("static PORT: fairline::", stringify!($cell), "<u16> = fairline::", stringify!($cell), "::new();")]
            ///
            /// assert_eq!(PORT.get(), None);
            /// ```
            pub const fn new() -> Self {
                Self::new_with(None)
            }

            /// The same as [`new`](Self::new), under tokio's name.
            pub const fn const_new() -> Self {
                Self::new()
            }

            /// A cell that holds `value`.
            pub const fn const_new_with(value: T) -> Self {
                Self::new_with(Some(value))
            }

            /// The value, if it is set.
            ///
            /// ```
            #[doc = concat!("let port = fairline::", stringify!($cell), "::new();")]
            /// assert_eq!(port.get().unwrap_or(&80), &80); // It does not wait.
            /// port.set(8080).unwrap();
            /// assert_eq!(port.get(), Some(&8080));
            /// ```
            #[inline]
            pub fn get(&self) -> Option<&T> {
                self.value.get()
            }

            /// Whether the value is set.
            ///
            /// ```
            #[doc = concat!("let schema = fairline::", stringify!($cell), "::new();")]
            /// let is_ready_for_traffic = || schema.initialized();
            /// assert!(!is_ready_for_traffic());
            /// schema.set("v2").unwrap();
            /// assert!(is_ready_for_traffic());
            /// ```
            #[inline]
            pub fn initialized(&self) -> bool {
                self.get().is_some()
            }

            /// Consumes the cell and returns the value, if it is set.
            ///
            /// ```
            #[doc = concat!("let first_error = fairline::", stringify!($cell), "::new();")]
            /// _ = ["disk full", "timed out"].map(|error| first_error.set(error));
            /// assert_eq!(first_error.into_inner(), Some("disk full"));
            /// ```
            pub fn into_inner(self) -> Option<T> {
                self.value.into_inner()
            }
        }

        impl<T> Default for $cell<T> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T> From<T> for $cell<T> {
            fn from(value: T) -> Self {
                Self::const_new_with(value)
            }
        }

        impl<T: Clone> Clone for $cell<T> {
            fn clone(&self) -> Self {
                Self::new_with(self.get().cloned())
            }
        }

        impl<T: PartialEq> PartialEq for $cell<T> {
            fn eq(&self, other: &Self) -> bool {
                self.get() == other.get()
            }
        }

        impl<T: Eq> Eq for $cell<T> {}

        impl<T: core::fmt::Debug> core::fmt::Debug for $cell<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($cell)).field("value", &self.get()).finish()
            }
        }
    };
}

pub(super) use impl_once_cell;
