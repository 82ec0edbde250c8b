//! One route, and two ways to limit how many requests it handles at once.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use fairline::limiter::{LimitLayer, Refused};
use fairline::{Limiter, Semaphore};

pub const PERMITS: usize = 8;
pub const WORK: Duration = Duration::from_millis(5);

fn routes() -> Router {
    // The sleep stands in for a query to a database that has `PERMITS` connections.
    Router::new().route("/", get(async || tokio::time::sleep(WORK).await))
}

/// A real service takes the key from the caller's credentials, since anyone can invent a header.
fn tenant_of(request: &Request) -> Option<HeaderValue> {
    request.headers().get("x-tenant").cloned()
}

fn refusal(why: Refused) -> Response {
    let status = match why {
        Refused::Closed => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::TOO_MANY_REQUESTS,
    };
    status.into_response()
}

/// Each tenant has a line of its own.
pub fn with_limiter(shed_after: Option<Duration>) -> Router {
    let mut limiter = Limiter::builder(PERMITS).max_waiting(1_000);
    if let Some(target) = shed_after {
        limiter = limiter.shed_after(target);
    }
    routes().layer(LimitLayer::new(limiter.build(), tenant_of).refuse_with(refusal))
}

/// Everyone stands in one line.
pub fn with_semaphore() -> Router {
    let permits = Arc::new(Semaphore::new(PERMITS));
    routes().layer(middleware::from_fn(move |request: Request, next: Next| {
        let permit = permits.clone().acquire_owned();
        async move {
            let _permit = permit.await;
            next.run(request).await
        }
    }))
}
