//! The page's section on the classic problems.

use super::text::{Escaped, concat_map, subject_heading, time};
use super::{plot, table};
use crate::results::{DataPoint, Problem};

pub fn section(problems: &[Problem]) -> Option<String> {
    let Problem { runs, cap_millis, .. } = problems.first()?;
    Some(format!(
        "<p>The time to finish a fixed amount of work: the mean of {runs} runs, with bars of one standard deviation. \
         Lower is faster. Every run checked its invariant. A run was called off after {}, and a triangle above the \
         dashed line marks such a <b>capped</b> cell.</p>
<p>This measures speed alone. An unfair lock lets one thread do all its work while the others sleep, which is \
         hard to beat; pure spinning collapses when it waits for a thread that has no core.</p>
<div class=\"plots\">{}</div>",
        time(*cap_millis as f64 * 1e6),
        concat_map(problems, problem)
    ))
}

fn problem(problem: &Problem) -> String {
    let legend = concat_map(problem.series.iter().enumerate(), |(index, series)| {
        let (colour, name) = (plot::css_colour(index), Escaped(&series.subject.name));
        format!("<span class=\"key\"><span style=\"color:{colour}\">●</span> {name}</span> ")
    });
    let cells = problem.series.iter().take(1).flat_map(|series| &series.cells);
    let threads = concat_map(cells, |cell| format!("<th>{}</th>", cell.threads));
    let rows = concat_map(&problem.series, |series| {
        format!(
            "<tbody><tr>{}{}</tr></tbody>\n",
            subject_heading(&series.subject, 1),
            concat_map(&series.cells, cell)
        )
    });
    format!(
        "<section><h3>{}</h3><p class=\"faint\">{}</p>{}<div>{legend}</div>
<details><summary class=\"faint\">The figures</summary>{}</details></section>\n",
        Escaped(&problem.name),
        Escaped(&problem.work),
        plot::error_bars(problem)
            .unwrap_or_else(|error| format!("<p>No plot: {}</p>", Escaped(&error.to_string()))),
        table(&format!("<tr><th class=\"left\">Threads</th>{threads}</tr>"), &rows),
    )
}

fn cell(cell: &DataPoint) -> String {
    match cell.nanos {
        Some(nanos) => format!(
            "<td>{}<br><small>± {}</small></td>",
            time(nanos.mean),
            time(nanos.standard_deviation)
        ),
        None => "<td class=\"bad\">capped</td>".into(),
    }
}
