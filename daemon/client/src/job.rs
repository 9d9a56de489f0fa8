//! A job over the socket: samples in the request body, results in the response, the outcome in a trailer.

use std::convert::Infallible;

use bytes::Bytes;
use futures_util::stream::{self, StreamExt};
use http_body_util::{BodyExt, StreamBody};
use hyper::body::{Frame, Incoming};
use hyper::{HeaderMap, Request};
use serde::de::DeserializeOwned;
use tokio::sync::mpsc;

use crate::connection::Client;
use blmac_api::stream::{Feed, Job, JobEnds};
use blmac_api::wire::{self, Decoder, Format, JobQuery};
use blmac_api::{Failure, FailureKind, FilterChoice, JobOptions, Summary};

impl Client {
    /// Starts a job. It returns once the daemon has accepted it, before any sample is sent.
    pub async fn start_job(&self, filter: FilterChoice, options: JobOptions) -> Result<Job, Failure> {
        if options.result_bits.is_some() || options.fine || options.sample_bits == 1 {
            self.require_revision(3, "1-bit samples, or results of another width than the samples").await?;
        }
        let mut query = JobQuery {
            format: Some(Format::S32),
            channels: Some(options.channels),
            sample_bits: Some(options.sample_bits),
            exact: options.exact,
            mode: options.mode,
            result_bits: options.result_bits,
            fine: options.fine,
            ..JobQuery::default()
        };
        let mut first_line = None;
        match filter {
            FilterChoice::Default => {}
            FilterChoice::Named(name) => query.filter = Some(name),
            FilterChoice::Inline(filter) => {
                query.inline_filter = true;
                first_line = Some(Bytes::from(self.filter_line(&filter).await?));
            }
        }
        let query = serde_urlencoded::to_string(query).expect("the query is flat");

        let (upload, mut uploaded) = mpsc::channel(1);
        let body = stream::iter(first_line).chain(stream::poll_fn(move |cx| uploaded.poll_recv(cx)));
        let body = StreamBody::new(body.map(|bytes| Ok::<_, Infallible>(Frame::data(bytes))));
        let request = Request::post(format!("/v1/jobs?{query}")).header("te", "trailers");
        let (response, connection) = self.while_alive(self.send(request, body)).await??;

        let id = json_field(response.headers(), wire::JOB_HEADER).ok_or_else(|| self.not_blmacd())?;
        let filter = json_field(response.headers(), wire::FILTER_HEADER).ok_or_else(|| self.not_blmacd())?;
        let (job, JobEnds { feed, results, outcome }) = Job::new(id, filter);
        let client = self.clone();
        tokio::spawn(async move {
            let format = Format::S32.of_results(&options);
            // The body ends when `upload` is dropped. That must follow the hang-up, or the daemon
            // would take an abandoned input for a whole one.
            let (mut upload, mut connection) = (Some(upload), connection);
            let ending = tokio::select! {
                ending = client.receive_results(response.into_body(), format, &results) => ending,
                failure = send_samples(feed, &mut upload) => Err(failure),
                () = results.closed() => Err(FailureKind::Cancelled.because("the results were not read")),
            };
            connection.shutdown().await;
            let _ = outcome.send(ending);
        });
        Ok(job)
    }

    async fn receive_results(
        &self,
        mut body: Incoming,
        format: Format,
        results: &mpsc::Sender<Vec<i64>>,
    ) -> Result<Summary, Failure> {
        let mut decoder = Decoder::new(format);
        let mut received = 0;
        let trailers = loop {
            let frame =
                self.while_alive(body.frame()).await?.and_then(Result::ok).ok_or_else(|| self.lost())?;
            match frame.into_data() {
                Ok(bytes) => {
                    let piece = decoder.decode(&bytes)?;
                    received += piece.len() as u64;
                    // A reader that has gone is noticed by the caller.
                    let _ = results.send(piece).await;
                }
                Err(frame) => break frame.into_trailers().unwrap_or_default(),
            }
        };
        match json_field::<Summary>(&trailers, wire::SUMMARY_TRAILER) {
            Some(summary) if summary.samples_checked == received => Ok(summary),
            _ => Err(json_field(&trailers, wire::FAILURE_TRAILER).unwrap_or_else(|| self.not_blmacd())),
        }
    }
}

/// Returns only if the input is abandoned.
async fn send_samples(mut feed: mpsc::Receiver<Feed>, upload: &mut Option<mpsc::Sender<Bytes>>) -> Failure {
    while let Some(sender) = upload {
        match feed.recv().await {
            Some(Feed::Samples(samples)) => {
                if sender.send(Format::S32.encode(&samples).into()).await.is_err() {
                    break;
                }
            }
            Some(Feed::End) => *upload = None,
            None => return Feed::abandoned(),
        }
    }
    drop(feed);
    std::future::pending().await
}

fn json_field<T: DeserializeOwned>(fields: &HeaderMap, name: &str) -> Option<T> {
    serde_json::from_slice(fields.get(name)?.as_bytes()).ok()
}
