//! Each proof's design, sizes and planted bug.

use anyhow::Result;
use blmac_hdl::Netlist;
use blmac_machine::blocks;
use blmac_model::cores::Style;
use blmac_protocol::frame::{CRC, CRC_BYTES, ESCAPE, ESCAPE_FLIP, FLAG, Frame, OVERHEAD_BYTES};

use super::{Bug, Method, Proof, chain, cores, machine, promise};

const BUFFER_BYTES: u32 = 8;
const ROUNDER_BITS: u32 = 20;

/// The proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Name {
    Buffer,
    Deframer,
    Framer,
    Rounder,
    CoreQueue,
    CoreRounding,
    CoreRecovery,
    DotProduct,
    CompactQueue,
    CompactRecovery,
    CompactDotProduct,
    FastQueue,
    FastRecovery,
    FastDotProduct,
    FifoPromise,
    LanesPromise,
    AxiPromise,
    ChainQueue,
    ChainReset,
    ChainResults,
    ChainSpacing,
    Line,
    Lane,
    Rows,
}

impl Name {
    pub fn proof(self) -> Result<Proof> {
        Ok(match self {
            Self::Buffer => {
                let proof = on_the_link(
                    "the receive FIFO neither loses nor reorders",
                    blocks::buffer(BUFFER_BYTES)?,
                    include_str!("buffer.sv"),
                    Bug { net: "buffer_full", effect: "it never sees that it is full" },
                );
                Proof { method: Method::Induction, ..proof }.with("BYTES", BUFFER_BYTES)
            }
            Self::FifoPromise => promise::with_fifo()?,
            Self::LanesPromise => promise::with_lanes()?,
            Self::AxiPromise => promise::behind_axi()?,
            Self::ChainQueue => chain::queue()?,
            Self::ChainReset => chain::reset()?,
            Self::ChainResults => chain::results()?,
            Self::ChainSpacing => chain::spacing()?,
            Self::Line => machine::line()?,
            Self::Lane => machine::lane()?,
            Self::Rows => machine::rows()?,
            Self::Deframer => deframer()?,
            Self::Framer => on_the_link(
                "the framer's handshake holds under stalls",
                blocks::framer()?,
                include_str!("framer.sv"),
                Bug { net: "framer_flipped", effect: "the byte after an escape is not flipped" },
            ),
            Self::Rounder => on_the_link(
                "the rounder's handshake holds under stalls",
                blocks::rounder(ROUNDER_BITS)?,
                include_str!("rounder.sv"),
                Bug { net: "rounder_taken", effect: "it does not notice that a byte has left" },
            )
            .with("RESULT_BITS", ROUNDER_BITS),
            Self::CoreQueue => cores::queue(Style::Classic)?,
            Self::CoreRounding => cores::rounding()?,
            Self::CoreRecovery => cores::recovery(Style::Classic)?,
            Self::DotProduct => cores::any_image()?,
            Self::CompactQueue => cores::queue(Style::Compact)?,
            Self::CompactRecovery => cores::recovery(Style::Compact)?,
            Self::CompactDotProduct => cores::any_filter(Style::Compact)?,
            Self::FastQueue => cores::queue(Style::Fast)?,
            Self::FastRecovery => cores::recovery(Style::Fast)?,
            Self::FastDotProduct => cores::any_filter(Style::Fast)?,
        })
    }
}

impl Proof {
    pub(super) fn new(claim: &'static str, design: Netlist, properties: &'static str, bug: Bug) -> Self {
        Self {
            claim,
            design,
            properties,
            defines: Vec::new(),
            starts_anywhere: false,
            allows_collisions: false,
            method: Method::Reachability,
            bug,
        }
    }

    pub(super) fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.defines.push((name, value.to_string()));
        self
    }
}

fn on_the_link(claim: &'static str, design: Netlist, properties: &'static str, bug: Bug) -> Proof {
    Proof::new(claim, design, properties, bug)
        .with("FLAG", format!("8'h{FLAG:x}"))
        .with("ESCAPE", format!("8'h{ESCAPE:x}"))
        .with("ESCAPE_FLIP", format!("8'h{ESCAPE_FLIP:x}"))
        .with("CRC_BYTES", CRC_BYTES)
}

fn deframer() -> Result<Proof> {
    let mut example = vec![FLAG, ESCAPE, FLAG];
    Frame { header: 1, sequence: FLAG, payload: Vec::new() }.encode(&mut example);
    let digits: String = example.iter().rev().map(|byte| format!("{byte:02x}")).collect();
    let proof = on_the_link(
        "the deframer recovers from any bytes, and any state, at the next flag",
        blocks::deframer()?,
        include_str!("deframer.sv"),
        Bug { net: "deframer_closing", effect: "a flag does not restart it" },
    );
    Ok(Proof { starts_anywhere: true, method: Method::Induction, ..proof }
        .with("OVERHEAD_BYTES", OVERHEAD_BYTES)
        .with("CRC_POLYNOMIAL", format!("32'h{:x}", CRC.poly.reverse_bits()))
        .with("CRC_INITIAL", format!("32'h{:x}", CRC.init))
        .with("CRC_RESIDUE", format!("32'h{:x}", CRC.residue))
        .with("EXAMPLE_BYTES", example.len())
        .with("EXAMPLE", format!("{}'h{digits}", 8 * example.len())))
}
