//! Formal proofs of the generated Verilog. The properties are in the `.sv` files here.

mod catalogue;
mod chain;
mod cores;
mod machine;
mod promise;
mod sby;

use blmac_hdl::Netlist;

pub use catalogue::Name;
pub use sby::{Task, Verdict};

/// A design, its properties, and a bug that they must catch.
pub struct Proof {
    /// What it shows, in a line.
    pub claim: &'static str,
    design: Netlist,
    /// SystemVerilog, in the form that `method` says.
    properties: &'static str,
    /// The macros that the properties use.
    defines: Vec<(&'static str, String)>,
    /// Whether registers power up with any value, not with their initial ones.
    starts_anywhere: bool,
    /// Whether to drop the design's own assertions, that no memory is read as it is written.
    allows_collisions: bool,
    pub method: Method,
    pub bug: Bug,
}

/// How the assertions are checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// For all time. The properties are a module `proof` around the design, and ABC finds the invariants.
    Reachability,
    /// For all time. The properties go inside the design's module and state the invariants themselves,
    /// which is what pointer arithmetic and CRCs need.
    Induction,
    /// Like `Reachability`, but only for this many cycles from power-up.
    Bounded(u32),
}

/// One of the design's one-bit nets, tied low.
pub struct Bug {
    net: &'static str,
    /// What that does.
    pub effect: &'static str,
}
