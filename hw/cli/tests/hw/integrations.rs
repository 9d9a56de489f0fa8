//! The cores in other people's tools: AXI under cocotb, the ready-made files, FuseSoC and Amaranth.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use blmac_hw::tools::{Tool, Workdir, pinned_folder};
use blmac_model::cores::{Core, Provision, Style};
use fastrand::Rng;
use serde_json::json;

use crate::project::{Project, fails_with};
use crate::support::succeeds;

const BLMAC_HW: &str = env!("CARGO_BIN_EXE_blmac-hw");

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// Runs one of the tools' Python programs in the project, with `blmac-hw` on PATH. Returns whether it
/// succeeded, and all that it printed.
fn python_tool(project: &Project, program: &str, args: &[&str]) -> (bool, String) {
    let tools = pinned_folder().unwrap().join("bin");
    let mut path = vec![tools.clone(), Path::new(BLMAC_HW).parent().unwrap().to_owned()];
    path.extend(env::split_paths(&env::var_os("PATH").unwrap()));
    let mut command = Command::new(tools.join(program));
    command.args(args).current_dir(project.path("")).env("PATH", env::join_paths(path).unwrap());
    command.env("PYTHONDONTWRITEBYTECODE", "1");
    // FuseSoC would otherwise read the user's libraries, and write to the user's cache.
    command.envs(
        ["XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME"].map(|name| (name, project.path("home"))),
    );
    let output =
        command.output().unwrap_or_else(|_| panic!("no {program}: run scripts/install-tools --tests"));
    (output.status.success(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

/// Exports a small core with `flags`, lints it, and plans the cocotb bench for it. With `--filter`, it holds
/// the plan's first filter.
fn axi_project(flags: &str) -> Project {
    let (project, mut rng) = (Project::new(), Rng::with_seed(1));
    let filters: Vec<(Vec<i32>, u32)> = Vec::from([7, 3, 0, 1, 8].map(|shift| {
        let half: Vec<i32> = (0..5).map(|_| rng.i32(-128..128) >> (7 - shift.min(7)).min(5)).collect();
        (half.iter().chain(half.iter().rev().skip(1)).copied().collect(), shift)
    }));
    project.write("first.json", &json!({"coefficients": filters[0].0, "shift": filters[0].1}).to_string());
    let sizes = "--taps 9 --coefficient-bits 8 --code-words 64";
    succeeds(&mut project.run(&format!("core --interface axi --name fir {sizes} -o fir.v {flags}")));
    let work = Workdir::create(&project.path(""), "lint.log").unwrap();
    work.run(Tool::VERILATOR, ["--lint-only", "-Wall", "--default-language", "1364-2005", "fir.v"]).unwrap();

    let core = Core::from_verilog(&project.read("fir.v")).unwrap();
    let rounds = flags.contains("--round");
    let style = [Style::Classic, Style::Compact, Style::Fast].iter().position(|style| *style == core.style);
    let filters = filters.iter().map(|(coefficients, shift)| {
        json!({"coefficients": coefficients, "shift": shift, "words": core.compile(coefficients).unwrap().words()})
    });
    let plan = json!({
        "rounds": rounds,
        "preloaded": flags.contains("--filter"),
        "filters": filters.collect::<Vec<_>>(),
        "facts": [
            ["STYLE", style],
            ["TAPS", 9],
            ["SYMMETRY", if core.provision == Provision::Any { 2 } else { 0 }],
            ["LAYERS", 8],
            ["LARGEST_DIGIT", core.largest_digit],
            ["CODE_WORDS", core.code_words],
            ["SAMPLE_BITS", core.sample_bits],
            ["RESULT_BITS", if rounds { core.sample_bits } else { core.sum_bits() }],
            ["CHANNELS", core.channels],
            ["LANES", core.lanes],
            ["DECIMATE", core.decimate],
            ["INTERPOLATE", core.interpolate],
        ],
    });
    project.write("plan.json", &plan.to_string());
    project
}

fn run_cocotb(project: &Project) -> (bool, String) {
    let bench = repository("hw/cli/tests/hw/integrations/axi_bench.py");
    python_tool(project, "python3", &[bench.to_str().unwrap()])
}

#[track_caller]
fn passes_under_cocotb(flags: &str) {
    let (success, output) = run_cocotb(&axi_project(flags));
    assert!(success && output.contains("PASS after"), "{flags}:\n{output}");
}

#[test]
fn the_classic_core_works_behind_axi() {
    passes_under_cocotb("--round --sample-bits 4 --filter first.json");
    passes_under_cocotb("--lanes 2 --decimate 3 --symmetry any");
}

#[test]
fn the_compact_core_works_behind_axi() {
    passes_under_cocotb("--style compact --channels 2 --sample-bits 28");
    passes_under_cocotb("--style compact --round --decimate 2 --filter first.json");
}

#[test]
fn the_fast_core_works_behind_axi() {
    passes_under_cocotb(
        "--style fast --round --channels 2 --sample-bits 12 --decimate 2 --filter first.json",
    );
    passes_under_cocotb("--style fast --symmetry any --interpolate 3 --decimate 2");
}

#[test]
fn lanes_and_a_fifo_work_behind_axi() {
    passes_under_cocotb(
        "--style fast --lanes 2 --decimate 2 --round --spacing 12 --fifo 16 --filter first.json",
    );
}

#[test]
fn the_cocotb_bench_catches_a_shift_that_arrives_before_its_image() {
    let project = axi_project("--round");
    project.edit("fir.v", "if (loader_finish) loader_shift <=", "loader_shift <=");
    let (success, output) = run_cocotb(&project);
    assert!(!success && output.contains("AssertionError: result"), "{output}");
}

#[test]
fn a_shift_that_the_wrapper_cannot_use_is_refused() {
    let project = Project::new();
    project.write("loud.json", "[300000.5, 100000.5, 300000.5]");
    fails_with(&mut project.run("core --interface axi --filter loud.json -o fir.v"), "must be from 0 to 63");
    fails_with(&mut project.run("core --interface axi --round --shift 9 -o fir.v"), "leave --shift out");
}

#[test]
fn the_ready_made_cores_are_current() {
    let project = Project::new();
    succeeds(Command::new(repository("rtl/regenerate")).arg(project.path("")).env("BLMAC_HW", BLMAC_HW));
    let files = |core| [format!("blmac_{core}.v"), format!("blmac_{core}_tb.v")];
    for name in ["compact", "fast", "microphone"].into_iter().flat_map(files) {
        let committed = fs::read_to_string(repository("rtl").join(&name)).unwrap();
        assert!(committed == project.read(&name), "rtl/{name} is out of date: run rtl/regenerate");
    }
}

fn fusesoc(project: &Project, args: &str) -> (bool, String) {
    let rtl = repository("rtl");
    let roots = ["--cores-root", rtl.to_str().unwrap(), "--cores-root", "."];
    python_tool(project, "fusesoc", &[&roots, &*args.split(' ').collect::<Vec<_>>()].concat())
}

#[test]
fn fusesoc_lints_and_simulates_the_ready_made_cores() {
    for (flag, module) in [("", "blmac_compact"), (" --flag fast", "blmac_fast")] {
        let project = Project::new();
        let (success, output) =
            fusesoc(&project, &format!("--verbose run --target lint{flag} blmac:dsp:fir"));
        assert!(success && output.contains(module), "{output}");
        let (success, output) = fusesoc(&project, &format!("run --target sim{flag} blmac:dsp:fir"));
        assert!(success && output.contains("PASS") && output.contains(&format!("{module}_tb")), "{output}");
    }
}

#[test]
fn fusesoc_generates_a_core_for_a_users_design() {
    let project = Project::new();
    project.write("smooth.json", "[0.25, 0.5, 0.25]");
    project.write("mine.core", include_str!("integrations/mine.yaml"));
    project.write("mine.v", include_str!("integrations/mine.v"));
    let (success, output) = fusesoc(&project, "run --target sim ::mine");
    assert!(success && output.contains("250\n750\n1000\n1000\n"), "{output}");

    project.edit("mine.core", "style: fast", "style: roomy");
    let (success, output) = fusesoc(&project, "run --target sim ::mine");
    assert!(!success && output.contains("roomy"), "{output}");
}

#[test]
fn the_amaranth_example_removes_its_tone() {
    let example = repository("rtl/amaranth_example.py");
    let (success, output) = python_tool(&Project::new(), "python3", &[example.to_str().unwrap()]);
    assert!(success && output.starts_with("y[0] = 0\n") && output.contains("y[128] = 40\n"), "{output}");
}
