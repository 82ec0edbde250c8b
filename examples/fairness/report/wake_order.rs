//! The page's section on wake order.

use super::analysis::LEADING_INTERVAL_MILLIS;
use super::text::{Escaped, concat_map, distinct, index, percent, subject_heading, time};
use super::{shares, table};
use crate::results::{Waiter, WakeCase};

const INTRODUCTION: &str = "<p>Ten waiters wait in a loop, and a driver wakes one at a fixed interval. Each slice is one \
waiter's share of the wakes. With a pause, a woken waiter stays away for two intervals.</p>
<p>The waiter of higher priority is number 0. As a thread it runs under <code>SCHED_FIFO</code>. A task has no such \
priority, so among tasks only <i>fairline aging</i> tells it apart: there it asks to go first, and everyone it passes \
moves up, which bounds how often they are passed.</p>";

/// Each case's heading, and whether it is favoured and paused.
const CASES: [(&str, (bool, bool)); 4] = [
    ("All equal", (false, false)),
    ("All equal, with a pause", (false, true)),
    ("One of higher priority", (true, false)),
    ("Higher priority, with a pause", (true, true)),
];

pub fn section(cases: &[WakeCase]) -> Option<String> {
    if cases.is_empty() {
        return None;
    }
    let sections = concat_map(distinct(cases.iter().map(|case| &case.workers)), |workers| {
        let matching = cases.iter().filter(|case| case.workers == *workers);
        let intervals =
            concat_map(distinct(matching.clone().map(|case| case.interval_millis)), |millis| {
                let cases: Vec<_> =
                    matching.clone().filter(|case| case.interval_millis == millis).collect();
                interval(&cases, millis == LEADING_INTERVAL_MILLIS)
            });
        format!("<h3>{}</h3>\n{intervals}", Escaped(workers))
    });
    Some(format!("{INTRODUCTION}\n{sections}"))
}

/// Renders one mix of workers at one interval. `cases` is not empty.
fn interval(cases: &[&WakeCase], open: bool) -> String {
    let WakeCase { interval_millis, wakes, repeats, .. } = cases[0];
    let of_kind =
        |kind| cases.iter().copied().filter(move |case| (case.favoured, case.paused) == kind);

    let headings = concat_map(CASES, |(heading, _)| format!("<th class=\"left\">{heading}</th>"));
    let rows = concat_map(distinct(cases.iter().map(|case| &case.subject)), |subject| {
        let cells = concat_map(CASES, |(_, kind)| {
            match of_kind(kind).find(|case| case.subject == *subject) {
                Some(case) => overview(case),
                None => "<td class=\"left faint\">not run</td>".into(),
            }
        });
        format!("<tbody><tr>{}{cells}</tr></tbody>\n", subject_heading(subject, 1))
    });
    let overview = table(&format!("<tr><th></th>{headings}</tr>"), &rows);

    let details = concat_map(CASES, |(heading, kind)| match concat_map(of_kind(kind), detail) {
        rows if rows.is_empty() => rows,
        rows => table(&detail_head(heading, cases[0].waiters.len()), &rows),
    });
    format!(
        "<details{}><summary>A wake every {interval_millis} ms <small>({repeats} × {wakes} wakes)</small></summary>
{overview}<details><summary class=\"faint\">Each waiter's share and wait, the order, and the overhead</summary>
<p class=\"faint\">Under each share is the mean wait ± its mean deviation. Overhead is (mean wait + pause) / waiters − interval. \
It includes the driver's oversleeping, and is negative when a few take all the wakes.</p>
{details}</details></details>\n",
        if open { " open" } else { "" }
    )
}

fn overview(case: &WakeCase) -> String {
    let counts = case.counts();
    let class = if shares::starved(&counts) > 0 { "bad" } else { "faint" };
    let (bar, verdict) = (shares::bar(&counts), shares::verdict(&counts));
    format!("<td class=\"left wide\">{bar}<span class=\"{class}\">{verdict}</span></td>")
}

fn detail_head(heading: &str, waiters: usize) -> String {
    let waiters = concat_map(0..waiters, |waiter| format!("<th>Waiter {waiter}</th>"));
    format!("<tr><th class=\"left\"><b>{heading}</b></th>{waiters}</tr>")
}

fn detail(case: &WakeCase) -> String {
    let overhead = case.overhead_nanos.map_or("unknown".into(), |nanos| time(nanos.median));
    let order = |waiters: &[usize]| concat_map(waiters, |waiter| format!("{waiter} "));
    format!(
        "<tbody><tr>{}{}</tr>\n<tr><td class=\"left\" colspan=\"5\"><span class=\"order\">in&nbsp; {}<br>out {}</span></td>\
         <td colspan=\"5\">{} left in order · Jain {} · overhead {overhead}</td></tr></tbody>\n",
        subject_heading(&case.subject, 2),
        concat_map(&case.waiters, waiter),
        order(&case.entered),
        order(&case.left),
        percent(case.in_order),
        index(case.jain.median),
    )
}

fn waiter(waiter: &Waiter) -> String {
    match waiter.wait_nanos {
        Some(wait) => format!(
            "<td>{}<br><small>{}<br>± {}</small></td>",
            percent(waiter.share),
            time(wait.mean),
            time(wait.mean_deviation)
        ),
        None => "<td class=\"bad\">never</td>".into(),
    }
}
