//! The report, for people.

use std::fmt::Display;
use std::ops::{Range, Sub};

use anyhow::Result;
use blmac_model::{Bottleneck, Cost, FilterKind};

use super::report::{Estimate, Gain, PassReport, Report, Route, StageReport, Width};
use super::words::{fact, significant};
use crate::display::{baud, counted, print_table, sample_rate};

/// A hard job on a small board has hundreds.
const MOST_PASSES_SHOWN: usize = 24;

pub fn print(report: &Report) -> Result<()> {
    print_facts(report)?;
    if !report.stages.is_empty() {
        print_stages(report)?;
    }
    if !report.paths.is_empty() {
        print_paths(report)?;
    }
    if let Some(core) = &report.core {
        return core.print();
    }
    if report.widths.len() > 1 {
        print_widths(report)?;
    }
    print_estimates(report)?;
    if report.passes.len() > 1 {
        print_passes(report)?;
    }
    Ok(())
}

pub fn print_channels(reports: &[Report]) -> Result<()> {
    for (channel, report) in (1..).zip(reports) {
        outln!("{}Channel {channel}:", if channel > 1 { "\n" } else { "" })?;
        print(report)?;
    }
    Ok(())
}

fn print_facts(report: &Report) -> Result<()> {
    let Report { taps, symmetry, bits, shift, rows, stride, pulses, code_words, .. } = report;
    if let Some(name) = report.name {
        fact("filter", name.escape_debug().to_string())?;
    }
    match report.kind {
        FilterKind::Matrix => fact("matrix", format!("{rows} by {taps}"))?,
        FilterKind::Complex => fact("taps", format!("{taps}, complex"))?,
        FilterKind::Paths => fact("taps", format!("{taps} in the longest path"))?,
        FilterKind::Chain => {
            fact(
                "chain",
                format!("{}, as one filter of {taps} taps", counted(report.stages.len() as u64, "stage")),
            )?;
        }
        _ => fact("taps", format!("{taps}, {symmetry}"))?,
    }
    let inferred = if report.shift_inferred { " (inferred from the peak gain)" } else { "" };
    if report.values.coefficients.is_some() {
        fact("coefficients", format!("{}, shift {shift}{inferred}", counted((*bits).into(), "bit")))?;
    }
    if let Some(hz) = report.sample_rate {
        fact("sample rate", format!("{hz} Hz"))?;
    }
    if report.interpolate > 1 {
        fact("interpolate", format!("the taps run at {} times the input's rate", report.interpolate))?;
    }
    if report.decimate > 1 {
        fact("decimate", format!("keeps 1 output in {}", report.decimate))?;
    }
    if let (Some(gain), Some(group_delay), []) =
        (&report.path.gain, report.path.group_delay, &report.paths[..])
    {
        print_response(report, gain, group_delay)?;
    }
    if let Some(is_met) = report.meets_mask {
        fact("mask", if is_met { "met" } else { "broken" }.to_owned())?;
    }
    let against = match (report.quantisation_error_db, report.kind) {
        (None, _) => "",
        (_, FilterKind::Matrix) => " at worst, against the largest weight",
        _ => " at worst, against the peak gain",
    };
    fact("quantisation error", error(report.quantisation_error_db) + against)?;

    let (layers, words) = (counted(report.layers.into(), "layer"), counted(*code_words as u64, "code word"));
    fact("pulses", format!("{pulses} in {layers}, {words}"))?;
    if report.kind == FilterKind::Real && (*rows, *stride) == (1, 1) {
        return fact("cycles per sample", format!("{} on one lane", report.cycles_per_sample));
    }
    if report.stages.is_empty() && *rows > 1 {
        fact("pulses per weight", format!("{:.2}", report.pulses_per_weight))?;
        fact("rows", format!("{rows}, with a stride of {}", counted(*stride as u64, "sample")))?;
    }
    let per_input = significant(report.cycles_per_input_sample);
    fact(
        "cycles per result",
        format!("{} on one lane, or {per_input} for each input sample", report.cycles_per_sample),
    )
}

fn print_stages(report: &Report) -> Result<()> {
    outln!("\nStages, for {}-bit samples:", report.job.sample_bits)?;
    let row = |(number, stage): (usize, &StageReport)| {
        let StageReport { taps, interpolate, decimate, bits, input_bits, output_bits, pulses, .. } = *stage;
        let [number, taps, pulses, cycles] =
            [number, taps, pulses, stage.cycles_per_result].map(|n| n.to_string());
        let (rate, widths) =
            (format!("x {interpolate}/{decimate}"), format!("{input_bits} to {output_bits}"));
        [number, taps, rate, bits.to_string(), widths, pulses, cycles]
    };
    let headings =
        ["stage", "taps", "rate", "coefficient bits", "signal bits", "pulses", "cycles per result"];
    print_table(headings, (1..).zip(&report.stages).map(row))
}

