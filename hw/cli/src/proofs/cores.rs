//! The proofs of the exported cores, in each style.

use anyhow::Result;
use blmac_machine::export;
use blmac_model::cores::{Core, Program, Provision, Style};

use super::{Bug, Method, Proof};

/// The smallest core of a style. Its short image crowds the queue most.
fn smallest(style: Style) -> Core {
    let core = Core::new(style).with_taps(1).with_sample_bits(2).with_layers(2);
    // sby cannot replay a failure if a memory's size is no power of two.
    if style == Style::Fast {
        core.with_code_words(16).with_largest_digit(3)
    } else {
        core.with_code_words(4)
    }
}

/// No result is lost, repeated or changed, whatever the stalls and resets.
pub(super) fn queue(style: Style) -> Result<Proof> {
    let core = smallest(style).with_lanes(if style == Style::Classic { 2 } else { 1 });
    let bug = match style {
        Style::Fast => Bug { net: "waiting", effect: "a finished result is forgotten" },
        _ => Bug { net: "backlog_full", effect: "it takes samples with no room for their results" },
    };
    passing_through("the core's result queue neither loses nor reorders", &core, bug)
}

pub(super) fn rounding() -> Result<Proof> {
    let core = smallest(Style::Classic).with_rate_change(1, 2).with_rounding_shift(Some(0));
    let bug = Bug { net: "sum_ready", effect: "the core is not told that a sum was taken" };
    passing_through("a decimating, rounding core's handshakes hold under stalls", &core, bug)
}

pub(super) fn recovery(style: Style) -> Result<Proof> {
    let core = smallest(style);
    let net = if style == Style::Compact { "clear4" } else { "clear6" };
    let bug = Bug { net, effect: "the total keeps what came before" };
    let proof = on_a_core("after any image, one reset and a right image mend the core", &core, None, bug)?;
    let proof = Proof { allows_collisions: true, ..proof.with("RECOVERY", 1) };
    Ok(with_images(proof, &core, &[(vec![1], core.compile(&[1])?)]))
}

pub(super) fn any_image() -> Result<Proof> {
    let core = smallest(Style::Classic).with_taps(3).with_provision(Provision::Any);
    let claim = "a small core equals the dot product, for every code image that fits";
    let bug = Bug { net: "negate6", effect: "a negative pulse loses its carry" };
    Ok(flat_out(on_a_core(claim, &core, None, bug)?.with("ANY_IMAGE", 1), core.code_words as usize, 28))
}

/// These styles' images must be scheduled, so this proves the compiler together with the core.
pub(super) fn any_filter(style: Style) -> Result<Proof> {
    let core = smallest(style).with_taps(3).with_layers(3).with_code_words(smallest(style).code_words.max(8));
    let filters = (-4..4).flat_map(|outer| (-4..4).map(move |centre| vec![outer, centre, outer]));
    let images = filters.map(|filter| core.compile(&filter).map(|program| (filter, program)));
    let mut images = images.collect::<Result<Vec<_>, _>>()?;
    // The cover runs the last, and wants a long image with a negative last tap.
    images.sort_by_key(|(filter, program)| (program.steps(), filter[0] < 0));
    let bug = match style {
        Style::Fast => Bug { net: "hand_over5", effect: "no sample reaches the delay line's far half" },
        _ => {
            Bug { net: "complemented", effect: "a layer that ends on a negative pulse keeps its complement" }
        }
    };
    let claim = "a small core equals the dot product, for every filter of 3-bit coefficients";
    let proof = with_images(on_a_core(claim, &core, None, bug)?, &core, &images);

    let programs = || images.iter().map(|(_, program)| program);
    let longest = programs().map(|program| program.words().len()).max().unwrap_or(0);
    let slowest = programs().map(Program::cycles).max().unwrap_or(0);
    // The last result may still be in the pipeline when the core could take another sample.
    Ok(flat_out(proof, longest, longest as u32 + core.taps * slowest + 8))
}

/// `cycles` is enough to load the `longest` image, and to give the first result that uses every tap.
fn flat_out(proof: Proof, longest: usize, cycles: u32) -> Proof {
    Proof { method: Method::Bounded(cycles), ..proof.with("FLAT_OUT", 1).with("LONGEST", longest) }
}

fn passing_through(claim: &'static str, core: &Core, bug: Bug) -> Result<Proof> {
    Ok(on_a_core(claim, core, Some(&core.compile(&[1])?), bug)?.with("PRELOADED", 1))
}

/// Each row of the table is a filter's coefficients, its image's length, and the words. The last is row 0.
fn with_images(proof: Proof, core: &Core, images: &[(Vec<i32>, Program)]) -> Proof {
    let literal = |bits: u32, value: u32| format!("{bits}'d{}", value & ((1 << bits) - 1));
    let mut fields = Vec::new();
    for (filter, program) in images {
        let word = |address: u32| program.words().get(address as usize).copied().unwrap_or(0);
        fields.extend(filter.iter().rev().map(|&h| literal(core.layers + 1, h as u32)));
        fields.push(literal(core.address_bits() + 1, program.words().len() as u32));
        fields.extend((0..core.code_words).rev().map(|address| literal(core.word_bits(), word(address))));
    }
    proof.with("FILTERS", images.len()).with("ROWS", format!("{{{}}}", fields.join(", ")))
}

fn on_a_core(claim: &'static str, core: &Core, preload: Option<&Program>, bug: Bug) -> Result<Proof> {
    Ok(Proof::new(claim, export::netlist(core, preload)?, include_str!("core.sv"), bug)
        .with("LANES", core.lanes)
        .with("SAMPLE_BITS", core.sample_bits)
        .with("TAPS", core.taps)
        .with("DECIMATE", core.decimate)
        .with("LAYERS", core.layers)
        .with("CODE_WORDS", core.code_words)
        .with("ADDRESS_BITS", core.address_bits())
        .with("WORD_BITS", core.word_bits())
        .with("RESULT_BITS", core.result_bits())
        .with("ACCEPTS_IN_RESET", u8::from(core.style == Style::Classic))
        .with("HOLDS_TWO", u8::from(core.style != Style::Compact)))
}
