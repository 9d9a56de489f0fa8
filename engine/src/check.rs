//! Compares a board's results with the reference, and re-tests a quarantined board.

use blmac_driver::{Board, Error};
use blmac_model::{Filter, Plan, Reference};

use crate::pool::Slot;
use blmac_api::JobOptions;

/// Odd, even and signed digits in most layers, and no symmetry.
const TEST_COEFFICIENTS: [i32; 7] = [-1365, 2731, 12_345, -21_845, 5461, 7, -9362];
const TEST_SHIFT: u32 = 15;
const TEST_SAMPLES: u32 = 512;

/// What a board was asked to compute.
pub(crate) struct Trial<'a> {
    /// `None` for a re-test.
    pub job: Option<u64>,
    pub filter: &'a Filter,
    pub options: JobOptions,
    pub window: &'a [i32],
}

impl Trial<'_> {
    /// A mismatch is counted, and logged with all that the first wrong result depends on.
    pub fn agrees(&self, slot: &Slot, results: &[i64], expected: &[i64]) -> bool {
        let mut wrong =
            (0..results.len().max(expected.len())).filter(|&at| results.get(at) != expected.get(at));
        let Some(first) = wrong.next() else { return true };
        slot.metrics.mismatches.inc();
        let samples =
            self.window.iter().skip(first * self.filter.decimate() as usize).take(self.filter.taps());
        let (device, got, right) = (&slot.name, results.get(first), expected.get(first));
        let Some(job) = self.job else {
            tracing::debug!(device, got, expected = right, "a re-test failed");
            return false;
        };
        tracing::warn!(
            device,
            job,
            wrong = 1 + wrong.count(),
            of = expected.len(),
            first,
            got,
            expected = right,
            sample_bits = self.options.sample_bits,
            exact = self.options.exact,
            shift = self.filter.shift(),
            coefficients = %serde_json::json!(self.filter.coefficients()),
            samples = %serde_json::json!(samples.collect::<Vec<_>>()),
            "mismatch"
        );
        false
    }
}

/// Runs full-scale noise through a fixed filter, rounded and exact.
pub(crate) async fn retest(board: &mut Board, slot: &Slot) -> Result<bool, Error> {
    let filter = Filter::from_integers(&TEST_COEFFICIENTS, TEST_SHIFT).expect("the test filter is valid");
    let sample_bits = board.limits().sample_bits.clamp(8, 16);
    // Multiplying by the golden ratio spreads consecutive numbers over the whole range.
    let window: Vec<i32> = (0..TEST_SAMPLES)
        .map(|n| (n * n).wrapping_mul(0x9e37_79b9).cast_signed() >> (32 - sample_bits))
        .collect();
    board.forget_image();
    for exact in [false, true] {
        let Ok(plan) = Plan::new(&filter, sample_bits, exact, board.limits()) else { return Ok(false) };
        let mut combiner = plan.combiner(window.len());
        for block in plan.blocks(&window) {
            let _ = combiner.add(&board.filter(block).await?);
        }
        let expected =
            Reference::new(&filter, sample_bits, exact).expect("the widths are valid").run(&window);
        let options = JobOptions::new(1, sample_bits, exact);
        let trial = Trial { job: None, filter: &filter, options, window: &window };
        if !trial.agrees(slot, &combiner.finish().unwrap_or_default(), &expected.values) {
            return Ok(false);
        }
    }
    Ok(true)
}
