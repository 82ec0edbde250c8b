//! Figures and names as text.

use std::fmt;

use crate::results::Subject;
use crate::workloads::stats::Spread;

/// Text that is safe in HTML and SVG, in an element or in a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            other => write!(f, "{other}"),
        })
    }
}

/// Renders each item, and joins the results.
pub fn concat_map<T>(
    items: impl IntoIterator<Item = T>,
    render: impl FnMut(T) -> String,
) -> String {
    items.into_iter().map(render).collect()
}

/// The distinct values, in order of first appearance.
pub fn distinct<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for value in values {
        if !seen.contains(&value) {
            seen.push(value);
        }
    }
    seen
}

/// A table's heading cell for a subject.
pub fn subject_heading(subject: &Subject, rows: usize) -> String {
    let class = if subject.is_ours() { "ours" } else { "peer" };
    format!(r#"<th scope="row" rowspan="{rows}" class="{class}">{}</th>"#, Escaped(&subject.name))
}

/// Two or three digits, in the largest of `units` that fits. Each unit is 1,000 of the one before.
fn scaled(mut value: f64, units: [&str; 4]) -> String {
    let mut unit = 0;
    while value.abs() >= 999.5 && unit + 1 < units.len() {
        value /= 1e3;
        unit += 1;
    }
    let decimals = usize::from(unit > 0 && value.abs() < 9.95);
    format!("{value:.decimals$}{}", units[unit])
}

pub fn time(nanos: f64) -> String {
    scaled(nanos, [" ns", " µs", " ms", " s"])
}

pub fn rate(per_second: f64) -> String {
    scaled(per_second, ["/s", " k/s", " M/s", " G/s"])
}

/// A whole number, with commas between the thousands.
pub fn count(value: f64) -> String {
    let mut digits = (value.round() as u64).to_string();
    for position in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(position, ',');
    }
    digits
}

pub fn percent(fraction: f64) -> String {
    format!("{:.0}%", 100.0 * fraction)
}

pub fn index(jain: f64) -> String {
    format!("{jain:.2}")
}

pub fn ratio(ratio: f64) -> String {
    if ratio < 9.995 { format!("{ratio:.2}×") } else { format!("{ratio:.0}×") }
}

/// The median, with the range as its tooltip.
pub fn figure(spread: Option<Spread>, show: fn(f64) -> String) -> String {
    spread.map_or("–".into(), |Spread { median, min, max }| {
        format!("<span title=\"{} to {}\">{}</span>", show(min), show(max), show(median))
    })
}
