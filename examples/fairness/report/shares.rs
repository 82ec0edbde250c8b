//! The share bar: one slice for each worker, as wide as its share. Even slices mean fairness.

use super::text::{concat_map, percent};
use crate::workloads::stats;

/// More workers than this are ranked, and drawn in this many equal groups.
const MOST_SLICES: usize = 32;

/// A slice stands out once it is this many times its equal share.
const OUTLIER_FACTOR: f64 = 1.5;

/// Each slice's share, and whether it stands out.
pub fn slices(counts: &[u64]) -> Vec<(f64, bool)> {
    let mut shares = stats::shares(counts);
    let per_slice = shares.len().div_ceil(MOST_SLICES).max(1);
    if per_slice > 1 {
        shares.sort_by(|a, b| b.total_cmp(a));
    }
    let slice = |workers: &[f64]| {
        let share: f64 = workers.iter().sum();
        (share, share > OUTLIER_FACTOR * workers.len() as f64 / counts.len() as f64)
    };
    shares.chunks(per_slice).map(slice).collect()
}

/// The bar as SVG shapes, from the origin.
pub fn shapes(counts: &[u64], width: f64, height: f64) -> String {
    let mut right = 0.0;
    let slices = slices(counts).into_iter().filter(|&(share, _)| share > 0.0);
    concat_map(slices, |(share, is_outlier)| {
        let (left, span) = (right, share * width);
        right += span;
        let class = if is_outlier { "greedy" } else { "even" };
        let inside = span - (span / 4.0).min(1.5);
        format!(r#"<rect class="{class}" x="{left:.1}" width="{inside:.1}" height="{height}"/>"#)
    })
}

/// The bar as an image for a table's cell.
pub fn bar(counts: &[u64]) -> String {
    format!(
        r#"<svg class="shares" role="img" viewBox="0 0 160 14" preserveAspectRatio="none"><title>{}</title>{}</svg>"#,
        verdict(counts),
        shapes(counts, 160.0, 14.0)
    )
}

pub fn starved(counts: &[u64]) -> usize {
    counts.iter().filter(|&&count| count == 0).count()
}

/// What the bar shows, in a few words.
pub fn verdict(counts: &[u64]) -> String {
    let shares = stats::shares(counts).into_iter();
    let least = percent(shares.clone().fold(1.0, f64::min));
    let most = percent(shares.fold(0.0, f64::max));
    match starved(counts) {
        0 if least == most => format!("each got {most}"),
        0 => format!("each got {least} to {most}"),
        starved => format!("one got {most}, {starved} got none"),
    }
}
