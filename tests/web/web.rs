//! The library on `wasm32-unknown-unknown`, under node. `scripts/targets web` runs these.

#[cfg(feature = "web")]
mod with_clock;
#[cfg(not(feature = "web"))]
mod without_clock;

use std::time::Duration;

use fairline::*;
use futures_util::join;
use wasm_bindgen_test::wasm_bindgen_test;

const HOUR: Duration = Duration::from_secs(3_600);

#[wasm_bindgen_test]
async fn tasks_wait_for_each_other_in_order() {
    let (log, condvar) = (Mutex::new(Vec::new()), Condvar::new());
    let push = async |number: u8| log.lock().await.push(number);
    let guard = log.lock().await;
    let until_full = async { condvar.wait_while(guard, |log| log.len() < 2).await.push(3) };
    join!(push(1), push(2), until_full, async {
        drop(log.lock().await);
        condvar.notify_one()
    });
    assert_eq!(log.into_inner(), [1, 2, 3]);
}

#[wasm_bindgen_test]
async fn every_kind_of_channel_delivers() {
    for capacity in [0, 1] {
        let (tx, rx) = channel::bounded(capacity);
        let (sent, received) = join!(async { [tx.send(1).await, tx.send(2).await] }, async {
            [rx.recv().await, channel::recv_any(&[&rx]).await.map(|(_, it)| it)]
        },);
        assert_eq!((sent, received), ([Ok(()), Ok(())], [Ok(1), Ok(2)]));
    }
    let ((news, mut reader), (reply, answer)) = (broadcast::channel(1), oneshot::channel());
    let (state, mut watcher) = watch::channel(0);
    let (read, answer, seen, _) =
        join!(reader.recv(), answer, watcher.wait_for(|it| *it == 3), async {
            (news.send(1), reply.send(2), state.send(3))
        });
    assert_eq!((read, answer, *seen.unwrap()), (Ok(1), Ok(2), 3));
}

#[wasm_bindgen_test]
async fn what_need_not_wait_needs_no_clock_and_no_thread() {
    let (mutex, cell) = (Mutex::new(1), OnceCell::new());
    *mutex.lock().block() += 1;
    *mutex.lock().timeout(HOUR).await.unwrap() += 1;
    assert_eq!(block_on(mutex.run(|count| *count)), 3);
    assert_eq!(*cell.get_or_init(|| async { 4 }).await, 4);
}

#[wasm_bindgen_test]
#[should_panic(expected = "a thread cannot block on WebAssembly")]
fn a_block_that_would_have_to_wait_says_why_it_cannot() {
    let _ = Semaphore::new(0).acquire().block();
}

#[wasm_bindgen_test]
#[should_panic(expected = "a thread cannot block on WebAssembly")]
fn so_does_block_on() {
    block_on(Notify::new().notified());
}
