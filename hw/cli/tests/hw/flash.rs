//! `blmac-hw flash`, against a mock openFPGALoader.

use crate::project::{Project, fails_with};
use crate::support::succeeds;

/// The loader's options, and the contents of the file that it was given.
fn loaded(project: &Project) -> (String, String) {
    let arguments = project.read("loader-arguments");
    let (options, file) = arguments.trim_end().rsplit_once('\n').unwrap();
    (options.replace('\n', " "), project.read(file))
}

#[test]
fn each_board_is_written_with_its_loader() {
    let project = Project::new();
    for (board, extension, loader) in [
        ("icebreaker", "bin", "ice40_generic"),
        ("icestick", "bin", "ice40_generic"),
        ("hx8k", "bin", "ice40_generic"),
        ("ulx3s-12f", "bit", "ulx3s"),
        ("ulx3s-85f", "bit", "ulx3s"),
        ("ecpix5-45f", "bit", "ecpix5"),
    ] {
        project.write(&format!("{board}.{extension}"), board);
        succeeds(&mut project.run_mocked(&format!("flash {board} --out .")));
        assert_eq!(loaded(&project), (format!("--board {loader} --write-flash"), board.to_owned()));
    }
    succeeds(&mut project.run_mocked("flash ecpix5-45f --out . --ram --loader ecpix5_r03 -- --freq 1M"));
    assert_eq!(loaded(&project).0, "--board ecpix5_r03 --write-sram --freq 1M");
}

#[test]
fn a_bitstream_is_built_when_missing_or_out_of_date_and_only_then() {
    let project = Project::with_own_board();
    let builds = || {
        let output = project.run_mocked("flash mine.toml").output().unwrap();
        assert!(output.status.success());
        String::from_utf8_lossy(&output.stderr).contains("Synthesis")
    };
    assert!(builds() && !builds());
    for (file, from, to) in [
        ("icestick.pcf", "tx 8", "tx 7"),
        ("mine.toml", "lanes = 1", "lanes = 2"),
        ("mine.toml", "tq144", "vq100"),
    ] {
        project.edit(file, from, to);
        assert!(builds() && !builds(), "{to}");
    }
    assert!(loaded(&project).1.contains("tx 7"));
}

#[test]
fn a_failed_build_flashes_nothing() {
    let project = Project::new();
    fails_with(project.run_mocked("flash icestick").env("MOCK_FMAX_MHZ", "50"), "misses its 96 MHz clock");
    assert!(!project.path("loader-arguments").exists());
}

#[test]
fn a_failed_or_unknown_loader_is_explained() {
    let project = Project::with_own_board();
    fails_with(project.run_mocked("flash mine.toml").env("MOCK_LOADER_STATUS", "1"), "board is plugged in");
    project.edit("mine.toml", "loader = \"ice40_generic\"", "");
    fails_with(&mut project.run_mocked("flash mine.toml"), "openFPGALoader --list-boards");
}
