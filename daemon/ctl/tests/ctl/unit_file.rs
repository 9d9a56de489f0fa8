//! systemd's own verdict on the unit in `packaging/`.

use std::process::Output;

use crate::sandbox::{Printed, Sandbox, assert_contains};

const UNIT: &str = include_str!("../../../../packaging/blmacd.service");

fn analyze(unit: &str, arguments: &str) -> Output {
    let sandbox = Sandbox::new();
    // `verify` wants the program to exist, and blmacd need not be installed here.
    assert_contains(unit, "ExecStart=/usr/bin/blmacd ");
    sandbox.write("blmacd.service", unit.replace("/usr/bin/blmacd ", "/bin/true "));
    let mut command = sandbox.command("systemd-analyze", &format!("{arguments} ./blmacd.service"));
    command.output().expect("systemd-analyze is missing: run scripts/install-tools --tests")
}

#[test]
fn the_unit_verifies_without_a_remark() {
    let remarks = |unit: &str| {
        let output = analyze(unit, "verify --man=no --recursive-errors=no");
        (output.status.success(), Printed::from(&output).stderr)
    };
    assert_eq!(remarks(UNIT), (true, String::new()));
    assert_contains(&remarks(&UNIT.replace("ProtectHome", "ProtectHouse")).1, "ProtectHouse");
}

#[test]
fn the_sandbox_has_an_exposure_of_at_most_two() {
    // The threshold is in tenths.
    let rate = |unit: &str| analyze(unit, "security --offline=yes --threshold=20");
    let output = rate(UNIT);
    assert!(output.status.success(), "{}", Printed::from(&output).stdout);
    assert!(!rate(&UNIT.replace("CapabilityBoundingSet=", "")).status.success());
}
