//! The boards that run jobs: those of an engine in this process, or blmacd's.

use std::path::PathBuf;
use std::sync::Arc;

use blmac_api::{BoardState, FilterChoice, Job, JobOptions, Mode};
use blmac_client::{Client, find_socket};
use blmac_engine::{Device, Engine, EngineOptions};
use blmac_formats::samples::Scaling;
use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use tokio::runtime::{Builder, Runtime};

use crate::errors::{Error, invalid, of_file, of_job};
use crate::filter::Taps;
use crate::job::{exchange, wait_for};

/// Samples are converted this many at a time, so that no second copy of them all is made.
const PIECE_SAMPLES: usize = 16 * 1024;

/// Results as native 8-byte values, and what the user should be warned of.
type Outcome<'py> = (Bound<'py, PyByteArray>, Vec<String>);

#[pyclass(frozen, module = "blmac._native")]
pub struct Pool(Mutex<Option<Arc<Open>>>);

/// Dropping this ends the runtime's tasks, which closes the ports.
struct Open {
    boards: Boards,
    runtime: Runtime,
    /// A forked child has none of the runtime's threads.
    process: u32,
}

enum Boards {
    InProcess(Engine),
    Service(Client),
}

impl Open {
    fn new(boards: impl FnOnce() -> Boards) -> PyResult<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let boards = runtime.block_on(async { boards() });
        Ok(Self { boards, runtime, process: std::process::id() })
    }

    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    fn start_job(&self, py: Python, taps: &Taps, options: JobOptions) -> PyResult<Job> {
        let filter = taps.0.clone();
        let start = async {
            match &self.boards {
                Boards::InProcess(engine) => engine.start_job(filter, options),
                Boards::Service(client) => client.start_job(FilterChoice::Inline(filter), options).await,
            }
        };
        wait_for(py, &self.runtime, start)?.map_err(of_job)
    }
}

impl Pool {
    fn of(open: Open) -> Self {
        Self(Mutex::new(Some(open.into())))
    }

    fn open(&self) -> PyResult<Arc<Open>> {
        match self.0.lock().clone() {
            None => Err(invalid("the device is closed")),
            Some(open) if open.is_inherited() => {
                Err(Error::new_err("this device was opened before a fork; open one in this process"))
            }
            Some(open) => Ok(open),
        }
    }

    fn take(&self) -> Option<Arc<Open>> {
        let open = self.0.lock().take()?;
        if open.is_inherited() {
            // Dropping would wait for threads that only the parent has.
            std::mem::forget(open);
            return None;
        }
        Some(open)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.take();
    }
}

#[pymethods]
impl Pool {
    /// Connects to boards. Also returns why any of them is not up; it fails if none is.
    #[staticmethod]
    fn of_boards(py: Python, names: Vec<String>, max_baud: Option<u32>) -> PyResult<(Self, Vec<String>)> {
        let devices: Vec<Device> =
            names.iter().map(|name| name.parse().map_err(of_job)).collect::<PyResult<_>>()?;
        let mut options = EngineOptions::default();
        options.max_baud = max_baud;
        let open = Open::new(|| Boards::InProcess(Engine::start(devices, options)))?;
        let mut problems = Vec::new();
        if let Boards::InProcess(engine) = &open.boards {
            wait_for(py, &open.runtime, engine.ready())?.map_err(of_job)?;
            for board in engine.boards().into_iter().filter(|board| board.state != BoardState::Up) {
                problems.push(format!(
                    "going on without {}: {}",
                    board.device,
                    board.problem.unwrap_or_default()
                ));
            }
        }
        Ok((Self::of(open), problems))
    }

    /// The blmacd at `socket`, or the usual one. Each job makes its own connection.
    #[staticmethod]
    fn of_service(socket: Option<PathBuf>) -> PyResult<Self> {
        Ok(Self::of(Open::new(|| Boards::Service(Client::new(socket.unwrap_or_else(find_socket))))?))
    }

    /// Releases the boards, once the jobs of other threads have ended.
    fn close(&self, py: Python) {
        py.detach(|| drop(self.take()));
    }

    /// The filter that blmacd has stored under `name`.
    fn stored(&self, py: Python, name: &str) -> PyResult<Taps> {
        let open = self.open()?;
        let Boards::Service(client) = &open.boards else {
            return Err(invalid("only blmacd stores filters, so give it as the device"));
        };
        Ok(Taps(wait_for(py, &open.runtime, client.filter(name))?.map_err(of_job)?.into()))
    }

    /// Filters interleaved int32 samples into int64 results. `widths` is `(channels, sample_bits, result_bits)`.
    fn run_integers<'py>(
        &self,
        py: Python<'py>,
        taps: &Taps,
        samples: &[u8],
        widths: (u32, u32, Option<u32>),
        mode: &str,
        exact: bool,
    ) -> PyResult<Outcome<'py>> {
        let open = self.open()?;
        let options = JobOptions::new(widths.0, widths.1, exact).with_result_bits(widths.2);
        let job = open.start_job(py, taps, options.with_mode(mode_named(mode)?))?;
        let decode = |piece: &[[u8; 4]]| Ok(piece.iter().copied().map(i32::from_ne_bytes).collect());
        let pieces = samples.as_chunks().0.chunks(PIECE_SAMPLES).map(decode);
        let encode =
            |piece: &[i64], bytes: &mut Vec<u8>| bytes.extend(piece.iter().flat_map(|y| y.to_ne_bytes()));
        let (results, summary) = wait_for(py, &open.runtime, exchange(job, pieces, encode, of_job))??;
        let clipped = format!("{} of {} results were clipped", summary.clipped, summary.samples_checked);
        Ok((PyByteArray::new(py, &results), (summary.clipped > 0).then_some(clipped).into_iter().collect()))
    }

    /// Filters interleaved float64 samples into float64 results. `peaks` has each channel's largest magnitude.
    fn run_floats<'py>(
        &self,
        py: Python<'py>,
        taps: &Taps,
        samples: &[u8],
        peaks: Vec<f64>,
        mode: &str,
    ) -> PyResult<Outcome<'py>> {
        let open = self.open()?;
        let scaling = Scaling::new(&taps.0, &peaks);
        let job = open.start_job(py, taps, JobOptions::of(scaling.format()).with_mode(mode_named(mode)?))?;
        let scaling = Mutex::new(scaling);
        let decode = |piece: &[[u8; 8]]| {
            let floats: Vec<f64> = piece.iter().copied().map(f64::from_ne_bytes).collect();
            scaling.lock().to_samples(&floats).map_err(of_file)
        };
        let pieces = samples.as_chunks().0.chunks(PIECE_SAMPLES).map(decode);
        let encode = |piece: &[i64], bytes: &mut Vec<u8>| {
            bytes.extend(scaling.lock().to_floats(piece).into_iter().flat_map(f64::to_ne_bytes));
        };
        let (results, _) = wait_for(py, &open.runtime, exchange(job, pieces, encode, of_job))??;
        let warnings = scaling.lock().warnings().iter().map(ToString::to_string).collect();
        Ok((PyByteArray::new(py, &results), warnings))
    }
}

fn mode_named(mode: &str) -> PyResult<Mode> {
    match mode {
        "causal" => Ok(Mode::Causal),
        "same" => Ok(Mode::Same),
        "full" => Ok(Mode::Full),
        _ => Err(invalid(format!("mode is {mode:?}; it must be \"causal\", \"same\" or \"full\""))),
    }
}
