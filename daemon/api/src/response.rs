//! The API's types as HTTP responses, laid out for a terminal.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::failure::{Failure, FailureKind};
use crate::text::printable;

/// Indented JSON, with control characters escaped.
pub fn to_text(value: &impl Serialize) -> String {
    printable(&serde_json::to_string_pretty(value).expect("the API's types serialise")) + "\n"
}

/// A response whose body is `value`.
pub fn json(value: &impl Serialize) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], to_text(value)).into_response()
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let status = match self.kind {
            FailureKind::Invalid => StatusCode::BAD_REQUEST,
            FailureKind::NotFound => StatusCode::NOT_FOUND,
            FailureKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            FailureKind::Cancelled => StatusCode::CONFLICT,
            FailureKind::Busy | FailureKind::NoBoard | FailureKind::Stopping => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            FailureKind::Storage => StatusCode::INSUFFICIENT_STORAGE,
            FailureKind::Unreachable | FailureKind::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let retry = (self.kind == FailureKind::Busy).then_some([(header::RETRY_AFTER, "1")]);
        (status, retry, json(&self)).into_response()
    }
}
