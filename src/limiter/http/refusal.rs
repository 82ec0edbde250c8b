//! What a request that gets no permit is told.

use alloc::string::{String, ToString};

use http::header::{CONTENT_TYPE, RETRY_AFTER};
use http::request::Parts;
use http::{HeaderValue, Response, StatusCode};

use crate::limiter::Refused;

const GRPC_RESOURCE_EXHAUSTED: u16 = 8;
const GRPC_UNAVAILABLE: u16 = 14;

pub(super) fn respond(why: Refused, request: &Parts) -> Response<String> {
    let is_closed = why == Refused::Closed;
    if let Some(content_type) = request.headers.get(CONTENT_TYPE).filter(|it| is_grpc(it)) {
        // gRPC reports an error as a success with no body, and its own status among the headers.
        let mut response = Response::new(String::new());
        let (headers, status) = (
            response.headers_mut(),
            if is_closed { GRPC_UNAVAILABLE } else { GRPC_RESOURCE_EXHAUSTED },
        );
        headers.insert(CONTENT_TYPE, content_type.clone());
        headers.insert("grpc-status", status.into());
        headers.insert("grpc-message", HeaderValue::from_static(why.as_str()));
        return response;
    }
    if is_closed {
        return text(StatusCode::SERVICE_UNAVAILABLE, why.as_str());
    }
    let mut response = text(StatusCode::TOO_MANY_REQUESTS, why.as_str());
    response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
    response
}

pub(super) fn cut_off() -> Response<String> {
    text(StatusCode::BAD_REQUEST, "the connection ended inside the request's body")
}

fn is_grpc(content_type: &HeaderValue) -> bool {
    content_type.as_bytes().starts_with(b"application/grpc")
}

fn text(status: StatusCode, message: &str) -> Response<String> {
    let mut response = Response::new(message.to_string());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    response
}
