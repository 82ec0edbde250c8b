//! How much stack a large message takes. `scripts/targets stack` runs this optimized.
#![cfg(all(feature = "std", not(fairline_loom)))]

#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "support/deadline.rs"]
mod deadline;

use std::thread;

use deadline::Deadline;
use fairline::{Wait, channel, mpsc};

/// A debug build copies a message at every move, with any channel.
#[test]
#[cfg_attr(debug_assertions, ignore = "needs an optimized build")]
fn messages_of_256_kib_fit_on_stacks_of_2_mib() {
    type Large = [u8; 256 * 1024];

    fn on_a_small_stack(work: impl FnOnce() + Send + 'static) -> thread::JoinHandle<()> {
        thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap()
    }

    let _deadline = Deadline::start();
    let large = |byte| -> Large { std::hint::black_box([byte; 256 * 1024]) };
    for capacity in [0, 1, 4] {
        let (tx, rx) = channel::bounded(capacity);
        let sender = on_a_small_stack(move || {
            (0..8).for_each(|byte| assert!(tx.send(large(byte)).block().is_ok()))
        });
        let receiver =
            on_a_small_stack(move || assert!(rx.iter().map(|message| message[77]).eq(0..8)));
        [sender, receiver].into_iter().for_each(|thread| thread.join().unwrap());
    }

    let runtime =
        tokio::runtime::Builder::new_multi_thread().thread_stack_size(2 << 20).build().unwrap();
    let (tx, mut rx) = mpsc::channel(1);
    runtime.spawn(async move {
        for byte in 0..8 {
            assert!(tx.send(large(byte)).await.is_ok());
        }
    });
    let receiver = runtime.spawn(async move {
        let mut count = 0;
        while let Some(message) = rx.recv().await {
            assert_eq!(std::hint::black_box(&message)[77], count);
            count += 1;
        }
        count
    });
    assert_eq!(runtime.block_on(receiver).unwrap(), 8);
}
