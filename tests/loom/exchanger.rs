//! An exchange racing a timeout.

use std::time::Duration;

use fairline::{Exchanger, Wait};

use crate::support::model::{model, shared, spawn};

#[test]
fn an_exchange_that_races_a_timeout_happens_for_both_or_neither() {
    fn offer(exchanger: &Exchanger<u32>, value: u32) -> Result<u32, u32> {
        exchanger.exchange(value).block_timeout(Duration::ZERO).map_err(|late| late.into_inner())
    }

    model(|| {
        let exchanger = shared(Exchanger::new(), Exchanger::waiting);
        let other = spawn(&exchanger, |exchanger| offer(exchanger, 2));
        let outcome = (offer(&exchanger, 1), other.join().unwrap());
        assert!(matches!(outcome, (Ok(2), Ok(1)) | (Err(1), Err(2))), "{outcome:?}");
    });
}
