//! `blmac-ctl compile`

use blmac_machine::export;
use blmac_model::cores::{Core, Provision, Style};
use blmac_model::{CodeImage, Filter, FilterSpec};

use crate::sandbox::{Sandbox, assert_contains};

const STYLES: [Style; 3] = [Style::Classic, Style::Compact, Style::Fast];

fn write_core(sandbox: &Sandbox, core: &Core) {
    sandbox.write("core.v", export::netlist(core, None).unwrap().to_verilog());
}

/// Runs a tool that must succeed with no warning, and returns what it printed.
fn tool(sandbox: &Sandbox, program: &str, arguments: &str) -> String {
    let output = sandbox.command(program, arguments).output();
    let output = output.unwrap_or_else(|_| panic!("no {program}: run scripts/install-tools --tests"));
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Loads `image.hex` into `core` in Icarus Verilog, and returns its results for `samples`.
fn simulate(sandbox: &Sandbox, core: &Core, samples: &[i32]) -> Vec<i64> {
    write_core(sandbox, core);
    sandbox.write("bench.v", include_str!("load_image.v"));
    sandbox.write("samples.hex", samples.iter().map(|&x| format!("{:02x}\n", x as u8)).collect::<String>());
    let sizes = format!(
        "-Pbench.WORDS={} -Pbench.WORD_BITS={} -Pbench.ADDRESS_BITS={} -Pbench.SAMPLES={} -Pbench.RESULT_BITS={}",
        String::from_utf8(sandbox.read("image.hex")).unwrap().lines().skip(1).count(),
        core.word_bits(),
        core.address_bits(),
        samples.len(),
        core.result_bits()
    );
    tool(sandbox, "iverilog", &format!("{sizes} -o bench bench.v core.v"));
    tool(sandbox, "vvp", "bench").lines().map(|line| line.parse().expect(line)).collect()
}

fn convolution(coefficients: &[i32], delay: usize, samples: &[i32]) -> Vec<i64> {
    let delayed = Filter::from_integers(&[&vec![0; delay], coefficients].concat(), 0).unwrap();
    Core::new(Style::Classic).stages_of(&delayed).unwrap().run(samples).values
}

#[test]
fn a_hex_image_loads_into_the_exported_core_and_filters() {
    let mut random = fastrand::Rng::with_seed(1);
    let samples: Vec<i32> = (0..200).map(|_| random.i8(..).into()).collect();
    let half: Vec<i32> = (0..64).map(|_| random.i16(..).into()).collect();
    let longest: Vec<i32> = half.iter().chain(half.iter().rev().skip(1)).copied().collect();
    // Each case ends with the delay that padding adds, and the flags that the note must name.
    let cases: [(&[i32], _, _, _, _, _); 4] = [
        (&longest, "", (127, 16), Provision::Symmetric, 0, "--taps 127 --coefficient-bits 16`"),
        (&[3, -100, 3], "--taps 127", (127, 16), Provision::Symmetric, 62, "--taps 127"),
        (&[-5, 90, -90, 5], "--layers 8", (4, 8), Provision::LinearPhase, 0, "8 --symmetry linear-phase"),
        (&[1, 27, 7, 0, 2], "--taps 8", (8, 16), Provision::Any, 0, "--symmetry any"),
    ];
    for (coefficients, flags, (taps, layers), provision, delay, advice) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("f.json", format!("{coefficients:?}"));
        assert_contains(&sandbox.ctl(&format!("compile f.json {flags} -o image.hex")).stderr, advice);

        let core = Core::new(Style::Classic).with_taps(taps).with_layers(layers).with_provision(provision);
        assert_eq!(
            simulate(&sandbox, &core, &samples),
            convolution(coefficients, delay, &samples),
            "{flags}"
        );
    }
}

