//! `blmac-hw flash`, against a mock loader and mock USB devices.

mod usb;

use blmac_machine::{BoardSpec, MachineConfig};
use blmac_sim::SimBoard;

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
        ("alchitry-cu", "bin", "ice40_generic"),
    ] {
        project.write(&format!("{board}.{extension}"), board);
        succeeds(&mut project.run_mocked(&format!("flash {board} --out .")));
        assert_eq!(loaded(&project), (format!("--board {loader} --write-flash --verify"), board.to_owned()));
    }
    succeeds(&mut project.run_mocked("flash ecpix5-45f --out . --ram --loader ecpix5_r03 -- --freq 1M"));
    assert_eq!(loaded(&project).0, "--board ecpix5_r03 --write-sram --freq 1M");
}

/// A project with a ready-made bitstream for `board`, and these USB devices, numbered from 8.
fn bench(file: &str, devices: &[(&str, &[&str])]) -> Project {
    let project = Project::new();
    project.write(file, "bitstream");
    for (number, (usb_id, ttys)) in (8..).zip(devices) {
        usb::plug(&project.path(""), number, usb_id, "Board\x1b[2J", ttys);
        // Not being a port, each is given up on at once.
        ttys.iter().for_each(|tty| project.write(&format!("dev/{tty}"), ""));
    }
    project
}

const FIRST_FT2232H: (&str, &[&str]) = ("0403:6010", &["ttyUSB0", "ttyUSB1"]);
const SECOND_FT2232H: (&str, &[&str]) = ("0403:6010", &["ttyUSB2", "ttyUSB3"]);

#[test]
fn of_two_boards_only_a_named_one_is_written() {
    let project = bench("icebreaker.bin", &[FIRST_FT2232H, SECOND_FT2232H, ("0403:6015", &["ttyUSB4"])]);
    let flash = |more: &str| project.run_mocked(format!("flash icebreaker --out . {more}").trim_end());
    for ignored_by_the_loader in ["", "-- --ftdi-serial A"] {
        let refusal = fails_with(&mut flash(ignored_by_the_loader), "name one with --device");
        assert!(refusal.contains("ttyUSB1 (FT2232H at 1:8") && refusal.contains("ttyUSB3"), "{refusal}");
        assert!(!refusal.contains("ttyUSB4") && !refusal.contains('\x1b'), "{refusal}");
    }
    fails_with(&mut flash("--device dev/ttyUSB4"), "whose bridge is the FT2232H");
    fails_with(&mut flash("--device dev/ttyUSB9"), "is not a USB bridge");
    assert!(!project.path("loader-arguments").exists());

    std::os::unix::fs::symlink("dev/ttyUSB3", project.path("by-id")).unwrap();
    for (choice, address) in [
        ("--device dev/ttyUSB1", "1:8"),
        ("--device dev/ttyUSB2", "1:9"),
        ("--device by-id", "1:9"),
        ("--device 001:008", "1:8"),
        ("-- --busdev-num 1:9", "1:9"),
    ] {
        succeeds(&mut flash(choice));
        let options = format!("--board ice40_generic --write-flash --verify --busdev-num {address}");
        assert_eq!(loaded(&project).0, options, "{choice}");
    }
}

#[test]
fn each_kind_of_bridge_is_picked_out_from_the_others() {
    let r03 = ("0403:6011", &["ttyUSB2", "ttyUSB3", "ttyUSB4", "ttyUSB5"][..]);
    let others = [("0403:6014", &["ttyUSB0"][..]), ("0d28:0204", &["ttyACM0"]), r03];
    for (board, extension, options) in [
        ("upduino3", "bin", "--board ice40_generic --write-flash --verify --busdev-num 1:8 --cable ft232"),
        (
            "colorlight-i5",
            "bit",
            "--board colorlight-i5 --write-flash --verify --busdev-num 1:9 --unprotect-flash",
        ),
        ("ecpix5-45f", "bit", "--board ecpix5 --write-flash --verify --busdev-num 1:10 --cable ft4232"),
    ] {
        let project = bench(&format!("{board}.{extension}"), &others);
        succeeds(&mut project.run_mocked(&format!("flash {board} --out .")));
        assert_eq!(loaded(&project).0, options);
    }
}

#[test]
fn iceprog_is_not_given_the_arguments_of_the_boards_own_loader() {
    let project = bench("upduino3.bin", &[("0403:6014", &["ttyUSB0"])]);
    succeeds(&mut project.run_mocked("flash upduino3 --out . --loader iceprog"));
    assert_eq!(loaded(&project).0, "-d d:001/008");
}

#[test]
fn a_bridge_that_has_lost_its_port_still_counts() {
    let project = bench("upduino3.bin", &[("0403:6014", &["ttyUSB0"]), ("0403:6014", &[])]);
    fails_with(&mut project.run_mocked("flash upduino3 --out ."), "1:9 (FT232H with no serial port");
}

#[test]
fn two_daplinks_are_refused_even_when_one_is_named() {
    let project = bench("colorlight-i5.bit", &[("0d28:0204", &["ttyACM0"]), ("0d28:0204", &["ttyACM1"])]);
    fails_with(&mut project.run_mocked("flash colorlight-i5 --out . --device 1:9"), "unplug all but one");
}

#[test]
fn a_flash_that_reads_back_differently_is_a_failure() {
    let project = bench("icebreaker.bin", &[]);
    let flash = |loader| project.run_mocked(&format!("flash icebreaker --out . --loader {loader}"));
    let says = ("MOCK_LOADER_SAYS", "Verification failed at 4096");
    fails_with(flash("ice40_generic").envs([says]), "does not hold what was written");
    fails_with(flash("iceprog").env("MOCK_LOADER_STATUS", "3"), "does not hold what was written");
}

#[test]
fn the_written_board_must_answer_with_the_design() {
    let project = Project::new();
    usb::plug(&project.path(""), 8, FIRST_FT2232H.0, "iCEstick", FIRST_FT2232H.1);
    let flash = || project.run_mocked("flash icestick");
    let serve = |board| SimBoard::new(board).unwrap().serve_pty(project.path("dev/ttyUSB1")).unwrap();
    assert!(succeeds(&mut flash()).contains("not asked what it runs"));

    let (server, control) = serve("icestick");
    let design = MachineConfig::from(&BoardSpec::named("icestick").unwrap()).design_hash();
    assert!(succeeds(&mut flash()).contains(&format!("ttyUSB1 runs design {design:08x}")));
    control.set_silent(true);
    fails_with(&mut flash(), "no board answers");
    drop(server);

    let _another_design = serve("icebreaker");
    fails_with(&mut flash(), &format!("not {design:08x}"));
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
    fails_with(project.run_mocked("flash icestick").env("MOCK_FMAX_MHZ", "50"), "it reaches 50.0 MHz");
    assert!(!project.path("loader-arguments").exists());
}

#[test]
fn a_failed_or_unknown_loader_is_explained() {
    let project = Project::with_own_board();
    fails_with(project.run_mocked("flash mine.toml").env("MOCK_LOADER_STATUS", "1"), "board is plugged in");
    project.edit("mine.toml", "loader = \"ice40_generic\"", "");
    fails_with(&mut project.run_mocked("flash mine.toml"), "openFPGALoader --list-boards");
}
