//! The page's section on priority inversion.

use super::table;
use super::text::{Escaped, concat_map, figure, subject_heading, time};
use crate::results::Inversion;

const HEAD: &str = r#"<tr><th></th><th>The urgent thread waited</th><th class="left">The line was served as</th></tr>"#;

pub fn order(priorities: &[i32]) -> String {
    Vec::from_iter(priorities.iter().map(i32::to_string)).join(" ")
}

pub fn section(inversion: &Inversion) -> String {
    let rows = concat_map(&inversion.locks, |lock| {
        format!(
            "<tbody><tr>{}<td>{}</td><td class=\"left order {}\">{}</td></tr></tbody>\n",
            subject_heading(&lock.subject, 1),
            figure(Some(lock.wait_nanos), time),
            if lock.served == inversion.arrived { "good" } else { "bad" },
            order(&lock.served),
        )
    });
    format!(
        "<p>{} Unless the holder inherits the urgent thread's priority, that thread waits for the middling work too. \
         Each wait is the median of {} rounds.</p>\n<p>Then threads with the priorities <span class=\"order\">{}</span> join a line, \
         in that order. A higher number is more urgent.</p>\n{}",
        Escaped(&inversion.work),
        inversion.rounds,
        order(&inversion.arrived),
        table(HEAD, &rows),
    )
}
