//! What exists only for programs that were written for release 0.2.0.

use std::ops::RangeInclusive;

use blmac_hdl::{Error, Netlist};
use blmac_model::cores::{AXI_SHIFTS, Core, Interface, Program};

use super::wrapper;
use crate::export::preload::Preload;

/// The shifts that an image can bring.
#[deprecated(note = "use `blmac_model::cores::AXI_SHIFTS`")]
pub const SHIFTS: RangeInclusive<i32> = AXI_SHIFTS;

/// Builds the module. With `core.rounding_shift` set to anything, results are rounded by the shift that came
/// with their image. `shift` is the preloaded filter's.
#[deprecated(note = "use `export::module`, for a core with `Interface::Axi`")]
pub fn netlist(core: &Core, preload: Option<&Program>, shift: Option<i32>) -> Result<Netlist, Error> {
    let rounded_bits = core.rounds().then(|| core.result_bits());
    let mut core =
        core.clone().with_interface(Interface::Axi).with_rounding_shift(None).with_rounded_bits(rounded_bits);
    core.preloaded_shift = None;
    wrapper::module(
        &core,
        &Preload { shifts: Vec::from_iter(preload.and(shift)), ..Preload::of_program(preload) },
    )
}
