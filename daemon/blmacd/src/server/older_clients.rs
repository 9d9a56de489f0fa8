//! Keeps the clients of earlier releases working, and refuses them results that they would misread.

use axum::body::to_bytes;
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{HeaderMap, header};
use axum::middleware::Next;
use axum::response::Response;
use blmac_api::wire::REVISION_HEADER;
use blmac_api::{Failure, FailureKind, FilterInfo, JobOptions};
use blmac_model::FilterKind;

/// The kinds of filter that revision 3 added, each with the nearest that revision 2 knows.
const NEW_KINDS: [(&str, &str); 2] =
    [(r#""kind": "chain""#, r#""kind": "real""#), (r#""kind": "paths""#, r#""kind": "per_channel""#)];

fn is_revision_2(headers: &HeaderMap) -> bool {
    headers.get(REVISION_HEADER).is_some_and(|revision| revision == "2")
}

/// The first blmac-ctl sends no revision, and is known by its exact form of request.
fn is_first_client(request: &Parts) -> bool {
    let query = request.uri.query().unwrap_or_default();
    request.headers.contains_key(header::TE)
        && !request.headers.contains_key(REVISION_HEADER)
        && !request.headers.contains_key(header::USER_AGENT)
        && query.contains("inline_filter=false&format=s32&channels=")
}

/// An older client works out the results' channels and rate itself, and would write a wrong header.
pub(super) fn check_understands(
    request: &Parts,
    filter: &FilterInfo,
    job: &JobOptions,
) -> Result<(), Failure> {
    let changes_channels = filter.output_channels(job.channels) != job.channels;
    let is_too_old = if is_revision_2(&request.headers) {
        matches!(filter.kind, FilterKind::Chain | FilterKind::Paths)
            || (changes_channels && filter.kind != FilterKind::Matrix)
    } else {
        let interpolates = filter.interpolate.is_some_and(|factor| factor > 1);
        is_first_client(request) && (changes_channels || interpolates || filter.kind == FilterKind::Matrix)
    };
    if is_too_old {
        return Err(FailureKind::Invalid.because(format!(
            "this client is too old for the channels, rate or stages of the filter {:?}; upgrade it",
            filter.name
        )));
    }
    Ok(())
}

/// A client of revision 2 rejects a whole list of filters or jobs for one kind that it does not know.
pub(super) async fn rename_new_kinds(request: Request, next: Next) -> Response {
    let is_old = is_revision_2(request.headers());
    let response = next.run(request).await;
    if !is_old || response.headers().get(header::CONTENT_TYPE).is_none_or(|kind| kind != "application/json") {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let json = String::from_utf8_lossy(&to_bytes(body, usize::MAX).await.unwrap_or_default()).into_owned();
    head.headers.remove(header::CONTENT_LENGTH);
    // Quotes inside a JSON string are escaped, so no name can match.
    Response::from_parts(head, NEW_KINDS.iter().fold(json, |json, (new, old)| json.replace(new, old)).into())
}
