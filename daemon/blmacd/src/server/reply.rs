//! JSON responses, laid out for a terminal.

use std::fmt::Write;

use axum::http::HeaderValue;
use axum::response::Response;
use serde::Serialize;

use blmac_api::Failure;
pub(super) use blmac_api::response::{json, to_text};

pub(super) type Reply = Result<Response, Failure>;

/// JSON for a header or trailer, which should hold only printable ASCII.
pub(super) fn json_field(value: &impl Serialize) -> HeaderValue {
    let mut field = String::new();
    for unit in serde_json::to_string(value).expect("the API's types serialise").encode_utf16() {
        match u8::try_from(unit) {
            Ok(printable @ b' '..=b'~') => field.push(printable.into()),
            _ => write!(field, "\\u{unit:04x}").expect("a string takes any text"),
        }
    }
    field.try_into().expect("it is printable ASCII")
}
