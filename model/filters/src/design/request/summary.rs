//! What a design costs, in words.

use crate::cores::Style;
use crate::design::gain_mask::significant;
use crate::design::price::Pricing;
use crate::filter::Filter;

/// The cycles that one stage takes for each of its input's samples.
fn cycles_for_each_sample(stage: &Filter, style: Style) -> f64 {
    let (up, down) = (stage.interpolate(), f64::from(stage.decimate()));
    let rows = Pricing { style, interpolate: up }.closely(stage.all_taps()[0].coefficients()).cycles as f64;
    // A row's price has a cycle to take a sample, which the chain core does beside its other work.
    if style == Style::Chain { rows / down } else { (rows - f64::from(up)) / down + 1.0 }
}

/// Each stage's cycles for each sample of the whole filter's input.
fn stage_cycles(filter: &Filter, style: Style) -> impl Iterator<Item = f64> {
    filter.stages().iter().scan(1.0, move |samples: &mut f64, stage| {
        let cycles = *samples * cycles_for_each_sample(stage, style);
        *samples *= f64::from(stage.interpolate()) / f64::from(stage.decimate());
        Some(cycles)
    })
}

fn for_each_result(filter: &Filter, cycles: f64) -> f64 {
    (10.0 * cycles * f64::from(filter.decimate()) / f64::from(filter.interpolate())).round() / 10.0
}

pub(super) fn cycles(filter: &Filter, style: Style) -> String {
    let cycles: f64 = stage_cycles(filter, style).sum();
    let about = if style == Style::Classic { "" } else { "about " };
    let per_result = format!("{about}{} cycles per result", for_each_result(filter, cycles));
    if filter.interpolate() == filter.decimate() {
        return format!("{per_result} and per input sample");
    }
    format!(
        "{per_result}, {} per input sample",
        if cycles < 100.0 { significant(cycles, 3) } else { cycles.round() }
    )
}

/// A line for each stage of a chain.
pub(super) fn stages(filter: &Filter, style: Style) -> String {
    let line = |(index, (stage, cycles)): (usize, (&Filter, f64))| {
        let change = match (stage.interpolate(), stage.decimate()) {
            (1, 1) => "keeps the rate".to_owned(),
            (1, down) => format!("decimates by {down}"),
            (up, _) => format!("interpolates by {up}"),
        };
        let (taps, bits, cycles) = (stage.taps(), stage.bits(), for_each_result(filter, cycles));
        format!("\n  stage {} {change}: {taps} taps of {bits} bits, {cycles} cycles per result", index + 1)
    };
    filter.stages().iter().zip(stage_cycles(filter, style)).enumerate().map(line).collect()
}