fn print_paths(report: &Report) -> Result<()> {
    outln!("\nPaths:")?;
    let row = |Route { input, output, path }: &Route| {
        let (gain, delay) = (path.gain.as_ref()?, path.group_delay? / f64::from(report.interpolate));
        let [dc, peak, delay] = [gain.dc, gain.peak, delay].map(significant);
        Some([
            (input + 1).to_string(),
            (output + 1).to_string(),
            dc,
            peak,
            peak_frequency(report, gain),
            delay,
        ])
    };
    let headings = ["input", "output", "gain at DC", "peak gain", "at", "delay there, in input samples"];
    print_table(headings, report.paths.iter().filter_map(row))
}

fn peak_frequency(report: &Report, gain: &Gain) -> String {
    match report.sample_rate {
        _ if gain.peak_frequency == 0.0 => "DC".to_owned(),
        Some(hz) => format!("{} Hz", significant(gain.peak_frequency * hz)),
        None => format!("{} of the sample rate", significant(gain.peak_frequency)),
    }
}

fn print_response(report: &Report, gain: &Gain, group_delay: f64) -> Result<()> {
    let peak_at = peak_frequency(report, gain);
    let bound = if report.stages.len() > 1 { "at most " } else { "" };
    let (dc, peak, worst_case) = (significant(gain.dc), significant(gain.peak), significant(gain.worst_case));
    fact("gain", format!("{dc} at DC, peak {peak} at {peak_at}, {bound}{worst_case} for the worst input"))?;
    let time = report.sample_rate.map(|hz| format!(" ({} ms)", significant(group_delay / hz * 1e3)));
    let varies = if report.is_linear_phase { "" } else { " at the peak; it varies with frequency" };
    let (samples, unit) = match report.interpolate {
        1 if report.decimate == 1 => (group_delay, "samples"),
        up => (group_delay / f64::from(up), "input samples"),
    };
    fact("group delay", format!("{} {unit}{}{varies}", significant(samples), time.unwrap_or_default()))
}

fn print_widths(report: &Report) -> Result<()> {
    outln!("\nFewer bits take fewer cycles; --bits N applies a row:")?;
    let row = |width: &Width| {
        let marker = if width.bits == report.bits { "now" } else { "" };
        let [bits, pulses, cycles] =
            [width.bits as usize, width.pulses, width.cycles_per_sample].map(|n| n.to_string());
        [bits, pulses, cycles, error(width.quantisation_error_db), marker.to_owned()]
    };
    print_table(["bits", "pulses", "cycles", "error", ""], report.widths.iter().map(row))
}

fn print_estimates(report: &Report) -> Result<()> {
    let results = if report.job.exact { " and exact results" } else { "" };
    outln!("\nEstimates for {}-bit samples{results}, per input sample:", report.job.sample_bits)?;
    let row = |estimate: &Estimate| {
        let [cycles, to_board, from_board] = cost_cells(&estimate.cost);
        let rate = sample_rate(estimate.estimated_samples_per_second);
        let limit = match estimate.limited_by {
            Bottleneck::Link => format!("link, {}", baud(estimate.baud)),
            Bottleneck::Core => "core".to_owned(),
        };
        [estimate.board.clone(), estimate.passes.to_string(), cycles, to_board, from_board, rate, limit]
    };
    let headings = ["board", "passes", "cycles", "bytes sent", "received", "estimated rate", "limited by"];
    print_table(headings, report.boards.iter().map(row))
}

fn print_passes(report: &Report) -> Result<()> {
    outln!("\nPasses on {}; --board picks another:", report.board)?;
    let row = |pass: &PassReport| {
        let [cycles, to_board, from_board] = cost_cells(&pass.cost);
        let stride = if pass.stride > 1 { format!(" by {}", pass.stride) } else { String::new() };
        let (taps, layers, bits) = (span(&pass.taps) + &stride, span(&pass.layers), span(&pass.sample_bits));
        let shape = match report.rows {
            _ if !report.stages.is_empty() => (pass.stage + 1).to_string(),
            1 => pass.symmetry.clone(),
            _ => span(&pass.rows),
        };
        [taps, layers, bits, shape, pass.code_words.to_string(), cycles, to_board, from_board]
    };
    let shape = match report.rows {
        _ if !report.stages.is_empty() => "stage",
        1 => "symmetry",
        _ => "rows",
    };
    let headings = ["taps", "layers", "sample bits", shape, "words", "cycles", "bytes sent", "received"];
    print_table(headings, report.passes.iter().take(MOST_PASSES_SHOWN).map(row))?;
    match report.passes.len().saturating_sub(MOST_PASSES_SHOWN) {
        0 => Ok(()),
        more => outln!("and {more} more, which --json lists"),
    }
}

fn cost_cells(cost: &Cost) -> [String; 3] {
    [cost.cycles, cost.bytes_to_board, cost.bytes_from_board].map(significant)
}

fn span<T: Copy + Display + Sub<Output = T> + From<u8>>(range: &Range<T>) -> String {
    format!("{}-{}", range.start, range.end - T::from(1))
}

fn error(decibels: Option<f64>) -> String {
    decibels.map_or("none".to_owned(), |decibels| format!("{decibels:.1} dB"))
}
