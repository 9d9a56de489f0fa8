//! One call that filters samples on any board.

use blmac_model::chain::{Chain, Format, Stage};
use blmac_model::{Filter, RowPlan, Rows};

use crate::board::Board;
use crate::error::Error;

impl Board {
    /// Applies `filter` to interleaved `samples`, whose history is silence, and returns the causal results.
    ///
    /// Any filter runs, at the board's full speed: one that is too large for the machine takes several passes. The
    /// results should equal [`Chain::run`]'s, but are not compared with them. Queued blocks are dropped.
    pub async fn run(&mut self, filter: &Filter, format: Format, samples: &[i32]) -> Result<Vec<i64>, Error> {
        let chain = Chain::new(filter, format).map_err(Error::cannot_run)?;
        check_samples(samples, format)?;
        if self.has_queue() {
            self.clear();
        }
        if let Some(core) = self.core() {
            let length = chain.stages().iter().fold(samples.len() / format.channels, results_of);
            self.submit_core(
                core.plan(filter, format).map_err(Error::cannot_run)?.block(samples, 0..length),
            )?;
            let results = self.next().await?.unwrap_or_default();
            let wanted = length * chain.outputs();
            return if results.len() == wanted {
                Ok(results)
            } else {
                Err(Error::TooFewResults { given: results.len(), wanted })
            };
        }
        let mut results: Vec<i64> = samples.iter().map(|&sample| sample.into()).collect();
        for stage in chain.stages() {
            results = self.run_stage(stage, &results).await?;
        }
        Ok(results)
    }

    async fn run_stage(&mut self, stage: &Stage, samples: &[i64]) -> Result<Vec<i64>, Error> {
        let instants = samples.chunks_exact(stage.inputs());
        let length = results_of(instants.len(), stage);
        let mut results = vec![0; length * stage.outputs()];
        for stream in stage.streams() {
            let own = instants.clone().flat_map(|all| stream.inputs.iter().map(|&input| all[input] as i32));
            let own: Vec<i32> = own.collect();
            let width = stream.outputs.len();
            let values = self.run_rows(&stream.rows, stage.stream_bits(), own, length * width).await?;
            for (all, own) in results.chunks_mut(stage.outputs()).zip(values.chunks(width)) {
                all[stream.outputs.clone()].copy_from_slice(own);
            }
        }
        Ok(results)
    }

    /// At least `count` results of `rows`, for a stream that starts from silence.
    async fn run_rows(
        &mut self,
        rows: &Rows,
        sample_bits: u32,
        samples: Vec<i32>,
        count: usize,
    ) -> Result<Vec<i64>, Error> {
        let Some(later_steps) = count.div_ceil(rows.rows().len()).checked_sub(1) else {
            return Ok(Vec::new());
        };
        let padded = std::iter::repeat_n(0, rows.taps() - 1).chain(samples).chain(std::iter::repeat(0));
        let window: Vec<i32> =
            padded.skip(rows.first_newest()).take(rows.taps() + later_steps * rows.stride()).collect();

        let plan = RowPlan::new(rows, sample_bits, false, self.capabilities()).map_err(Error::cannot_run)?;
        let mut combiner = plan.combiner(window.len());
        // With the next pass queued behind the one that runs, the wire never rests.
        for (index, pass) in plan.passes().iter().enumerate() {
            self.submit_rows(pass.block(&window, 0..later_steps + 1))?;
            if index > 0 {
                combiner.add(&self.next().await?.unwrap_or_default()).map_err(Error::cannot_run)?;
            }
        }
        while let Some(answer) = self.next().await? {
            combiner.add(&answer).map_err(Error::cannot_run)?;
        }
        combiner.finish().map_err(Error::cannot_run)
    }
}

/// The instants of results that a stage gives for so many of samples.
fn results_of(instants: usize, stage: &Stage) -> usize {
    (instants * stage.interpolate() as usize).div_ceil(stage.decimate() as usize)
}

fn check_samples(samples: &[i32], format: Format) -> Result<(), Error> {
    let limit = 1_i64 << (format.sample_bits - 1);
    let fits = |&sample: &i32| {
        if limit == 1 { sample.unsigned_abs() == 1 } else { (-limit..limit).contains(&sample.into()) }
    };
    let problem = match samples.len() % format.channels {
        0 if samples.iter().all(fits) => return Ok(()),
        0 => "a sample does not fit the format's width",
        _ => "its channels do not have equally many samples",
    };
    Err(Error::BadBlock { problem })
}
