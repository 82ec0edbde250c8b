use super::prelude::*;
use sync::{AcquireError, OwnedSemaphorePermit, Semaphore, SemaphorePermit, TryAcquireError};

#[test]
fn a_large_request_holds_back_later_small_ones() {
    let semaphore = Semaphore::new(1);
    let (large, small) =
        (Task::waiting(semaphore.acquire_many(2)), Task::waiting(semaphore.acquire()));
    assert_eq!((semaphore.available_permits(), semaphore.forget_permits(1)), (0, 0));
    assert_eq!(semaphore.try_acquire().unwrap_err(), TryAcquireError::NoPermits);
    drop(large);
    assert_eq!(small.finish().unwrap().num_permits(), 1);
}

#[test]
fn every_way_to_acquire_takes_its_permits() {
    let pool = Arc::new(Semaphore::const_new(18));
    let borrowed: [SemaphorePermit<'_>; 6] = [
        expect_ready(pool.acquire()).unwrap(),
        expect_ready(pool.acquire_many(2)).unwrap(),
        pool.try_acquire().unwrap(),
        pool.try_acquire_many(2).unwrap(),
        pool.blocking_acquire().unwrap(),
        pool.blocking_acquire_many(2).unwrap(),
    ];
    let owned: [OwnedSemaphorePermit; 6] = [
        expect_ready(pool.clone().acquire_owned()).unwrap(),
        expect_ready(pool.clone().acquire_many_owned(2)).unwrap(),
        pool.clone().try_acquire_owned().unwrap(),
        pool.clone().try_acquire_many_owned(2).unwrap(),
        pool.clone().blocking_acquire_owned().unwrap(),
        pool.clone().blocking_acquire_many_owned(2).unwrap(),
    ];
    assert_eq!(pool.available_permits(), 0);
    assert!(
        std::ptr::eq(borrowed[0].semaphore(), &*pool) && Arc::ptr_eq(owned[0].semaphore(), &pool)
    );
    drop((borrowed, owned));
    assert_eq!((pool.forget_permits(8), pool.forget_permits(20)), (8, 10));
}

macro_rules! assert_permits_add_up {
    ($pool:ident, $acquired:expr) => {
        let mut permit = $acquired.unwrap();
        assert!(permit.split(4).is_none());
        let (one, other) = (permit.split(1).unwrap(), permit.split(1).unwrap());
        permit.merge(one);
        other.forget();
        assert_eq!((permit.num_permits(), $pool.available_permits()), (2, 0));
    };
}

#[test]
fn permits_split_merge_and_are_forgotten() {
    let (borrowed, owned) = (Semaphore::new(3), Arc::new(Semaphore::new(3)));
    {
        assert_permits_add_up!(borrowed, borrowed.try_acquire_many(3));
        assert_permits_add_up!(owned, owned.clone().try_acquire_many_owned(3));
    }
    assert_eq!((borrowed.available_permits(), owned.available_permits()), (2, 2));
    assert!(panics(|| borrowed.try_acquire().unwrap().merge(owned.try_acquire().unwrap())));
}

#[test]
fn zero_permits_need_no_waiting() {
    let semaphore = Semaphore::new(0);
    let _waiting = Task::waiting(semaphore.acquire());
    assert_eq!(semaphore.try_acquire_many(0).unwrap().num_permits(), 0);
    assert_eq!(expect_ready(semaphore.acquire_many(0)).unwrap().num_permits(), 0);
}

#[test]
fn closing_fails_waiting_and_later_requests() {
    let semaphore = Semaphore::new(1);
    let (held, waiting) = (semaphore.try_acquire().unwrap(), Task::waiting(semaphore.acquire()));
    assert!(!semaphore.is_closed());
    semaphore.close();
    let error: AcquireError = waiting.finish().unwrap_err();
    drop(held);
    assert_eq!((semaphore.is_closed(), semaphore.available_permits()), (true, 1));
    assert!(expect_ready(semaphore.acquire_many(0)).is_err());
    assert_error_text(error, "semaphore closed", "AcquireError(())");
    assert_error_text(semaphore.try_acquire().unwrap_err(), "semaphore closed", "Closed");
    assert_error_text(TryAcquireError::NoPermits, "no permits available", "NoPermits");
}

#[test]
fn permits_have_a_limit() {
    assert_eq!(Semaphore::MAX_PERMITS, usize::MAX >> 3);
    let semaphore = Semaphore::new(Semaphore::MAX_PERMITS - 1);
    semaphore.add_permits(1);
    assert!(panics(|| semaphore.add_permits(1)));
    assert!(panics(|| Semaphore::new(Semaphore::MAX_PERMITS + 1)));
}
