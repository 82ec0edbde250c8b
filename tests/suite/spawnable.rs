//! Tasks whose requests hold borrowing closures can be spawned. Compiling is the test: the compiler
//! forgets lifetimes when it proves a task `Send`, and some bounds on a request then defeat it.

use std::sync::Arc;

use fairline::{Condvar, Monitor, Mutex, OnceCell, Wait, WaitQueue, watch};

use crate::support::{Deadline, Executor, LONG_TIMEOUT};

fn spawn(task: impl Future<Output = u8> + Send + 'static) {
    let _deadline = Deadline::start();
    assert_eq!(Executor::TokioMultiThread.spawn(task).join(), 1);
}

#[test]
fn a_condition_may_borrow() {
    spawn(async {
        let (one, mutex, condvar) = (&1, Mutex::new(1), Condvar::new());
        let (line, monitor, (_tx, mut rx)) = (WaitQueue::new(), Monitor::new(1), watch::channel(1));
        drop(condvar.wait_while(mutex.lock().await, |n| n != one).await);
        drop(condvar.wait_while(mutex.lock().await, |n| n != one).timeout(LONG_TIMEOUT).await);
        drop(monitor.when(|n| n == one).await);
        drop(monitor.when(|n| n == one).timeout(LONG_TIMEOUT).await);
        drop(rx.wait_for(|n| n == one).await);
        drop(rx.wait_for(|n| n == one).timeout(LONG_TIMEOUT).await);
        line.wait_until(|| Some(one)).await;
        *line.wait_until(|| Some(one)).timeout(LONG_TIMEOUT).await.unwrap()
    });
}

#[test]
fn an_initializer_may_borrow() {
    spawn(async {
        let (one, cell) = (&1, OnceCell::new());
        cell.get_or_init(|| async { *one }).await;
        cell.get_or_init(|| async { *one }).timeout(LONG_TIMEOUT).await.unwrap();
        cell.get_or_try_init(|| async { Ok::<_, ()>(*one) }).await.unwrap();
        *cell
            .get_or_try_init(|| async { Ok::<_, ()>(*one) })
            .timeout(LONG_TIMEOUT)
            .await
            .unwrap()
            .unwrap()
    });
}

#[test]
fn initializers_may_be_joined() {
    spawn(async {
        let (one, cell) = (&1, OnceCell::new());
        let (value, _) = tokio::join!(
            cell.get_or_init(|| async { one }),
            cell.get_or_try_init(|| async { Err(one) }),
        );
        **value
    });
}

#[test]
fn the_data_may_hold_a_reference_or_a_trait_object() {
    spawn(async {
        let name = Arc::new(Mutex::new("name"));
        let action: Mutex<Box<dyn Fn() -> u8 + Send>> = Mutex::new(Box::new(|| 1));
        let (tx, rx) = fairline::channel::bounded::<Box<dyn Fn() -> u8 + Send>>(1);
        let _guard = name.clone().lock_owned().timeout(LONG_TIMEOUT).await;
        tx.send(Box::new(|| 1)).timeout(LONG_TIMEOUT).await.unwrap().unwrap();
        let _permit = tx.reserve().timeout(std::time::Duration::ZERO).await;
        let received = rx.recv().await.unwrap()();
        drop(action.lock().await);
        action.run(|action| action()).await * received
    });
}
