//! The shipped boards, and users' own descriptions.

use blmac_machine::BoardSpec;

use crate::support::{blmac_hw, succeeds};

#[test]
fn boards_lists_all_six() {
    let listing = succeeds(blmac_hw().arg("boards"));
    let names: Vec<&str> = listing.lines().skip(1).map(|row| row.split(' ').next().unwrap()).collect();
    assert_eq!(names, ["icebreaker", "icestick", "hx8k", "ulx3s-12f", "ulx3s-85f", "ecpix5-45f"]);
}

#[test]
fn every_shipped_clock_divides_to_its_bridges_top_rate() {
    for board in BoardSpec::shipped() {
        let baud = board.bridge.max_baud();
        assert!(board.clock_hz % baud == 0 && board.clock_hz / baud >= 4, "{}", board.name);
    }
}
