use crate::report::analysis::Fairness;
use crate::report::text::{self, Escaped};
use crate::report::{headline, page, shares, summary};
use crate::results::{
    DataPoint, GateResult, Import, Inversion, InversionResult, Neighbours, Percentiles, Problem,
    ProgramResult, Results, RoleResult, ScenarioResult, Series, Subject, SubjectResult,
    TenantResult, Waiter, WakeCase,
};
use crate::workloads::stats::{Mean, Spread};

/// Made-up results in which every piece of text is `name`. fairline loses to one peer, which
/// starves a worker and reaches the cap.
pub fn sample_results(name: &str) -> Results {
    let exactly = |value| Spread::of([value]).unwrap();
    let peer = Subject { name: name.into(), fair: true, bypass_limit: None };
    let score = |subject, speed, counts: [u64; 2]| SubjectResult {
        subject,
        operations_per_second: exactly(speed),
        cpu_nanos_per_operation: None,
        roles: Vec::from([0, 1].map(|_| RoleResult {
            name: name.into(),
            jain: exactly(0.5),
            counts: counts.into(),
            wait_nanos: None,
            passed_by: None,
        })),
    };
    let scenario = |scenario: &str| ScenarioResult {
        primitive: name.into(),
        scenario: scenario.into(),
        work: name.into(),
        rounds: 5,
        round_millis: 10,
        scores: vec![
            score(
                Subject { name: "fairline".into(), fair: true, bypass_limit: None },
                100.0,
                [5, 5],
            ),
            score(Subject { name: "slow".into(), fair: true, bypass_limit: None }, 50.0, [5, 5]),
            score(peer.clone(), 400.0, [40, 0]),
        ],
    };
    let waiter = |wakes| Waiter { is_task: false, wakes, share: 0.0, wait_nanos: None };
    let cells = vec![
        DataPoint { threads: 1, nanos: Mean::of(&[1e6, 2e6]) },
        DataPoint { threads: 2, nanos: None },
    ];
    Results {
        conditions: name.into(),
        full: false,
        notes: vec![name.into()],
        wake_order: vec![WakeCase {
            subject: peer.clone(),
            workers: name.into(),
            interval_millis: 10,
            favoured: false,
            paused: false,
            wakes: 9,
            repeats: 1,
            waiters: [9, 0, 0].map(waiter).into(),
            jain: exactly(0.25),
            overhead_nanos: None,
            in_order: 0.0,
            entered: vec![0, 1, 2],
            left: vec![0, 0, 0],
        }],
        contention: vec![scenario("8 threads"), scenario(name)],
        classics: vec![Problem {
            name: name.into(),
            work: name.into(),
            runs: 5,
            cap_millis: 100,
            series: vec![Series { subject: peer.clone(), cells }],
        }],
        import: Some(Import {
            rounds: 5,
            round_millis: 10,
            programs: Vec::from([(1, 0.37), (2, 1.5)].map(|(workers, speed)| ProgramResult {
                name: name.into(),
                workers,
                speed: exactly(speed),
                fairline_nanos: exactly(100.0),
                tokio_nanos: exactly(100.0 * speed),
            })),
        }),
        inversion: Some(Inversion {
            work: name.into(),
            rounds: 5,
            arrived: vec![1, 2],
            locks: vec![InversionResult {
                subject: peer.clone(),
                wait_nanos: exactly(2e7),
                served: vec![2, 1],
            }],
        }),
        neighbours: Some(Neighbours {
            work: name.into(),
            rounds: 5,
            round_millis: 10,
            gates: vec![GateResult {
                subject: peer.clone(),
                served_per_second: None,
                tenants: vec![TenantResult {
                    name: name.into(),
                    wait_p50_nanos: None,
                    wait_p99_nanos: None,
                    share: None,
                }],
            }],
        }),
    }
}

#[test]
fn escaping_covers_elements_and_attributes() {
    assert_eq!(
        Escaped("<a b='c'>\"µ\"&amp;").to_string(),
        "&lt;a b=&#39;c&#39;&gt;&quot;µ&quot;&amp;amp;"
    );
}

