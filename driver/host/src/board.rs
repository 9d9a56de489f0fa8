//! A connected board, and the policy for keeping it connected.

use crate::error::Error;
use crate::handshake::{Options, count_bad_echoes, handshake, read_core, read_status};
use crate::link::Link;
use crate::own_core::{CoreBlock, HeldCore};
use crate::pipeline::{Nudge, Outcome, Pipeline};
use crate::status::{Health, Identity, Stats, Status};
use crate::transfer::{CoreTransfer, RowTransfer};
use crate::wire::Wire;
use blmac_model::{Capabilities, Limits, RowBlock};
use blmac_protocol::BASE_BAUD;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// Each error adds this much to a debt that good bytes pay off. It grows when more than about one
/// byte in 4,000 is damaged each way, where a slower rate that is clean would deliver more.
const ERROR_DEBT_BYTES: usize = 2_000;
const STEP_DOWN_DEBT_BYTES: usize = 10 * ERROR_DEBT_BYTES;
/// Enough to step down through every rate, and then to try the slowest many times.
const MAX_FRUITLESS_RETRIES: u32 = 200;
/// A reconnection takes a second or so, and counts as this many retries.
const RECONNECTION_RETRIES: u32 = 15;
/// Longer than a USB bridge's default latency timer.
const FIRST_PROBE: Duration = Duration::from_millis(20);
/// The wire time of a request and its reply, with room to spare.
const FRAME_ROUND_TRIP_BYTES: usize = 2_048;

/// A board that has answered. All of its futures may be cancelled and called again.
pub struct Board {
    wire: Wire,
    pipeline: Pipeline,
    options: Options,
    last_status: Status,
    core: Option<Arc<HeldCore>>,
    is_lost: bool,
    error_debt: usize,
    fruitless_retries: u32,
    health: watch::Sender<Health>,
}

impl std::fmt::Debug for Board {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Board")
            .field("identity", self.identity())
            .field("baud", &self.baud())
            .finish()
    }
}

impl Board {
    /// Finds the board on `link`, at whatever rate it was left, and steps up to the fastest clean rate.
    pub async fn connect(link: Box<dyn Link>, mut options: Options) -> Result<Self, Error> {
        options.patience = options.patience.clamp(Duration::from_millis(10), Duration::from_secs(86_400));
        let mut wire = Wire::new(link);
        let last_status = handshake(&mut wire, &options).await?;
        let core = read_core(&mut wire, &options, &last_status.identity).await?.map(Arc::new);
        let mut pipeline = Pipeline::default();
        pipeline.held.is_rewritten = last_status.is_rewritten;
        let health = watch::Sender::new(Health { stats: wire.stats, baud: wire.baud });
        Ok(Self {
            wire,
            pipeline,
            options,
            last_status,
            core,
            is_lost: false,
            error_debt: 0,
            fruitless_retries: 0,
            health,
        })
    }

    /// The board's design.
    pub fn identity(&self) -> &Identity {
        &self.last_status.identity
    }

    /// The exported core that the board holds, if it holds one in place of the machine.
    pub fn core(&self) -> Option<&Arc<HeldCore>> {
        self.core.as_ref()
    }

    /// The sizes of the board's machine, or of its core.
    pub fn limits(&self) -> Limits {
        self.identity().limits()
    }

    /// What the board can do, for the planner. Its batches are no longer than the link can buffer.
    pub fn capabilities(&self) -> Capabilities {
        self.identity().capabilities().with_reply_bytes(self.wire.reply_bytes())
    }

    /// The link's present rate.
    pub fn baud(&self) -> u32 {
        self.wire.baud
    }

    /// Totals since [`connect`](Self::connect).
    pub fn stats(&self) -> Stats {
        self.wire.stats
    }

    /// Follows [`stats`](Self::stats) and [`baud`](Self::baud) from another task, even in the middle of a block.
    pub fn monitor(&self) -> watch::Receiver<Health> {
        self.health.subscribe()
    }

    /// Queues a block for [`next`](Self::next). With two or three queued, the wire never rests between them.
    /// Its image must have been compiled for this board's [`capabilities`](Self::capabilities).
    pub fn submit_rows(&mut self, block: RowBlock) -> Result<(), Error> {
        self.require_machine()?;
        self.pipeline.push(Box::new(RowTransfer::new(block, self.identity(), self.frame_bytes())?));
        Ok(())
    }

    /// The same, for a board that holds [an exported core](Self::core). A core that hangs or loses results gives
    /// an answer that is too short.
    pub fn submit_core(&mut self, block: CoreBlock) -> Result<(), Error> {
        if self.core().is_none_or(|held| !block.plan.is_for(held)) {
            return Err(Error::BadBlock {
                problem: "it was planned for a core that this board does not hold",
            });
        } else if block.has_wide_sample() {
            return Err(Error::BadBlock { problem: "a sample does not fit the format's width" });
        }
        self.pipeline.push(Box::new(CoreTransfer::new(block, self.frame_bytes())));
        Ok(())
    }

    pub(crate) fn require_machine(&self) -> Result<(), Error> {
        let refusal = |core| Error::cannot_run(format!("it holds {core}, which takes no blocks of rows"));
        self.core().map_or(Ok(()), |core| Err(refusal(core)))
    }

    pub(crate) fn has_queue(&self) -> bool {
        !self.pipeline.is_empty()
    }

