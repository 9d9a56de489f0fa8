//! The proofs that small cores keep the promise of `--clock` and `--sample-rate`.

use anyhow::Result;
use blmac_machine::export;
use blmac_model::Filter;
use blmac_model::cores::{Core, CoreError, Interface, Part, Request, Style};

use super::{Bug, Method, Proof};

/// Long enough for five samples. With the FIFO and the queue of marks, a proof for all time takes too long.
const AXI_CYCLES: u32 = 64;

/// A decimating core, which takes its samples in bursts and so needs its FIFO.
pub(super) fn with_fifo() -> Result<Proof> {
    let core = small(Style::Classic).with_rate_change(1, 3).with_rounding_shift(Some(1));
    let bug = Bug { net: "fifo_pop", effect: "the FIFO does not notice that a sample has left" };
    at_closest_spacing("a decimating core with a FIFO holds no sample back", core, 1, bug)
}

pub(super) fn with_lanes() -> Result<Proof> {
    let bug = Bug { net: "start", effect: "a batch that is due does not start" };
    at_closest_spacing("a fast core with two lanes holds no sample back", small(Style::Fast), 2, bug)
}

pub(super) fn behind_axi() -> Result<Proof> {
    let core = small(Style::Compact).with_interface(Interface::Axi).with_rounded_bits(Some(2));
    let bug = Bug { net: "may_pass", effect: "no sample passes from the FIFO to the core" };
    let proof = at_closest_spacing("a core that rounds behind AXI holds no sample back", core, 1, bug)?;
    Ok(Proof { method: Method::Bounded(AXI_CYCLES), ..proof.with("AXI", 1) })
}

fn small(style: Style) -> Core {
    Core::new(style).with_taps(3).with_sample_bits(2)
}

/// Chooses the core as `blmac-hw core` does, for the closest spacing that it can promise.
fn at_closest_spacing(claim: &'static str, core: Core, lanes: u32, bug: Bug) -> Result<Proof> {
    let filters = [Filter::from_integers(&[3, -5, 3], 1)?];
    let mut request = Request::new(core, Part::Ecp5);
    request.style = Some(request.core.style);
    request.lanes = Some(lanes);
    request.code_words = Some(16);
    request.core.sample_spacing = Some(1);
    if let Err(CoreError::TooSlow { needed, .. }) = request.choose(&filters) {
        request.core.sample_spacing = Some(needed);
    }
    let (core, fitted) = request.choose(&filters)?;
    let spacing = core.sample_spacing.unwrap_or(1);
    let in_flight = core.timing(&fitted[0]).latency.div_ceil(spacing);
    Ok(Proof::new(claim, export::module(&core, &fitted)?, include_str!("promise.sv"), bug)
        .with("SAMPLE_BITS", core.sample_bits)
        .with("SPACING", spacing)
        .with("DECIMATE", core.decimate)
        .with("RESET_CYCLES", u8::from(core.interface == Interface::Axi))
        .with("MOST_UNANSWERED", (lanes + 1) * core.decimate + in_flight + 1))
}
