//! The self-checking test bench that comes with a preloaded core.

use std::fmt::Write;

use anyhow::Result;
use blmac_model::cores::{Core, Program};
use blmac_model::{Filter, Reference};

const TEMPLATE: &str = include_str!("test_bench.v");
const RANDOM_SAMPLES: usize = 128;

/// A Verilog-2005 test bench for `core`, which holds `filter` as `program`.
pub fn test_bench(core: &Core, filter: &Filter, program: &Program) -> Result<String> {
    let reference = Reference::new(filter, core.sample_bits, core.rounding_shift.is_none())?;
    let stimuli: Vec<Vec<i32>> = (0..core.channels).map(|channel| stimulus(core, filter, channel)).collect();
    let expected: Vec<Vec<i64>> =
        stimuli.iter().map(|samples| reference.run_from_silence(samples).values).collect();
    let samples: Vec<Vec<i64>> =
        stimuli.iter().map(|samples| samples.iter().map(|&x| x.into()).collect()).collect();

    let mut vectors = String::new();
    for (name, bits, channels) in
        [("samples", core.sample_bits, &samples), ("expected", core.result_bits(), &expected)]
    {
        for index in 0..channels[0].len() {
            let literal = |values: &Vec<i64>| {
                format!(
                    "{}{bits}'d{}",
                    if values[index] < 0 { "-" } else { "" },
                    values[index].unsigned_abs()
                )
            };
            match channels.iter().rev().map(literal).collect::<Vec<String>>().as_slice() {
                [only] => writeln!(vectors, "        {name}[{index}] = {only};")?,
                several => writeln!(vectors, "        {name}[{index}] = {{{}}};", several.join(", "))?,
            }
        }
    }
    let fields = [
        ("MODULE", core.name.clone()),
        ("SAMPLE_BITS", (core.channels * core.sample_bits).to_string()),
        ("RESULT_BITS", (core.channels * core.result_bits()).to_string()),
        ("ADDRESS_BITS", core.address_bits().to_string()),
        ("WORD_BITS", core.word_bits().to_string()),
        ("SAMPLES", samples[0].len().to_string()),
        ("RESULTS", expected[0].len().to_string()),
        ("BATCH_CYCLES", program.cycles().to_string()),
        ("VECTORS", vectors.trim_end().to_owned()),
    ];
    Ok(fields
        .iter()
        .fold(TEMPLATE.to_owned(), |text, (name, value)| text.replace(&format!("@{name}@"), value)))
}

/// The two inputs that give the extreme results of the filter's first row, then noise that ends on a whole period.
fn stimulus(core: &Core, filter: &Filter, channel: u32) -> Vec<i32> {
    let row: Vec<i32> = filter.coefficients().iter().step_by(core.interpolate as usize).copied().collect();
    let lowest = i32::MIN >> (i32::BITS - core.sample_bits);
    let mut rng = fastrand::Rng::with_seed(1 + u64::from(channel));
    let mut samples = Vec::new();
    // Neighbouring channels go to opposite extremes.
    for upwards in [channel.is_multiple_of(2), !channel.is_multiple_of(2)] {
        // Decimation must keep the output at the window's end.
        let start = (samples.len() + row.len() - 1).next_multiple_of(core.decimate as usize) + 1 - row.len();
        samples.resize_with(start, || rng.i32(lowest..=!lowest));
        samples.extend(row.iter().rev().map(|&h| if (h > 0) == upwards { !lowest } else { lowest }));
    }
    let length = (samples.len() + RANDOM_SAMPLES).next_multiple_of(core.period().0 as usize);
    samples.resize_with(length, || rng.i32(lowest..=!lowest));
    samples
}
