//! Handles and futures stay small. The heap is tested in `memory`, and the stack in `tests/stack.rs`.

use fairline::{channel, mpsc};

#[test]
fn a_handle_is_a_few_words() {
    let bytes = [
        (size_of::<channel::Sender<[u8; 4096]>>(), 16),
        (size_of::<mpsc::Sender<u64>>(), 16),
        (size_of::<channel::Receiver<[u8; 4096]>>(), 48),
        (size_of::<mpsc::UnboundedReceiver<u64>>(), 48),
    ];
    assert!(bytes.iter().all(|(size, most)| size <= most), "{bytes:?}");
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

    check::<1>();
    // The buffer has no unsafe code.
    if !cfg!(miri) {
        check::<0>();
        check::<24>();
        check::<1_000>();
        check::<70_000>();
    }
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
