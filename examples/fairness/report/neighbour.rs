//! The page's section on a noisy neighbour.

use super::table;
use super::text::{Escaped, concat_map, figure, percent, rate, subject_heading, time};
use crate::results::{GateResult, Neighbours};

const HEAD: &str = r#"<tr><th></th><th>Served in all</th><th class="left">Tenant</th><th>Wait, p50</th><th>Wait, p99</th><th>Share of permit-time</th></tr>"#;

pub fn section(neighbours: &Neighbours) -> String {
    format!(
        "<p>{} On a semaphore, each quiet request waits behind the whole flood. Each figure is the median of {} rounds of {} ms; \
         point at one for its range.</p>\n{}",
        Escaped(&neighbours.work),
        neighbours.rounds,
        neighbours.round_millis,
        table(HEAD, &concat_map(&neighbours.gates, gate)),
    )
}

fn gate(gate: &GateResult) -> String {
    let rows = gate.tenants.len();
    // These cells span all the rows, so only the first has them.
    let mut lead = format!(
        "{}<td rowspan=\"{rows}\">{}</td>",
        subject_heading(&gate.subject, rows),
        figure(gate.served_per_second, rate)
    );
    let rows = concat_map(&gate.tenants, |tenant| {
        format!(
            "<tr>{}<td class=\"left\">{}</td><td>{}</td><td>{}</td><td>{}</td></tr>",
            std::mem::take(&mut lead),
            Escaped(&tenant.name),
            figure(tenant.wait_p50_nanos, time),
            figure(tenant.wait_p99_nanos, time),
            figure(tenant.share, percent),
        )
    });
    format!("<tbody>{rows}</tbody>\n")
}
