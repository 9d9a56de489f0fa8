//! The cycles that a design takes for a sample, as a mean over the paper's filters.

use anyhow::{Result, ensure};
use blmac_machine::baseline::{Accumulator, Fabric};
use blmac_model::design::Window;
use blmac_model::study::Family;

use super::design::{Subject, TAPS};
use crate::simulation::accumulators::DotProducts;
use crate::simulation::{Contender, paper_test};

/// One filter in this many also runs on the netlist, so that no figure comes from a design that is wrong.
const SIMULATED_EVERY: usize = 500;

pub struct Cycles {
    filters: Vec<Vec<i32>>,
    known: Vec<(Subject, f64)>,
}

impl Cycles {
    pub fn new() -> Result<Self> {
        Ok(Self {
            filters: Family::new(TAPS as usize, Window::Hamming)?.filters().collect(),
            known: Vec::new(),
        })
    }

    pub fn of(&mut self, subject: Subject) -> Result<f64> {
        if let Some((_, cycles)) = self.known.iter().find(|(known, _)| *known == subject) {
            return Ok(*cycles);
        }
        let cycles = match subject {
            Subject::Fir(ref contender) => self.of_fir(contender)?,
            Subject::Accumulator { kind, x_bits, fabric } => self.of_accumulator(kind, x_bits, fabric)?,
        };
        self.known.push((subject, cycles));
        Ok(cycles)
    }

    /// A rival takes as long for any filter. A core takes what its compiler counts, as the simulation checks.
    fn of_fir(&self, contender: &Contender) -> Result<f64> {
        let simulated: Vec<usize> = (0..Family::SIZE).step_by(SIMULATED_EVERY).collect();
        let tally = paper_test::run(contender, &simulated, 3, 1, || ())?;
        ensure!(tally.wrong == 0 && tally.outputs > 0, "{contender:?} does not filter correctly: {tally:?}");
        if matches!(contender, Contender::Rival(_)) {
            return Ok(tally.cycles_per_sample);
        }
        let counts = self
            .filters
            .iter()
            .filter_map(|filter| contender.compile(filter).map(|load| load.cycles).transpose());
        Ok(mean(&counts.collect::<Result<Vec<u64>>>()?))
    }

    /// The weights are a filter's up to its centre.
    fn of_accumulator(&self, kind: Accumulator, x_bits: u32, fabric: Fabric) -> Result<f64> {
        let halves = || self.filters.iter().map(|filter| &filter[..Accumulator::TERMS as usize]);
        let (mut design, mut rng) = (DotProducts::new(kind, x_bits, fabric)?, fastrand::Rng::with_seed(1));
        for weights in halves().step_by(SIMULATED_EVERY) {
            let xs: Vec<i32> = weights.iter().map(|_| rng.i32(..) >> (i32::BITS - x_bits)).collect();
            let expected: i64 = weights.iter().zip(&xs).map(|(&w, &x)| i64::from(w) * i64::from(x)).sum();
            ensure!(design.run(weights, &xs) == expected, "{kind:?} gives a wrong dot product");
        }
        Ok(mean(&halves().map(|weights| kind.steps(weights).len() as u64).collect::<Vec<u64>>()))
    }
}

fn mean(counts: &[u64]) -> f64 {
    counts.iter().sum::<u64>() as f64 / counts.len() as f64
}
