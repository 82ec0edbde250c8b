//! Without the `web` feature, whatever needs the time names that feature.

use fairline::{Limiter, Semaphore, Wait};
use wasm_bindgen_test::wasm_bindgen_test;

use crate::HOUR;

#[wasm_bindgen_test]
#[should_panic(expected = "need fairline's `web` feature")]
fn a_timeout_that_has_to_wait() {
    let _ = futures_util::FutureExt::now_or_never(Semaphore::new(0).acquire().timeout(HOUR));
}

#[wasm_bindgen_test]
#[should_panic(expected = "need fairline's `web` feature")]
fn a_limiter() {
    Limiter::<u8>::new(1);
}
