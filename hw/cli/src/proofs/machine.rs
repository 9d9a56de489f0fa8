//! The proofs of the boards' dot product machine.

use anyhow::Result;
use blmac_machine::dot_blocks;
use blmac_model::{Capabilities, Limits, RowImage};

use super::{Bug, Method, Proof};

const SAMPLE_BITS: u32 = 2;
const LAYERS: u32 = 2;
/// Long enough to load the image and reach the second batch. Every six cycles more cost four times as much.
const ROWS_CYCLES: u32 = 76;

/// A board whose line holds eight samples.
fn small_board(lanes: u32) -> Capabilities {
    let max_taps = 8 / lanes - 1;
    Capabilities::of_machine(Limits {
        lanes,
        sample_bits: SAMPLE_BITS,
        max_taps,
        max_layers: LAYERS,
        code_words: 8,
    })
}

pub(super) fn line() -> Result<Proof> {
    let lanes = 4;
    let part = dot_blocks::line(small_board(lanes))?;
    let proof = Proof::new(
        "the shared delay line gives each lane its own two samples",
        part.design,
        include_str!("line.sv"),
        Bug { net: "line_far_rotation2", effect: "the far samples are not fully rotated" },
    );
    Ok(proof.with("LANES", lanes).with("SAMPLE_BITS", SAMPLE_BITS).with("LATENCY", part.latency))
}

pub(super) fn lane() -> Result<Proof> {
    let part = dot_blocks::lane(small_board(8))?;
    let proof = Proof::new(
        "a lane's two-part accumulator equals a plain one, triples included",
        part.design,
        include_str!("lane.sv"),
        Bug { net: "lane_kept_carry", effect: "the carry between the parts is lost" },
    );
    Ok(proof.with("SAMPLE_BITS", SAMPLE_BITS).with("LATENCY", part.latency))
}

/// The image and its settings come from the host's compiler, so this checks that the two agree.
pub(super) fn rows() -> Result<Proof> {
    let board = small_board(2);
    let layout = board.layout(3, 2)?;
    let image = RowImage::compile(layout, [(0, &[1, 2, -1][..]), (1, &[-1, 2])])?;
    let code: String = image.words().iter().rev().map(|word| format!("{word:04x}")).collect();
    let proof = Proof::new(
        "two lanes give both rows of each window at a stride of two, under stalls",
        dot_blocks::core(board)?,
        include_str!("rows.sv"),
        Bug { net: "intake_is_phased", effect: "the line is not filled by phase" },
    );
    Ok(Proof { method: Method::Bounded(ROWS_CYCLES), ..proof }
        .with("WORDS", image.words().len())
        .with("CODE", format!("{}'h{code}", 16 * image.words().len()))
        .with("SPAN", layout.span())
        .with("PITCH", layout.pitch().unwrap_or(0))
        .with("PADDING", layout.padding()))
}
