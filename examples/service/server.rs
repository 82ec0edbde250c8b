//! A service that shares one pool of connections fairly between its tenants.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::request::Parts;
use axum::routing::{get, post};
use axum::{Extension, Router};
use fairline::limiter::{HttpLayer, SharedPermit};
use fairline::{Limiter, Semaphore};
use futures::{StreamExt, stream};
use tokio::net::TcpListener;

use crate::metrics::Metrics;

pub const POOL_SIZE: usize = 8;
pub const QUERY_TIME: Duration = Duration::from_millis(5);
const EXPORT_ROWS: usize = 100;
const DRAIN_TIME: Duration = Duration::from_secs(10);

/// Serves until `shutdown`, and then lets the work that has begun end.
pub async fn serve(listener: TcpListener, shutdown: impl Future<Output = ()>) -> io::Result<()> {
    let metrics = Arc::new(Metrics::default());
    let recorder = Arc::clone(&metrics);
    let limiter = Limiter::builder(POOL_SIZE)
        .adaptive(4..=64)
        .reserve(2)
        .max_debt(Duration::from_secs(2))
        .max_waiting(1_000)
        .shed_after(Duration::from_millis(100))
        .observe(move |tenant: &String, event| recorder.record(tenant, event))
        .build();
    let app = routes()
        .route("/health", get(async || "ok"))
        .route("/metrics", get(async move || metrics.to_string()))
        .layer(HttpLayer::new(limiter.clone(), tenant_of));

    let (stop, stopped) = fairline::oneshot::channel::<()>();
    let server = axum::serve(listener, app).with_graceful_shutdown(async { _ = stopped.await });
    let server = tokio::spawn(server.into_future());
    shutdown.await;
    drop(stop);
    limiter.close();
    // The server waits for its connections, and the limiter also for queries whose clients have gone.
    let drain = async { tokio::join!(server, limiter.drained()).0 };
    tokio::time::timeout(DRAIN_TIME, drain).await??
}

/// A real service takes the tenant from credentials that it has checked, since anyone can invent a header.
/// It also keeps its metrics from the public.
fn tenant_of(request: &Parts) -> Option<String> {
    if matches!(request.uri.path(), "/health" | "/metrics") {
        return None;
    }
    let tenant = request.headers.get("x-tenant").and_then(|name| name.to_str().ok());
    Some(tenant.unwrap_or("anonymous").to_owned())
}

pub fn routes() -> Router {
    let pool = Pool(Arc::new(Semaphore::new(POOL_SIZE)));
    Router::new()
        .route("/", get(read))
        .route("/", post(write))
        .route("/export", get(export))
        .with_state(pool)
}

/// A database goes on with a query when the client hangs up, so the query keeps the permit.
async fn read(State(pool): State<Pool>, permit: Option<Extension<SharedPermit>>) {
    let query = tokio::spawn(async move {
        pool.query().await;
        drop(permit);
    });
    query.await.expect("the query panicked");
}

async fn write(pool: State<Pool>, permit: Option<Extension<SharedPermit>>, _row: Bytes) {
    read(pool, permit).await;
}

/// The layer keeps the permit until the last row has been sent.
async fn export(State(pool): State<Pool>) -> Body {
    let row = async |pool: Pool| {
        pool.query().await;
        Ok::<_, Infallible>("row\n")
    };
    Body::from_stream(stream::repeat(pool).take(EXPORT_ROWS).then(row))
}

/// It stands in for a database's connections.
#[derive(Clone)]
struct Pool(Arc<Semaphore>);

impl Pool {
    async fn query(&self) {
        let _connection = self.0.acquire().await;
        tokio::time::sleep(QUERY_TIME).await;
    }
}
