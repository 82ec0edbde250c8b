use std::sync::Arc;
use std::thread;
use std::time::Instant;

use fairline_sync::Semaphore;

use crate::support::{LONG_TIMEOUT, SHORT_TIMEOUT, spawn_waiter, tests};

tests! {
    fn a_large_request_holds_back_later_small_ones() {
        let pool = Semaphore::new(1);
        thread::scope(|scope| {
            let large = spawn_waiter(scope, || pool.waiting(), || pool.acquire_many(2));
            let small = spawn_waiter(scope, || pool.waiting(), || pool.try_acquire_for(LONG_TIMEOUT));
            assert!(pool.try_acquire().is_none());
            pool.add_permits(1);
            let large = large.join().unwrap();
            assert_eq!((large.num_permits(), pool.waiting()), (2, 1));
            drop(large);
            assert!(small.join().unwrap().is_some());
        });
        assert_eq!(pool.available_permits(), 2);
    }

    fn a_timeout_takes_nothing() {
        let pool = Semaphore::new(1);
        assert!(pool.try_acquire_many_for(2, SHORT_TIMEOUT).is_none());
        assert!(pool.try_acquire_many_until(2, Instant::now() + SHORT_TIMEOUT).is_none());
        assert_eq!((pool.available_permits(), pool.waiting()), (1, 0));
        assert!(pool.try_acquire_until(Instant::now()).is_some());
    }

    fn owned_permits_return_to_a_full_pool_and_drop_their_arc() {
        let pool = Arc::new(Semaphore::new(3));
        let (two, one) = (pool.clone().acquire_many_owned(2), pool.clone().try_acquire_owned());
        assert_eq!((two.num_permits(), one.is_some()), (2, true));
        assert!(pool.clone().try_acquire_owned().is_none());
        pool.add_permits(Semaphore::MAX_PERMITS);
        drop((two, one));
        assert_eq!(Arc::strong_count(&pool), 1);
    }

    fn the_pool_shrinks_by_what_is_forgotten_or_reduced() {
        let pool = Arc::new(Semaphore::new(4));
        pool.acquire().forget();
        pool.clone().acquire_owned().forget();
        let owned = [(); 2].map(|()| pool.clone().acquire_owned());
        assert_eq!(pool.available_permits(), 0);
        pool.reduce_permits(1);
        thread::spawn(|| drop(owned)).join().unwrap();
        assert_eq!(pool.available_permits(), 1);
    }
}
