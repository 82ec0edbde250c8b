//! Renders the results as a page, a plot and a short table.

pub mod analysis;
mod classics;
mod contention;
mod headline;
mod import;
mod inversion;
mod neighbour;
mod plot;
mod scatter;
pub mod shares;
mod summary;
pub mod text;
mod wake_order;

pub use headline::headline;
pub use summary::summary;

use crate::experiments::Experiment;
use crate::results::Results;
use text::{Escaped, concat_map};

/// The whole report, as one file that loads nothing.
pub fn page(results: &Results) -> String {
    let sections = [
        (Experiment::WakeOrder, wake_order::section(&results.wake_order)),
        (Experiment::Contention, contention::section(&results.contention)),
        (Experiment::Classics, classics::section(&results.classics)),
        (Experiment::NoisyNeighbour, results.neighbours.as_ref().map(neighbour::section)),
        (Experiment::PriorityInversion, results.inversion.as_ref().map(inversion::section)),
        (Experiment::ChangingTheImport, results.import.as_ref().map(import::section)),
    ];
    let (mut links, mut body) = (String::new(), String::new());
    for (experiment, section) in sections {
        let (Some(section), title) = (section, experiment.title()) else { continue };
        links += &format!("<a href=\"#{experiment:?}\">{title}</a> ");
        body += &format!("<h2 id=\"{experiment:?}\">{title}</h2>\n{section}\n");
    }
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>fairline: who starves and who does not</title>
<style>{style}</style>
</head>
<body>
<h1>Who starves and who does not</h1>
<p>fairline beside its peers. <span class="good">Blue</span> is a fair turn;
<span class="bad">orange</span> is someone served at the others' expense.</p>
{headline}{win_summary}{notes}
<nav>{links}</nav>
{body}<p class="faint">{conditions}; {size} sizes. Every figure is in report.json.</p>
</body>
</html>
"#,
        style = include_str!("page.css"),
        headline = headline(results).unwrap_or_default(),
        notes =
            concat_map(&results.notes, |note| format!("<p class=\"notes\">{}</p>", Escaped(note))),
        win_summary = concat_map(
            analysis::win_summary(&results.contention),
            |win_summary| format!("<p>{win_summary} Each loss is marked under Contention.</p>")
        ),
        conditions = Escaped(&results.conditions),
        size = if results.full { "full" } else { "quick" },
    )
}

/// A table that scrolls sideways on a narrow screen. `body` holds `<tbody>` elements.
fn table(head: &str, body: &str) -> String {
    format!("<div class=\"scroll\"><table><thead>{head}</thead>\n{body}</table></div>\n")
}
