//! Keeps one device in the pool: connects, reconnects, quarantines and re-tests.

use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use blmac_driver::{Board, Error, Options};
use futures_util::FutureExt;
use tokio::time::sleep;

use crate::advice;
use crate::device::Device;
use crate::plan::Speed;
use crate::pool::Slot;
use crate::session::{Ending, Session};
use crate::shared::Shared;
use crate::task::PANICKED;
use blmac_api::text::printable_line;
use blmac_api::{BoardIdentity, BoardState};

const FIRST_RECONNECT: Duration = Duration::from_millis(100);
const LONGEST_RECONNECT: Duration = Duration::from_secs(1);
const STAYS_WRONG: &str = "the board keeps giving wrong results, even after a reload; flash it again, \
                           and check its power supply";
const CORE_STAYS_WRONG: &str = "the core keeps giving wrong results; `blmac-ctl selftest` tries it alone";

pub(crate) struct Worker {
    pub slot: Arc<Slot>,
    pub shared: Arc<Shared>,
}

impl Worker {
    pub async fn run(self, mut device: Device) {
        while AssertUnwindSafe(self.keep_connected(&mut device)).catch_unwind().await.is_err() {
            self.report(BoardState::Down, PANICKED, false);
            sleep(self.shared.options.retest_interval).await;
        }
    }

    async fn keep_connected(&self, device: &mut Device) {
        // Set by a fault of the board itself, and cleared only by a test that it passes.
        let mut suspect = false;
        let mut pause = FIRST_RECONNECT;
        loop {
            let error = match self.connect(device).await {
                Ok(board) => {
                    pause = FIRST_RECONNECT;
                    let Err(error) = self.serve(board, &mut suspect).await else { continue };
                    suspect |= !advice::is_port_fault(&error);
                    error
                }
                Err(error) => error,
            };
            // The port is closed by now. Held across a replug, it would come back under another name.
            let absent = matches!(error, Error::NotFound { .. } | Error::Disconnected);
            let problem = advice::explain_board_error(&error);
            if suspect && !advice::is_port_fault(&error) {
                self.report(BoardState::Quarantined, &problem, absent);
                sleep(self.shared.options.retest_interval).await;
            } else {
                self.report(BoardState::Down, &problem, absent);
                sleep(pause).await;
                pause = LONGEST_RECONNECT.min(2 * pause);
            }
        }
    }

    async fn connect(&self, device: &mut Device) -> Result<Board, Error> {
        let mut options = Options::default();
        options.max_baud = self.shared.options.max_baud.unwrap_or(options.max_baud);
        options.patience = device.patience;
        Board::connect((device.open)()?, options).await
    }

    /// Uses a board for as long as its link lasts. `Ok` asks for a new link at once.
    async fn serve(&self, board: Board, suspect: &mut bool) -> Result<(), Error> {
        self.slot.start_link();
        let mut monitor = board.monitor();
        let mut serving = pin!(self.serve_or_test(board, suspect));
        loop {
            // On a noisy link the driver may take a minute over one block, and status must not wait for it.
            tokio::select! {
                biased;
                ending = &mut serving => return ending,
                Ok(()) = monitor.changed() => {
                    let health = monitor.borrow_and_update();
                    self.slot.update(health.stats, health.baud);
                }
            }
        }
    }

    async fn serve_or_test(&self, board: Board, suspect: &mut bool) -> Result<(), Error> {
        let (identity, limits, baud) = (board.identity(), board.limits(), board.baud());
        let mut identity = BoardIdentity::new(identity.design_hash, identity.clock_hz, board.capabilities());
        identity.core = board.core().map(|core| printable_line(&core.to_string()));
        identity.core_description = board.core().map(|core| core.to_description());
        let stays_wrong = if identity.core.is_some() { CORE_STAYS_WRONG } else { STAYS_WRONG };
        let machine = Speed::of(&board).machine;
        let mut session = Session::new(&self.shared, &self.slot, board);
        loop {
            if !*suspect || session.passes_test().await? {
                *suspect = false;
                self.shared.pool.set_up(&self.slot, identity.clone(), machine.clone());
                tracing::info!(device = self.slot.name, baud, lanes = limits.lanes, "board up");
                match session.serve().await? {
                    Ending::Slowed => return Ok(()),
                    Ending::StaysWrong => *suspect = true,
                }
            }
            self.report(BoardState::Quarantined, stays_wrong, false);
            sleep(self.shared.options.retest_interval).await;
        }
    }

    fn report(&self, state: BoardState, problem: &str, port_absent: bool) {
        if self.shared.pool.set_problem(&self.slot, state, problem, port_absent) {
            tracing::warn!(device = self.slot.name, problem, "board {state}");
        }
    }
}
