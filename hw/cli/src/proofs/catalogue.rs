//! Each proof's design, sizes and planted bug.

use anyhow::Result;
use blmac_hdl::Netlist;
use blmac_machine::blocks;
use blmac_machine::export::ExportConfig;
use blmac_machine::fir::{CoreConfig, Symmetries};
use blmac_model::CodeImage;
use blmac_protocol::frame::{CRC, CRC_BYTES, ESCAPE, ESCAPE_FLIP, FLAG, Frame, OVERHEAD_BYTES};

use super::{Bug, Method, Proof, machine};

const BUFFER_BYTES: u32 = 8;
const ROUNDER_BITS: u32 = 20;
/// Long enough to load the longest image and give the first result that uses every tap.
const DOT_PRODUCT_CYCLES: u32 = 28;

/// The proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Name {
    Buffer,
    Deframer,
    Framer,
    Rounder,
    CoreQueue,
    CoreRounding,
    DotProduct,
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
            Self::CoreQueue => on_a_core(
                "the core's result queue neither loses nor reorders",
                &ExportConfig { core: CoreConfig { lanes: 2, ..pass_through()? }, rounding_shift: None },
                Bug { net: "backlog_full", effect: "it takes samples with no room for their results" },
            )?,
            Self::CoreRounding => on_a_core(
                "a decimating, rounding core's handshakes hold under stalls",
                &ExportConfig {
                    core: CoreConfig { decimate: 2, ..pass_through()? },
                    rounding_shift: Some(0),
                },
                Bug { net: "sum_ready", effect: "the core is not told that a sum was taken" },
            )?,
            Self::DotProduct => {
                let core = CoreConfig { taps: 3, preload: Vec::new(), ..pass_through()? };
                let proof = on_a_core(
                    "a small core equals the dot product, for every code image that fits",
                    &ExportConfig { core, rounding_shift: None },
                    Bug { net: "negate6", effect: "a negative pulse loses its carry" },
                )?;
                Proof { method: Method::Bounded(DOT_PRODUCT_CYCLES), ..proof }
            }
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

/// The smallest core, holding a filter that gives back its samples. Its short image crowds the queue most.
fn pass_through() -> Result<CoreConfig> {
    let layers = 2;
    Ok(CoreConfig {
        lanes: 1,
        sample_bits: 2,
        taps: 1,
        decimate: 1,
        layers,
        // sby cannot replay a failure if a memory's size is no power of two.
        code_words: 4,
        symmetries: Symmetries::Any,
        preload: CodeImage::compile(&[1])?.padded_to(layers)?.words().to_vec(),
    })
}

fn on_a_core(claim: &'static str, config: &ExportConfig, bug: Bug) -> Result<Proof> {
    let core = &config.core;
    let proof = Proof::new(claim, config.netlist()?, include_str!("core.sv"), bug)
        .with("LANES", core.lanes)
        .with("SAMPLE_BITS", core.sample_bits)
        .with("TAPS", core.taps)
        .with("DECIMATE", core.decimate)
        .with("LAYERS", core.layers)
        .with("CODE_WORDS", core.code_words)
        .with("ADDRESS_BITS", core.code_address_bits())
        .with("RESULT_BITS", config.result_bits());
    Ok(if core.preload.is_empty() { proof } else { proof.with("PRELOADED", 1) })
}
