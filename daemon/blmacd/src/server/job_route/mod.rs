//! `POST /v1/jobs`: samples stream in as the request's body while results stream out as the response's.

mod bare_samples;
mod intake;

use axum::Extension;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, Version, header};
use axum::response::IntoResponse;
use bytes::Bytes;
use futures_util::stream::{self, Stream};
use http_body_util::StreamBody;
use hyper::body::Frame;
use tokio::sync::oneshot;

use super::app::{AppState, query};
use super::older_clients;
use super::peer::Peer;
use super::reply::{Reply, json_field};
use super::upload::{FilterQuery, Until};
use blmac_api::stream::{Job, JobEvent, JobOutput};
use blmac_api::wire::{self, Format, JobQuery};
use blmac_api::{Failure, FailureKind, FilterInfo, JobOptions};
use intake::Intake;

pub(super) async fn run(State(app): AppState, Extension(peer): Extension<Peer>, request: Request) -> Reply {
    let (request, body) = request.into_parts();
    if request.version < Version::HTTP_11 {
        return Err(FailureKind::Invalid.because(
            "a job needs HTTP/1.1, in which a response that is cut off cannot pass for a whole one",
        ));
    }
    let query: JobQuery = query(&request.uri)?;
    let format = query.format.unwrap_or_default();
    bare_samples::check_headers(&request.headers)?;

    let mut body = body.into_data_stream();
    let (filter, read_ahead) = match (&query.filter, query.inline_filter) {
        (Some(_), true) => {
            return Err(FailureKind::Invalid.because("give `filter` or `inline_filter`, not both"));
        }
        (name, false) => (app.store.get(name.as_deref())?, Bytes::new()),
        (None, true) => {
            let read = app.uploads.read(&mut body, Until::Newline).await;
            let (line, rest) = read.inspect_err(|failure| app.count(failure))?;
            (line.into_filter(FilterQuery::default(), None).await?.0, rest)
        }
    };
    let info = FilterInfo::of(&filter);
    let options = options(&query, format, &info)?;
    older_clients::check_understands(&request, &info, &options)?;
    let Job { id, filter, input, mut output, .. } = app.engine.start_job(filter, options)?;
    app.job_ids.record(id).await;
    let trailers = accepts_trailers(&request.headers);
    let (intake, has_all) = Intake::new(app, peer.clone(), trailers, read_ahead, body);
    let intake = tokio::spawn(intake.run(id, input, query));

    // A client that takes trailers learns the outcome from them, so its response can begin at once.
    // For any other, holding the response back lets an early failure have a status. It is held for
    // one that awaits `100 Continue` too, which hyper sends only before the response.
    let first = if !trailers || request.headers.contains_key(header::EXPECT) {
        Some(hold_response(&mut output, &peer, has_all).await.inspect_err(|_| intake.abort())?)
    } else {
        None
    };

    let mut headers = HeaderMap::new();
    let content_type = if format == Format::Text { "text/plain" } else { "application/octet-stream" };
    let mut set =
        |name: HeaderName, value: String| headers.insert(name, value.try_into().expect("it is ASCII"));
    set(header::CONTENT_TYPE, content_type.into());
    set(header::LOCATION, format!("/v1/jobs/{id}"));
    if trailers {
        set(header::TRAILER, format!("{}, {}", wire::SUMMARY_TRAILER, wire::FAILURE_TRAILER));
    }
    headers.insert(wire::JOB_HEADER, id.into());
    headers.insert(wire::FILTER_HEADER, json_field(&filter));
    let format = format.of_results(&options);
    headers
        .insert(wire::FORMAT_HEADER, format!("{format:?}").to_lowercase().try_into().expect("it is ASCII"));
    let frames = frames(first, output, format, trailers);
    Ok((headers, Body::new(StreamBody::new(frames))).into_response())
}

fn options(query: &JobQuery, format: Format, filter: &FilterInfo) -> Result<JobOptions, Failure> {
    let defaults = JobOptions::default();
    let width = format.bytes().map(|bytes| 8 * bytes as u32);
    let sample_bits = query.sample_bits.or(width).unwrap_or(defaults.sample_bits);
    if let Some(width) = width.filter(|&width| sample_bits > width) {
        return Err(FailureKind::Invalid.because(format!(
            "sample_bits is {sample_bits}, but the format holds {width}; give a wider `format`"
        )));
    }
    let channels = query.channels.unwrap_or(filter.fewest_channels());
    let mut options = JobOptions::new(channels, sample_bits, query.exact).with_mode(query.mode);
    options.fine = query.fine;
    Ok(options.with_result_bits(query.result_bits))
}

fn accepts_trailers(headers: &HeaderMap) -> bool {
    // Only the plain form: a form that hyper did not honour would drop a failure's trailer unseen.
    headers.get(header::TE).is_some_and(|value| value == "trailers")
}

/// Waits for the first results, and then until the client reads or has sent all of its body.
async fn hold_response(
    output: &mut JobOutput,
    peer: &Peer,
    has_all: oneshot::Receiver<()>,
) -> Result<JobEvent, Failure> {
    let first = output.next().await?;
    tokio::select! {
        biased;
        // A job that stops with its body unfinished has failed, and the cause follows its last results.
        sent = has_all => if sent.is_err() {
            loop {
                output.next().await?;
            }
        },
        () = peer.starts_reading() => {}
    }
    Ok(first)
}

/// An error makes hyper drop the connection with no last chunk, which every HTTP client reports.
fn frames(
    first: Option<JobEvent>,
    output: JobOutput,
    format: Format,
    trailers: bool,
) -> impl Stream<Item = Result<Frame<Bytes>, Failure>> {
    let trailer =
        |name, value| Frame::trailers(HeaderMap::from_iter([(HeaderName::from_static(name), value)]));
    stream::unfold(Some((first, output)), move |state| async move {
        let (first, mut output) = state?;
        let event = match first {
            Some(event) => Ok(event),
            None => output.next().await,
        };
        let last = match event {
            Ok(JobEvent::Results(results)) => {
                return Some((Ok(Frame::data(format.encode(&results).into())), Some((None, output))));
            }
            Ok(JobEvent::Done(_)) if !trailers => return None,
            Ok(JobEvent::Done(summary)) => Ok(trailer(wire::SUMMARY_TRAILER, json_field(&summary))),
            Err(failure) if trailers => Ok(trailer(wire::FAILURE_TRAILER, json_field(&failure))),
            Err(failure) => Err(failure),
        };
        Some((last, None))
    })
}
