//! Records a wrong result, and re-tests a quarantined board.

use blmac_api::text::wrong_result;
use blmac_driver::{Board, Error};
use blmac_model::Filter;
use blmac_model::chain::{Chain, Format, Precision};

use crate::cutter::Geometry;
use crate::pool::Slot;
use crate::task::Task;

/// Odd, even and signed digits in most layers, and no symmetry.
const TEST_COEFFICIENTS: [i32; 7] = [-1365, 2731, 12_345, -21_845, 5461, 7, -9362];
const TEST_SHIFT: u32 = 15;
const TEST_SAMPLES: u32 = 512;

/// Counts a mismatch, and logs all that the first wrong result depends on. Returns the same in words.
pub(crate) fn record_mismatch(slot: &Slot, task: &Task, results: &[i64], expected: &[i64]) -> String {
    slot.metrics.mismatches.inc();
    let mut wrong = (0..expected.len()).filter(|&at| results.get(at) != expected.get(at));
    let first = wrong.next().unwrap_or_default();
    let (stream, filter) = (&task.job.layout.streams[task.stream], task.filter());
    let Geometry { taps, stride, outputs, .. } = filter.geometry;
    let window = &task.window.samples()[first / filter.results_per_step() * stride..][..taps];
    let rows = stream.rows.as_ref().map(|stream| &stream.rows);
    let row = rows.map(|rows| &rows.rows()[first % filter.results_per_step()]);
    let samples = row
        .map_or(window, |row| &window[taps - row.first_tap - row.coefficients.len()..taps - row.first_tap]);
    tracing::warn!(
        device = slot.name,
        job = task.job.id,
        stage = stream.stage.map(|stage| stage + 1),
        wrong = 1 + wrong.count(),
        of = expected.len(),
        first,
        got = results.get(first),
        expected = expected.get(first),
        sample_bits = filter.sample_bits,
        exact = task.job.options.exact,
        shift = rows.map(|rows| rows.shift()),
        coefficients = %serde_json::json!(row.map(|row| &row.coefficients)),
        samples = %serde_json::json!(samples),
        "mismatch"
    );
    let instant = (task.position + first as u64) / outputs as u64;
    let channel = stream.rows.as_ref().map_or(0, |stream| stream.outputs.start) + first % outputs;
    let stage = stream.stage.map(|stage| format!("in stage {}, ", stage + 1)).unwrap_or_default();
    format!(
        "on {}, {stage}{}",
        slot.label(),
        wrong_result(instant, channel, results.get(first), expected[first], samples)
    )
}

/// Runs full-scale noise through a fixed filter, rounded and exact. A core runs the filter that it came with.
pub(crate) async fn retest(board: &mut Board, slot: &Slot) -> Result<bool, Error> {
    let tests: Vec<_> = if let Some(core) = board.core() {
        core.trials(0)
            .iter()
            .take(1)
            .map(|trial| (trial.filter.clone(), trial.format, trial.samples(0)))
            .collect()
    } else {
        let filter = Filter::from_integers(&TEST_COEFFICIENTS, TEST_SHIFT).expect("the test filter is valid");
        let format = Format::new(1, board.limits().sample_bits.clamp(8, 16));
        // Multiplying by the golden ratio spreads consecutive numbers over the whole range.
        let noise = |n: u32| (n * n).wrapping_mul(0x9e37_79b9).cast_signed() >> (32 - format.sample_bits);
        let test = |format| (filter.clone(), format, (0..TEST_SAMPLES).map(noise).collect());
        [format, format.with_precision(Precision::Exact)].map(test).into()
    };
    board.forget_image();
    for (filter, format, samples) in tests {
        let results = match board.run(&filter, format, &samples).await {
            Err(Error::TooFewResults { .. }) => Vec::new(),
            results => results?,
        };
        if !Chain::new(&filter, format).is_ok_and(|chain| chain.run(&samples).values == results) {
            slot.metrics.mismatches.inc();
            tracing::debug!(device = slot.name, ?format, "a re-test failed");
            return Ok(false);
        }
    }
    Ok(true)
}
