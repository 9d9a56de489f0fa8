//! What the host's side and the simulation share: the bytes between them, and the faults asked for.

use blmac_protocol::BASE_BAUD;
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use tokio::sync::Notify;

/// What a host's kernel would queue in each direction.
pub(crate) const QUEUE_BYTES: usize = 64 * 1024;

/// A fault that happens once.
#[derive(Clone, Copy)]
pub(crate) enum Upset {
    Reset,
    Reprogram,
    CodeBit { word: usize, bit: u32 },
    SampleBit,
}

/// Faults that last.
#[derive(Clone, Copy, Default)]
pub(crate) struct Conditions {
    pub byte_error_rate: f64,
    /// Byte errors spare rates up to this.
    pub clean_baud: u32,
    pub always_wrong: bool,
    pub silent: bool,
}

#[derive(Default)]
pub(crate) struct State {
    pub to_board: VecDeque<u8>,
    pub to_host: VecDeque<u8>,
    pub baud: u32,
    pub upsets: Vec<Upset>,
    pub conditions: Conditions,
    /// Rises with each plug and unplug. A link of an earlier connection is dead.
    pub connection: u64,
    pub cycles: u64,
    /// `None` unless the board runs on a thread, at whatever pace the host allows.
    pub is_thread_asleep: Option<bool>,
    pub stopped: bool,
    pub failure: Option<String>,
    pub host_wakers: [Option<Waker>; 2],
}

impl State {
    fn has_work(&self) -> bool {
        !self.to_board.is_empty() || !self.upsets.is_empty()
    }

    /// Whether a board on a thread may yet answer what it has been sent.
    pub fn is_behind(&self) -> bool {
        let has_bytes = self.has_work() || !self.to_host.is_empty();
        self.is_thread_asleep.is_some_and(|is_asleep| !is_asleep || has_bytes)
    }

    pub fn wake_host(&mut self) {
        self.host_wakers.iter_mut().filter_map(Option::take).for_each(Waker::wake);
    }
}

pub(crate) struct Port {
    pub max_baud: u32,
    state: Mutex<State>,
    /// These two wake a simulation on a thread, and one in a task.
    thread_alarm: Condvar,
    task_alarm: Notify,
    pub failed: Notify,
}

impl Port {
    pub fn new(max_baud: u32) -> Arc<Self> {
        let state = Mutex::new(State { baud: BASE_BAUD, ..State::default() });
        Arc::new(Self {
            max_baud,
            state,
            thread_alarm: Condvar::new(),
            task_alarm: Notify::new(),
            failed: Notify::new(),
        })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes the simulation to see it.
    pub fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.thread_alarm.notify_one();
        self.task_alarm.notify_one();
        result
    }

    /// Stops the simulation, and gives the host `cause` as its link's error.
    pub fn fail(&self, cause: String) {
        let mut state = self.state();
        state.stopped = true;
        state.failure.get_or_insert(cause);
        state.wake_host();
        self.failed.notify_one();
    }

    pub fn has_work(&self) -> bool {
        self.state().has_work()
    }

    pub fn is_stopped(&self) -> bool {
        self.state().stopped
    }

    /// If the board is idle, sleeps until it has something to do. Returns false once it should stop.
    pub fn block_until_needed(&self, is_idle: bool) -> bool {
        let mut state = self.state();
        state.is_thread_asleep = Some(true);
        state = (self.thread_alarm.wait_while(state, |state| is_idle && !state.has_work() && !state.stopped))
            .unwrap_or_else(PoisonError::into_inner);
        state.is_thread_asleep = Some(false);
        !state.stopped
    }

    /// Waits until the board has something to do. Returns false once it should stop.
    pub async fn wait_until_needed(&self) -> bool {
        while !self.has_work() && !self.is_stopped() {
            self.task_alarm.notified().await;
        }
        !self.is_stopped()
    }
}
