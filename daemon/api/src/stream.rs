//! The two ends of a running job, alike for the in-process engine and for the client.

use tokio::sync::{mpsc, oneshot};

use crate::failure::{Failure, FailureKind};
use crate::filter_info::FilterInfo;
use crate::job::Summary;

/// Samples travel in pieces no longer than this, so that a job's queues stay small.
pub const PIECE_SAMPLES: usize = 4096;

/// An accepted job.
///
/// Feed `input` and read `output` at the same time: a job whose results are not read stops
/// taking samples. Dropping `output`, or `input` before [`JobInput::finish`], cancels the job.
#[derive(Debug)]
#[non_exhaustive]
pub struct Job {
    /// Its number in the list of jobs.
    pub id: u64,
    /// The filter it runs.
    pub filter: FilterInfo,
    /// Where its samples go.
    pub input: JobInput,
    /// Where its results come from.
    pub output: JobOutput,
}

/// Takes a job's samples.
#[derive(Debug, Clone)]
pub struct JobInput(mpsc::Sender<Feed>);

/// Gives a job's checked results in order, and then its outcome.
#[derive(Debug)]
pub struct JobOutput {
    results: mpsc::Receiver<Vec<i64>>,
    outcome: Option<oneshot::Receiver<Result<Summary, Failure>>>,
}

/// What [`JobOutput::next`] gives.
#[derive(Debug, Clone, PartialEq)]
pub enum JobEvent {
    /// Interleaved results. A piece may end between two channels of one instant.
    Results(Vec<i64>),
    /// Every result has been delivered.
    Done(Summary),
}

/// The job takes no more samples; its [`JobOutput`] says why.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the job has stopped")]
pub struct JobStopped;

/// What a [`JobInput`] sends to whatever runs the job.
#[derive(Debug)]
pub enum Feed {
    /// At most [`PIECE_SAMPLES`] interleaved samples.
    Samples(Vec<i32>),
    /// The input is whole.
    End,
}

impl Feed {
    /// The failure of a job whose feed closes with no `End`.
    pub fn abandoned() -> Failure {
        FailureKind::Cancelled.because("the client left before the end of its input")
    }
}

/// The ends held by whatever runs the job.
pub struct JobEnds {
    /// From the job's [`JobInput`].
    pub feed: mpsc::Receiver<Feed>,
    /// To its [`JobOutput`].
    pub results: mpsc::Sender<Vec<i64>>,
    /// Read once `results` has been dropped.
    pub outcome: oneshot::Sender<Result<Summary, Failure>>,
}

impl Job {
    /// A job for the user, and its other ends for whatever runs it.
    pub fn new(id: u64, filter: FilterInfo) -> (Self, JobEnds) {
        let (input, feed) = mpsc::channel(2);
        let (results, results_out) = mpsc::channel(1);
        let (outcome, outcome_out) = oneshot::channel();
        let output = JobOutput { results: results_out, outcome: Some(outcome_out) };
        (Self { id, filter, input: JobInput(input), output }, JobEnds { feed, results, outcome })
    }

    /// Runs the job on samples that are all in memory.
    pub async fn run(self, samples: &[i32]) -> Result<(Vec<i64>, Summary), Failure> {
        let Self { mut input, mut output, .. } = self;
        let send = async move {
            input.send(samples).await?;
            input.finish().await
        };
        let receive = async move {
            let mut results = Vec::new();
            loop {
                match output.next().await? {
                    JobEvent::Results(piece) => results.extend(piece),
                    JobEvent::Done(summary) => return Ok((results, summary)),
                }
            }
        };
        tokio::join!(send, receive).1
    }
}

impl JobInput {
    /// Sends interleaved samples, waiting while the job is full. They may end between two channels.
    pub async fn send(&mut self, samples: &[i32]) -> Result<(), JobStopped> {
        for piece in samples.chunks(PIECE_SAMPLES) {
            self.feed(Feed::Samples(piece.to_vec())).await?;
        }
        Ok(())
    }

    /// Says that the input is whole.
    pub async fn finish(self) -> Result<(), JobStopped> {
        self.feed(Feed::End).await
    }

    /// Waits until the job takes no more samples.
    pub async fn stopped(&self) {
        self.0.closed().await;
    }

    async fn feed(&self, feed: Feed) -> Result<(), JobStopped> {
        self.0.send(feed).await.map_err(|_| JobStopped)
    }
}

impl JobOutput {
    /// Waits for more results, the summary or the cause of failure. It is cancel-safe.
    pub async fn next(&mut self) -> Result<JobEvent, Failure> {
        if let Some(results) = self.results.recv().await {
            return Ok(JobEvent::Results(results));
        }
        let Some(outcome) = &mut self.outcome else {
            return Err(FailureKind::Invalid.because("the job has already ended"));
        };
        let outcome = outcome.await;
        self.outcome = None;
        match outcome {
            Ok(outcome) => outcome.map(JobEvent::Done),
            Err(_) => Err(FailureKind::Internal.because("the job vanished before it finished")),
        }
    }
}
