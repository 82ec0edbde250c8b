use fairline::Turnstile;

use crate::support::Task;

#[test]
fn a_turnstile_lets_one_through_at_a_time_up_to_the_next_lock() {
    let turnstile = Turnstile::new();
    let guard = turnstile.try_lock().unwrap();
    let [first, mut second] = [(); 2].map(|()| Task::waiting(turnstile.pass()));
    let (locker, mut last) = (Task::waiting(turnstile.lock()), Task::waiting(turnstile.pass()));
    drop(guard);
    second.assert_waiting();
    assert!(turnstile.try_pass().is_err());
    first.finish();
    second.finish();
    let guard = locker.finish();
    last.assert_waiting();
    drop(guard);
    last.finish();
    assert!(turnstile.try_pass().is_ok());
}
