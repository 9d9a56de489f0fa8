//! The commands in `docs/guides`, run as a reader would type them.

use std::path::Path;

use blmac_hw::tools::Tool;

use crate::sandbox::{Printed, Sandbox};

/// Runs a guide's `sh` blocks in one shell, beside copies of the folders that they use.
pub fn follow(guide: &str) {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap();
    let page = std::fs::read_to_string(sources.join("docs/guides").join(guide)).unwrap();
    let blocks: Vec<_> =
        page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(!blocks.is_empty(), "{guide} has no commands");

    let sandbox = Sandbox::new();
    let mut copy = sandbox.command("cp", "-R");
    assert!(
        copy.args(["examples", "rtl"].map(|folder| sources.join(folder)))
            .arg(".")
            .status()
            .unwrap()
            .success()
    );
    // Whatever the guide starts in the background ends with it.
    sandbox.write("guide.sh", format!("trap 'pkill -P $$ || true' EXIT\n{}", blocks.concat()));

    let programs = Path::new(env!("CARGO_BIN_EXE_blmac-ctl")).parent().unwrap().to_owned();
    let tools = Tool::YOSYS.find().unwrap().parent().unwrap().to_owned();
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let path = [programs.clone(), tools].into_iter().chain(std::env::split_paths(&inherited));
    let mut shell = sandbox.command("sh", "-ex guide.sh");
    // `scripts/test-python --build` puts the Python package there.
    shell.env("PYTHONPATH", programs.with_file_name("python"));
    let output = shell.env("PATH", std::env::join_paths(path).unwrap()).output().unwrap();
    let Printed { stdout, stderr } = Printed::from(&output);
    assert!(output.status.success(), "{guide}:\n{stdout}{stderr}");
}

#[test]
fn a_core_in_an_fpga_design() {
    follow("fpga.md");
}

#[test]
fn a_filter_on_a_microcontroller() {
    follow("microcontroller.md");
}

#[test]
fn recordings_through_a_board() {
    follow("recordings.md");
}
