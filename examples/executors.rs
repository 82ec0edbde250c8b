//! One mutex and one channel shared by smol, futures' executor and a plain thread, with no tokio.

use std::thread;
use std::time::Duration;

use fairline::{Mutex, Wait, channel};

static NAMES: Mutex<Vec<&str>> = Mutex::new(Vec::new());

async fn add_name(name: &'static str, done: channel::Sender<&'static str>) {
    NAMES.lock().await.push(name);
    done.send(name).await.expect("main is listening");
}

fn wait_for_waiters(count: usize) {
    while NAMES.waiting() < count {
        thread::yield_now();
    }
}

fn main() {
    let guard = NAMES.lock().block();

    // Timeouts bring their own timer, so they work on an executor that has none.
    let lock_with_timeout = || NAMES.lock().timeout(Duration::from_millis(5));
    assert!(smol::block_on(lock_with_timeout()).is_err());
    assert!(futures::executor::block_on(lock_with_timeout()).is_err());

    let (done, reports) = channel::bounded(0);
    smol::spawn(add_name("smol", done.clone())).detach();
    wait_for_waiters(1);

    let task = add_name("futures", done.clone());
    thread::spawn(|| futures::executor::block_on(task));
    wait_for_waiters(2);

    thread::spawn(move || {
        NAMES.lock().block().push("thread");
        done.send("thread").block().expect("main is listening");
    });
    wait_for_waiters(3);

    drop(guard);
    assert_eq!(reports.iter().count(), 3);
    let names = NAMES.lock().block();
    assert_eq!(*names, ["smol", "futures", "thread"]);
    println!("served in the order they came: {}", names.join(", "));
}