    /// A longer frame wastes less on framing. A shorter one keeps more in flight, and loses less to an error.
    fn frame_bytes(&self) -> usize {
        (self.identity().buffer_bytes as usize / 9).min(self.wire.reply_bytes() / 4).clamp(96, 480) & !1
    }

    /// Runs the queue until its oldest block is done, and returns that block's results, or `None` if
    /// the queue is empty. After an error the queue is intact.
    pub async fn next(&mut self) -> Result<Option<Vec<i64>>, Error> {
        while !self.pipeline.is_empty() {
            if self.is_lost {
                self.reconnect().await?;
            }
            self.pipeline.fill(&mut self.wire, &self.last_status.identity);
            self.wire.push().await?;
            self.publish();
            if let Some(results) = self.pipeline.pop_done() {
                return Ok(Some(results));
            }
            self.take_reply().await?;
        }
        Ok(None)
    }

    /// Drops the queued blocks.
    pub fn clear(&mut self) {
        self.pipeline.clear();
    }

    /// Makes the next block load its image, even if the board should already hold it. A core's preloaded image
    /// is never loaded, until another has replaced it.
    pub fn forget_image(&mut self) {
        self.pipeline.forget_image();
    }

    /// Asks the board for its status, finding it again first if it was reset.
    pub async fn status(&mut self) -> Result<Status, Error> {
        self.pipeline.rewind();
        let status = if self.is_lost { None } else { read_status(&mut self.wire, &self.options).await? };
        match status {
            Some(status) if !self.wire.saw_reset => self.record(status)?,
            _ => self.reconnect().await?,
        }
        self.publish();
        Ok(self.last_status.clone())
    }

    /// Tests the link with `frames` frames of 256 bytes, and returns how many did not come back whole.
    pub async fn echo(&mut self, frames: usize) -> Result<usize, Error> {
        self.status().await?;
        count_bad_echoes(&mut self.wire, &self.options, &self.last_status.identity, frames).await
    }

    /// Waits for one reply, probing at growing intervals, and acts on it or on the silence.
    async fn take_reply(&mut self) -> Result<(), Error> {
        let mut interval = FIRST_PROBE + self.wire.time_for(FRAME_ROUND_TRIP_BYTES);
        interval = interval.max(self.pipeline.step_wait().min(self.options.patience / 4));
        let give_up = self.wire.now() + 2 * interval + self.options.patience / 4;
        let reply = loop {
            match self.wire.receive(give_up.min(self.wire.now() + interval)).await? {
                None if self.wire.now() >= give_up => break None,
                None => match self.pipeline.nudge(&mut self.wire) {
                    Nudge::Probed => interval *= 2,
                    // A long frame on a noisy link may well be lost several times running.
                    Nudge::Repeated => interval += interval / 4,
                    Nudge::Presumed => return self.count_errors(1, 1),
                },
                reply => break reply,
            }
        };
        let Some(reply) = reply.filter(|_| !self.wire.saw_reset) else {
            tracing::debug!("the board fell silent or was reset");
            self.is_lost = true;
            return self.retry(RECONNECTION_RETRIES);
        };
        match self.pipeline.receive(&reply, self.wire.now())? {
            Outcome::Stale => {}
            Outcome::Accepted { bytes, repeats, has_results } => {
                self.error_debt = self.error_debt.saturating_sub(bytes);
                if has_results {
                    self.fruitless_retries = 0;
                }
                if repeats > 0 {
                    self.count_errors(repeats, 0)?;
                }
            }
            Outcome::Reported(status) => self.record(status)?,
            Outcome::Broken => self.retry(1)?,
        }
        Ok(())
    }

    fn retry(&mut self, weight: u32) -> Result<(), Error> {
        self.pipeline.rewind();
        self.count_errors(1, weight)
    }

    /// Lowers the rate if that is due. `weight` counts towards giving up.
    fn count_errors(&mut self, errors: u32, weight: u32) -> Result<(), Error> {
        self.pipeline.note_error();
        self.wire.stats.retries += u64::from(errors);
        self.error_debt += errors as usize * ERROR_DEBT_BYTES;
        if self.error_debt > STEP_DOWN_DEBT_BYTES && self.baud() > BASE_BAUD {
            tracing::warn!(baud = self.baud(), "too many frames are damaged; lowering the rate");
            self.options.max_baud = self.baud() - 1;
            self.wire.stats.step_downs += 1;
            self.error_debt = 0;
            self.is_lost = true;
        }
        self.fruitless_retries += weight;
        if self.fruitless_retries > MAX_FRUITLESS_RETRIES {
            self.fruitless_retries = 0;
            return Err(Error::Unreliable { baud: self.baud() });
        }
        Ok(())
    }

    async fn reconnect(&mut self) -> Result<(), Error> {
        self.is_lost = true;
        self.publish();
        self.pipeline.forget_image();
        let status = handshake(&mut self.wire, &self.options).await?;
        self.check_identity(&status)?;
        self.pipeline.held.is_rewritten = status.is_rewritten;
        self.last_status = status;
        self.wire.saw_reset = false;
        self.is_lost = false;
        Ok(())
    }

    fn publish(&self) {
        self.health.send_replace(Health { stats: self.stats(), baud: self.baud() });
    }

    fn record(&mut self, status: Status) -> Result<(), Error> {
        self.check_identity(&status)?;
        self.wire.stats.add_board_counts(&self.last_status, &status);
        self.last_status = status;
        Ok(())
    }

    fn check_identity(&self, status: &Status) -> Result<(), Error> {
        if status.identity == *self.identity() { Ok(()) } else { Err(Error::Replaced) }
    }
}
