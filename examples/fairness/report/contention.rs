//! The page's section on contention.

use super::analysis::Comparison;
use super::text::{
    Escaped, concat_map, count, distinct, figure, index, rate, ratio, subject_heading, time,
};
use super::{headline, shares, table};
use crate::results::{Percentiles, RoleResult, ScenarioResult, SubjectResult};
use crate::workloads::stats::Spread;

/// Below this, Jain's index is marked as unfair.
const UNEVEN: f64 = 0.9;

/// The width in pixels of the fastest subject's bar.
const BAR_WIDTH: f64 = 70.0;

const COLUMNS: &str = r#"<div class="scenario faint"><span>Load, and fairline's fairness</span><span>Against the fastest fair peer</span><span>Against the fastest unfair peer</span></div>"#;

const HEAD: &str = r#"<tr><th></th><th colspan="2">Speed</th><th colspan="3">Shares</th><th colspan="3">Passed by</th><th colspan="4">Wait</th></tr>
<tr><th></th><th class="left">Throughput</th><th>CPU/op</th><th></th><th class="left">Each worker's</th><th>Jain</th>
<th>p50</th><th>p99.9</th><th>max</th><th>p50</th><th>p99</th><th>p99.9</th><th>max</th></tr>"#;

pub fn section(scenarios: &[ScenarioResult]) -> Option<String> {
    if scenarios.is_empty() {
        return None;
    }
    let primitives =
        concat_map(distinct(scenarios.iter().map(|scenario| &scenario.primitive)), |primitive| {
            let own = scenarios.iter().filter(|scenario| scenario.primitive == *primitive);
            format!("<h3>{}</h3>\n{COLUMNS}\n{}", Escaped(primitive), concat_map(own, scenario))
        });
    Some(format!(
        r#"<p>Workers compete for one primitive. Each line gives fairline's throughput as a multiple of a peer's:
<span class="bad">orange is a loss</span>. Open a line for every subject's figures. Each is the median of the rounds;
point at one for its range.</p>
<p><b>Jain's index</b> is 1 when all workers got equal shares, and 1/n when one of n got everything. <b>Passed by</b> counts
the others served between a worker's call and its grant. A first-come, first-served lock keeps that under the number of
workers, unless the system suspends a worker before it joins the line. Subjects are grouped by that figure, and not by
what they claim.</p>
<p>Where workers seldom have to wait, as with readers and channels, both figures also show whom the system gave a core.
Short rounds exaggerate that.</p>
{primitives}"#
    ))
}

fn scenario(scenario: &ScenarioResult) -> String {
    let rows = concat_map(scenario.groups(), |(kind, scores)| {
        let rows = concat_map(scores, |score| subject(score, scenario.best_throughput()));
        format!(
            "<tbody><tr><th class=\"group\" colspan=\"13\">{}</th></tr></tbody>\n{rows}",
            kind.title()
        )
    });
    let limits = scenario.scores.iter().filter_map(|score| score.subject.bypass_limit);
    let plot = if limits.count() > 1 { headline::scatter_alone(scenario) } else { String::new() };
    format!(
        "<details{}><summary class=\"scenario\"><span>{} <small>Jain {}</small></span>{}{}</summary>\n<p class=\"faint\">{} {} rounds of {} ms.</p>{}{plot}</details>\n",
        if starts_open(scenario) { " open" } else { "" },
        Escaped(&scenario.scenario),
        concat_map(scenario.scores.first(), |ours| index(ours.jain())),
        comparison(scenario.against_fair()),
        comparison(scenario.against_unfair()),
        Escaped(&scenario.work),
        scenario.rounds,
        scenario.round_millis,
        table(HEAD, &rows),
    )
}

/// A few tables start open: enough to show what the closed ones hold.
fn starts_open(ScenarioResult { primitive, scenario, .. }: &ScenarioResult) -> bool {
    match primitive.as_str() {
        "Mutex" => scenario == "8 threads" || scenario == "64 tasks",
        "Read-write lock" => scenario.starts_with("8 threads, one writer"),
        "Channel" => scenario.starts_with("4 threads to 4 threads,"),
        _ => false,
    }
}

fn comparison(comparison: Option<Comparison<'_>>) -> String {
    let Some(comparison @ Comparison { ours, peer }) = comparison else {
        return "<span class=\"faint\">no such peer</span>".into();
    };
    format!(
        "<span><span class=\"{}\">{}</span> {} <small>Jain {}{}</small></span>",
        if comparison.ratio() < 1.0 { "bad" } else { "good" },
        ratio(comparison.ratio()),
        Escaped(&peer.subject.name),
        index(peer.jain()),
        concat_map(ours.subject.bypass_limit, |limit| format!(", with bypass {limit}")),
    )
}

fn subject(score: &SubjectResult, best_throughput: f64) -> String {
    let rows = score.roles.len();
    let speed = format!(
        r#"<td rowspan="{rows}" class="left"><span class="meter" style="width:{:.0}px"></span>{}</td><td rowspan="{rows}">{}</td>"#,
        BAR_WIDTH * score.throughput() / best_throughput,
        figure(Some(score.operations_per_second), rate),
        figure(score.cpu_nanos_per_operation, time),
    );
    // These cells span all the rows, so only the first has them.
    let mut lead = subject_heading(&score.subject, rows) + &speed;
    let rows = concat_map(&score.roles, |one| {
        format!("<tr>{}{}</tr>", std::mem::take(&mut lead), role(one, rows > 1))
    });
    format!("<tbody>{rows}</tbody>\n")
}

fn role(role: &RoleResult, named: bool) -> String {
    let name = Escaped(if named { &role.name } else { "" });
    let shares = match role.counts[..] {
        [alone] => {
            let class = if alone == 0 { "bad" } else { "faint" };
            format!(
                "<td class=\"left\"><span class=\"{class}\">{} in a round</span></td><td></td>",
                count(alone as f64)
            )
        }
        _ => format!(
            "<td class=\"left\">{}</td><td class=\"{}\">{}</td>",
            shares::bar(&role.counts),
            if role.jain.median < UNEVEN { "bad" } else { "plain" },
            figure(Some(role.jain), index),
        ),
    };
    let cells = |of: Option<Percentiles>, picks: &[fn(Percentiles) -> Spread], show| {
        concat_map(picks, |pick| format!("<td>{}</td>", figure(of.map(pick), show)))
    };
    let passed_by =
        cells(role.passed_by, &[|it| it.p50, |it| it.p99_9, |it| it.max], count as fn(_) -> _);
    let waits =
        cells(role.wait_nanos, &[|it| it.p50, |it| it.p99, |it| it.p99_9, |it| it.max], time);
    format!("<td class=\"faint\">{name}</td>{shares}{passed_by}{waits}")
}
