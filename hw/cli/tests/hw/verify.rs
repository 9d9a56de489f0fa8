//! One board of each family, from its TOML to exact results from its gates. scripts/verify-boards does them all.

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
    assert!(figure("clock_mhz") == clock_mhz && figure("fmax_mhz") >= 1.1 * clock_mhz, "{report}");
}

fn verify(project: &Project, board: &str, baud: u32) {
    let findings = succeeds(&mut project.run(&format!("verify {board} --out out")));
    assert!(findings.contains(&format!(" {baud} baud")), "{findings}");
    assert_eq!(findings.lines().filter(|line| line.starts_with("exact")).count(), 4, "{findings}");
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

/// Where IceStorm's database puts two bits of the HX1K's DIVF: an I/O tile, and a line of it.
const DIVF_BIT_3: (&str, usize) = (".io_tile 0 1", 4);
const DIVF_BIT_6: (&str, usize) = (".io_tile 0 2", 0);

fn clear_divf_bit(layout: &str, (tile, row): (&str, usize)) -> String {
    let mut lines: Vec<String> = layout.lines().map(str::to_owned).collect();
    let tile = 1 + lines.iter().position(|line| line == tile).unwrap();
    lines[tile + row].replace_range(3..4, "0");
    lines.join("\n") + "\n"
}

#[test]
fn the_icestick_builds_reproducibly_and_its_bitstream_filters_exactly() {
    let project = Project::new();
    build(&project, "icestick", 108.0);
    verify(&project, "icestick", 12_000_000);

    let elsewhere = Project::with_own_board();
    fs::rename(elsewhere.path("mine.toml"), elsewhere.path("icestick.toml")).unwrap();
    succeeds(&mut elsewhere.run("build icestick.toml"));
    for file in ["icestick.bin", "report.json"] {
        let first = fs::read(project.path("out").join(file)).unwrap();
        assert!(first == fs::read(elsewhere.path("build/icestick").join(file)).unwrap(), "{file} differs");
    }

    repack(&project, Tool::ICEPACK, "icestick.bin", |layout| clear_divf_bit(layout, DIVF_BIT_6));
    fails_with(&mut project.run("verify icestick --out out"), "VCO would run at 96 MHz");
}

#[test]
#[ignore = "a minute of simulating a driver that gets no answer; scripts/verify-boards runs it"]
fn one_wrong_bit_in_a_divider_stops_the_driver_connecting() {
    let project = Project::with_own_board();
    project.edit("mine.toml", "108_000_000", "96_000_000");
    build(&project, "mine.toml", 96.0);
    repack(&project, Tool::ICEPACK, "mine.bin", |layout| clear_divf_bit(layout, DIVF_BIT_3));
    let expected = "its PLL makes 84 MHz, and the machine was built for 96 MHz: the driver cannot connect";
    fails_with(&mut project.run("verify mine.toml --out out"), expected);
}

#[test]
#[ignore = "minutes of building; scripts/verify-boards runs it"]
fn a_single_port_ram_that_the_bitstream_leaves_off_is_noticed() {
    let project = Project::new();
    build(&project, "icebreaker", 48.0);
    repack(&project, Tool::ICEPACK, "icebreaker.bin", |layout| {
        let mut lines: Vec<String> = layout.lines().map(str::to_owned).collect();
        for tile in [".ipcon_tile 0 1", ".ipcon_tile 25 1"] {
            let first = 1 + lines.iter().position(|line| line == tile).unwrap();
            lines[first].replace_range(7..8, "0");
        }
        lines.join("\n") + "\n"
    });
    fails_with(&mut project.run("verify icebreaker --out out"), "icebreaker.bin is not verified");
}

#[test]
#[ignore = "a minute of building; scripts/verify-boards runs it"]
fn lanes_that_are_no_power_of_two_make_a_machine_without_rows() {
    let project = Project::with_own_board();
    for (from, to) in [("hx1k", "hx4k"), ("108_000_000", "48_000_000"), ("lanes = 1", "lanes = 3")] {
        project.edit("mine.toml", from, to);
    }
    let pins = "set_io clk 21\nset_io rx 62\nset_io tx 61\nset_io led_ready 45\nset_io led_busy 44\nset_io led_fault 43\n";
    fs::write(project.path("icestick.pcf"), pins).unwrap();
    let findings = succeeds(&mut project.run("verify mine.toml"));
    assert_eq!(findings.lines().filter(|line| line.starts_with("exact")).count(), 3, "{findings}");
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
