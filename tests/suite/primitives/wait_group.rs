//! `WaitGroup`.

use fairline::WaitGroup;

use crate::support::{Task, expect_ready};

#[test]
fn a_members_clone_is_a_member_and_the_groups_clone_is_not() {
    let group = WaitGroup::new();
    let member = group.clone().join();
    let (clone, mut wait) = (member.clone(), Task::waiting(group.wait()));
    assert_eq!(group.len(), 2);
    drop(member);
    wait.assert_waiting();
    drop(clone);
    wait.finish();
    expect_ready(group.wait());
}

#[test]
fn an_empty_moment_ends_the_waits_before_it_and_no_later_one() {
    let group = WaitGroup::new();
    let (member, early) = (group.join(), Task::waiting(group.wait()));
    drop(member);
    let (member, mut late) = (group.join(), Task::waiting(group.wait()));
    early.finish();
    late.assert_waiting();
    drop(member);
    late.finish();
}
