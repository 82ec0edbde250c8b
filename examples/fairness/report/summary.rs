//! The short table for the terminal.

use super::inversion::order;
use super::text::{concat_map, count, index, rate, time};
use super::{analysis, import, shares};
use crate::results::{
    Inversion, Neighbours, Problem, Results, ScenarioResult, Subject, SubjectResult, WakeCase,
};

pub fn summary(results: &Results) -> String {
    let parts = [
        wake_order(&results.leading_wake_cases()),
        results.leading_scenario().map(scenario),
        analysis::win_summary(&results.contention).map(|win_summary| win_summary + "\n"),
        classics(&results.classics),
        results.neighbours.as_ref().map(neighbours),
        results.inversion.as_ref().map(inversion),
        results
            .import
            .as_ref()
            .and_then(import::verdict)
            .map(|verdict| format!("Changing the import from tokio\n  {verdict}\n")),
    ];
    let notes = results.notes.iter().map(|note| format!("Note: {note}\n"));
    concat_map(parts.into_iter().flatten().chain(notes), |part| format!("\n{part}")) + "\n"
}

fn line(name: &str, width: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("{name:30}{}\n", concat_map(cells, |cell| format!("{:>width$}", cell.as_ref())))
}

fn name(subject: &Subject) -> String {
    format!("  {}", subject.name)
}

fn wake_order(cases: &[&WakeCase]) -> Option<String> {
    let first = cases.first()?;
    let rows = concat_map(cases, |case| {
        line(&name(&case.subject), 26, [shares::verdict(&case.counts()), index(case.jain.median)])
    });
    let head = line("", 26, ["wakes", "Jain"]);
    Some(format!("Wake order: {}, {}\n{head}{rows}", first.workers, first.priorities()))
}

fn scenario(scenario: &ScenarioResult) -> String {
    let row = |score: &SubjectResult| {
        let cells = [
            rate(score.throughput()),
            index(score.jain()),
            time(score.worst(|role| role.wait_nanos)),
            count(score.most_passed()),
        ];
        line(&name(&score.subject), 12, cells)
    };
    let rows = concat_map(scenario.groups(), |(kind, scores)| {
        format!(" {}\n{}", kind.title(), concat_map(scores, row))
    });
    let head = line("", 12, ["throughput", "Jain", "max wait", "passed by"]);
    format!("{}: {}\n{head}{rows}", scenario.primitive, scenario.scenario)
}

/// Each problem with the most threads.
fn classics(problems: &[Problem]) -> Option<String> {
    let first = problems.first()?;
    let threads = first.series.first()?.cells.last()?.threads;
    let rows = concat_map(&first.series, |series| {
        let cells = problems.iter().map(|problem| {
            let own = problem.series.iter().find(|other| other.subject == series.subject);
            match own.and_then(|series| series.cells.last()) {
                Some(cell) => cell.nanos.map_or("capped".into(), |nanos| time(nanos.mean)),
                None => "-".into(),
            }
        });
        line(&name(&series.subject), 13, cells)
    });
    let names =
        problems.iter().map(|problem| problem.name.split(" and ").next().unwrap_or_default());
    Some(format!("The classic problems: {threads} threads\n{}{rows}", line("", 13, names)))
}

fn neighbours(neighbours: &Neighbours) -> String {
    let rows = concat_map(&neighbours.gates, |gate| {
        let quiet = gate.tenants.iter().skip(1).filter_map(|tenant| tenant.wait_p99_nanos);
        let wait = quiet.map(|wait| wait.median).reduce(f64::max).map(time);
        let cells = [wait, gate.served_per_second.map(|served| rate(served.median))];
        line(&name(&gate.subject), 26, cells.map(|cell| cell.unwrap_or("-".into())))
    });
    format!(
        "A noisy neighbour\n{}{rows}",
        line("", 26, ["quiet tenants' p99 wait", "served in all"])
    )
}

fn inversion(inversion: &Inversion) -> String {
    let rows = concat_map(&inversion.locks, |lock| {
        line(&name(&lock.subject), 26, [time(lock.wait_nanos.median), order(&lock.served)])
    });
    let head = line(
        "",
        26,
        ["urgent thread's wait".into(), format!("{} served as", order(&inversion.arrived))],
    );
    format!("Priority inversion\n{head}{rows}")
}
