//! `devices` and `selftest` on a host with USB devices, which are mocks.

#[path = "../../../../hw/cli/tests/hw/flash/usb.rs"]
mod usb;

use std::io::Read;
use std::os::unix::fs::symlink;

use blmac_sim::SimBoard;
use nix::pty::openpty;
use nix::unistd::ttyname;

use crate::sandbox::{Printed, Sandbox, assert_contains};

/// Runs `blmac-ctl` on a host whose only USB devices are those plugged into the sandbox.
fn on_host(sandbox: &Sandbox, arguments: &str) -> (bool, Printed) {
    let output = sandbox.ctl_command(arguments).env("BLMAC_SYSROOT", sandbox.path("")).output().unwrap();
    (output.status.success(), Printed::from(&output))
}

fn plug_ecpix5_r03(sandbox: &Sandbox) {
    usb::plug(
        &sandbox.path(""),
        2,
        "0403:6011",
        "Quad RS232-HS",
        &["ttyUSB0", "ttyUSB1", "ttyUSB2", "ttyUSB3"],
    );
}

#[test]
fn each_board_is_listed_once_by_its_uart() {
    let sandbox = Sandbox::new();
    let root = sandbox.path("");
    plug_ecpix5_r03(&sandbox);
    usb::plug(&root, 3, "0403:6010", "Alchitry Cu", &["ttyUSB4", "ttyUSB5"]);
    usb::plug(&root, 4, "0403:6014", "UPduino\x1b]0;", &["ttyUSB6"]);
    usb::plug(&root, 5, "0d28:0204", "DAPLink CMSIS-DAP", &["ttyACM0"]);
    usb::plug(&root, 6, "2341:0043", "Uno", &["ttyACM1"]);
    let listed = |arguments| {
        let table = on_host(&sandbox, arguments).1.stdout;
        assert!(!table.contains('\x1b'));
        let port = |row: &str| row.split(' ').next().unwrap().rsplit('/').next().unwrap().to_owned();
        table.lines().skip(1).map(port).collect::<Vec<_>>()
    };
    assert_eq!(listed("devices"), ["ttyACM0", "ttyUSB2", "ttyUSB5", "ttyUSB6"]);
    assert_eq!(listed("devices --all").len(), 9);

    let (passed, printed) = on_host(&sandbox, "selftest");
    assert!(!passed);
    assert_contains(&printed.stderr, "ttyUSB5 (FT2232H, Alchitry Cu)");
}

#[test]
fn the_self_test_finds_the_only_board_and_names_it() {
    let sandbox = Sandbox::new();
    plug_ecpix5_r03(&sandbox);
    let _board = SimBoard::new("icestick").unwrap().serve_pty(sandbox.path("dev/ttyUSB2")).unwrap();
    // The second run finds the board still at the rate that the first left it at.
    for _ in 0..2 {
        let (passed, Printed { stdout, stderr }) = on_host(&sandbox, "selftest");
        assert!(passed, "{stdout}{stderr}");
        assert_contains(&stderr, "ttyUSB2 (FT4232H, Quad RS232-HS)");
        assert!(stdout.starts_with("ok    probe"), "{stdout}");
    }
}

#[test]
fn a_lone_device_of_another_kind_is_sent_one_probe() {
    let sandbox = Sandbox::new();
    usb::plug(&sandbox.path(""), 2, "0403:6015", "Bench supply", &["ttyUSB0"]);
    let pty = openpty(None, None).unwrap();
    symlink(ttyname(&pty.slave).unwrap(), sandbox.path("dev/ttyUSB0")).unwrap();

    let (passed, Printed { stdout, stderr }) = on_host(&sandbox, "selftest");
    assert_eq!((passed, stdout.as_str()), (false, "FAIL  probe\n"));
    assert!(stderr.starts_with("note: trying"), "{stderr}");
    assert_contains(&stderr, "give --device");

    let mut sent = [0; 4096];
    let bytes = std::fs::File::from(pty.master).read(&mut sent).unwrap();
    assert!((14..=24).contains(&bytes), "{:?}", &sent[..bytes]);
}
