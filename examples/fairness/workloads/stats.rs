//! The statistics that the report and the benchmarks use.

use serde::{Deserialize, Serialize};

/// Jain's fairness index: 1 when all counts are equal, `1 / n` when one worker has everything.
///
/// It is 0 when nobody got anything.
pub fn jain(counts: &[u64]) -> f64 {
    let sum: f64 = counts.iter().map(|&count| count as f64).sum();
    let squares: f64 = counts.iter().map(|&count| (count as f64).powi(2)).sum();
    if sum == 0.0 { 0.0 } else { sum * sum / (counts.len() as f64 * squares) }
}

/// Each count as a fraction of the total.
pub fn shares(counts: &[u64]) -> Vec<f64> {
    let total = counts.iter().sum::<u64>().max(1) as f64;
    counts.iter().map(|&count| count as f64 / total).collect()
}

/// The median of several rounds, and the range around it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub median: f64,
    pub min: f64,
    pub max: f64,
}

impl Spread {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<f64> = values.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let (&min, &max) = (sorted.first()?, sorted.last()?);
        let median = sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]);
        Some(Self { median, min, max })
    }
}

/// A mean, and how far the values lie from it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mean {
    pub mean: f64,
    /// The mean absolute distance from the mean.
    pub mean_deviation: f64,
    /// The sample standard deviation; 0 for a single value.
    pub standard_deviation: f64,
}

impl Mean {
    pub fn of(values: &[f64]) -> Option<Self> {
        if values.is_empty() {
            return None;
        }
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let distances = || values.iter().map(|value| (value - mean).abs());
        let squares: f64 = distances().map(|distance| distance * distance).sum();
        Some(Self {
            mean,
            mean_deviation: distances().sum::<f64>() / count,
            standard_deviation: (squares / (count - 1.0).max(1.0)).sqrt(),
        })
    }
}
