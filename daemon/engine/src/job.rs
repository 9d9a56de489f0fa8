//! The life of one job: samples in, tasks to the boards, results out in order.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};

use crate::cutter::Cutter;
use crate::outbox::Outbox;
use crate::prospects::{Boards, Prospects};
use crate::roster::Needs;
use crate::shared::Shared;
use crate::task::{JobContext, Report, Task, Window};
use blmac_api::stream::{Feed, JobEnds};
use blmac_api::{Failure, FailureKind, FilterInfo, JobState, Summary};

/// The most new samples, and the most results, in a task. The history that a task repeats is then 0.2%
/// of the wire for 127 taps.
const TASK_SAMPLES: usize = 65_536;
/// Samples in flight are shared out among the running jobs from this many.
const SAMPLES_IN_FLIGHT: usize = 384 * 1024;
/// Two to keep the wire full while a third is delivered and replaced.
const CUTS_PER_BOARD: usize = 3;
/// How long samples wait for their task to fill.
const LINGER: Duration = Duration::from_millis(5);

/// How much a job may have in flight at the moment. Each cut of its input makes a task for each stream.
struct Allowance {
    /// In a full task.
    steps: usize,
    cuts: usize,
}

/// A condition that has held since some instant.
#[derive(Default)]
struct Since(Option<Instant>);

impl Since {
    fn note(&mut self, holds: bool) {
        self.0 = holds.then(|| self.0.unwrap_or_else(Instant::now));
    }

    fn has_lasted(&self, time: Duration) -> bool {
        self.0.is_some_and(|since| since.elapsed() >= time)
    }

    async fn lasts(&self, time: Duration) {
        match self.0.and_then(|since| since.checked_add(time)) {
            Some(deadline) => sleep_until(deadline).await,
            None => std::future::pending().await,
        }
    }
}

pub(crate) struct RunningJob {
    shared: Arc<Shared>,
    context: Arc<JobContext>,
    needs: Needs,
    cutter: Cutter,
    outbox: Outbox,
    summary: Summary,
    /// Results that could be computed, and are waiting for their task to fill.
    lingering: Since,
    without_board: Since,
    unread: Since,
}

impl RunningJob {
    pub fn new(shared: Arc<Shared>, context: JobContext, filter: FilterInfo, needs: Needs) -> Self {
        let rows: Vec<_> = context.filters.iter().map(|filter| filter.rows()).collect();
        Self {
            shared,
            summary: Summary::starting(filter.taps),
            cutter: Cutter::new(filter, &rows, context.options),
            outbox: Outbox::new(context.streams(), rows[0].output_width()),
            context: Arc::new(context),
            needs,
            lingering: Since::default(),
            without_board: Since::default(),
            unread: Since::default(),
        }
    }

    pub async fn run(
        mut self,
        ends: JobEnds,
        reports: mpsc::UnboundedReceiver<Report>,
        stop: oneshot::Receiver<Failure>,
    ) {
        let (shared, id) = (self.shared.clone(), self.context.id);
        shared.queue.open(id);
        let failure = tokio::select! {
            biased;
            Ok(failure) = stop => Some(failure),
            ending = self.stream(ends.feed, &ends.results, reports) => ending.err(),
        };
        shared.queue.close(id);
        shared.roster.update(id, JobState::Running, &self.summary);
        let info = shared.roster.finish(id, failure);
        let Summary { samples_checked: samples, clipped, elapsed_seconds, .. } = info.summary;
        let seconds = format!("{elapsed_seconds:.3}");
        match info.failure.as_ref().map(|failure| failure.message.as_str()) {
            None => tracing::info!(job = id, samples, clipped, %seconds, "job done"),
            Some(cause) if info.state == JobState::Failed => {
                tracing::warn!(job = id, samples, cause, "job failed")
            }
            Some(cause) => tracing::info!(job = id, samples, cause, "job cancelled"),
        }
        let _ = ends.outcome.send(info.failure.map_or(Ok(info.summary), Err));
    }

