use fairline::{LightSwitch, Semaphore, TryAcquireError};

use crate::support::{Task, expect_ready};

#[test]
fn the_first_in_takes_the_permit_and_the_last_out_returns_it() {
    let semaphore = Semaphore::new(2);
    let group = LightSwitch::new(&semaphore);
    let (first, second) = (group.try_enter().unwrap(), expect_ready(group.enter()).unwrap());
    assert_eq!((group.members(), semaphore.available_permits()), (2, 1));
    drop(first);
    assert_eq!((group.members(), semaphore.available_permits()), (1, 1));
    drop(second);
    assert_eq!((group.members(), semaphore.available_permits()), (0, 2));
}

#[test]
fn new_members_queue_behind_a_waiting_outsider() {
    let semaphore = Semaphore::new(1);
    let group = LightSwitch::new(&semaphore);
    let inside = group.try_enter().unwrap();
    let outsider = Task::waiting(semaphore.acquire());
    assert_eq!(group.try_enter().unwrap_err(), TryAcquireError::NoPermits);
    let mut late = Task::waiting(group.enter());
    assert_eq!((group.waiting(), semaphore.waiting()), (1, 2));
    drop(inside);
    late.assert_waiting();
    drop(outsider.finish());
    drop(late.finish());
}

#[test]
fn members_behind_a_cancelled_outsider_join_those_inside() {
    let semaphore = Semaphore::new(1);
    let (ours, theirs) = (LightSwitch::new(&semaphore), LightSwitch::new(&semaphore));
    let _inside = ours.try_enter().unwrap();
    let (outsider, late) = (Task::waiting(theirs.enter()), Task::waiting(ours.enter()));
    drop(outsider);
    let _late = late.finish().unwrap();
    assert_eq!((ours.members(), theirs.members()), (2, 0));
}

#[test]
fn closing_the_semaphore_turns_members_away() {
    let semaphore = Semaphore::new(0);
    let group = LightSwitch::new(&semaphore);
    let [claimed, dropped] = [(); 2].map(|()| Task::waiting(group.enter()));
    semaphore.close();
    assert!(claimed.finish().is_err());
    drop(dropped);
    assert_eq!(group.try_enter().unwrap_err(), TryAcquireError::Closed);
    assert_eq!((group.members(), semaphore.available_permits()), (0, 0));
}

#[test]
fn a_group_can_be_a_static() {
    static ROOM: Semaphore = Semaphore::new(1);
    static READERS: LightSwitch<&Semaphore> = LightSwitch::new(&ROOM);

    let threads = [(); 4].map(|()| std::thread::spawn(|| READERS.try_enter().unwrap()));
    let inside = threads.map(|thread| thread.join().unwrap());
    assert_eq!((READERS.members(), ROOM.available_permits()), (4, 0));
    drop(inside);
    assert_eq!(ROOM.available_permits(), 1);
}