#[test]
fn an_image_for_a_style_runs_on_that_styles_default_core() {
    let mut random = fastrand::Rng::with_seed(2);
    let samples: Vec<i32> = (0..160).map(|_| random.i8(..).into()).collect();
    let half: Vec<i32> = (0..20).map(|_| random.i16(..).into()).collect();
    let filter: Vec<i32> = half.iter().chain(half.iter().rev().skip(1)).copied().collect();
    let sandbox = Sandbox::new();
    sandbox.write("f.json", format!("{filter:?}"));
    sandbox.write("dense.json", format!("{:?}", [0x5555; 127]));
    for style in STYLES {
        sandbox.ctl(&format!("compile f.json --style {style} -o image.hex"));
        assert_eq!(
            simulate(&sandbox, &Core::new(style), &samples),
            convolution(&filter, 44, &samples),
            "{style}"
        );
    }
    let refusal = sandbox.ctl_error("compile dense.json --style compact -o dense.hex");
    assert_contains(&refusal, "has room for 256");
    assert_contains(&refusal, "--code-words 576");
    assert!(!sandbox.path("dense.hex").exists());
}

#[test]
fn an_image_for_a_rounding_core_keeps_the_filters_gain_whatever_its_shift_and_length() {
    let sandbox = Sandbox::new();
    for style in STYLES {
        let core = Core::new(style).with_taps(9).with_layers(13).with_rounding_shift(Some(12));
        write_core(&sandbox, &core);
        for (filter, notice) in [
            ("[0.1, 0.2, 0.4, 0.2, 0.1]", "worst error"),
            (r#"{"coefficients": [1, 2, 1], "shift": 2}"#, "costs no precision"),
        ] {
            sandbox.write("f.json", filter);
            assert_contains(&sandbox.ctl("compile f.json --for core.v -o image.hex").stderr, notice);
            assert_eq!(simulate(&sandbox, &core, &[100; 12])[8..], [100; 4], "{style} {filter}");
        }
    }
}

#[test]
fn the_filter_that_compile_writes_is_the_cores_exact_model() {
    let sandbox = Sandbox::new();
    let core = Core::new(Style::Fast).with_taps(9).with_rounding_shift(Some(6)).with_rounded_bits(Some(12));
    write_core(&sandbox, &core);
    sandbox.write("f.json", "[0.11, 0.23, 0.37, 0.23, 0.11]");
    sandbox.ctl("compile f.json --for core.v -o image.hex --write-filter real.json");
    sandbox.ctl("compile f.json --for core.v -o same.json");
    assert_eq!(sandbox.read("real.json"), sandbox.read("same.json"));

    let real = FilterSpec::from_json(&String::from_utf8(sandbox.read("real.json")).unwrap()).unwrap();
    assert_eq!(real.coefficients, [0.0, 0.0, 7.0, 15.0, 24.0, 15.0, 7.0, 0.0, 0.0]);
    let samples: Vec<i32> = (0..60).map(|at| at * at % 256 - 128).collect();
    let model = core.stages_of(&real.quantise().unwrap()).unwrap().run(&samples).values;
    assert_eq!(simulate(&sandbox, &core, &samples), model);
}

#[test]
fn a_mask_or_a_promise_that_the_core_would_break_is_reported() {
    let sandbox = Sandbox::new();
    let mask = r#""sample_rate": 48000, "mask": [{"hz": [0, 10], "min_db": -0.01, "max_db": 0.01}]"#;
    sandbox.write("f.json", format!(r#"{{"coefficients": [0.11, 0.23, 0.32, 0.23, 0.11], {mask}}}"#));
    let mut core = Core::new(Style::Classic).with_provision(Provision::Any).with_rounding_shift(Some(7));
    write_core(&sandbox, &core);
    assert_contains(&sandbox.ctl("compile f.json --for core.v -o image.hex").stderr, "breaks its mask");

    core.rounding_shift = Some(16);
    core.sample_spacing = Some(10);
    write_core(&sandbox, &core);
    let refusal = sandbox.ctl_error("compile f.json --for core.v -o slow.hex");
    assert_contains(&refusal, "promises to take one every 10");
    assert_contains(&refusal, "--round --shift 16 --spacing 10");
}

#[test]
fn a_core_that_cannot_run_a_filter_is_refused_with_one_that_can() {
    let sandbox = Sandbox::new();
    let mut core = Core::new(Style::Fast);
    core.taps = 3;
    write_core(&sandbox, &core);
    for (filter, reason, flag) in [
        ("[1, 2, 3, 2, 1]", "has 5 taps", "--taps 5"),
        ("[1, 2, 3]", "--symmetry symmetric", "--symmetry any"),
        (r#"{"coefficients": [1, 2, 1], "decimate": 2}"#, "changes the rate", "--decimate 2"),
    ] {
        sandbox.write("f.json", filter);
        let refusal = sandbox.ctl_error("compile f.json --for core.v -o image.hex");
        assert_contains(&refusal, reason);
        assert_contains(&refusal, flag);
    }
    assert_contains(&sandbox.ctl_error("compile f.json --for f.json -o image.hex"), "is not a core");
    assert!(!sandbox.path("image.hex").exists());
}

#[test]
fn a_c_array_holds_the_words_of_the_hex_image() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", r#"{"coefficients": [7, -100, 7], "shift": 4}"#);
    for (style, digits) in STYLES.into_iter().zip([4, 2, 4]) {
        sandbox.ctl(&format!("compile f.json --style {style} -o low.h"));
        let main = format!(
            r#"#include <stdio.h>
            #include "low.h"
            int main(void) {{
                for (int i = 0; i < LOW_WORDS; i++) printf("%0{digits}x\n", (unsigned)low[i]);
                return LOW_SHIFT != 4;
            }}"#
        );
        sandbox.write("main.c", main);
        tool(&sandbox, "cc", "-std=c99 -Wall -Wextra -Werror -o main main.c");
        let hex = sandbox.ctl(&format!("compile f.json --style {style}")).stdout;
        assert_eq!(tool(&sandbox, "./main", ""), hex.split_once('\n').unwrap().1);
    }
}

#[test]
fn no_file_gets_another_language_than_its_name_says() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[1, 2, 1]");
    for (name, flags) in [
        ("x.vhd", ""),
        ("x.V", ""),
        ("x.coe", ""),
        ("x.h", "--format hex"),
        ("x.ino", "--format hex"),
        ("x.json", "--format hex"),
    ] {
        sandbox.ctl_error(&format!("compile f.json {flags} -o {name}"));
        assert!(!sandbox.path(name).exists());
    }
}

#[test]
fn a_listing_says_what_each_word_does() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", r#"{"coefficients": [7, 1, 7], "shift": 4}"#);
    let listing = sandbox.ctl("compile f.json --format listing").stdout;
    let (heading, rows) = listing.split_once('\n').unwrap();
    assert_contains(heading, "3 taps, type I, 4 layers, 5 words, shift 4");
    let expected = [
        "address  word  layer   run  action",
        "      0  0006      0     0  sub (x[n] + x[n-2])",
        "      1  0009      0     0  add x[n-1], shift",
        "      2  0008      1     0  nothing, shift",
        "      3  0008      2     0  nothing, shift",
        "      4  001a      3     0  add (x[n] + x[n-2]), shift, done",
    ];
    assert_eq!(rows.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_binary_image_has_a_version_and_reads_back() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[1, 27, 7, 0, 2]");
    sandbox.ctl("compile f.json --format image -o f.blmc");
    let bytes = sandbox.read("f.blmc");
    assert!(bytes.starts_with(b"BLMC\x01\x00\x05\x00"));
    assert_eq!(CodeImage::from_bytes(&bytes), CodeImage::compile(&[1, 27, 7, 0, 2]));
}

#[test]
fn a_filter_that_the_core_cannot_hold_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[1, 200000, 1]");
    for (flags, cause) in
        [("", "--layers 19"), ("--taps 2", "only lengthen"), ("--taps 4", "both must be odd")]
    {
        assert_contains(&sandbox.ctl_error(&format!("compile f.json {flags} -o image.hex")), cause);
    }
    assert!(!sandbox.path("image.hex").exists());
}
