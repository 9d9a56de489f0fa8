//! `POST /v1/jobs`: samples stream in as the request's body while results stream out as the response's.

use axum::body::{Body, BodyDataStream};
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, Version, header};
use axum::response::IntoResponse;
use bytes::Bytes;
use futures_util::stream::{self, Stream, StreamExt};
use http_body_util::StreamBody;
use hyper::body::Frame;

use super::app::{AppState, quantise, query};
use super::reply::{Reply, json_field};
use super::upload::{self, Until};
use blmac_api::stream::{Feed, Job, JobEvent, JobInput, JobOutput};
use blmac_api::wire::{self, Decoder, Format, JobQuery};
use blmac_api::{Failure, FailureKind, JobOptions};

pub(super) async fn run(app: AppState, request: Request) -> Reply {
    let (request, body) = request.into_parts();
    if request.version < Version::HTTP_11 {
        return Err(FailureKind::Invalid.because(
            "a job needs HTTP/1.1, in which a response that is cut off cannot pass for a whole one",
        ));
    }
    let query: JobQuery = query(&request.uri)?;
    let format = query.format.unwrap_or_default();
    let options = options(&query, format)?;

    let mut body = body.into_data_stream();
    let (filter, read_ahead) = match (&query.filter, query.inline_filter) {
        (Some(_), true) => {
            return Err(FailureKind::Invalid.because("give `filter` or `inline_filter`, not both"));
        }
        (name, false) => (app.store.get(name.as_deref())?, Bytes::new()),
        (None, true) => {
            let (line, rest) = app.uploads.read(&mut body, Until::Newline).await?;
            (quantise(&upload::parse(&line, "json", None)?.0)?, rest)
        }
    };
    let Job { id, filter, input, mut output, .. } = app.engine.start_job(filter, options)?;
    tokio::spawn(feed(input, read_ahead, body, query.format));

    // A client that takes trailers learns the outcome from them, so its response can begin at once.
    // For any other, holding the response until there is a result lets an early failure have a status.
    // So does one that awaits `100 Continue`, which hyper sends only before the response.
    let trailers = accepts_trailers(&request.headers);
    let hold = !trailers || request.headers.contains_key(header::EXPECT);
    let first = if hold { Some(output.next().await?) } else { None };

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
    let frames = frames(first, output, format.of_results(options.exact), trailers);
    Ok((headers, Body::new(StreamBody::new(frames))).into_response())
}

fn options(query: &JobQuery, format: Format) -> Result<JobOptions, Failure> {
    let defaults = JobOptions::default();
    let width = format.bytes().map(|bytes| 8 * bytes as u32);
    let sample_bits = query.sample_bits.or(width).unwrap_or(defaults.sample_bits);
    if let Some(width) = width.filter(|&width| sample_bits > width) {
        return Err(FailureKind::Invalid.because(format!(
            "sample_bits is {sample_bits}, but the format holds {width}; give a wider `format`"
        )));
    }
    let channels = query.channels.unwrap_or(defaults.channels);
    let mut options = JobOptions::new(channels, sample_bits, query.exact);
    options.mode = query.mode;
    Ok(options)
}

fn accepts_trailers(headers: &HeaderMap) -> bool {
    // Only the plain form: a form that hyper did not honour would drop a failure's trailer unseen.
    headers.get(header::TE).is_some_and(|value| value == "trailers")
}

async fn feed(mut input: JobInput, read_ahead: Bytes, body: BodyDataStream, format: Option<Format>) {
    let mut body = stream::iter([Ok(read_ahead)]).chain(body);
    let mut decoder = Decoder::new(format.unwrap_or_default());
    let mut at_start = true;
    let last = loop {
        let bytes = tokio::select! {
            () = input.stopped() => return,
            bytes = body.next() => bytes,
        };
        let samples = match bytes {
            Some(Ok(bytes)) if at_start && format.is_none() && is_wav(&bytes) => Err(FailureKind::Invalid
                .because(
                    "the body is a WAV file, and a job takes bare samples; use `blmac-ctl run`, or sox",
                )),
            Some(Ok(bytes)) => {
                at_start &= bytes.is_empty();
                decoder.decode(&bytes)
            }
            Some(Err(_)) => Err(Feed::abandoned()),
            None => break decoder.finish(),
        };
        match samples {
            Ok(samples) if input.send(&samples).await.is_ok() => {}
            Ok(_) => return,
            Err(failure) => break Err(failure),
        }
    };
    // If the job has stopped, its response says why.
    let _ = match last {
        Ok(sample) => input.send(sample.as_slice()).await.and(input.finish().await),
        Err(failure) => input.feed(Feed::Broken(failure)).await,
    };
}

fn is_wav(start: &[u8]) -> bool {
    start.starts_with(b"RIFF") && start.get(8..12) == Some(b"WAVE")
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
