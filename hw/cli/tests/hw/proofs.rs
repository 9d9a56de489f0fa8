//! The formal proofs. The command fails unless a proof holds, reaches its covers and catches its planted bug.

use crate::support::{blmac_hw, succeeds};

fn assert_proved(name: &str, reach: &str) {
    let folder = tempfile::tempdir().unwrap();
    let report = succeeds(blmac_hw().args(["prove", name, "--out"]).arg(folder.path()));
    assert!(report.contains(&format!("proved {reach}")) && report.contains("it fails: "), "{report}");
    assert!(folder.path().join(name).join("bug/engine_0/trace.vcd").is_file());
}

#[test]
fn the_receive_fifo_neither_loses_nor_reorders() {
    assert_proved("buffer", "for all time");
}

#[test]
fn the_deframer_recovers_from_anything() {
    assert_proved("deframer", "for all time");
}

#[test]
fn the_framers_handshake_holds() {
    assert_proved("framer", "for all time");
}

#[test]
fn the_rounders_handshake_holds() {
    assert_proved("rounder", "for all time");
}

#[test]
fn the_cores_queue_neither_loses_nor_reorders() {
    assert_proved("core-queue", "for all time");
}

#[test]
fn a_small_core_equals_the_dot_product() {
    assert_proved("dot-product", "for 28 cycles");
}

#[test]
fn the_shared_line_gives_each_lane_its_samples() {
    assert_proved("line", "for all time");
}

#[test]
fn a_lanes_split_accumulator_equals_a_plain_one() {
    assert_proved("lane", "for all time");
}

#[test]
fn two_lanes_give_every_row_of_every_window() {
    assert_proved("rows", "for 76 cycles");
}

#[test]
fn the_compact_cores_queue_neither_loses_nor_reorders() {
    assert_proved("compact-queue", "for all time");
}

#[test]
fn the_fast_cores_queue_neither_loses_nor_reorders() {
    assert_proved("fast-queue", "for all time");
}

#[test]
fn a_reset_and_a_right_image_mend_a_compact_core() {
    assert_proved("compact-recovery", "for all time");
}

#[test]
fn small_cores_hold_no_sample_back() {
    assert_proved("fifo-promise", "for all time");
    assert_proved("lanes-promise", "for all time");
}

#[test]
fn a_small_chain_gives_its_rounded_results() {
    assert_proved("chain-results", "for 64 cycles");
}
