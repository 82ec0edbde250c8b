//! Types that hold each other many levels deep stay within the compiler's default recursion limit.
#![allow(dead_code, reason = "compiling is the test")]

use std::sync::Arc;

use super::prelude::sync::*;

/// Makes a chain of types, each of which holds the next in a primitive, and proves the first `Send`
/// and `Sync`.
macro_rules! chains {
    ($links:tt: $($name:ident in $holder:ty),* $(,)?) => {$(
        mod $name {
            use super::*;

            type Holder<T> = $holder;

            chains!(@link First $links);
            static_assertions::assert_impl_all!(First: Send, Sync);
        }
    )*};
    (@link $outer:ident [$inner:ident $($rest:ident)*]) => {
        struct $outer(Holder<$inner>);
        chains!(@link $inner [$($rest)*]);
    };
    (@link $last:ident []) => {
        struct $last;
    };
}

chains!([A B C D E F G H I J K L M N O P Q R S T U V W X Y Z A2 B2 C2 D2 E2 F2 G2 H2 I2 J2]:
    mutexes in Arc<Mutex<T>>,
    locks in Arc<RwLock<T>>,
);

chains!([A B C D E F G H I J K L M N O P Q R S T U V]:
    senders in mpsc::Sender<T>,
    receivers in mpsc::Receiver<T>,
    replies in oneshot::Sender<T>,
    answers in oneshot::Receiver<T>,
);

chains!([A B C D E F G H I J K L M N O P]:
    cells in OnceCell<T>,
    set_cells in SetOnce<T>,
    guards in OwnedMutexGuard<T>,
    read_guards in OwnedRwLockReadGuard<T>,
    write_guards in OwnedRwLockWriteGuard<T>,
    permits in mpsc::OwnedPermit<T>,
    setters in watch::Sender<T>,
    watchers in watch::Receiver<T>,
);

chains!([A B C D E F G H I J]:
    broadcasters in broadcast::Sender<T>,
    listeners in broadcast::Receiver<T>,
);
