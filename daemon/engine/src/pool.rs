//! The state of each board, written by its worker and read by jobs and the API.

use std::sync::Mutex;

use blmac_driver::Stats;
use blmac_model::Capabilities;
use tokio::sync::watch;

use crate::metrics::{BoardMetrics, Metrics};
use crate::sync::lock;
use blmac_api::{BoardIdentity, BoardState, BoardStatus, Failure, FailureKind};

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: u32 = 10;

pub(crate) struct Pool {
    pub slots: Vec<Slot>,
    availability: watch::Sender<Availability>,
}

pub(crate) struct Slot {
    pub name: String,
    pub metrics: BoardMetrics,
    condition: Mutex<Condition>,
}

#[derive(Clone)]
struct Condition {
    state: BoardState,
    problem: Option<String>,
    /// Its port is there, but no board has ever answered on it.
    misconfigured: bool,
    identity: Option<BoardIdentity>,
    capabilities: Option<Capabilities>,
    baud: u32,
    /// The driver's totals on the present link, as last added to the metrics.
    stats: Stats,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Availability {
    pub up: usize,
    pub connecting: usize,
    /// Every device is misconfigured, so a long wait would not help.
    pub hopeless: bool,
}

/// What a board's rate on any filter can be estimated from.
#[derive(Clone, Copy)]
pub(crate) struct Speed {
    pub capabilities: Capabilities,
    pub clock_hz: u32,
    pub baud: u32,
}

impl Pool {
    /// A name that is given twice, as `sim` may be, gets a number.
    pub fn new<'a>(names: impl Iterator<Item = &'a str>, metrics: &Metrics) -> Self {
        let mut slots: Vec<Slot> = Vec::new();
        for given in names {
            let name = std::iter::once(given.to_owned())
                .chain((2..).map(|number| format!("{given}#{number}")))
                .find(|name| slots.iter().all(|slot| slot.name != *name))
                .expect("the numbers do not run out");
            let state = BoardState::Connecting;
            let metrics = metrics.for_board(&name);
            metrics.set_state(state);
            let condition = Condition {
                state,
                problem: None,
                misconfigured: false,
                identity: None,
                capabilities: None,
                baud: 0,
                stats: Stats::default(),
            };
            slots.push(Slot { name, metrics, condition: Mutex::new(condition) });
        }
        let pool = Self { slots, availability: watch::Sender::default() };
        pool.publish();
        pool
    }

    pub fn watch(&self) -> watch::Receiver<Availability> {
        self.availability.subscribe()
    }

    /// Of the boards that are up.
    pub fn speeds(&self) -> Vec<Speed> {
        let speed = |slot: &Slot| {
            let condition = lock(&slot.condition);
            let board = condition.identity.as_ref().filter(|_| condition.state == BoardState::Up)?;
            Some(Speed {
                capabilities: condition.capabilities?,
                clock_hz: board.clock_hz,
                baud: condition.baud,
            })
        };
        self.slots.iter().filter_map(speed).collect()
    }

    pub fn set_up(&self, board: usize, identity: BoardIdentity, capabilities: Capabilities) {
        let slot = &self.slots[board];
        slot.metrics.clock.set(identity.clock_hz.into());
        slot.metrics.set_state(BoardState::Up);
        let mut condition = lock(&slot.condition);
        (condition.state, condition.problem, condition.misconfigured) = (BoardState::Up, None, false);
        (condition.identity, condition.capabilities) = (Some(identity), Some(capabilities));
        drop(condition);
        self.publish();
    }

    /// Returns whether this is news, so that a lasting problem is logged once.
    pub fn set_problem(&self, board: usize, state: BoardState, problem: &str, port_absent: bool) -> bool {
        let slot = &self.slots[board];
        slot.metrics.set_state(state);
        let mut condition = lock(&slot.condition);
        let news = condition.state != state || condition.problem.as_deref() != Some(problem);
        (condition.state, condition.problem) = (state, Some(problem.to_owned()));
        condition.misconfigured = !port_absent && condition.identity.is_none();
        drop(condition);
        self.publish();
        news
    }

    fn publish(&self) {
        // Reading inside the channel's lock keeps two workers from publishing out of order.
        self.availability.send_if_modified(|published| {
            let mut now = Availability { hopeless: true, ..Availability::default() };
            for slot in &self.slots {
                let condition = lock(&slot.condition);
                now.up += usize::from(condition.state == BoardState::Up);
                now.connecting += usize::from(condition.state == BoardState::Connecting);
                now.hopeless &= condition.misconfigured;
            }
            std::mem::replace(published, now) != now
        });
    }

    /// Why no board is up, device by device, after the words in `lead`.
    pub fn no_board(&self, lead: &str) -> Failure {
        let problem = |slot: &Slot| match &lock(&slot.condition).problem {
            Some(problem) if problem.contains(&slot.name) => problem.clone(),
            Some(problem) => format!("{}: {problem}", slot.name),
            None => format!("{}: still connecting", slot.name),
        };
        let problems: Vec<String> = self.slots.iter().map(problem).collect();
        FailureKind::NoBoard.because(match problems.as_slice() {
            [] => format!("{lead}: blmacd has no devices; list them under `devices` in its config file"),
            [only] => format!("{lead}: {only}"),
            all => format!("{lead}:\n  {}", all.join("\n  ")),
        })
    }
}

impl Slot {
    /// The driver's totals start again with each link.
    pub fn start_link(&self) {
        lock(&self.condition).stats = Stats::default();
    }

    /// Takes in the driver's totals and the link's rate.
    pub fn update(&self, stats: Stats, baud: u32) {
        let mut condition = lock(&self.condition);
        self.metrics.add_stats(&condition.stats, &stats);
        self.metrics.capacity.set((baud / BITS_PER_BYTE).into());
        (condition.stats, condition.baud) = (stats, baud);
    }

    /// The link's rate, if errors have kept it from a faster one.
    pub fn lowered_baud(&self) -> Option<u32> {
        let condition = lock(&self.condition);
        (condition.stats.step_downs + condition.stats.noisy_rates > 0).then_some(condition.baud)
    }

    pub fn status(&self) -> BoardStatus {
        let Condition { state, problem, identity, baud, .. } = lock(&self.condition).clone();
        let metrics = &self.metrics;
        let mut status = BoardStatus::new(self.name.clone(), state);
        (status.problem, status.identity, status.baud) = (problem, identity, baud);
        status.samples = metrics.samples.get();
        status.mismatches = metrics.mismatches.get();
        status.bytes_sent = metrics.bytes_sent.get();
        status.bytes_received = metrics.bytes_received.get();
        status.retries = metrics.retries.get();
        status.crc_errors = metrics.crc_errors.get();
        status.resets = metrics.resets.get();
        status.busy_cycles = metrics.busy_cycles.get();
        status
    }
}
