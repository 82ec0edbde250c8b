//! One mutex and one channel shared by smol, futures' executor and a plain thread, with no tokio.

use std::thread;
use std::time::Duration;

use fairline::{Mutex, Wait, channel};

static VISITORS: Mutex<Vec<&str>> = Mutex::new(Vec::new());

async fn visit(name: &'static str, done: channel::Sender<&'static str>) {
    VISITORS.lock().await.push(name);
    done.send(name).await.expect("main is listening");
}

fn until_in_line(count: usize) {
    while VISITORS.waiting() < count {
        thread::yield_now();
    }
}

fn main() {
    let door = VISITORS.lock().block();

    // Timeouts bring their own timer, so they work on an executor that has none.
    let hurried = || VISITORS.lock().timeout(Duration::from_millis(5));
    assert!(smol::block_on(hurried()).is_err());
    assert!(futures::executor::block_on(hurried()).is_err());

    let (done, reports) = channel::bounded(0);
    smol::spawn(visit("smol", done.clone())).detach();
    until_in_line(1);

    let visitor = visit("futures", done.clone());
    thread::spawn(|| futures::executor::block_on(visitor));
    until_in_line(2);

    thread::spawn(move || {
        VISITORS.lock().block().push("thread");
        done.send("thread").block().expect("main is listening");
    });
    until_in_line(3);

    drop(door);
    assert_eq!(reports.iter().count(), 3);
    let visitors = VISITORS.lock().block();
    assert_eq!(*visitors, ["smol", "futures", "thread"]);
    println!("served in the order they came: {}", visitors.join(", "));
}
