//! The shipped boards, and users' own descriptions.

use blmac_machine::BoardSpec;

use crate::project::{Project, fails_with};
use crate::support::{blmac_hw, succeeds};

#[test]
fn boards_lists_every_shipped_board() {
    let listing = succeeds(blmac_hw().arg("boards"));
    let names: Vec<&str> = listing.lines().skip(1).map(|row| row.split(' ').next().unwrap()).collect();
    let shipped =
        "icebreaker icestick hx8k ulx3s-12f ulx3s-85f ecpix5-45f alchitry-cu upduino3 colorlight-i5";
    assert_eq!(names.join(" "), shipped);
}

#[test]
fn a_reader_that_has_stopped_ends_the_program_quietly() {
    for arguments in [&["boards"][..], &["verilog", "icestick"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = blmac_hw().args(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &b""[..]), "{arguments:?}");
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let project = Project::new();
    project.write("top.v", "old");
    // With SIGXFSZ ignored, passing the limit on a file's size fails as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" verilog icestick -o top.v";
    let mut command = std::process::Command::new("sh");
    command.args(["-c", script]).arg(blmac_hw().get_program()).current_dir(project.path(""));
    fails_with(&mut command, "cannot write top.v");
    assert_eq!(project.read("top.v"), "old");
}

#[test]
fn every_shipped_clock_divides_to_its_bridges_top_rate() {
    for board in BoardSpec::shipped() {
        let baud = board.bridge.max_baud();
        assert!(board.clock_hz % baud == 0 && board.clock_hz / baud >= 4, "{}", board.name);
    }
}
