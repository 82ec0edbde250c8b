//! Handles, futures and stack frames stay small. The heap is tested in `memory`.

use std::thread;

use fairline::{Wait, channel, mpsc};

use crate::support::Deadline;

#[test]
fn a_handle_is_two_words() {
    let sizes = [
        size_of::<channel::Sender<[u8; 4096]>>(),
        size_of::<channel::Receiver<[u8; 4096]>>(),
        size_of::<mpsc::Sender<u64>>(),
        size_of::<mpsc::UnboundedReceiver<u64>>(),
    ];
    assert_eq!(sizes, [2 * size_of::<usize>(); 4]);
}

#[test]
fn a_recv_future_has_no_room_for_a_message() {
    assert_eq!(size_of::<channel::Recv<'_, [u8; 4096]>>(), size_of::<channel::Recv<'_, u64>>());
    assert_eq!(size_of::<mpsc::Recv<'_, [u8; 4096]>>(), size_of::<mpsc::Recv<'_, u64>>());
    assert_eq!(
        size_of::<channel::RecvMany<'_, [u8; 4096]>>(),
        size_of::<channel::RecvMany<'_, u64>>()
    );
}

#[test]
fn messages_of_any_size_keep_their_order_through_bursts() {
    fn check<const N: usize>() {
        let (tx, rx) = channel::unbounded();
        let messages = || (0..=u8::MAX).cycle().map(|byte| [byte; N]);
        let (mut to_send, mut expected) = (messages(), messages());
        for (sends, receives) in [(1, 1), (9, 3), (200, 100), (5, 111), (300, 1), (1, 300)] {
            to_send.by_ref().take(sends).for_each(|message| tx.try_send(message).unwrap());
            assert!(rx.try_iter().take(receives).eq(expected.by_ref().take(receives)));
        }
        assert!(rx.is_empty());
    }

    check::<0>();
    check::<1>();
    check::<24>();
    check::<1_000>();
    check::<{ if cfg!(miri) { 100 } else { 70_000 } }>();
}

/// A debug build copies a message at every move, with any channel. `.ci/run` runs this optimized.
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

/// Compiling is the test: the compiler must not give up on proving that the outermost is `Send`.
#[test]
fn messages_that_hold_senders_nest_22_deep() {
    macro_rules! nest {
        ($handle:ident, $inner:ident) => {
            let nested: Option<$inner> = None;
            crate::support::run_on_tokio(async { tokio::spawn(async move { drop(nested) }).await }).unwrap();
        };
        ($handle:ident, $inner:ident $outer:ident $($rest:ident)*) => {
            struct $outer(#[expect(dead_code)] $handle<$inner>);
            nest!($handle, $outer $($rest)*);
        };
        ($handle:path) => {{
            use $handle as Handle;
            nest!(Handle, u8 A B C D E F G H I J K L M N O P Q R S T U V);
        }};
    }

    nest!(channel::Sender);
    nest!(channel::Receiver);
    nest!(mpsc::Sender);
    nest!(mpsc::UnboundedSender);
    nest!(mpsc::Receiver);
}
