use super::prelude::*;
use sync::{
    MappedMutexGuard, Mutex, MutexGuard, OwnedMappedMutexGuard, OwnedMutexGuard,
    OwnedRwLockMappedWriteGuard, OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock,
    RwLockMappedWriteGuard, RwLockReadGuard, RwLockWriteGuard, TryLockError,
};

type Nested = ((u8, u8), u8);

#[test]
fn a_mutex_goes_to_the_first_in_line() {
    let mutex = Arc::new(Mutex::new(0));
    let guard = mutex.blocking_lock();
    let (cancelled, first) =
        (Task::waiting(mutex.lock()), Task::waiting(mutex.clone().lock_owned()));
    let second = Task::waiting(mutex.lock());
    drop((guard, cancelled));
    let error: TryLockError = mutex.try_lock().unwrap_err();
    assert_error_text(error, "operation would block", "TryLockError(())");
    assert!(mutex.clone().try_lock_owned().is_err() && !second.is_woken());
    *first.finish() += 1;
    assert_eq!(*second.finish(), 1);
    assert_eq!(*mutex.blocking_lock_owned(), 1);
}

macro_rules! owns_its_data {
    ($test:ident, $lock:ident, $hold:ident) => {
        #[test]
        fn $test() {
            static FIXED: $lock<u8> = $lock::const_new(1);
            let guard = FIXED.$hold().unwrap();
            assert_eq!(format!("{guard} {guard:?}"), "1 1");
            assert_eq!(format!("{FIXED:?}"), concat!(stringify!($lock), " { data: <locked> }"));

            let mut lock = $lock::<u8>::default();
            *lock.get_mut() += 2;
            assert_eq!(format!("{lock:?}"), concat!(stringify!($lock), " { data: 2 }"));
            assert!(panics(|| lock.$hold().map(|_guard| panic!("on purpose"))));
            assert_eq!(*lock.$hold().unwrap(), $lock::from(2).into_inner());

            let slice: Arc<$lock<[u8]>> = Arc::new($lock::new([1, 2]));
            assert_eq!(slice.$hold().unwrap().len(), 2);
        }
    };
}

owns_its_data!(a_mutex_owns_its_data, Mutex, try_lock);
owns_its_data!(a_rwlock_owns_its_data, RwLock, try_write);

/// Narrows a guard over a `Nested` twice, by `map` and by `try_map`, and writes through it.
macro_rules! assert_maps {
    ($take:expr, $guard:ident, $mapped:ident) => {
        let whole = $guard::try_map($take.unwrap(), |_| None::<&mut u8>).unwrap_err();
        let pair = $guard::map(whole, |nested| &mut nested.0);
        let pair = $mapped::try_map(pair, |_| None::<&mut u8>).unwrap_err();
        let mut part = $mapped::map(pair, |pair| &mut pair.1);
        *part = 9;
        assert!($take.is_err());
        assert_eq!(format!("{part} {part:?}"), "9 9");
        drop(part);
        let pair = $guard::try_map($take.unwrap(), |nested| Some(&mut nested.0)).unwrap();
        assert_eq!(
            std::mem::take(&mut *$mapped::try_map(pair, |pair| Some(&mut pair.1)).unwrap()),
            9
        );
    };
}

#[test]
fn exclusive_guards_map() {
    let (mutex, rwlock) =
        (Arc::new(Mutex::<Nested>::default()), Arc::new(RwLock::<Nested>::default()));
    assert_maps!(mutex.try_lock(), MutexGuard, MappedMutexGuard);
    assert_maps!(mutex.clone().try_lock_owned(), OwnedMutexGuard, OwnedMappedMutexGuard);
    assert_maps!(rwlock.try_write(), RwLockWriteGuard, RwLockMappedWriteGuard);
    assert_maps!(
        rwlock.clone().try_write_owned(),
        OwnedRwLockWriteGuard,
        OwnedRwLockMappedWriteGuard
    );
}

