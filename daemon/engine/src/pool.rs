//! The state of each board, written by its worker and read by jobs and the API.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use blmac_api::text::printable_line;
use blmac_api::{BoardIdentity, BoardState, BoardStatus, Failure, FailureKind};
use blmac_driver::Stats;
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::Instant;

use crate::metrics::BoardMetrics;
use crate::plan::{Machine, Speed};

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: u32 = 10;

#[derive(Default)]
pub(crate) struct Pool {
    slots: Mutex<Vec<Arc<Slot>>>,
    /// Changes when a board is added or removed, or changes state.
    changes: watch::Sender<()>,
}

/// One device of the pool.
pub(crate) struct Slot {
    pub name: String,
    pub metrics: BoardMetrics,
    condition: Mutex<Condition>,
    idle: AtomicBool,
    /// When the blocks that the board holds should be done.
    busy_until: Mutex<Instant>,
}

#[derive(Clone, Default)]
struct Condition {
    state: BoardState,
    problem: Option<String>,
    /// Its port is there, but no board has ever answered on it.
    misconfigured: bool,
    identity: Option<BoardIdentity>,
    machine: Option<Machine>,
    baud: u32,
    /// The driver's totals on the present link, as last added to the metrics.
    stats: Stats,
}

impl Pool {
    pub fn slots(&self) -> Vec<Arc<Slot>> {
        self.slots.lock().clone()
    }

    pub fn set_slots(&self, slots: Vec<Arc<Slot>>) {
        *self.slots.lock() = slots;
        self.changes.send_replace(());
    }

    pub fn watch(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    pub fn any_is(&self, state: BoardState) -> bool {
        self.slots().iter().any(|slot| slot.state() == state)
    }

    pub fn has_standard_board(&self) -> bool {
        self.slots().iter().any(|slot| slot.is_standard())
    }

    pub fn has_only_standard_boards(&self) -> bool {
        self.has_standard_board() && self.slots().iter().all(|slot| slot.is_standard())
    }

    pub fn set_up(&self, slot: &Slot, identity: BoardIdentity, machine: Machine) {
        slot.metrics.clock.set(identity.clock_hz.into());
        slot.metrics.set_state(BoardState::Up);
        let mut condition = slot.condition.lock();
        *condition = Condition {
            state: BoardState::Up,
            problem: None,
            misconfigured: false,
            identity: Some(identity),
            machine: Some(machine),
            ..*condition
        };
        drop(condition);
        self.changes.send_replace(());
    }

    /// Returns whether this is news, so that a lasting problem is logged once.
    pub fn set_problem(&self, slot: &Slot, state: BoardState, problem: &str, port_absent: bool) -> bool {
        slot.metrics.set_state(state);
        let mut condition = slot.condition.lock();
        let news = condition.state != state || condition.problem.as_deref() != Some(problem);
        condition.state = state;
        condition.problem = Some(problem.to_owned());
        condition.misconfigured = !port_absent && condition.identity.is_none();
        drop(condition);
        self.changes.send_replace(());
        news
    }

    /// Why no board can work, device by device, after the words in `lead`. `refusal` gives the reason for a
    /// board that cannot run the filter.
    pub fn no_board(&self, lead: &str, refusal: impl Fn(&Slot) -> Option<String>) -> Failure {
        let problem = |slot: &Arc<Slot>| match refusal(slot).or_else(|| slot.status().problem) {
            Some(problem) if problem.contains(&slot.label()) => problem,
            Some(problem) => format!("{}: {problem}", slot.label()),
            None => format!("{}: still connecting", slot.label()),
        };
        let problems: Vec<String> = self.slots().iter().map(problem).collect();
        FailureKind::NoBoard.because(match problems.as_slice() {
            [] => format!("{lead}: blmacd has no devices; list them under `devices` in its config file"),
            [only] => format!("{lead}: {only}"),
            all => format!("{lead}:\n  {}", all.join("\n  ")),
        })
    }
}

impl Slot {
    pub fn new(name: String, metrics: BoardMetrics) -> Self {
        metrics.set_state(BoardState::Connecting);
        Self {
            name,
            metrics,
            condition: Mutex::default(),
            idle: false.into(),
            busy_until: Instant::now().into(),
        }
    }

    /// Its name for a message, with any control characters spelled out.
    pub fn label(&self) -> String {
        printable_line(&self.name)
    }

    pub fn state(&self) -> BoardState {
        self.condition.lock().state
    }

    /// What it held when it last answered.
    pub fn machine(&self) -> Option<Machine> {
        self.condition.lock().machine.clone()
    }

    fn is_standard(&self) -> bool {
        matches!(self.machine(), Some(Machine::Standard(_)))
    }

    pub fn is_misconfigured(&self) -> bool {
        self.condition.lock().misconfigured
    }

    /// `None` unless the board is up.
    pub fn speed(&self) -> Option<Speed> {
        let condition = self.condition.lock();
        let board = condition.identity.as_ref().filter(|_| condition.state == BoardState::Up)?;
        Some(Speed { machine: condition.machine.clone()?, clock_hz: board.clock_hz, baud: condition.baud })
    }

    /// An estimate of the time that the blocks which the board holds will still take.
    pub fn busy_seconds(&self) -> f64 {
        self.busy_until.lock().duration_since(Instant::now()).as_secs_f64()
    }

    pub fn set_busy_seconds(&self, seconds: f64) {
        *self.busy_until.lock() = Instant::now() + Duration::from_secs_f64(seconds);
    }

    pub fn is_idle(&self) -> bool {
        self.idle.load(Ordering::Relaxed)
    }

    /// Marks the board as idle until `wait` ends or is dropped.
    pub async fn while_idle<T>(&self, wait: impl Future<Output = T>) -> T {
        struct Idle<'a>(&'a AtomicBool);
        impl Drop for Idle<'_> {
            fn drop(&mut self) {
                self.0.store(false, Ordering::Relaxed);
            }
        }
        self.idle.store(true, Ordering::Relaxed);
        let _idle = Idle(&self.idle);
        wait.await
    }

    /// The driver's totals start again with each link.
    pub fn start_link(&self) {
        self.condition.lock().stats = Stats::default();
    }

    /// Takes in the driver's totals and the link's rate.
    pub fn update(&self, stats: Stats, baud: u32) {
        let mut condition = self.condition.lock();
        self.metrics.add_stats(&condition.stats, &stats);
        self.metrics.capacity.set((baud / BITS_PER_BYTE).into());
        condition.stats = stats;
        condition.baud = baud;
    }

    /// The link's rate, if errors have kept it from a faster one.
    pub fn lowered_baud(&self) -> Option<u32> {
        let condition = self.condition.lock();
        (condition.stats.step_downs + condition.stats.noisy_rates > 0).then_some(condition.baud)
    }

    pub fn status(&self) -> BoardStatus {
        let Condition { state, problem, identity, baud, .. } = self.condition.lock().clone();
        let metrics = &self.metrics;
        let mut status = BoardStatus::default();
        status.device = self.name.clone();
        status.state = state;
        status.problem = problem;
        status.identity = identity;
        status.baud = baud;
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
