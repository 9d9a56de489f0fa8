//! The life of one job: samples in, stretches to the boards, results out in order.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};

use crate::cutter::Cutter;
use crate::outbox::Outbox;
use crate::pool::Availability;
use crate::roster::history_samples;
use crate::shared::Shared;
use crate::task::{Report, Task, Work};
use blmac_api::stream::{Feed, JobEnds};
use blmac_api::{Failure, FailureKind, JobState, Summary};

/// New samples on each channel of a full stretch, and so the most in a block. The history that a
/// block repeats is then 0.2% of the wire for 127 taps.
const STRETCH_SAMPLES: usize = 65_536;
/// Samples in flight are shared out among the running jobs from this many.
const SAMPLES_IN_FLIGHT: usize = 384 * 1024;
/// Two to keep the wire full while a third is delivered and replaced.
const STRETCHES_PER_BOARD: usize = 3;
/// How long samples wait for their block to fill.
const LINGER: Duration = Duration::from_millis(5);
/// The wait for a board when every port is there and none has ever answered: time enough for
/// another attempt or two.
const HOPELESS_WAIT: Duration = Duration::from_secs(5);

/// How much a job may have in flight at the moment.
struct Allowance {
    /// Results on each channel in a full stretch.
    outputs: usize,
    stretches: usize,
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
    work: Arc<Work>,
    cutter: Cutter,
    outbox: Outbox,
    summary: Summary,
    /// Results that could be computed, and are waiting for their stretch to fill.
    lingering: Since,
    without_board: Since,
    unread: Since,
}

impl RunningJob {
    pub fn new(shared: Arc<Shared>, work: Work) -> Self {
        let (taps, channels) = (work.filter.taps(), work.options.channels as usize);
        Self {
            shared,
            cutter: Cutter::new(channels, taps, work.filter.decimate(), work.options.mode),
            outbox: Outbox::new(channels),
            summary: Summary::starting(taps),
            work: Arc::new(work),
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
        let (shared, id) = (self.shared.clone(), self.work.job);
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
        let mut availability = self.shared.pool.watch();
        loop {
            let boards = *availability.borrow_and_update();
            let allowance = self.allowance(boards);
            self.cut_stretches(&allowance, boards);
            if self.cutter.ended() && self.outbox.stretches() == 0 {
                return Ok(());
            }
            self.without_board.note(boards.up == 0 && self.outbox.awaits_boards());
            self.unread.note(self.outbox.can_deliver());
            let state = if self.without_board.0.is_some() { JobState::Waiting } else { JobState::Running };
            self.shared.roster.update(self.work.job, state, &self.summary);

            let board_wait =
                if boards.hopeless { options.board_wait.min(HOPELESS_WAIT) } else { options.board_wait };
            let wants_samples = !self.cutter.ended() && self.cutter.ready() < allowance.outputs;
            let left = || FailureKind::Cancelled.because("the client left before the end of its results");
            tokio::select! {
                biased;
                () = results.closed() => return Err(left()),
                Some(report) = reports.recv() => self.take_report(report)?,
                room = results.reserve(), if self.outbox.can_deliver() => {
                    room.map_err(|_| left())?.send(self.outbox.deliver(&self.shared.pool, &mut self.summary));
                    self.unread.note(false);
                }
                feed = feed.recv(), if wants_samples => self.take_feed(feed)?,
                _ = availability.changed() => {}
                () = self.lingering.lasts(LINGER), if self.has_room_for_part(&allowance, boards) => {}
                () = self.without_board.lasts(board_wait) => {
                    let lead = format!("no board could run the job within {} s", board_wait.as_secs_f64());
                    return Err(self.shared.pool.no_board(&lead));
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
    fn allowance(&self, boards: Availability) -> Allowance {
        let (filter, channels) = (&self.work.filter, self.work.options.channels as usize);
        let share = SAMPLES_IN_FLIGHT / self.shared.roster.active_count().max(1);
        let length = STRETCH_SAMPLES.min(share / STRETCHES_PER_BOARD / channels);
        let stretch = length * channels + history_samples(filter.taps(), &self.work.options);
        Allowance {
            outputs: (length / filter.decimate() as usize).max(1),
            stretches: (share / stretch).min(STRETCHES_PER_BOARD * boards.up).max(2),
        }
    }

    /// A slow input gets a short stretch only when a board could use it soon. Otherwise its
    /// samples gather, so blocks grow as far as the boards fall behind.
    fn has_room_for_part(&self, allowance: &Allowance, boards: Availability) -> bool {
        self.outbox.stretches() < allowance.stretches.min(boards.up + 1)
    }

    fn cut_stretches(&mut self, allowance: &Allowance, boards: Availability) {
        loop {
            let ready = self.cutter.ready();
            self.lingering.note(ready > 0);
            let whole = ready >= allowance.outputs || (ready > 0 && self.cutter.ended());
            let overdue = self.lingering.has_lasted(LINGER) && self.has_room_for_part(allowance, boards);
            if !(overdue || (whole && self.outbox.stretches() < allowance.stretches)) {
                return;
            }
            let outputs = ready.min(allowance.outputs);
            let (stretch, origin) = (Arc::new(self.cutter.cut(outputs)), self.outbox.expect(outputs));
            let task = |channel| Task {
                work: self.work.clone(),
                stretch: stretch.clone(),
                origin,
                channel,
                outputs: 0..outputs,
                failures: 0,
            };
            self.shared.queue.push(self.work.job, (0..self.work.options.channels as usize).map(task));
            self.lingering.note(false);
        }
    }

    fn take_feed(&mut self, feed: Option<Feed>) -> Result<(), Failure> {
        let (bits, channels) = (self.work.options.sample_bits, u64::from(self.work.options.channels));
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
            Feed::Broken(failure) => return Err(failure),
        }
        Ok(())
    }

    fn take_report(&mut self, report: Report) -> Result<(), Failure> {
        match report {
            Report::Checked(checked) => {
                let passes = checked.plan.passes();
                let cycles = passes.iter().map(|pass| pass.image().cycles_per_sample()).sum();
                self.summary.passes = self.summary.passes.max(passes.len());
                self.summary.cycles_per_sample = self.summary.cycles_per_sample.max(cycles);
                self.outbox.fill(checked);
            }
            Report::Mismatch => self.summary.mismatches += 1,
            Report::Failed(failure) => return Err(failure),
        }
        Ok(())
    }
}
