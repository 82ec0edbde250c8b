//! The timer behind async time limits.

use std::time::Duration;

use fairline::{Latch, Wait, block_on};

use crate::support::{Deadline, LONG_TIMEOUT, Task, panic_quietly, poll_with, scaled_to, waker_fn};

#[test]
fn an_earlier_limit_is_not_held_up_by_a_later_one() {
    let (_deadline, never) = (Deadline::start(), Latch::new(1));
    let mut later = Task::waiting(never.wait().timeout(LONG_TIMEOUT));
    for millis in [3, 1, 2] {
        assert!(block_on(never.wait().timeout(Duration::from_millis(millis))).is_err());
    }
    later.assert_waiting();
}

#[test]
fn a_waker_that_panics_at_its_timeout_leaves_other_timeouts_working() {
    let _deadline = Deadline::start();
    let never = Latch::new(1);
    let limited = || never.wait().timeout(Duration::from_millis(scaled_to(20, 500)));
    let (report, woken) = std::sync::mpsc::channel();
    let waker = waker_fn(move || {
        report.send(()).unwrap();
        panic_quietly("on purpose");
    });
    // A thread that is held up for the whole limit times out without its waker.
    let _pending = loop {
        let mut request = Box::pin(limited());
        if poll_with(request.as_mut(), &waker).is_pending() {
            break request;
        }
    };
    woken.recv().unwrap();
    assert!(block_on(limited()).is_err());
}

#[cfg(feature = "tokio-time")]
mod on_tokios_clock {
    use fairline::mpsc;
    use tokio::runtime::Builder;
    use tokio::time::Instant;

    use super::*;
    use crate::suite::subjects::{all, for_each_subject_or};
    use crate::support::SHORT_TIMEOUT;

    fn full_channel() -> (mpsc::Sender<u8>, mpsc::Receiver<u8>) {
        let (tx, rx) = mpsc::channel(1);
        tx.try_send(0).unwrap();
        (tx, rx)
    }

    #[test]
    fn a_paused_clock_skips_to_the_limit() {
        for_each_subject_or(2, all(), |subject| {
            let _guard = subject.hold();
            let runtime = Builder::new_current_thread().enable_time().start_paused(true).build();
            runtime.unwrap().block_on(async {
                let start = Instant::now();
                assert!(subject.request().timeout(LONG_TIMEOUT).await.is_none());
                assert!(
                    subject
                        .request()
                        .deadline((start + 2 * LONG_TIMEOUT).into_std())
                        .await
                        .is_none()
                );
                assert_eq!(start.elapsed().as_secs(), 2 * LONG_TIMEOUT.as_secs());
            });
        });
    }

    #[tokio::test(start_paused = true)]
    async fn real_time_does_not_end_a_limit_while_the_clock_is_paused() {
        let (tx, _rx) = full_channel();
        let mut sending = Task::waiting(tx.send_timeout(1, SHORT_TIMEOUT));
        std::thread::sleep(2 * SHORT_TIMEOUT);
        sending.assert_waiting();
        tokio::time::advance(2 * SHORT_TIMEOUT).await;
        assert!(matches!(sending.poll(), std::task::Poll::Ready(Err(_))));
    }
}
