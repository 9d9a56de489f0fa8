//! The life of one job: samples in, tasks to the boards, results out in order.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::Instant;

use crate::cutter::Geometry;
use crate::flow::{Cut, Flow};
use crate::layout::Layout;
use crate::prospects::{Boards, Prospects};
use crate::roster::Needs;
use crate::shared::Shared;
use crate::since::{Since, until};
use crate::task::{JobContext, Report, Task, Window};
use blmac_api::stream::{Feed, JobEnds};
use blmac_api::{BoardState, Failure, FailureKind, FilterInfo, JobState, Summary};

/// The most new samples, and the most results, in a task. The history that a task repeats is then 0.2%
/// of the wire for 127 taps.
const TASK_SAMPLES: usize = 65_536;
/// Samples in flight are shared out among the running jobs from this many.
const SAMPLES_IN_FLIGHT: usize = 384 * 1024;
/// Two to keep the wire full while a third is delivered and replaced.
const CUTS_PER_BOARD: usize = 3;
/// How long samples wait for their task to fill.
const LINGER: Duration = Duration::from_millis(5);
/// The same in a later stage, while the one before is at work on more of them.
const LINGER_FOR_MORE: Duration = Duration::from_millis(250);

/// How much a stage may have in flight at the moment. Each cut of its input makes a task for each stream.
struct Allowance {
    /// In a full task.
    steps: usize,
    cuts: usize,
}

pub(crate) struct RunningJob {
    shared: Arc<Shared>,
    context: Arc<JobContext>,
    filter: FilterInfo,
    flow: Flow,
    summary: Summary,
    /// For each stage, results that could be computed and are waiting for their task to fill.
    lingering: Vec<Since>,
    without_board: Since,
    unread: Since,
}

impl RunningJob {
    pub fn new(shared: Arc<Shared>, context: Arc<JobContext>, filter: FilterInfo) -> Self {
        let flow = Flow::new(filter.clone(), context.options.mode, context.layout.stages.clone());
        Self {
            shared,
            summary: Summary::starting(filter.taps),
            filter,
            context,
            lingering: flow.stages.iter().map(|_| Since::default()).collect(),
            flow,
            without_board: Since::default(),
            unread: Since::default(),
        }
    }

