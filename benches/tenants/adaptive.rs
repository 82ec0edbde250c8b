//! Adaptive limits in front of a pool whose size they are not told, on tokio's paused clock.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fairline::Limiter;
use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep};
use tower::{ServiceExt, service_fn};
use tower_acc::{Aimd, Algorithm, ConcurrencyLimit, Gradient2, Vegas};

const MAX_LIMIT: usize = 1_000;
const CLIENTS: usize = 400;
const QUIET: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    start: usize,
    pool: usize,
    /// Each tenant's hold, in milliseconds.
    holds: [u64; 3],
    /// From 20 seconds on, work takes this many times as long.
    slowdown: u32,
    /// The seconds that are measured.
    span: [u64; 2],
}

const HIGH: Case = Case {
    name: "10 times too high",
    start: 160,
    pool: 16,
    holds: [20; 3],
    slowdown: 1,
    span: [60, 80],
};
const LOW: Case = Case { name: "10 times too low", start: 3, pool: 32, ..HIGH };
const CASES: [Case; 6] = [
    HIGH,
    LOW,
    Case { name: "Too low, first 10 s", span: [0, 10], ..LOW },
    Case { name: "Too high, first 10 s", span: [0, 10], ..HIGH },
    Case { name: "Too high, holds of 2 to 200 ms", holds: [2, 20, 200], ..HIGH },
    Case { name: "5 times slower from 20 s", start: 16, slowdown: 5, ..HIGH },
];

#[derive(Default)]
struct Tally {
    busy: Duration,
    /// The time that requests spent behind the limit, waiting for the pool or using it.
    inside: Duration,
    quiet: Vec<Duration>,
}

/// Runs a tenant's request of some length.
type Call = Arc<dyn Fn(usize, Duration) -> BoxFuture<'static, ()> + Send + Sync>;
type Subject = (&'static str, fn(usize, Call) -> Call);

const SUBJECTS: [Subject; 4] = [
    ("fairline", fairline),
    ("tower-acc Vegas", |start, pool| {
        tower_acc(Vegas::builder().initial_limit(start).max_limit(MAX_LIMIT).build(), pool)
    }),
    ("tower-acc Gradient2", |start, pool| {
        tower_acc(
            Gradient2::builder().min_limit(1).initial_limit(start).max_limit(MAX_LIMIT).build(),
            pool,
        )
    }),
    ("tower-acc AIMD", |start, pool| {
        tower_acc(
            Aimd::builder().min_limit(1).initial_limit(start).max_limit(MAX_LIMIT).build(),
            pool,
        )
    }),
];

fn fairline(start: usize, pool: Call) -> Call {
    let limiter = Limiter::builder(start).adaptive(1..=MAX_LIMIT).build();
    Arc::new(move |tenant, hold| {
        let (acquire, work) = (limiter.acquire(tenant), pool(tenant, hold));
        Box::pin(async move {
            let _permit = acquire.await.expect("nothing is refused");
            work.await;
        })
    })
}

fn tower_acc(algorithm: impl Algorithm + Send + 'static, pool: Call) -> Call {
    let pool = service_fn(move |(tenant, hold)| pool(tenant, hold).map(Ok::<_, Infallible>));
    let service = Mutex::new(ConcurrencyLimit::new(pool, algorithm));
    Arc::new(move |tenant, hold| {
        service.lock().unwrap().clone().oneshot((tenant, hold)).map(drop).boxed()
    })
}

async fn run(case: Case, limit: fn(usize, Call) -> Call) -> Tally {
    let (start, tally) = (Instant::now(), Arc::new(Mutex::new(Tally::default())));
    let [from, to] = case.span.map(|seconds| start + Duration::from_secs(seconds));
    let since =
        move |then: Instant| Instant::now().min(to).saturating_duration_since(then.max(from));
    let (pool, theirs) = (Arc::new(Semaphore::new(case.pool)), Arc::clone(&tally));
    let work = move |_, hold: Duration| {
        let (pool, tally) = (Arc::clone(&pool), Arc::clone(&theirs));
        let work = async move {
            let (entered, _place, began) = (Instant::now(), pool.acquire().await, Instant::now());
            sleep(hold * if start.elapsed().as_secs() < 20 { 1 } else { case.slowdown }).await;
            let mut tally = tally.lock().unwrap();
            tally.busy += since(began);
            tally.inside += since(entered);
        };
        work.boxed()
    };
    let (call, mut clients) = (limit(case.start, Arc::new(work)), tokio::task::JoinSet::new());
    for client in 0..CLIENTS {
        let (call, mut random) = (Arc::clone(&call), fastrand::Rng::with_seed(client as u64));
        let (tenant, hold) = (client % 3, case.holds[client % 3]);
        clients.spawn(async move {
            while Instant::now() < to {
                call(tenant, Duration::from_millis(random.u64(hold / 2..=hold + hold / 2))).await;
            }
        });
    }
    while Instant::now() < to {
        let asked = Instant::now();
        call(QUIET, Duration::from_millis(2)).await;
        tally.lock().unwrap().quiet.extend((Instant::now() >= from).then(|| asked.elapsed()));
        sleep(Duration::from_millis(100)).await;
    }
    clients.join_all().await;
    std::mem::take(&mut tally.lock().unwrap())
}

pub fn compare() {
    println!(
        "| Start | Subject | Pool busy, % | Admitted, times the pool | Quiet tenant's median, ms |"
    );
    println!("|---|---|--:|--:|--:|");
    for case in CASES {
        for (name, limit) in SUBJECTS {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_time()
                .start_paused(true)
                .build();
            let mut tally = runtime.expect("tokio could not start").block_on(run(case, limit));
            let whole = ((case.span[1] - case.span[0]) * case.pool as u64) as f64;
            let [busy, inside] = [tally.busy, tally.inside].map(|time| time.as_secs_f64() / whole);
            tally.quiet.sort();
            let quiet = tally.quiet[tally.quiet.len() / 2].as_millis();
            println!("| {} | {name} | {:.0} | {inside:.1} | {quiet} |", case.name, 100.0 * busy);
        }
    }
    println!();
}
