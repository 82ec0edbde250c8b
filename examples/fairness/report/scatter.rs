//! Throughput against the most that a waiter was passed, with a point for each subject.
//!
//! It is drawn by hand, because a plotting library would let the labels hide each other.

use super::analysis::Fairness;
use super::text::{Escaped, concat_map, count, rate};
use crate::results::{ScenarioResult, SubjectResult};

pub const HEIGHT: f64 = 390.0;
const WIDTH: f64 = 812.0;
// The edges of the area that the points are in. Labels may reach further to the right.
const LEFT: f64 = 70.0;
const RIGHT: f64 = 720.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 325.0;

const LABEL_HEIGHT: f64 = 14.0;
/// A little more than the average, in the labels' font.
const CHARACTER_WIDTH: f64 = 7.2;

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

struct Axes {
    /// How many powers of ten the horizontal axis spans.
    decades: i32,
    /// The throughput between two grid lines, of which there are `lines`.
    step: f64,
    lines: u32,
}

impl Axes {
    fn fitting(scenario: &ScenarioResult) -> Self {
        let most_passed =
            scenario.scores.iter().map(SubjectResult::most_passed).fold(10.0, f64::max);
        let best = scenario.best_throughput();
        let unit = 10_f64.powf((best / 6.0).log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|factor| factor * unit).into_iter().find(|step| best / step <= 6.0);
        let step = step.unwrap_or(10.0 * unit);
        Self {
            decades: most_passed.log10().ceil() as i32,
            step,
            lines: (best / step).ceil() as u32,
        }
    }

    fn at(&self, passed: f64, throughput: f64) -> Point {
        Point {
            x: LEFT + (RIGHT - LEFT) * passed.max(1.0).log10() / f64::from(self.decades),
            y: BOTTOM - (BOTTOM - TOP) * throughput / (self.step * f64::from(self.lines)),
        }
    }

    fn point(&self, score: &SubjectResult) -> Point {
        self.at(score.most_passed(), score.throughput())
    }

    fn grid(&self) -> String {
        let rows = concat_map(0..=self.lines, |index| {
            let throughput = self.step * f64::from(index);
            let start = self.at(1.0, throughput);
            let label = Point { x: LEFT - 8.0, y: start.y + 4.0 };
            line("grid", start, Point { x: RIGHT, ..start })
                + &text("small", "end", label, &rate(throughput))
        });
        let columns = concat_map(0..=self.decades, |decade| {
            let passed = 10_f64.powi(decade);
            let start = self.at(passed, 0.0);
            let label = Point { y: BOTTOM + 17.0, ..start };
            line("grid", start, Point { y: TOP, ..start })
                + &text("small", "middle", label, &count(passed))
        });
        let title = Point { x: (LEFT + RIGHT) / 2.0, y: BOTTOM + 36.0 };
        rows + &columns + &text("small", "middle", title, "Others served during the worst wait")
    }
}

pub fn shapes(scenario: &ScenarioResult) -> String {
    let axes = Axes::fitting(scenario);
    // A line joins the strict lock and its limits, which are in rising order.
    let with_limits = scenario.scores.iter().filter(|score| score.subject.bypass_limit.is_some());
    let limits = concat_map(scenario.scores.first().into_iter().chain(with_limits), |score| {
        let Point { x, y } = axes.point(score);
        format!("{x:.1},{y:.1} ")
    });
    let mut taken = Vec::from_iter(scenario.scores.iter().map(|score| {
        let point = axes.point(score);
        Area { start: Point { x: point.x - 5.0, ..point }, width: 10.0 }
    }));
    let points = concat_map(&scenario.scores, |score| {
        let point = axes.point(score);
        dot(score.fairness(), point) + &label(score, point, &mut taken)
    });
    format!("{}<polyline class=\"limits\" points=\"{limits}\"/>\n{points}{}", axes.grid(), legend())
}

/// The room that a label or a point takes. `start` is the middle of its left edge.
struct Area {
    start: Point,
    width: f64,
}

impl Area {
    fn overlaps(&self, other: &Self) -> bool {
        (self.start.y - other.start.y).abs() < LABEL_HEIGHT - 0.5
            && self.start.x < other.start.x + other.width
            && other.start.x < self.start.x + self.width
    }
}

/// Puts a subject's name in the nearest free place beside its point.
fn label(score: &SubjectResult, point: Point, taken: &mut Vec<Area>) -> String {
    let name = match score.subject.bypass_limit {
        Some(limit) => format!("bypass {limit}"),
        None => score.subject.name.clone(),
    };
    let width = CHARACTER_WIDTH * name.chars().count() as f64;
    let places = [0, 1, -1, 2, -2, 3, -3, 4, -4].into_iter().flat_map(|rows: i32| {
        let (y, gap) =
            (point.y + LABEL_HEIGHT * f64::from(rows), 9.0 + 5.0 * f64::from(rows.abs()));
        [point.x + gap, point.x - gap - width].map(|x| Area { start: Point { x, y }, width })
    });
    let is_free = |area: &Area| {
        (LEFT..WIDTH - width).contains(&area.start.x)
            && (0.0..BOTTOM).contains(&area.start.y)
            && !taken.iter().any(|other| area.overlaps(other))
    };
    let area = places.into_iter().find(is_free).unwrap_or(Area { start: point, width });
    let (anchor, near_end) = match area.start.x < point.x {
        true => ("end", Point { x: area.start.x + width, ..area.start }),
        false => ("start", area.start),
    };
    taken.push(area);
    let class = if score.subject.is_ours() { "label ours" } else { "label" };
    let leader =
        if near_end.y == point.y { String::new() } else { line("leader", point, near_end) };
    leader + &text(class, anchor, Point { y: near_end.y + 4.0, ..near_end }, &name)
}

fn legend() -> String {
    concat_map(Fairness::ALL.into_iter().zip([6.0, 340.0, 640.0]), |(kind, x)| {
        let y = HEIGHT - 6.0;
        dot(kind, Point { x, y: y - 4.0 })
            + &text("small", "start", Point { x: x + 10.0, y }, kind.title())
    })
}

fn dot(kind: Fairness, Point { x, y }: Point) -> String {
    let class = match kind {
        Fairness::Fair => "even",
        Fairness::Bounded => "bounded",
        Fairness::Unfair => "greedy",
    };
    format!("<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"5\"/>")
}

fn line(class: &str, from: Point, to: Point) -> String {
    format!("<path class=\"{class}\" d=\"M{:.1} {:.1}L{:.1} {:.1}\"/>", from.x, from.y, to.x, to.y)
}

fn text(class: &str, anchor: &str, Point { x, y }: Point, text: &str) -> String {
    let text = Escaped(text);
    format!(
        "<text class=\"{class}\" text-anchor=\"{anchor}\" x=\"{x:.1}\" y=\"{y:.1}\">{text}</text>\n"
    )
}
