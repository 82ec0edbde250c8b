//! Several tenants share some permits. Their requests are tasks, which hold a permit while they sleep.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fairline::Limiter;
use firq_async::{AsyncScheduler, Scheduler, SchedulerConfig, Task, TenantKey};
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tokio::task::JoinSet;

use super::Window;
use super::label::{Label, TOKIO};
use super::workers::TOKIO_WORKERS;

#[derive(Clone, Copy, Debug)]
pub struct Tenant {
    pub name: &'static str,
    /// How many requests it keeps under way.
    pub clients: usize,
    pub hold: Duration,
    /// Between a client's requests.
    pub pause: Duration,
    pub weight: u32,
}

impl Tenant {
    pub const fn busy(name: &'static str, clients: usize, hold_millis: u64) -> Self {
        Self {
            name,
            clients,
            hold: Duration::from_millis(hold_millis),
            pause: Duration::ZERO,
            weight: 1,
        }
    }

    const fn quiet(name: &'static str, pause_millis: u64) -> Self {
        Self { pause: Duration::from_millis(pause_millis), ..Self::busy(name, 1, 1) }
    }
}

pub const PERMITS: usize = 8;

pub const NOISY_NEIGHBOUR: [Tenant; 4] = [
    Tenant::busy("flood", 256, 5),
    Tenant::quiet("quiet 1", 7),
    Tenant::quiet("quiet 2", 11),
    Tenant::quiet("quiet 3", 17),
];

/// Something that hands out [`PERMITS`] permits to tenants, who are known by their index.
pub trait Gate: Send + Sync + 'static {
    const LABEL: Label;

    /// It is called inside the runtime.
    fn create(tenants: &[Tenant]) -> Self;

    fn acquire(&self, tenant: usize) -> impl Future<Output = impl Send> + Send;
}

impl Gate for Limiter<usize> {
    const LABEL: Label = Label::fair("fairline Limiter");

    fn create(tenants: &[Tenant]) -> Self {
        let tenants = tenants.to_vec();
        Self::builder(PERMITS).weight_by(move |&index| tenants[index].weight).build()
    }

    async fn acquire(&self, tenant: usize) -> impl Send {
        self.acquire(tenant).await.expect("nothing is refused")
    }
}

impl Gate for fairline::Semaphore {
    const LABEL: Label = Label::fair("fairline Semaphore");

    fn create(_: &[Tenant]) -> Self {
        Self::new(PERMITS)
    }

    async fn acquire(&self, _: usize) -> impl Send {
        self.acquire().await.expect("closed")
    }
}

impl Gate for tokio::sync::Semaphore {
    const LABEL: Label = Label { name: "tokio Semaphore", ..TOKIO };

    fn create(_: &[Tenant]) -> Self {
        Self::new(PERMITS)
    }

    async fn acquire(&self, _: usize) -> impl Send {
        self.acquire().await.expect("closed")
    }
}

pub const FIRQ: Label = Label::fair("firq");

/// firq is a queue, so a task takes a request from it whenever a permit is free. Every request costs
/// the same, since a caller seldom knows how long its own will take.
pub struct Firq(AsyncScheduler<oneshot::Sender<OwnedSemaphorePermit>>);

pub fn firq_task<T>(payload: T) -> Task<T> {
    Task {
        payload,
        enqueue_ts: Instant::now(),
        deadline: None,
        priority: Default::default(),
        cost: 1,
    }
}

impl Gate for Firq {
    const LABEL: Label = FIRQ;

