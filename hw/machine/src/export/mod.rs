//! The core alone, as a module for other people's designs.
//!
//! ```text
//! samples -> FIFO -> core of any style -> rounding -> results
//! ```
//!
//! The FIFO and the rounding are there only if the [`Core`] asks for them. [`crate::axi`] builds the same path
//! behind AXI.

mod compat;
pub(crate) mod datapath;
pub(crate) mod flow;
pub(crate) mod header;
mod native;
mod ports;
pub(crate) mod preload;
pub(crate) mod rounding;

use blmac_hdl::{Error, Module, Netlist};
use blmac_model::cores::{Core, Fitted, Interface, Program};

pub use crate::fir::{Inputs, Outputs};
#[allow(deprecated)]
pub use compat::ExportConfig;
use preload::Preload;

/// The name of the exported module, unless it is given another.
pub const MODULE: &str = Core::DEFAULT_NAME;

/// The module that `core` describes, which must have passed [`Core::check`]. It powers up holding `filters`:
/// none, or one for each place in its bank.
pub fn module(core: &Core, filters: &[Fitted]) -> Result<Netlist, Error> {
    with_ports(core, &Preload::of_filters(filters))
}

/// Like [`module`], for an image alone. The file's header then cannot say which filter that is.
pub fn netlist(core: &Core, preload: Option<&Program>) -> Result<Netlist, Error> {
    with_ports(core, &Preload::of_program(preload))
}

/// Builds a core with native ports inside a module of the caller's.
pub fn build<'m>(m: &'m Module, core: &Core, preload: Option<&Program>, inputs: &Inputs<'m>) -> Outputs<'m> {
    native::build(m, core, &Preload::of_program(preload), inputs, None).0
}

/// The comment for the top of a file that holds `core`. `blmac-ctl compile --for` reads it.
pub fn header(core: &Core, preload: Option<&Program>) -> String {
    native::description(core, &Preload::of_program(preload))
}

fn with_ports(core: &Core, preload: &Preload<'_>) -> Result<Netlist, Error> {
    match core.interface {
        Interface::Axi => crate::axi::module(core, preload),
        _ => native::module(core, preload),
    }
}