/// Narrows read guards over a `Nested`, and write guards as they are downgraded.
macro_rules! assert_read_maps {
    ($read:expr, $write:expr, $reader:ident, $writer:ident) => {
        let whole = $reader::try_map($read.unwrap(), |_| None::<&u8>).unwrap_err();
        let pair = $reader::map::<_, (u8, u8)>(whole, |nested| &nested.0);
        assert!($write.is_err());
        assert_eq!($reader::try_map(pair, |pair| Some(&pair.1)).unwrap().to_string(), "2");

        let whole = $writer::try_downgrade_map($write.unwrap(), |_| None::<&u8>).unwrap_err();
        assert!($read.is_err());
        let part = $writer::downgrade_map(whole, |nested| &nested.1);
        assert!($read.is_ok() && $write.is_err());
        drop(part);
        assert_eq!(
            *$writer::try_downgrade_map($write.unwrap(), |nested| Some(&nested.1)).unwrap(),
            3
        );
        assert_eq!($writer::into_mapped($write.unwrap()).1, 3);
        assert_eq!($write.unwrap().downgrade().1, 3);
    };
}

#[test]
fn read_guards_map() {
    let lock = Arc::new(RwLock::<Nested>::new(((1, 2), 3)));
    assert_read_maps!(lock.try_read(), lock.try_write(), RwLockReadGuard, RwLockWriteGuard);
    assert_read_maps!(
        lock.clone().try_read_owned(),
        lock.clone().try_write_owned(),
        OwnedRwLockReadGuard,
        OwnedRwLockWriteGuard
    );
}

#[test]
fn guards_name_their_lock() {
    let (mutex, lock) = (Arc::new(Mutex::new(0)), Arc::new(RwLock::new(0)));
    assert!(std::ptr::eq(MutexGuard::mutex(&expect_ready(mutex.lock())), &*mutex));
    assert!(Arc::ptr_eq(OwnedMutexGuard::mutex(&expect_ready(mutex.clone().lock_owned())), &mutex));
    assert!(Arc::ptr_eq(
        OwnedRwLockReadGuard::rwlock(&expect_ready(lock.clone().read_owned())),
        &lock
    ));
    let writer = expect_ready(lock.clone().write_owned());
    assert!(Arc::ptr_eq(OwnedRwLockWriteGuard::rwlock(&writer), &lock));
    let mapped: OwnedRwLockMappedWriteGuard<i32> = OwnedRwLockWriteGuard::into_mapped(writer);
    assert!(Arc::ptr_eq(OwnedRwLockMappedWriteGuard::rwlock(&mapped), &lock));
}

#[test]
fn readers_wait_behind_a_writer_and_enter_on_its_downgrade() {
    let lock = RwLock::new(0);
    let reader = lock.blocking_read();
    let writer = Task::waiting(lock.write());
    let (first, second, last) =
        (Task::waiting(lock.read()), Task::waiting(lock.read()), Task::waiting(lock.write()));
    assert!(lock.try_read().is_err());
    drop(reader);
    let downgraded = writer.finish().downgrade();
    let readers = (first.finish(), second.finish(), downgraded);
    assert!(!last.is_woken());
    drop(readers);
    *last.finish() += 1;
    assert_eq!(*lock.blocking_write(), 1);
}

#[test]
fn readers_can_be_limited() {
    static FIXED: RwLock<u8> = RwLock::const_with_max_readers(0, 2);
    for lock in [&FIXED, &RwLock::with_max_readers(0, 2)] {
        let (first, _second, third) =
            (expect_ready(lock.read()), expect_ready(lock.read()), Task::waiting(lock.read()));
        drop(first);
        assert_eq!(*third.finish(), 0);
    }
    assert!(panics(|| RwLock::with_max_readers(0, 0)));
    assert!(panics(|| RwLock::with_max_readers(0, (u32::MAX >> 3) + 1)));
}

/// Lifetimes inside the data are where a future's `Send` is hardest for the compiler to prove.
#[test]
fn spawned_tasks_can_wait_for_and_hold_trait_objects() {
    type Job = Box<dyn Fn(&str) -> usize + Send + Sync>;
    let total = spawn_on_tokio(2, async {
        let job = || Box::new(str::len) as Job;
        let (mutex, lock) = (Arc::new(Mutex::new(job())), Arc::new(RwLock::new(job())));
        let (jobs, mut inbox) = sync::mpsc::channel::<Job>(3);
        let (news, mut listener) = sync::broadcast::channel::<Arc<Job>>(1);
        let (_setting, mut watcher) = sync::watch::channel(job());
        let cell = sync::OnceCell::<Job>::new();

        let mut total = mutex.lock().await("a") + lock.read().await("a");
        total += mutex.clone().lock_owned().await("a") + lock.clone().read_owned().await("a");
        total += lock.clone().write_owned().await("a");
        let (guard, writer) = (mutex.lock().await, lock.write().await);
        assert!(jobs.send(job()).await.is_ok() && news.send(job().into()).is_ok());
        jobs.reserve().await.unwrap().send(job());
        jobs.reserve_owned().await.unwrap().send(job());
        total += inbox.recv().await.unwrap()("a") + inbox.recv_many(&mut Vec::new(), 2).await;
        total += listener.recv().await.unwrap()("a");
        total += cell.get_or_init(|| async { job() }).await("a");
        total += watcher.wait_for(|job| job("") == 0).await.unwrap()("a");
        total + guard("a") + writer("a")
    });
    assert_eq!(total, 13);
}

