//! One board of each family, from its TOML to exact results from its gates. scripts/verify-boards does all six.

use std::fs;

use blmac_hw::tools::{Tool, Workdir};

use crate::project::{Project, fails_with};
use crate::support::succeeds;

/// Builds `board` in the folder `out`, and checks its report.
fn build(project: &Project, board: &str, clock_mhz: f64) {
    succeeds(&mut project.run(&format!("build {board} --out out")));
    let report = project.report("out");
    let figure = |key: &str| report[key].as_f64().unwrap();
    assert!(figure("luts") > 500.0 && figure("brams") > 4.0 && figure("dsps") == 0.0, "{report}");
    assert!(figure("clock_mhz") == clock_mhz && figure("fmax_mhz") >= clock_mhz, "{report}");
}

fn verify(project: &Project, board: &str, baud: u32) {
    let findings = succeeds(&mut project.run(&format!("verify {board} --out out")));
    assert!(findings.contains(&format!(" {baud} baud")), "{findings}");
    assert_eq!(findings.lines().filter(|line| line.starts_with("exact")).count(), 3, "{findings}");
}

/// Replaces the bitstream in `out` with one packed from its layout after `damage`.
fn repack(project: &Project, packer: Tool, bitstream: &str, damage: impl FnOnce(&str) -> String) {
    let (board, _) = bitstream.split_once('.').unwrap();
    let layout = project.read(&format!("out/{board}.work/layout.txt"));
    let damaged = damage(&layout);
    assert!(damaged != layout, "the layout is unchanged");
    let work = Workdir::create(&project.path("out"), "repack.log").unwrap();
    work.write("damaged.txt", damaged).unwrap();
    work.run(packer, ["damaged.txt", bitstream]).unwrap();
}

/// Where IceStorm's database puts two bits of the HX1K's DIVF: rows of the I/O tile at (0, 1).
const DIVF_BIT_3: usize = 4;
const DIVF_BIT_4: usize = 7;

fn clear_divf_bits(layout: &str, rows: &[usize]) -> String {
    let mut lines: Vec<String> = layout.lines().map(str::to_owned).collect();
    let tile = 1 + lines.iter().position(|line| line == ".io_tile 0 1").unwrap();
    for row in rows {
        lines[tile + row].replace_range(3..4, "0");
    }
    lines.join("\n") + "\n"
}

#[test]
fn the_icestick_builds_reproducibly_and_its_bitstream_filters_exactly() {
    let project = Project::new();
    build(&project, "icestick", 96.0);
    verify(&project, "icestick", 12_000_000);

    let elsewhere = Project::with_own_board();
    fs::rename(elsewhere.path("mine.toml"), elsewhere.path("icestick.toml")).unwrap();
    succeeds(&mut elsewhere.run("build icestick.toml"));
    for file in ["icestick.bin", "report.json"] {
        let first = fs::read(project.path("out").join(file)).unwrap();
        assert!(first == fs::read(elsewhere.path("build/icestick").join(file)).unwrap(), "{file} differs");
    }

    repack(&project, Tool::ICEPACK, "icestick.bin", |layout| {
        clear_divf_bits(layout, &[DIVF_BIT_3, DIVF_BIT_4])
    });
    fails_with(&mut project.run("verify icestick --out out"), "VCO would run at 480 MHz");
}

#[test]
#[ignore = "a minute of simulating a driver that gets no answer; scripts/verify-boards runs it"]
fn one_wrong_bit_in_a_divider_stops_the_driver_connecting() {
    let project = Project::new();
    build(&project, "icestick", 96.0);
    repack(&project, Tool::ICEPACK, "icestick.bin", |layout| clear_divf_bits(layout, &[DIVF_BIT_3]));
    let expected = "its PLL makes 84 MHz, and the machine was built for 96 MHz: the driver cannot connect";
    fails_with(&mut project.run("verify icestick --out out"), expected);
}

#[test]
fn the_ulx3s_builds_and_its_netlist_filters_exactly() {
    let project = Project::new();
    build(&project, "ulx3s-12f", 75.0);
    verify(&project, "ulx3s-12f", 3_000_000);

    fs::copy(project.path("out/ulx3s-12f.bit"), project.path("out/ulx3s-85f.bit")).unwrap();
    fails_with(&mut project.run("verify ulx3s-85f --out out"), "it is for LFE5U-12F, not LFE5U-85F");

    let times_four = |layout: &str| layout.replace("CLKFB_DIV 0000010", "CLKFB_DIV 0000011");
    repack(&project, Tool::ECPPACK, "ulx3s-12f.bit", times_four);
    fails_with(&mut project.run("verify ulx3s-12f --out out"), "its PLL makes 100 MHz");
}