    fn create(tenants: &[Tenant]) -> Self {
        let quanta =
            (0..).zip(tenants).map(|(key, tenant)| (TenantKey::from(key), tenant.weight.into()));
        let config = SchedulerConfig {
            shards: 1,
            max_global: 10_000,
            max_per_tenant: 10_000,
            quantum_by_tenant: quanta.collect(),
            ..SchedulerConfig::default()
        };
        let queue = AsyncScheduler::<oneshot::Sender<_>>::new(Arc::new(Scheduler::new(config)));
        let (requests, permits) =
            (queue.receiver(), Arc::new(tokio::sync::Semaphore::new(PERMITS)));
        tokio::spawn(async move {
            while let Ok(permit) = permits.clone().acquire_owned().await
                && let Some(next) = requests.recv().await
            {
                _ = next.task.payload.send(permit);
            }
        });
        Self(queue)
    }

    async fn acquire(&self, tenant: usize) -> impl Send {
        let (reply, permit) = oneshot::channel();
        self.0.enqueue(TenantKey::from(tenant as u64), firq_task(reply));
        permit.await.expect("firq refused a request")
    }
}

impl Drop for Firq {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// What one tenant got during a run.
#[derive(Clone, Debug, Default)]
pub struct Served {
    /// The waits that ended after the warm-up, in nanoseconds and in order of length. One that
    /// outlasts the run is kept.
    pub waits: Vec<u64>,
    /// The requests that were granted in the measured time, and how long they held their permits.
    pub requests: u64,
    pub held: Duration,
}

impl Served {
    /// The wait that this fraction of the requests stayed within.
    pub fn wait_at(&self, fraction: f64) -> Option<f64> {
        let rank = (fraction * self.waits.len() as f64).ceil() as usize;
        self.waits.get(rank.saturating_sub(1)).map(|&nanos| nanos as f64)
    }
}

/// Each tenant's part of the permit-time.
pub fn time_shares(served: &[Served]) -> Vec<f64> {
    super::stats::shares(&Vec::from_iter(served.iter().map(|tenant| tenant.held.as_nanos() as u64)))
}

/// A gate's label, and [`run`] on it.
pub type Subject = (Label, fn(&[Tenant], Window) -> Vec<Served>);

pub const SUBJECTS: [Subject; 4] = [
    subject::<Limiter<usize>>(),
    subject::<fairline::Semaphore>(),
    subject::<tokio::sync::Semaphore>(),
    subject::<Firq>(),
];

const fn subject<G: Gate>() -> Subject {
    (G::LABEL, run::<G>)
}

fn run<G: Gate>(tenants: &[Tenant], window: Window) -> Vec<Served> {
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime =
        runtime.worker_threads(TOKIO_WORKERS).enable_time().build().expect("tokio could not start");
    runtime.block_on(async {
        let (gate, mut clients) = (Arc::new(G::create(tenants)), JoinSet::new());
        let start = Instant::now() + window.warm_up;
        for (index, &tenant) in tenants.iter().enumerate() {
            for _ in 0..tenant.clients {
                clients.spawn(client(gate.clone(), index, tenant, start, start + window.measure));
            }
        }
        let mut served = vec![Served::default(); tenants.len()];
        for (index, client) in clients.join_all().await {
            served[index].waits.extend(client.waits);
            served[index].requests += client.requests;
            served[index].held += client.held;
        }
        served.iter_mut().for_each(|tenant| tenant.waits.sort_unstable());
        served
    })
}

async fn client(
    gate: Arc<impl Gate>,
    index: usize,
    tenant: Tenant,
    start: Instant,
    end: Instant,
) -> (usize, Served) {
    let mut served = Served::default();
    loop {
        let asked = Instant::now();
        let permit = gate.acquire(index).await;
        let granted = Instant::now();
        if granted >= start && asked < end {
            served.waits.push((granted - asked).as_nanos() as u64);
        }
        if granted >= end {
            return (index, served);
        }
        tokio::time::sleep(tenant.hold).await;
        served.requests += u64::from(granted >= start);
        served.held += Instant::now().min(end).saturating_duration_since(granted.max(start));
        drop(permit);
        if !tenant.pause.is_zero() {
            tokio::time::sleep(tenant.pause).await;
        }
    }
}