    /// A chain that is laid out whole has a `fallback`, for a pool that turns out to have faster standard boards.
    pub async fn run(
        mut self,
        fallback: Option<Layout>,
        ends: JobEnds,
        reports: mpsc::UnboundedReceiver<Report>,
        stop: oneshot::Receiver<Failure>,
    ) {
        let (shared, id) = (self.shared.clone(), self.context.id);
        shared.queue.open(id);
        let mut failure = tokio::select! {
            biased;
            Ok(failure) = stop => Some(failure),
            ending = self.stream(fallback, ends.feed, &ends.results, reports) => ending.err(),
        };
        shared.queue.close(id);
        if let (Some(failure @ Failure { kind: FailureKind::NoBoard, .. }), Some(evidence)) =
            (&mut failure, &self.summary.first_mismatch)
        {
            failure.message += &format!("\nThe first mismatch was {evidence}");
        }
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
        mut fallback: Option<Layout>,
        mut feed: mpsc::Receiver<Feed>,
        results: &mpsc::Sender<Vec<i64>>,
        mut reports: mpsc::UnboundedReceiver<Report>,
    ) -> Result<(), Failure> {
        let options = self.shared.options;
        let mut prospects = Prospects::start(self.shared.clone(), self.context.clone()).await;
        loop {
            let pool = &self.shared.pool;
            let all_were_tried = !pool.any_is(BoardState::Connecting);
            if let Some(by_stage) = fallback.take_if(|_| all_were_tried && pool.has_standard_board()) {
                prospects = self.choose_layout(prospects, by_stage).await;
            }
            let boards = match prospects.boards() {
                Err(_) if fallback.is_some() && self.shared.pool.has_standard_board() => continue,
                boards => boards?,
            };
            // No sample is taken until the layout is settled.
            fallback.take_if(|_| all_were_tried && boards.able > 0);
            let allowances: Vec<_> =
                self.flow.stages.iter().map(|stage| self.allowance(&stage.geometry, boards)).collect();
            let next_cut = self.advance(&allowances, boards);
            if self.flow.is_done() {
                return Ok(());
            }
            let awaits_boards = self.flow.stages.iter().any(|stage| stage.outbox.awaits_boards());
            let can_deliver = self.flow.last().outbox.can_deliver();
            self.without_board
                .note(boards.able == 0 && !boards.planning && (awaits_boards || fallback.is_some()));
            self.unread.note(can_deliver);
            let state = if self.without_board.holds() { JobState::Waiting } else { JobState::Running };
            self.shared.roster.update(self.context.id, state, &self.summary);

            if boards.only_faulty_cores && awaits_boards && self.summary.mismatches > 0 {
                return Err(prospects.no_board("no board gives right results"));
            }
            let board_wait = options.board_wait.min(boards.longest_wait);
            let input = &self.flow.first().cutter;
            let wants_samples = fallback.is_none() && !input.ended() && input.ready() < allowances[0].steps;
            let left = || FailureKind::Cancelled.because("the client left before the end of its results");
            tokio::select! {
                biased;
                () = results.closed() => return Err(left()),
                Some(report) = reports.recv() => self.take_report(report)?,
                room = results.reserve(), if can_deliver => {
                    room.map_err(|_| left())?.send(self.flow.deliver(&mut self.summary));
                    self.unread.note(false);
                }
                feed = feed.recv(), if wants_samples => self.take_feed(feed)?,
                () = prospects.changed() => {}
                () = until(next_cut) => {}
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

    /// Keeps a chain whole if the cores run it faster than the standard boards would run it by stages.
    async fn choose_layout(&mut self, mut whole: Prospects, by_stage: Layout) -> Prospects {
        let context =
            Arc::new(JobContext { layout: by_stage, reports: self.context.reports.clone(), ..*self.context });
        let mut by_stage = Prospects::start(self.shared.clone(), context.clone()).await;
        if whole.seconds_per_instant().await < by_stage.seconds_per_instant().await {
            return whole;
        }
        *self = Self::new(self.shared.clone(), context, self.filter.clone());
        by_stage
    }

    /// The k-th oldest job has never had more than a k-th of `SAMPLES_IN_FLIGHT`, so even if every
    /// client stalls the total is only a few times that.
    fn allowance(&self, streams: &[Geometry], boards: Boards) -> Allowance {
        let share = SAMPLES_IN_FLIGHT / self.shared.roster.active_count().max(1);
        let length = TASK_SAMPLES.min(share / CUTS_PER_BOARD / streams.len());
        let cut = length * streams.len() + streams.iter().map(Needs::of_stream).sum::<usize>();
        let step = streams
            .iter()
            .map(|stream| stream.stride.max(stream.instants * stream.outputs))
            .fold(1, usize::max);
        Allowance {
            steps: (length / step).max(1),
            cuts: (share / cut).min(CUTS_PER_BOARD * boards.able).max(2),
        }
    }

    /// Moves results on to the next stage, and cuts what tasks it can, until nothing more can move. Returns when
    /// samples that are lingering will be due.
    fn advance(&mut self, allowances: &[Allowance], boards: Boards) -> Option<Instant> {
        loop {
            let (mut has_cut, mut next_cut) = (false, None);
            for (index, allowance) in allowances.iter().enumerate().skip(1) {
                self.flow.fill(index, allowance.steps, &mut self.summary);
            }
            for (index, allowance) in allowances.iter().enumerate() {
                match self.when_to_cut(index, allowance, boards) {
                    Some(due) if due <= Instant::now() => {
                        self.cut_tasks(index, allowance);
                        has_cut = true;
                    }
                    due => next_cut = next_cut.into_iter().chain(due).min(),
                }
            }
            if !has_cut {
                return next_cut;
            }
        }
    }

    fn when_to_cut(&mut self, index: usize, allowance: &Allowance, boards: Boards) -> Option<Instant> {
        let (earlier, stage) = (&self.flow.stages[..index], &self.flow.stages[index]);
        let (ready, cuts) = (stage.cutter.ready(), stage.outbox.cuts());
        self.lingering[index].note(ready > 0);
        if ready >= allowance.steps || (ready > 0 && stage.cutter.ended()) {
            return (cuts < allowance.cuts).then(Instant::now);
        }
        // A slow input gets short tasks only when a board could use it soon. Otherwise its samples gather, so
        // tasks grow as far as the boards fall behind.
        let linger =
            if earlier.iter().any(|stage| stage.outbox.awaits_boards()) { LINGER_FOR_MORE } else { LINGER };
        self.lingering[index].after(linger).filter(|_| cuts < allowance.cuts.min(boards.able + 1))
    }

    fn cut_tasks(&mut self, index: usize, allowance: &Allowance) {
        let stage = &mut self.flow.stages[index];
        let task = |Cut { stream, position, results, window }| Task {
            job: self.context.clone(),
            stream,
            position,
            results,
            window: Window::new(window),
            failures: 0,
        };
        let steps = stage.cutter.ready().min(allowance.steps);
        self.shared.queue.push(self.context.id, stage.cut(steps).map(task));
        self.lingering[index].note(false);
    }

    fn take_feed(&mut self, feed: Option<Feed>) -> Result<(), Failure> {
        let (bits, channels) = (self.context.options.sample_bits, u64::from(self.context.options.channels));
        let received = self.summary.samples_in;
        match feed.ok_or_else(Feed::abandoned)? {
            Feed::Samples(mut samples) => {
                let range = (i32::MIN >> (32 - bits))..=(i32::MAX >> (32 - bits)).max(1);
                if let Some(at) = samples.iter().position(|sample| !range.contains(sample)) {
                    return Err(FailureKind::Invalid.because(format!(
                        "sample {} is {}, which does not fit {bits} signed bits; give a larger sample width",
                        received + at as u64 + 1,
                        samples[at]
                    )));
                }
                if bits == 1 {
                    samples.iter_mut().filter(|bit| **bit == 0).for_each(|bit| *bit = -1);
                }
                self.flow.push(&samples);
                self.shared.metrics.samples_in.inc_by(samples.len() as u64);
                self.summary.samples_in += samples.len() as u64;
            }
            Feed::End if !received.is_multiple_of(channels) => {
                return Err(FailureKind::Invalid.because(format!(
                    "{received} samples do not divide among {channels} channels; the input is cut short, or has \
                     another number of channels"
                )));
            }
            Feed::End => self.flow.finish(),
        }
        Ok(())
    }

    fn take_report(&mut self, report: Report) -> Result<(), Failure> {
        match report {
            Report::Checked(checked) => self.flow.take_results(checked, &mut self.summary),
            Report::Mismatch(evidence) => {
                self.summary.mismatches += 1;
                self.summary.first_mismatch.get_or_insert(evidence);
            }
            Report::Failed(failure) => return Err(failure),
        }
        Ok(())
    }
}
