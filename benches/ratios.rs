//! Measures each case beside its peers, and prints a Markdown table.
//!
//! ```text
//! cargo bench --features tokio --bench ratios -- [FILTER]... [--rounds N] [--millis N] [--list]
//! ```
//!
//! A case runs if its name contains any of the filters.

mod cases;

use std::process::ExitCode;
use std::{env, fmt};

use cases::{Case, workloads};
use workloads::cpu::StealTime;
use workloads::stats::Spread;
use workloads::{Benchmark, Measurement, Window};

const MAX_STEAL_FRACTION: f64 = 0.05;
const MAX_TRIES: usize = 5;

struct Options {
    filters: Vec<String>,
    rounds: usize,
    millis: u64,
    list: bool,
}

impl Options {
    fn parse(mut args: impl Iterator<Item = String>) -> Result<Self, String> {
        let mut options = Self { filters: Vec::new(), rounds: 7, millis: 50, list: false };
        while let Some(arg) = args.next() {
            let mut number = |least: u32| {
                let value = args.next().and_then(|value| value.parse::<u32>().ok());
                value
                    .filter(|&value| value >= least)
                    .ok_or(format!("{arg} needs a number, at least {least}"))
            };
            match arg.as_str() {
                "--rounds" => options.rounds = number(5)? as usize,
                "--millis" => options.millis = number(1)?.into(),
                "--list" => options.list = true,
                // Cargo passes this to every benchmark.
                "--bench" => {}
                flag if flag.starts_with('-') => {
                    return Err(format!(
                        "unknown flag {flag}; there are --rounds, --millis and --list"
                    ));
                }
                _ => options.filters.push(arg),
            }
        }
        Ok(options)
    }

    fn selects(&self, case: &Case) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| case.name.contains(filter))
    }
}

/// The statistics of one subject's rounds.
struct Summary {
    name: &'static str,
    nanos: Spread,
    jain: Option<Spread>,
}

impl Summary {
    fn new(benchmark: &Benchmark, rounds: &[Measurement], cost: fn(&Measurement) -> f64) -> Self {
        let nanos = Spread::of(rounds.iter().map(cost));
        Self {
            name: benchmark.label.name,
            nanos: nanos.expect("at least one round"),
            jain: Spread::of(rounds.iter().filter_map(Measurement::jain)),
        }
    }

    fn jain(&self) -> String {
        self.jain.map_or("-".into(), |jain| format!("{:.2}", jain.median))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Spread { median, min, max } = self.nanos;
        let digits = usize::from(median < 100.0);
        write!(f, "{median:.digits$} ({min:.digits$}-{max:.digits$})")
    }
}

/// Runs a case, and retries it while the steal time is high. Returns the try with the least steal
/// time, whatever its results, and that try's fraction of steal time.
fn run_undisturbed(benchmarks: &[&Benchmark], options: &Options) -> (Vec<Vec<Measurement>>, f64) {
    let window = Window::from_millis(options.millis);
    let mut tries = Vec::new();
    while tries.len() < MAX_TRIES
        && tries.last().is_none_or(|(_, stolen)| *stolen > MAX_STEAL_FRACTION)
    {
        let steal_time = StealTime::start();
        let measurements = workloads::run_interleaved(benchmarks, options.rounds, |benchmark| {
            benchmark.run(window)
        });
        tries.push((measurements, steal_time.fraction().unwrap_or(0.0)));
    }
    tries.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("at least one try")
}

/// Prints a row for each peer.
fn measure(case: &Case, options: &Options) {
    let benchmarks = case.benchmarks();
    let (measurements, stolen) = run_undisturbed(&benchmarks, options);
    let warning = match stolen > MAX_STEAL_FRACTION {
        true => format!(" ({:.0}% of the CPU withheld)", 100.0 * stolen),
        false => String::new(),
    };
    let mut summaries = benchmarks
        .iter()
        .zip(&measurements)
        .map(|(benchmark, rounds)| Summary::new(benchmark, rounds, case.cost));
    let ours = summaries.next().expect("fairline comes first");

    for peer in summaries {
        let ratio = peer.nanos.median / ours.nanos.median;
        let (name, jain) = (&case.name, format!("{} / {}", ours.jain(), peer.jain()));
        println!("| {name}{warning} | {ours} | {} | {peer} | {ratio:.2}x | {jain} |", peer.name);
    }
}

fn run() -> Result<(), String> {
    let options = Options::parse(env::args().skip(1))?;
    let mut cases = cases::all();
    cases.retain(|case| options.selects(case));
    if cases.is_empty() {
        return Err(format!("no case matches {:?}; --list names them", options.filters));
    }
    if options.list {
        cases.iter().for_each(|case| println!("{}", case.name));
        return Ok(());
    }

    println!("{}.", workloads::conditions());
    println!("Median (least-most) of {} rounds of {} ms.\n", options.rounds, options.millis);
    println!("| Case | fairline, ns/op | Peer | Peer, ns/op | Ratio | Jain, fairline / peer |");
    println!("|---|--:|---|--:|--:|--:|");
    cases.iter().for_each(|case| measure(case, &options));
    Ok(())
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}
