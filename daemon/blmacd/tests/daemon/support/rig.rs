//! An engine on simulated boards in board time. It needs a runtime whose clock is paused.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use blmac_daemon::{BoardStatus, Device, Engine, EngineOptions, Failure, JobOptions, Summary};
use blmac_model::Filter;
use blmac_sim::{Control, SimBoard};
use tokio::task::JoinHandle;

use super::signals::run_noise;

pub struct Rig {
    pub engine: Engine,
    pub boards: Vec<Arc<Bench>>,
}

/// One board and its cable.
pub struct Bench {
    pub control: Control,
    pub plugged: AtomicBool,
    pub opens: AtomicUsize,
}

impl Bench {
    pub fn unplug(&self) {
        self.plugged.store(false, Ordering::Relaxed);
        self.control.unplug();
    }

    pub fn plug(&self) {
        self.plugged.store(true, Ordering::Relaxed);
    }
}

impl Rig {
    /// The devices are `board0`, `board1` and so on. None is opened until the caller first awaits.
    pub fn start(kinds: &[&str], options: EngineOptions) -> Self {
        let (mut boards, mut devices) = (Vec::new(), Vec::new());
        for (index, kind) in kinds.iter().enumerate() {
            let (_, control) = SimBoard::new(kind).unwrap().seed(index as u64).spawn_in_board_time().unwrap();
            let bench = Arc::new(Bench { control, plugged: true.into(), opens: 0.into() });
            boards.push(bench.clone());
            let name = format!("board{index}");
            devices.push(Device::with_opener(name.clone(), move || {
                bench.opens.fetch_add(1, Ordering::Relaxed);
                let link = bench.plugged.load(Ordering::Relaxed).then(|| bench.control.plug());
                link.ok_or_else(|| blmac_driver::Error::NotFound { path: name.clone().into() })
            }));
        }
        Self { engine: Engine::start(devices, options), boards }
    }

    pub async fn ready(kinds: &[&str]) -> Self {
        let rig = Self::start(kinds, EngineOptions::default());
        rig.engine.ready().await.unwrap();
        rig
    }

    pub fn status(&self, board: usize) -> BoardStatus {
        self.engine.boards().swap_remove(board)
    }

    /// Starts a job on noise. It panics if the job finishes with wrong results.
    pub fn spawn(
        &self,
        filter: &Arc<Filter>,
        options: JobOptions,
        length: usize,
    ) -> JoinHandle<Result<Summary, Failure>> {
        let (job, filter) = (self.engine.start_job(filter.clone(), options).unwrap(), filter.clone());
        tokio::spawn(async move { run_noise(job, &filter, options, length).await })
    }

    pub async fn run(&self, filter: &Arc<Filter>, options: JobOptions, length: usize) -> Summary {
        self.spawn(filter, options, length).await.unwrap().unwrap()
    }
}

pub async fn sleep_ms(milliseconds: u64) {
    tokio::time::sleep(Duration::from_millis(milliseconds)).await;
}