/// `join!` stores outputs, so the compiler must prove each request a `Future` for any lifetimes.
#[test]
fn spawned_tasks_can_join_requests_over_borrowing_data() {
    type Job = Arc<dyn Fn(&str) -> usize + Send + Sync>;
    spawn_on_tokio(1, async {
        let (name, data) = (String::from("oak"), ("elm", Arc::new(str::len) as Job));
        let (mutex, lock) = (Arc::new(Mutex::new(data.clone())), RwLock::new(data.clone()));
        let (jobs, mut inbox) = sync::mpsc::channel(4);
        let (news, mut listener) = sync::broadcast::channel(1);
        let (_setting, mut watcher) = sync::watch::channel(data.clone());
        let (reply, answer) = sync::oneshot::channel();
        let set = sync::SetOnce::from(data.clone());
        assert!(news.send(data.clone()).is_ok() && reply.send(data.clone()).is_ok());

        let (locked, read, sent, permit, owned, job, heard, answered, set, watched) = tokio::join!(
            mutex.lock_owned(),
            lock.read(),
            jobs.send_timeout(data.clone(), LONG_TIMEOUT),
            jobs.reserve(),
            jobs.clone().reserve_owned(),
            inbox.recv(),
            listener.recv(),
            answer,
            set.wait(),
            async { watcher.wait_for(|(_, job)| job(&name) == 3).await.unwrap().0 },
        );
        assert!(sent.is_ok() && permit.is_ok() && owned.is_ok());
        let names = [locked.0, read.0, job.unwrap().0, heard.unwrap().0, answered.unwrap().0];
        assert_eq!((names, set.0, watched), (["elm"; 5], "elm", "elm"));

        let cell = sync::OnceCell::new();
        let (made, found) = tokio::join!(
            cell.get_or_try_init(|| async { name.parse::<String>() }),
            cell.get_or_init(|| async { name.to_uppercase() }),
        );
        assert_eq!((made, found), (Ok(&name), &name));

        let wanted = watcher.wait_for(|(_, job)| job(&name) == 3);
        let found = futures::FutureExt::map(wanted, |found| found.is_ok());
        assert!(tokio::time::timeout(LONG_TIMEOUT, found).await.unwrap());
    });
}

#[cfg(feature = "tokio")]
#[test]
fn the_budget_holds_back_the_same_requests() {
    let ready = spawn_on_tokio(1, async {
        let (set, cell) = (sync::SetOnce::from(1), sync::OnceCell::from(1));
        let (notify, barrier) = (sync::Notify::new(), sync::Barrier::new(1));
        let (mpsc, _) = sync::mpsc::channel::<()>(1);
        let (broadcast, _) = sync::broadcast::channel::<()>(1);
        let (watch, _) = sync::watch::channel(());
        let (mut oneshot, _) = sync::oneshot::channel::<()>();
        let (empty, pool) = (sync::OnceCell::new(), sync::Semaphore::new(1));
        let closed = sync::Semaphore::new(1);
        closed.close();
        notify.notify_one();
        exhaust_budget().await;
        let free = [
            Task::new(notify.notified()).poll().is_ready(),
            Task::new(set.wait()).poll().is_ready(),
            Task::new(cell.get_or_init(|| async { 2 })).poll().is_ready(),
            Task::new(barrier.wait()).poll().is_ready(),
            Task::new(mpsc.closed()).poll().is_ready(),
            Task::new(mpsc.send(())).poll().is_ready(),
            Task::new(closed.acquire()).poll().is_ready(),
            Task::new(broadcast.closed()).poll().is_ready(),
        ];
        let charged = [
            Task::new(watch.closed()).poll().is_ready(),
            Task::new(oneshot.closed()).poll().is_ready(),
            Task::new(empty.get_or_init(|| async { 2 })).poll().is_ready(),
            Task::new(pool.acquire()).poll().is_ready(),
        ];
        (free, charged)
    });
    assert_eq!(ready, ([true; 8], [false; 4]));
}