    async fn stream(
        &mut self,
        mut feed: mpsc::Receiver<Feed>,
        results: &mpsc::Sender<Vec<i64>>,
        mut reports: mpsc::UnboundedReceiver<Report>,
    ) -> Result<(), Failure> {
        let options = self.shared.options;
        let mut prospects = Prospects::start(self.shared.clone(), self.context.clone()).await;
        loop {
            let boards = prospects.boards()?;
            let allowance = self.allowance(boards);
            self.cut_tasks(&allowance, boards);
            if self.cutter.ended() && self.outbox.cuts() == 0 {
                return Ok(());
            }
            self.without_board.note(boards.able == 0 && !boards.planning && self.outbox.awaits_boards());
            self.unread.note(self.outbox.can_deliver());
            let state = if self.without_board.0.is_some() { JobState::Waiting } else { JobState::Running };
            self.shared.roster.update(self.context.id, state, &self.summary);

            let board_wait = options.board_wait.min(boards.longest_wait);
            let wants_samples = !self.cutter.ended() && self.cutter.ready() < allowance.steps;
            let left = || FailureKind::Cancelled.because("the client left before the end of its results");
            tokio::select! {
                biased;
                () = results.closed() => return Err(left()),
                Some(report) = reports.recv() => self.take_report(report)?,
                room = results.reserve(), if self.outbox.can_deliver() => {
                    room.map_err(|_| left())?.send(self.outbox.deliver(&mut self.summary));
                    self.unread.note(false);
                }
                feed = feed.recv(), if wants_samples => self.take_feed(feed)?,
                () = prospects.changed() => {}
                () = self.lingering.lasts(LINGER), if self.has_room_for_part(&allowance, boards) => {}
                () = self.without_board.lasts(board_wait) => {
                    let lead = format!("no board could run the job within {} s", board_wait.as_secs_f64());
                    return Err(prospects.no_board(&lead));
                }
                () = self.unread.lasts(options.client_wait) => {
                    return Err(FailureKind::Cancelled.because(format!(
                        "the client read no results for {} s; it must read them while it sends samples",
                        options.client_wait.as_secs_f64()
                    )));
                }
            }
        }
    }

    /// The k-th oldest job has never had more than a k-th of `SAMPLES_IN_FLIGHT`, so even if every
    /// client stalls the total is only a few times that.
    fn allowance(&self, boards: Boards) -> Allowance {
        let (rows, streams) = (self.context.filters[0].rows(), self.context.streams());
        let share = SAMPLES_IN_FLIGHT / self.shared.roster.active_count().max(1);
        let length = TASK_SAMPLES.min(share / CUTS_PER_BOARD / streams);
        let cut = length * streams + self.needs.samples;
        Allowance {
            steps: (length / rows.stride().max(rows.rows().len())).max(1),
            cuts: (share / cut).min(CUTS_PER_BOARD * boards.able).max(2),
        }
    }

    /// A slow input gets short tasks only when a board could use it soon. Otherwise its
    /// samples gather, so tasks grow as far as the boards fall behind.
    fn has_room_for_part(&self, allowance: &Allowance, boards: Boards) -> bool {
        self.outbox.cuts() < allowance.cuts.min(boards.able + 1)
    }

    fn cut_tasks(&mut self, allowance: &Allowance, boards: Boards) {
        loop {
            let ready = self.cutter.ready();
            self.lingering.note(ready > 0);
            let whole = ready >= allowance.steps || (ready > 0 && self.cutter.ended());
            let overdue = self.lingering.has_lasted(LINGER) && self.has_room_for_part(allowance, boards);
            if !(overdue || (whole && self.outbox.cuts() < allowance.cuts)) {
                return;
            }
            let (results, windows) = self.cutter.cut(ready.min(allowance.steps));
            let position = self.outbox.expect(results);
            let task = |(stream, samples)| Task {
                job: self.context.clone(),
                stream,
                position,
                results,
                window: Window::new(samples),
                failures: 0,
            };
            self.shared.queue.push(self.context.id, windows.into_iter().enumerate().map(task));
            self.lingering.note(false);
        }
    }

    fn take_feed(&mut self, feed: Option<Feed>) -> Result<(), Failure> {
        let (bits, channels) = (self.context.options.sample_bits, u64::from(self.context.options.channels));
        match feed.ok_or_else(Feed::abandoned)? {
            Feed::Samples(samples) => {
                let range = (i32::MIN >> (32 - bits))..=(i32::MAX >> (32 - bits));
                if let Some(at) = samples.iter().position(|sample| !range.contains(sample)) {
                    return Err(FailureKind::Invalid.because(format!(
                        "sample {} is {}, which does not fit {bits} signed bits; give a larger sample width",
                        self.cutter.received() + at as u64 + 1,
                        samples[at]
                    )));
                }
                self.cutter.push(&samples);
                self.shared.metrics.samples_in.inc_by(samples.len() as u64);
                self.summary.samples_in = self.cutter.received();
            }
            Feed::End if !self.cutter.received().is_multiple_of(channels) => {
                return Err(FailureKind::Invalid.because(format!(
                    "{} samples do not divide among {channels} channels; the input is cut short, or has \
                     another number of channels",
                    self.cutter.received()
                )));
            }
            Feed::End => self.cutter.finish(),
        }
        Ok(())
    }

    fn take_report(&mut self, report: Report) -> Result<(), Failure> {
        match report {
            Report::Checked(checked) => {
                self.summary.passes = self.summary.passes.max(checked.plan.passes().len());
                self.summary.cycles_per_sample =
                    self.summary.cycles_per_sample.max(checked.plan.cycles_per_result());
                self.outbox.fill(checked);
            }
            Report::Mismatch => self.summary.mismatches += 1,
            Report::Failed(failure) => return Err(failure),
        }
        Ok(())
    }
}
