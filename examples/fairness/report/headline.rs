//! The plot that leads the report, as an SVG that also stands alone.
//!
//! It paints its own background, so it reads the same on a light page and on a dark one.

use super::shares;
use super::text::{Escaped, count, rate};
use crate::experiments::wake_order::lines::AGING;
use crate::results::{Results, ScenarioResult, Subject, SubjectResult, WakeCase};

const WIDTH: f64 = 860.0;
const MARGIN: f64 = 24.0;
const ROW: f64 = 25.0;
const BAR: f64 = 16.0;
/// Where the bars start, right of the names.
const LEFT: f64 = 215.0;

/// `None` if neither of the experiments that it shows was run.
pub fn headline(results: &Results) -> Option<String> {
    let mut canvas = Canvas { shapes: String::new(), y: 0.0 };
    canvas.wake_order(&results.leading_wake_cases());
    if let Some(scenario) = results.leading_scenario() {
        canvas.scenario(scenario);
    }
    if canvas.shapes.is_empty() {
        return None;
    }
    canvas.y += 30.0;
    canvas.text("small", MARGIN, &results.conditions);
    let (shapes, height) = (canvas.shapes, canvas.y + 18.0);
    Some(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="headline" role="img" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}">
<title>Who starves and who does not: fairline beside its peers</title>
<style>{}</style>
<rect class="card" x="0.5" y="0.5" width="{}" height="{}" rx="10"/>
{shapes}</svg>
"#,
        include_str!("headline.css"),
        WIDTH - 1.0,
        height - 1.0,
    ))
}

/// Draws from the top down.
struct Canvas {
    shapes: String,
    /// The baseline of the current row.
    y: f64,
}

impl Canvas {
    fn wake_order(&mut self, cases: &[&WakeCase]) {
        const SPAN: f64 = 400.0;
        let Some(first) = cases.first() else { return };
        let setting = format!(
            "{} wait in a loop, {}. Each slice is one thread's share of the wakes.",
            first.workers,
            first.priorities()
        );
        self.heading("Who gets woken?", &setting);
        // With aging the favoured waiter asks for more, which answers a different question.
        for case in cases.iter().filter(|case| case.subject.name != AGING.name) {
            let counts = case.counts();
            self.row(&case.subject);
            self.place(LEFT, &shares::shapes(&counts, SPAN, BAR));
            let class = if shares::starved(&counts) > 0 { "alarm" } else { "plain" };
            self.text(class, LEFT + SPAN + 10.0, &shares::verdict(&counts));
        }
    }

    fn scenario(&mut self, scenario: &ScenarioResult) {
        const SPAN: f64 = 230.0;
        const RIGHT: f64 = LEFT + SPAN + 95.0;
        let setting = format!(
            "{} share a {}. {}",
            scenario.scenario,
            scenario.primitive.to_lowercase(),
            scenario.work
        );
        self.heading("Who gets the lock, and how fast?", &setting);
        self.y += ROW;
        self.text("small", LEFT, "Others served during the worst wait (log scale)");
        self.text("small", RIGHT, "Throughput");

        let passed_by = |score: &SubjectResult| score.worst(|role| role.passed_by);
        let most = scenario.scores.iter().map(passed_by).fold(1.0, f64::max);
        for score in &scenario.scores {
            self.row(&score.subject);
            let worker_count: usize = score.roles.iter().map(|role| role.counts.len()).sum();
            let passed_by = passed_by(score);
            let class = if passed_by < worker_count as f64 { "even" } else { "greedy" };
            self.bar(class, LEFT, SPAN * passed_by.ln_1p() / most.ln_1p(), &count(passed_by));
            let width = SPAN * score.throughput() / scenario.best_throughput();
            self.bar("speed", RIGHT, width, &rate(score.throughput()));
        }
    }

    fn heading(&mut self, question: &str, setting: &str) {
        self.y += 40.0;
        self.text("question", MARGIN, question);
        self.y += 21.0;
        self.text("small", MARGIN, setting);
        self.y += 3.0;
    }

    fn row(&mut self, subject: &Subject) {
        self.y += ROW;
        self.text(if subject.is_ours() { "ours" } else { "plain" }, MARGIN, &subject.name);
        if subject.fair {
            self.text("small", LEFT - 34.0, "fair");
        }
    }

    fn bar(&mut self, class: &str, x: f64, width: f64, label: &str) {
        self.place(x, &format!(r#"<rect class="{class}" width="{width:.1}" height="{BAR}"/>"#));
        self.text("plain", x + width + 8.0, label);
    }

    /// Puts shapes of a bar's height on the current row.
    fn place(&mut self, x: f64, shapes: &str) {
        let top = self.y - BAR + 3.0;
        self.shapes += &format!("<g transform=\"translate({x} {top})\">{shapes}</g>\n");
    }

    fn text(&mut self, class: &str, x: f64, text: &str) {
        let (y, text) = (self.y, Escaped(text));
        self.shapes += &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y}\">{text}</text>\n");
    }
}
