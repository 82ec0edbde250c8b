//! Time limits and the limiter, with the `web` feature.

use std::time::Duration;

use fairline::limiter::Refused;
use fairline::{KeyedMutex, Latch, Limiter, Semaphore, Wait, channel};
use futures_util::future::join_all;
use futures_util::join;
use wasm_bindgen_test::wasm_bindgen_test;
use web_time::Instant;

use crate::HOUR;

const SHORT: Duration = Duration::from_millis(5);

async fn sleep(duration: Duration) {
    assert!(Latch::new(1).wait().timeout(duration).await.is_err());
}

#[wasm_bindgen_test]
async fn a_time_limit_ends_a_wait_and_hands_the_message_back() {
    let ((tx, _rx), start) = (channel::bounded(0), Instant::now());
    assert_eq!(tx.send(1).timeout(SHORT).await.unwrap_err().into_inner(), 1);
    assert_eq!(tx.send(2).deadline(start + 2 * SHORT).await.unwrap_err().into_inner(), 2);
    assert!(start.elapsed() >= 2 * SHORT);
}

/// JavaScript's timers count whole milliseconds, and often fire a little early.
#[wasm_bindgen_test]
async fn no_limit_ends_early_or_never() {
    let sleep_for = async |micros| {
        let (duration, start) = (Duration::from_micros(micros), Instant::now());
        sleep(duration).await;
        assert!(start.elapsed() >= duration);
    };
    for _ in 0..20 {
        join_all((1..50).map(|step| sleep_for(step * 97))).await;
    }
}

#[wasm_bindgen_test]
async fn a_grant_beats_a_limit_of_any_length() {
    for limit in [HOUR, 1_000 * HOUR, Duration::MAX] {
        let semaphore = Semaphore::new(0);
        let (permit, ()) = join!(semaphore.acquire().timeout(limit), async {
            sleep(SHORT).await;
            semaphore.add_permits(1);
        });
        assert!(permit.is_ok());
    }
}

#[wasm_bindgen_test]
async fn a_limiter_serves_a_quiet_key_ahead_of_a_flood() {
    let (limiter, order) = (Limiter::new(1), std::cell::RefCell::new(Vec::new()));
    let request = async |key| {
        let _permit = limiter.acquire(key).await.unwrap();
        order.borrow_mut().push(key);
        sleep(SHORT).await;
    };
    join_all(["flood", "flood", "flood", "flood", "quiet"].map(request)).await;
    assert!(order.borrow()[..3].contains(&"quiet"), "{order:?}");
}

#[wasm_bindgen_test]
async fn a_limiter_sheds_and_a_keyed_mutex_hands_off() {
    let limiter = Limiter::builder(1).shed_after(SHORT).build();
    let _stuck = limiter.acquire(1).await.unwrap();
    assert_eq!(limiter.acquire(1).await.unwrap_err(), Refused::Overloaded);

    let keys = KeyedMutex::new();
    let guard = keys.lock(1).await;
    let (_second, ()) = join!(keys.lock(1), async { drop(guard) });
    assert!(keys.try_lock(1).is_err());
}

#[wasm_bindgen_test]
#[should_panic(expected = "a thread cannot block on WebAssembly")]
fn a_block_with_a_time_limit_cannot_wait_either() {
    let _ = Semaphore::new(0).acquire().block_timeout(HOUR);
}
