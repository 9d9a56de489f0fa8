//! The proofs of the chain core. Each runs the compiler's own image, so it proves the two together.

use anyhow::{Context, Result};
use blmac_machine::export;
use blmac_model::FilterSpec;
use blmac_model::cores::chain::Shape;
use blmac_model::cores::{Core, Part, Request, Style};

use super::{Bug, Method, Proof};

/// A stage of two taps, with its shift and its decimation.
type Stage = ([i32; 2], u32, u32);

pub(super) fn queue() -> Result<Proof> {
    let claim = "a chain core gives each channel's results once and in turn, under any stalls and resets";
    let bug = Bug { net: "waits", effect: "it never stalls" };
    on_a_chain(claim, &[([1, 1], 0, 2)], [2, 2, 2], bug)
}

pub(super) fn spacing() -> Result<Proof> {
    let claim = "a chain core holds back no sample of a steady 1-bit source";
    let bug = Bug { net: "rewind", effect: "the image runs on past its end" };
    Ok(on_a_chain(claim, &[([1, 3], 2, 2), ([1, 1], 0, 2)], [1, 3, 1], bug)?.with("STEADY", 1))
}

/// These stages meet ties, other fractions and both limits.
pub(super) fn results() -> Result<Proof> {
    let claim = "a chain of two stages gives its rounded, saturated results";
    let bug = Bug { net: "dropped_one", effect: "every sum is rounded as if it were a tie" };
    let proof = on_a_chain(claim, &[([1, 1], 0, 2), ([3, -2], 2, 1)], [2, 2, 1], bug)?;
    Ok(Proof { method: Method::Bounded(64), ..proof.with("FLAT_OUT", 1) })
}

pub(super) fn reset() -> Result<Proof> {
    let claim = "a reset in any cycle clears the history of both interleaved channels";
    let bug = Bug { net: "has_history", effect: "a reset finds nothing to clear" };
    let proof = on_a_chain(claim, &[([1, 1], 0, 1)], [2, 2, 2], bug)?;
    Ok(Proof { method: Method::Bounded(48), ..proof.with("FLAT_OUT", 1).with("ONE_RESET", 1) })
}

fn on_a_chain(
    claim: &'static str,
    stages: &[Stage],
    [sample_bits, result_bits, interleave]: [u32; 3],
    bug: Bug,
) -> Result<Proof> {
    let spec = |&(taps, shift, decimate): &Stage| {
        FilterSpec::new(taps.map(f64::from).to_vec()).with_shift(shift).with_rate_change(1, decimate)
    };
    let filter = FilterSpec::chain(stages.iter().map(spec).collect()).quantise()?;
    let ports = Core::new(Style::Classic).with_sample_bits(sample_bits).with_rounded_bits(Some(result_bits));
    let mut request = Request::new(ports, Part::Up5k);
    request.style = Some(Style::Chain);
    request.core.interleave = interleave;
    let (mut core, _) = request.choose(std::slice::from_ref(&filter))?;

    // The smallest memories, so that the solver has few states to visit.
    let shape = Shape { code_words: 16, places: 8, ..core.chain.context("the core is not a chain core")? };
    core.chain = Some(shape);
    core.code_words = shape.port_words();
    let (fitted, chain) = (core.fit(&filter)?, core.stages_of(&filter)?);
    let timing = shape.compile(&chain)?.timing;

    // The properties have two stages, so a single one is followed by a tap of 1.
    let described = chain.stages().iter().flat_map(|stage| stage.sums().map(|sum| (stage.decimate(), sum)));
    let mut parameters: Vec<String> = (described.zip(stages))
        .map(|((decimate, sum), ([newer, older], ..))| {
            format!("{newer}, {older}, {}, {decimate}", sum.shift())
        })
        .collect();
    parameters.resize(2, "1, 0, 0, 1".to_owned());
    Ok(Proof::new(claim, export::module(&core, &[fitted])?, include_str!("chain.sv"), bug)
        .with("FIRST_STAGE", &parameters[0])
        .with("SECOND_STAGE", &parameters[1])
        .with("SAMPLE_BITS", sample_bits)
        .with("RESULT_BITS", result_bits)
        .with(if interleave > 1 { "INTERLEAVED" } else { "ONE_CHANNEL" }, 1)
        .with("SPACING", timing.spacing)
        .with("PATIENCE", timing.cycles + shape.places + 4))
}
