//! The page's section on changing the import: one plot, with the losses in it.

use super::text::{Escaped, concat_map, distinct, ratio, time};
use crate::results::{Import, ProgramResult};
use crate::workloads::import::workers_in_words;
use crate::workloads::stats::Spread;

const NAME_WIDTH: f64 = 310.0;
/// Each number of workers has a column of bars.
const COLUMN_WIDTH: f64 = 380.0;
const ROW_HEIGHT: f64 = 19.0;
/// The length of a bar for a factor of two. Bars end at a quarter and at eight times tokio's speed.
const OCTAVE: f64 = 60.0;

pub fn section(import: &Import) -> String {
    format!(
        "<p>Each program is written once, and compiled for <code>tokio::sync</code> and for fairline. A bar is fairline's \
         speed beside tokio's, as the median of {} rounds of {} ms, and its line is the range. {}</p>\n\
         <div class=\"scroll\">{}</div>",
        import.rounds,
        import.round_millis,
        Escaped(&verdict(import).unwrap_or_default()),
        plot(&import.programs),
    )
}

/// The median and the worst case, in a sentence.
pub fn verdict(import: &Import) -> Option<String> {
    let speeds = || import.programs.iter().map(|program| program.speed.median);
    let worst = import.programs.iter().min_by(|a, b| a.speed.median.total_cmp(&b.speed.median))?;
    Some(format!(
        "fairline was at least as fast in {} of {} cases. The median is {}, and the worst is {} ({}, {}).",
        speeds().filter(|&speed| speed >= 1.0).count(),
        import.programs.len(),
        ratio(Spread::of(speeds())?.median),
        ratio(worst.speed.median),
        worst.name,
        workers_in_words(worst.workers),
    ))
}

fn plot(programs: &[ProgramResult]) -> String {
    let names = distinct(programs.iter().map(|program| program.name.as_str()));
    let columns = distinct(programs.iter().map(|program| program.workers));
    let top_of = |row: usize| ROW_HEIGHT * (row + 1) as f64 + 4.0;
    let level_of = |column: usize| NAME_WIDTH + COLUMN_WIDTH * column as f64 + 2.0 * OCTAVE;
    let (width, height) = (NAME_WIDTH + COLUMN_WIDTH * columns.len() as f64, top_of(names.len()));
    let labels = concat_map(names.iter().enumerate(), |(row, name)| {
        format!(r#"<text y="{}">{}</text>"#, top_of(row) + 12.0, Escaped(name))
    });
    let axes = concat_map(columns.iter().enumerate(), |(column, &workers)| {
        let (x, top, title) = (level_of(column), top_of(0), workers_in_words(workers));
        format!(
            r#"<text x="{x}" y="14" text-anchor="middle">{title}</text><path class="range" d="M{x} {top}V{height}"/>"#
        )
    });
    let bars = concat_map(programs, |program| {
        let row = names.iter().position(|&name| name == program.name).unwrap_or(0);
        let column = columns.iter().position(|&workers| workers == program.workers).unwrap_or(0);
        bar(program, level_of(column), top_of(row))
    });
    format!(
        r#"<svg class="speeds" role="img" width="{width}" height="{height}"><title>fairline's speed beside tokio's</title>{labels}{bars}{axes}</svg>"#
    )
}

/// `level` is where a speed of 1 lies.
fn bar(program: &ProgramResult, level: f64, top: f64) -> String {
    let Spread { median, min, max } = program.speed;
    let [end, low, high] = [median, min, max].map(|it| level + OCTAVE * it.clamp(0.25, 8.0).log2());
    format!(
        r#"<g><title>{} against {}</title><rect class="{}" x="{:.1}" y="{top}" width="{:.1}" height="14"/><path class="range" d="M{low:.1} {}H{high:.1}"/><text x="{:.1}" y="{}">{}</text></g>"#,
        time(program.fairline_nanos.median),
        time(program.tokio_nanos.median),
        if median < 1.0 { "greedy" } else { "even" },
        end.min(level),
        (end - level).abs(),
        top + 7.0,
        high.max(level) + 6.0,
        top + 12.0,
        ratio(median),
    )
}
