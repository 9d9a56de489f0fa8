//! The self-checking test bench that comes with a preloaded core.

use std::fmt::Write;

use anyhow::Result;
use blmac_machine::export::ExportConfig;
use blmac_model::{Filter, Reference};

const TEMPLATE: &str = include_str!("test_bench.v");
const RANDOM_SAMPLES: usize = 128;

/// A Verilog-2005 test bench for the core that `config` builds, which holds `filter`.
pub fn test_bench(config: &ExportConfig, filter: &Filter) -> Result<String> {
    let core = &config.core;
    let samples = stimulus(config, filter);
    let reference = Reference::new(filter, core.sample_bits, config.rounding_shift.is_none())?;
    let expected = reference.run_from_silence(&samples).values;

    let mut vectors = String::new();
    let samples: Vec<i64> = samples.into_iter().map(i64::from).collect();
    for (name, bits, values) in
        [("samples", core.sample_bits, &samples), ("expected", config.result_bits(), &expected)]
    {
        for (index, value) in values.iter().enumerate() {
            let sign = if *value < 0 { "-" } else { "" };
            writeln!(vectors, "        {name}[{index}] = {sign}{bits}'d{};", value.unsigned_abs())?;
        }
    }
    let fields = [
        ("SAMPLE_BITS", core.sample_bits.to_string()),
        ("RESULT_BITS", config.result_bits().to_string()),
        ("ADDRESS_BITS", core.code_address_bits().to_string()),
        ("SAMPLES", samples.len().to_string()),
        ("RESULTS", expected.len().to_string()),
        ("BATCH_CYCLES", config.cycles_per_batch(core.preload.len() as u32).to_string()),
        ("VECTORS", vectors.trim_end().to_owned()),
    ];
    Ok(fields
        .iter()
        .fold(TEMPLATE.to_owned(), |text, (name, value)| text.replace(&format!("@{name}@"), value)))
}

/// The two inputs that give the filter's extreme results, then noise that ends on a whole batch.
fn stimulus(config: &ExportConfig, filter: &Filter) -> Vec<i32> {
    let decimate = config.core.decimate as usize;
    let lowest = i32::MIN >> (i32::BITS - config.core.sample_bits);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut samples = Vec::new();
    for upwards in [true, false] {
        // Decimation must keep the output at the window's end.
        let start = (samples.len() + filter.taps() - 1).next_multiple_of(decimate) + 1 - filter.taps();
        samples.resize_with(start, || rng.i32(lowest..=!lowest));
        let window = filter.coefficients().iter().rev();
        samples.extend(window.map(|&h| if (h > 0) == upwards { !lowest } else { lowest }));
    }
    let length = (samples.len() + RANDOM_SAMPLES).next_multiple_of(config.core.lanes as usize * decimate);
    samples.resize_with(length, || rng.i32(lowest..=!lowest));
    samples
}
