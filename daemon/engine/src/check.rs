//! Records a wrong result, and re-tests a quarantined board.

use blmac_driver::{Board, Error};
use blmac_model::{Filter, Plan, Reference};

use crate::pool::Slot;
use crate::task::Task;

/// Odd, even and signed digits in most layers, and no symmetry.
const TEST_COEFFICIENTS: [i32; 7] = [-1365, 2731, 12_345, -21_845, 5461, 7, -9362];
const TEST_SHIFT: u32 = 15;
const TEST_SAMPLES: u32 = 512;

/// Counts a mismatch, and logs all that the first wrong result depends on.
pub(crate) fn record_mismatch(slot: &Slot, task: &Task, results: &[i64], expected: &[i64]) {
    slot.metrics.mismatches.inc();
    let mut wrong = (0..expected.len()).filter(|&at| results.get(at) != expected.get(at));
    let first = wrong.next().unwrap_or_default();
    let rows = task.filter().rows();
    let (step, row) = (first / rows.rows().len(), &rows.rows()[first % rows.rows().len()]);
    let end = step * rows.stride() + rows.taps() - row.first_tap;
    tracing::warn!(
        device = slot.name,
        job = task.job.id,
        wrong = 1 + wrong.count(),
        of = expected.len(),
        first,
        got = results.get(first),
        expected = expected.get(first),
        sample_bits = task.filter().plans.recipe.sample_bits,
        exact = task.job.options.exact,
        shift = rows.shift(),
        coefficients = %serde_json::json!(row.coefficients),
        samples = %serde_json::json!(task.window.samples()[end - row.coefficients.len()..end]),
        "mismatch"
    );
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
        if combiner.finish() != Ok(expected.values) {
            slot.metrics.mismatches.inc();
            tracing::debug!(device = slot.name, exact, "a re-test failed");
            return Ok(false);
        }
    }
    Ok(true)
}
