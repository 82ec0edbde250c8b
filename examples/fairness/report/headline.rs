//! The plot that leads the report, as an SVG that also stands alone.
//!
//! It paints its own background, so it reads the same on a light page and on a dark one.

use super::text::Escaped;
use super::{scatter, shares};
use crate::experiments::wake_order::lines::AGING;
use crate::results::{Results, ScenarioResult, Subject, WakeCase};

const WIDTH: f64 = 860.0;
const MARGIN: f64 = 24.0;
const ROW: f64 = 25.0;
const BAR: f64 = 16.0;
/// Where the bars start, right of the names.
const LEFT: f64 = 215.0;

/// `None` if neither of the experiments that it shows was run.
pub fn headline(results: &Results) -> Option<String> {
    let mut canvas = Canvas { shapes: String::new(), y: 0.0 };
    if let Some(scenario) = results.leading_scenario() {
        canvas.scenario(scenario);
    }
    canvas.wake_order(&results.leading_wake_cases());
    if canvas.shapes.is_empty() {
        return None;
    }
    canvas.y += 30.0;
    canvas.text("small", MARGIN, &results.conditions);
    Some(canvas.into_svg())
}

/// The headline's first plot, for any scenario.
pub fn scatter_alone(scenario: &ScenarioResult) -> String {
    let mut canvas = Canvas { shapes: String::new(), y: 0.0 };
    canvas.scenario(scenario);
    canvas.into_svg()
}

/// Draws from the top down.
struct Canvas {
    shapes: String,
    /// The baseline of the current row.
    y: f64,
}

impl Canvas {
    fn into_svg(self) -> String {
        let (shapes, height) = (self.shapes, self.y + 18.0);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="headline" role="img" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}">
<title>Who starves and who does not: fairline beside its peers</title>
<style>{}</style>
<rect class="card" x="0.5" y="0.5" width="{}" height="{}" rx="10"/>
{shapes}</svg>
"#,
            include_str!("headline.css"),
            WIDTH - 1.0,
            height - 1.0,
        )
    }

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
        let setting = format!(
            "{} share a {}. {}",
            scenario.scenario,
            scenario.primitive.to_lowercase(),
            scenario.work
        );
        self.heading("What does order cost? Up and left is better.", &setting);
        self.y += ROW;
        self.place(MARGIN, &scatter::shapes(scenario));
        self.y += scatter::HEIGHT - BAR;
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
    }

    /// Puts shapes with their top at the top of the current row.
    fn place(&mut self, x: f64, shapes: &str) {
        let top = self.y - BAR + 3.0;
        self.shapes += &format!("<g transform=\"translate({x} {top})\">{shapes}</g>\n");
    }

    fn text(&mut self, class: &str, x: f64, text: &str) {
        let (y, text) = (self.y, Escaped(text));
        self.shapes += &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y}\">{text}</text>\n");
    }
}
