//! The boilerplate of a request's type.

/// Implements `Future`, through `Wait::poll_as`, and `Sealed`.
macro_rules! impl_future {
    (impl[$($generics:tt)*] $type:ty => $output:ty $(where $($bounds:tt)*)?) => {
        impl<$($generics)*> $crate::wait::Sealed for $type $(where $($bounds)*)? {}

        impl<$($generics)*> Future for $type $(where $($bounds)*)? {
            type Output = $output;

            #[inline]
            fn poll(
                self: core::pin::Pin<&mut Self>,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<$output> {
                $crate::wait::Wait::poll_as(self, $crate::wait::Caller::task(cx.waker()))
            }
        }
    };
}

/// Defines a public future that implements [`Wait`](super::Wait) by deferring to a private one.
macro_rules! request {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident $(<$($generic:tt),+>)?($inner:ty)
        $(where [$($bounds:tt)*])?;
        type Output = $output:ty;
        type Returned = $returned:ty;
    ) => {
        pin_project_lite::pin_project! {
            $(#[$attribute])*
            #[must_use = "a request does nothing until it is awaited or blocked on"]
            pub struct $name$(<$($generic),+>)? $(where $($bounds)*)? {
                #[pin]
                inner: $inner,
            }
        }

        const _: () = {
            use ::core::{fmt, pin::Pin, task::Poll};
            use $crate::wait::{Caller, Priority, Timed, Wait};

            impl$(<$($generic),+>)? $name$(<$($generic),+>)?
            $(where $($bounds)*)? {
                #[inline]
                #[allow(private_interfaces, reason = "only the defining primitive calls it")]
                pub(crate) fn new(inner: $inner) -> Self {
                    Self { inner }
                }
            }

            $crate::wait::impl_future! {
                impl[$($($generic),+)?] $name$(<$($generic),+>)? => $output $(where $($bounds)*)?
            }

            impl$(<$($generic),+>)? Wait for $name$(<$($generic),+>)?
            $(where $($bounds)*)? {
                type Returned = $returned;

                #[inline(always)]
                fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<$output> {
                    self.project().inner.poll_as(caller)
                }

                fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
                    self.project().inner.poll_expire(caller)
                }

                #[cfg(feature = "std")]
                #[inline(always)]
                fn block_until(self, deadline: $crate::wait::Deadline) -> Timed<Self> {
                    self.inner.block_until(deadline)
                }

                #[inline]
                fn set_priority(&mut self, priority: Priority) {
                    self.inner.set_priority(priority);
                }
            }

            impl$(<$($generic),+>)? futures_core::FusedFuture
            for $name$(<$($generic),+>)? $(where $($bounds)*)? {
                fn is_terminated(&self) -> bool {
                    futures_core::FusedFuture::is_terminated(&self.inner)
                }
            }

            impl$(<$($generic),+>)? fmt::Debug for $name$(<$($generic),+>)?
            $(where $($bounds)*)? {
                fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                    f.debug_struct(stringify!($name)).finish_non_exhaustive()
                }
            }
        };
    };
}

pub(crate) use {impl_future, request};
