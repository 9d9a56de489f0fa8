//! How long a run should be. The planners' estimates set only that, and never enter the report.

use blmac_api::{BoardIdentity, BoardState, BoardStatus, JobOptions};
use blmac_driver::HeldCore;
use blmac_model::chain::Chain;
use blmac_model::{Filter, RowPlan};

use crate::pool::labelled;

/// Long enough that loading the filter and filling the pipeline hardly count.
const SECONDS: f64 = 1.0;
/// Verilator takes far longer than a board would.
const SECONDS_IN_VERILATOR: f64 = 0.05;

pub struct UpBoard<'a> {
    status: &'a BoardStatus,
    identity: &'a BoardIdentity,
    pub core: Option<HeldCore>,
}

impl<'a> UpBoard<'a> {
    pub fn of(status: &'a BoardStatus) -> Option<Self> {
        let identity = status.identity.as_ref().filter(|_| status.state == BoardState::Up)?;
        let core =
            identity.core_description.as_deref().and_then(|text| HeldCore::from_description(text).ok());
        Some(Self { status, identity, core })
    }

    /// The samples that keep it busy for long enough, if it can run the job.
    pub fn enough_samples(&self, filter: &Filter, options: JobOptions) -> Option<f64> {
        let (format, clock_hz, baud) = (options.format().ok()?, self.identity.clock_hz, self.status.baud);
        let channels = f64::from(options.channels);
        if let Some(core) = &self.core {
            let plan = core.plan(filter, format).ok()?;
            let (instants, results) = plan.period();
            let is_simulated = labelled(&self.status.device) != self.status.device;
            let seconds = if is_simulated { SECONDS_IN_VERILATOR } else { SECONDS };
            return Some(seconds * channels * instants as f64 / plan.seconds(results, clock_hz, baud));
        }
        // For each instant of the job's input, whose rate changes from stage to stage.
        let (mut seconds, mut instants) = (0.0, 1.0);
        for stage in Chain::new(filter, format).ok()?.stages() {
            for stream in stage.streams() {
                let plan =
                    RowPlan::new(&stream.rows, stage.stream_bits(), false, self.identity.capabilities())
                        .ok()?;
                seconds +=
                    instants * stream.inputs.len() as f64 / plan.rate(clock_hz, baud).samples_per_second;
            }
            instants *= f64::from(stage.interpolate()) / f64::from(stage.decimate());
        }
        Some(SECONDS * channels / seconds)
    }
}