#[test]
fn text_is_escaped_on_the_page_and_in_the_plot() {
    let results = sample_results("<script>");
    for output in [page(&results), headline(&results).unwrap()] {
        assert!(output.contains("&lt;script&gt;"));
        assert!(!output.contains("<script"));
    }
}

#[test]
fn the_page_loads_nothing() {
    let page = page(&sample_results("peer")).replace("href=\"#", "");
    for fetch in ["href=", "src=", "url(", "@import"] {
        assert!(!page.contains(fetch), "{fetch}");
    }
}

#[test]
fn losses_starvation_and_caps_are_shown() {
    let results = sample_results("peer");
    let (page, summary) = (page(&results), summary(&results));
    assert!(page.contains("<span class=\"bad\">0.25×</span> peer"));
    assert!(page.contains("<td class=\"bad\">capped</td>") && summary.contains("capped"));
    for output in [page, summary] {
        assert!(output.contains("every peer that was fair in 0 of 2 contests"));
        assert!(output.contains("one got 100%, 2 got none"));
    }
}

#[test]
fn subjects_are_grouped_by_what_they_showed_and_not_what_they_claim() {
    let mut results: Results = serde_json::from_str(include_str!("report-0.1.0.json")).unwrap();
    let scenario = &mut results.contention[0];
    let groups = Vec::from_iter(scenario.groups().map(|(kind, scores)| {
        (kind, Vec::from_iter(scores.iter().map(|score| score.subject.name.as_str())))
    }));
    assert_eq!(
        groups,
        [(Fairness::Fair, vec!["fairline", "tokio"]), (Fairness::Unfair, vec!["parking_lot fair"])]
    );
    assert_eq!(scenario.against_fair().unwrap().peer.subject.name, "tokio");

    let score = &mut scenario.scores[0];
    score.subject.bypass_limit = Some(16);
    for (passed, expected) in [(136.0, Fairness::Bounded), (137.0, Fairness::Unfair)] {
        let max = Spread::of([passed]).unwrap();
        score.roles[0].passed_by = Some(Percentiles { p50: max, p99: max, p99_9: max, max });
        assert_eq!(score.fairness(), expected);
    }
}

#[test]
fn the_headline_has_a_point_for_each_subject() {
    let (results, in_the_legend) = (sample_results("peer"), Fairness::ALL.len());
    let plot = headline(&results).unwrap();
    assert_eq!(plot.matches("<circle").count(), results.contention[0].scores.len() + in_the_legend);
    assert!(!plot.contains("NaN") && !plot.contains("inf"));
}

#[test]
fn an_experiment_that_was_not_run_has_no_section() {
    let results = Results { contention: Vec::new(), ..sample_results("peer") };
    assert_eq!(page(&results).matches("<h2").count(), 5);
    assert_eq!(headline(&Results { wake_order: Vec::new(), ..results }), None);
}

#[test]
fn an_outsized_share_stands_out_even_among_many_workers() {
    assert_eq!(
        shares::slices(&[1, 6, 1, 0]),
        [(0.125, false), (0.75, true), (0.125, false), (0.0, false)]
    );
    let mut many = vec![0; 10_000];
    many[5_000] = 3;
    assert_eq!(shares::slices(&many)[..2], [(1.0, true), (0.0, false)]);
    assert!(shares::slices(&[3; 10_000]).iter().all(|&(_, is_outlier)| !is_outlier));
}

#[test]
fn figures_take_the_unit_that_fits() {
    let times = [12.4, 999.7, 25_400.0, -900_000.0, 7.2e12].map(text::time);
    assert_eq!(times, ["12 ns", "1.0 µs", "25 µs", "-900 µs", "7200 s"]);
    assert_eq!(
        [7.0, 999.0, 1_000.0, 1_234_567.0].map(text::count),
        ["7", "999", "1,000", "1,234,567"]
    );
}

#[test]
fn a_program_that_got_slower_is_named() {
    let results = sample_results("actor");
    for text in [page(&results), summary(&results)] {
        assert!(
            text.contains("in 1 of 2 cases") && text.contains("worst is 0.37× (actor, 1 worker)")
        );
    }
}
