//! Everything that a run found. This is the format of `report.json`, so saved reports depend on
//! the serialized field names, and a new field needs a default.

use serde::{Deserialize, Serialize};

use crate::workloads::label::{FAIRLINE, Label};
use crate::workloads::stats::{Mean, Spread};

/// An experiment that was not run has an empty list, or `None`.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Results {
    /// The machine and the build.
    pub conditions: String,
    pub full: bool,
    /// What this machine could not do, and what disturbed the run.
    pub notes: Vec<String>,
    pub wake_order: Vec<WakeCase>,
    pub contention: Vec<ScenarioResult>,
    pub classics: Vec<Problem>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub neighbours: Option<Neighbours>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inversion: Option<Inversion>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub import: Option<Import>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subject {
    pub name: String,
    /// Whether it sets out to serve waiters in order of arrival. The page goes by what it showed.
    pub fair: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bypass_limit: Option<u16>,
}

impl Subject {
    pub fn is_ours(&self) -> bool {
        self.name.starts_with(FAIRLINE.name)
    }
}

impl From<Label> for Subject {
    fn from(label: Label) -> Self {
        Self { name: label.name.into(), fair: label.fair, bypass_limit: label.bypass_limit }
    }
}

/// One subject in one case of the wake-order experiment, over all its repeats.
#[derive(Debug, Serialize, Deserialize)]
pub struct WakeCase {
    pub subject: Subject,
    #[serde(rename = "crew")]
    pub workers: String,
    pub interval_millis: u64,
    /// Whether waiter 0 has the higher priority.
    pub favoured: bool,
    /// Whether waiters pause before they wait again.
    pub paused: bool,
    pub wakes: usize,
    pub repeats: usize,
    pub waiters: Vec<Waiter>,
    pub jain: Spread,
    pub overhead_nanos: Option<Spread>,
    /// The fraction of wakes that went to the waiter who had waited longest.
    pub in_order: f64,
    /// The first waiters to enter, in order, in the first repeat.
    pub entered: Vec<usize>,
    /// The first waiters to leave, likewise.
    pub left: Vec<usize>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Waiter {
    pub is_task: bool,
    pub wakes: u64,
    pub share: f64,
    /// `None` if it was never woken.
    pub wait_nanos: Option<Mean>,
}

/// One scenario of the contention experiment.
#[derive(Debug, Serialize, Deserialize)]
pub struct ScenarioResult {
    pub primitive: String,
    pub scenario: String,
    pub work: String,
    pub rounds: usize,
    pub round_millis: u64,
    pub scores: Vec<SubjectResult>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SubjectResult {
    pub subject: Subject,
    pub operations_per_second: Spread,
    pub cpu_nanos_per_operation: Option<Spread>,
    pub roles: Vec<RoleResult>,
}

/// Workers who do the same job, and so deserve equal shares.
#[derive(Debug, Serialize, Deserialize)]
pub struct RoleResult {
    pub name: String,
    pub jain: Spread,
    /// Each worker's operations, in the round with the median Jain's index.
    pub counts: Vec<u64>,
    /// `None` if none of these workers ever got to make a request.
    pub wait_nanos: Option<Percentiles>,
    pub passed_by: Option<Percentiles>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Percentiles {
    pub p50: Spread,
    pub p99: Spread,
    pub p99_9: Spread,
    pub max: Spread,
}

/// One of the classic problems.
#[derive(Debug, Serialize, Deserialize)]
pub struct Problem {
    pub name: String,
    pub work: String,
    pub runs: usize,
    pub cap_millis: u64,
    pub series: Vec<Series>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Series {
    pub subject: Subject,
    pub cells: Vec<DataPoint>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct DataPoint {
    pub threads: usize,
    /// `None` if a run reached the cap.
    pub nanos: Option<Mean>,
}

/// The noisy-neighbour experiment.
#[derive(Debug, Serialize, Deserialize)]
pub struct Neighbours {
    pub work: String,
    pub rounds: usize,
    pub round_millis: u64,
    pub gates: Vec<GateResult>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GateResult {
    pub subject: Subject,
    pub served_per_second: Option<Spread>,
    /// The flood comes first.
    pub tenants: Vec<TenantResult>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TenantResult {
    pub name: String,
    pub wait_p50_nanos: Option<Spread>,
    pub wait_p99_nanos: Option<Spread>,
    /// Its part of the permit-time.
    pub share: Option<Spread>,
}

/// The priority-inversion experiment.
#[derive(Debug, Serialize, Deserialize)]
pub struct Inversion {
    pub work: String,
    pub rounds: usize,
    /// The priorities of a line of threads, in order of arrival.
    pub arrived: Vec<i32>,
    pub locks: Vec<InversionResult>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct InversionResult {
    pub subject: Subject,
    /// The urgent thread's.
    pub wait_nanos: Spread,
    /// The line's priorities, in the order in which it was served.
    pub served: Vec<i32>,
}

/// The experiment "Changing the import".
#[derive(Debug, Serialize, Deserialize)]
pub struct Import {
    pub rounds: usize,
    pub round_millis: u64,
    pub programs: Vec<ProgramResult>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ProgramResult {
    pub name: String,
    pub workers: usize,
    /// Tokio's time over fairline's, round by round.
    pub speed: Spread,
    pub fairline_nanos: Spread,
    pub tokio_nanos: Spread,
}
