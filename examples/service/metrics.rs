//! Counters for each tenant, in Prometheus's text format.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Mutex;

use fairline::limiter::Event;

/// A tenant's counters are kept for good, so its name must come from a bounded set.
#[derive(Default)]
pub struct Metrics(Mutex<BTreeMap<&'static str, BTreeMap<String, f64>>>);

impl Metrics {
    pub fn record(&self, tenant: &str, event: Event) {
        let (count, time, duration) = match event {
            Event::Granted { waited, .. } => ("granted", "waited_seconds", waited),
            Event::Refused { waited, .. } => ("refused", "waited_seconds", waited),
            Event::Cancelled { waited, .. } => ("cancelled", "waited_seconds", waited),
            Event::Released { held, .. } => ("released", "held_seconds", held),
            _ => return,
        };
        let mut counters = self.0.lock().unwrap();
        for (name, amount) in [(count, 1.0), (time, duration.as_secs_f64())] {
            *counters.entry(name).or_default().entry(tenant.into()).or_default() += amount;
        }
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, tenants) in &*self.0.lock().unwrap() {
            writeln!(f, "# TYPE limiter_{name}_total counter")?;
            for (tenant, value) in tenants {
                let tenant = tenant.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n");
                writeln!(f, r#"limiter_{name}_total{{tenant="{tenant}"}} {value}"#)?;
            }
        }
        Ok(())
    }
}

#[test]
fn a_tenants_name_stays_text() {
    let metrics = std::sync::Arc::new(Metrics::default());
    let theirs = metrics.clone();
    let limiter = fairline::Limiter::builder(0)
        .observe(move |name: &&str, event| theirs.record(name, event))
        .build();
    drop(limiter.try_acquire("a\\\"} 9\nup"));
    let page = metrics.to_string();
    assert_eq!(page.lines().nth(1), Some(r#"limiter_refused_total{tenant="a\\\"} 9\nup"} 1"#));
    assert_eq!(page.lines().count(), 4);
}
