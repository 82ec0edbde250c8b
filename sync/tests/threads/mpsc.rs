use std::thread;
use std::time::Instant;

use fairline_sync::mpsc::{RecvTimeoutError, TrySendError, sync_channel};

use crate::support::{SHORT_TIMEOUT, spawn_waiter, tests};

/// Programs that run against std and against this crate with only the import changed.
macro_rules! programs {
    ($module:ident, $($library:ident)::+) => {
        mod $module {
            use std::cell::Cell;
            use std::panic::{RefUnwindSafe, UnwindSafe};
            use std::rc::Rc;
            use std::thread;
            use std::time::{Duration, Instant};

            use static_assertions::{assert_impl_all, assert_not_impl_any};
            use $($library)::+::mpsc::*;

            use crate::support::{scaled_to, SHORT_TIMEOUT, tests, wait_until};

            assert_impl_all!(Sender<Cell<u8>>: Send, Sync, Clone, Unpin, UnwindSafe, RefUnwindSafe);
            assert_impl_all!(SyncSender<Cell<u8>>: Send, Sync, Clone, Unpin, UnwindSafe);
            assert_impl_all!(Receiver<Cell<u8>>: Send, Unpin, UnwindSafe, RefUnwindSafe);
            assert_not_impl_any!(Sender<Rc<u8>>: Send, Sync);
            assert_not_impl_any!(Receiver<Rc<u8>>: Send, Sync, Clone);

            tests! {
                fn each_senders_messages_arrive_in_order() {
                    for bound in [0, 1, 16] {
                        let (sender, receiver) = sync_channel(bound);
                        for (id, sender) in [sender.clone(), sender].into_iter().enumerate() {
                            thread::spawn(move || (0..scaled_to(100, 4)).try_for_each(|n| sender.send((id, n))));
                        }
                        let mut next = [0; 2];
                        for (id, n) in receiver {
                            assert_eq!(n, next[id]);
                            next[id] += 1;
                        }
                        assert_eq!(next, [scaled_to(100, 4); 2]);
                    }
                }

                fn messages_outlive_their_senders() {
                    let (sender, receiver) = channel();
                    (1..=2).try_for_each(|n| sender.send(n)).unwrap();
                    assert_eq!(Vec::from_iter(receiver.try_iter()), [1, 2]);
                    assert_eq!(receiver.try_recv(), Err(TryRecvError::Empty));
                    sender.send(3).unwrap();
                    drop(sender);
                    assert_eq!(Vec::from_iter(&receiver), [3]);
                    assert_eq!(receiver.recv(), Err(RecvError));
                    assert_eq!(receiver.try_recv(), Err(TryRecvError::Disconnected));
                    assert_eq!(receiver.recv_timeout(SHORT_TIMEOUT), Err(RecvTimeoutError::Disconnected));
                }

                fn a_refused_message_comes_back() {
                    let (sender, receiver) = sync_channel(1);
                    sender.try_send(1).unwrap();
                    assert_eq!(sender.try_send(2), Err(TrySendError::Full(2)));
                    thread::scope(|scope| {
                        let blocked = scope.spawn(|| sender.send(3));
                        drop(receiver);
                        assert_eq!(blocked.join().unwrap(), Err(SendError(3)));
                    });
                    assert_eq!(sender.try_send(4), Err(TrySendError::Disconnected(4)));
                    let (sender, _) = channel();
                    assert_eq!(sender.send(5), Err(SendError(5)));
                }

                fn a_timeout_waits_its_time() {
                    let (sender, receiver) = channel();
                    let start = Instant::now();
                    assert_eq!(receiver.recv_timeout(SHORT_TIMEOUT), Err(RecvTimeoutError::Timeout));
                    assert!(start.elapsed() >= SHORT_TIMEOUT);
                    thread::spawn(move || sender.send(1));
                    assert_eq!(receiver.recv_timeout(Duration::MAX), Ok(1));
                }

                fn a_try_at_a_rendezvous_needs_a_blocked_partner() {
                    let (sender, receiver) = sync_channel(0);
                    assert_eq!(sender.try_send(1), Err(TrySendError::Full(1)));
                    let partner = thread::spawn(move || {
                        wait_until(|| receiver.try_recv() == Ok(2));
                        receiver.recv()
                    });
                    sender.send(2).unwrap();
                    wait_until(|| sender.try_send(3).is_ok());
                    assert_eq!(partner.join().unwrap(), Ok(3));
                }
            }
        }
    };
}

programs!(on_std, std::sync);
programs!(on_fairline, fairline_sync);

tests! {
    fn blocked_senders_are_served_in_order() {
        for bound in [0, 1] {
            let (sender, receiver) = &sync_channel(bound);
            (0..bound).for_each(|n| sender.send(n).unwrap());
            thread::scope(|scope| {
                for n in bound..5 {
                    spawn_waiter(scope, || sender.waiting(), move || sender.send(n).unwrap());
                }
                assert_eq!(receiver.recv(), Ok(0));
                assert_eq!(sender.try_send(9), Err(TrySendError::Full(9)));
                assert_eq!(Vec::from_iter(receiver.iter().take(4)), [1, 2, 3, 4]);
            });
        }
    }

    fn threads_that_share_a_receiver_are_served_in_order() {
        let (sender, receiver) = sync_channel(0);
        assert_eq!(receiver.recv_deadline(Instant::now() + SHORT_TIMEOUT), Err(RecvTimeoutError::Timeout));
        thread::scope(|scope| {
            let workers = [(); 3].map(|()| spawn_waiter(scope, || receiver.waiting(), || receiver.recv()));
            (0..3).for_each(|n| sender.try_send(n).unwrap());
            assert_eq!(workers.map(|worker| worker.join().unwrap()), [Ok(0), Ok(1), Ok(2)]);
        });
    }
}
