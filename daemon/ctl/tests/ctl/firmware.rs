//! `blmac-ctl compile --format c` and `--format packed`. The codegen crate's tests try the arithmetic
//! on each processor.

use crate::sandbox::{Printed, Sandbox, assert_contains};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples");
const STRICT: &str = "-std=c99 -pedantic -Wall -Wextra -Werror";
const UBSAN: &str = "-fsanitize=undefined -fno-sanitize-recover=all";

/// Filters `in.raw` into `c.raw`. `CALL` puts the results for `x` in `y`, and gives their number.
const MAIN: &str = r#"
#include <stdio.h>
#include "fir.h"
static fir_state state;
int main(void) {
    FILE *in = fopen("in.raw", "rb"), *out = fopen("c.raw", "wb");
    SAMPLE x, y[8];
    while (fread(&x, sizeof x, 1, in)) fwrite(y, sizeof x, CALL, out);
    return fclose(out);
}
"#;
const STEP: &str = "(*y=fir_step(&state,x),1)";
const PUSH: &str = "fir_push(&state,x,y)";

fn with_examples() -> Sandbox {
    let sandbox = Sandbox::new();
    for (folder, name) in [("", "filter.json"), ("classifier", "int8.npy"), ("classifier", "pictures.npy")] {
        std::fs::copy(format!("{EXAMPLES}/{folder}/{name}"), sandbox.path(name)).unwrap();
    }
    sandbox
}

#[track_caller]
fn execute(sandbox: &Sandbox, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> String {
    let output = sandbox.command(program, arguments).output();
    let output = output.expect("scripts/install-tools --tests installs the compilers");
    let Printed { stdout, stderr } = Printed::from(&output);
    assert!(output.status.success(), "{arguments}: {stderr}");
    stdout
}

/// A full-scale square wave, whose edges overshoot and clip, and then noise.
fn recording(bits: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let square = (0..400).map(|n| if n / 50 % 2 == 0 { i16::MAX } else { i16::MIN });
    let samples = square.chain((0..601).map(|_| random.i16(..)));
    samples.flat_map(|sample| sample.to_le_bytes().into_iter().skip(2 - bits / 8)).collect()
}

#[test]
fn the_c_code_equals_run_bit_for_bit_even_where_it_clips() {
    let sandbox = with_examples();
    sandbox.write("main.c", MAIN);
    for (bits, flags, call) in [
        (16, "", STEP),
        (8, "--bits 10", STEP),
        (16, "--decimate 3", PUSH),
        (16, "--interpolate 3 --decimate 2 --shift 3", PUSH),
    ] {
        let filter = if flags.contains("--shift") { "whole.txt" } else { "filter.json" };
        sandbox.write("whole.txt", "-1 2 5 9 11 9 5 2 -1");
        for name in [format!("in.s{bits}"), "in.raw".to_owned()] {
            sandbox.write(&name, recording(bits));
        }
        let run = format!("run in.s{bits} -o out.s{bits} --filter {filter} {flags} --device sim");
        assert_contains(&sandbox.ctl(&run).stderr, "clipped");
        for aim in ["speed", "size"] {
            let code = format!("--format c --name fir --optimize {aim} --sample-bits {bits}");
            sandbox.ctl(&format!("compile {filter} {flags} {code} -o fir.c"));
            execute(
                &sandbox,
                "gcc",
                &format!("{STRICT} {UBSAN} -DSAMPLE=int{bits}_t -DCALL={call} main.c fir.c"),
            );
            execute(&sandbox, sandbox.path("a.out"), "");
            assert!(sandbox.read("c.raw") == sandbox.read(&format!("out.s{bits}")), "{flags} {code}");
        }
    }
}

#[test]
fn it_links_for_rv32i_with_no_library_at_any_optimisation() {
    let sandbox = with_examples();
    for aim in ["speed", "size"] {
        sandbox.ctl(&format!("compile filter.json --format c --name fir --optimize {aim} -o fir.c"));
        assert_contains(&sandbox.read_text("fir.h"), "int16_t fir_step(fir_state *state, int16_t sample);");
        for level in ["-O0", "-O2", "-O3", "-Os"] {
            let bare = "-march=rv32i -mabi=ilp32 -ffreestanding -nostdlib -Wl,-e,fir_step,--fatal-warnings";
            execute(&sandbox, "riscv64-unknown-elf-gcc", &format!("{STRICT} {bare} {level} fir.c"));
        }
    }
}

#[test]
fn filters_of_different_names_share_a_program_in_c_or_cpp() {
    let sandbox = Sandbox::new();
    sandbox.write("smooth.json", r#"{"name": "a */ #error", "coefficients": [1, 2, 1], "shift": 2}"#);
    sandbox.write("mix.json", r#"{"matrix": [[30000, 1], [1, -1]]}"#);
    sandbox.ctl("compile smooth.json -o low-pass.v2.c");
    sandbox.ctl("compile smooth.json --name table --optimize size -o other.c");
    assert_contains(&sandbox.ctl("compile mix.json -o mix.c").stderr, "--exact gives the sums");
    assert_eq!(sandbox.ctl("compile mix.json --exact -o mix.c").stderr, "");
    sandbox.write(
        "main.c",
        r#"
        #include <stdio.h>
        #include "low-pass.v2.h"
        #include "other.h"
        #include "mix.h"
        low_pass_v2_state one;
        table_state other;
        int main(void) {
            int16_t x[MIX_COLUMNS] = {low_pass_v2_step(&one, 400), table_step(&other, -40)};
            int32_t y[MIX_ROWS];
            mix_apply(x, y);
            printf("%d %d", y[0], y[1]);
        }"#,
    );
    for compiler in ["gcc", "g++"] {
        execute(&sandbox, compiler, "-Wall -Wextra -Werror main.c low-pass.v2.c other.c mix.c");
        assert_eq!(execute(&sandbox, sandbox.path("a.out"), ""), "2999990 110");
    }
}

#[test]
fn generated_files_share_a_translation_unit_and_spare_a_header_that_a_person_wrote() {
    let sandbox = with_examples();
    let names = [("a", "speed"), ("b", "speed"), ("c", "size"), ("d", "size")];
    for (name, aim) in names {
        let printed = sandbox.ctl(&format!("compile filter.json --optimize {aim} -o {name}.c"));
        assert_contains(&printed.stdout, "additions a call");
    }
    sandbox.write("all.c", names.map(|(name, _)| format!("#include \"{name}.c\"\n")).concat());
    execute(&sandbox, "gcc", &format!("{STRICT} -c all.c"));

    sandbox.write("mine.h", "int mine(void);");
    assert_contains(&sandbox.ctl_error("compile filter.json -o mine.c"), "did not write it");
    assert_eq!(
        (sandbox.read_text("mine.h").as_str(), sandbox.path("mine.c").exists()),
        ("int mine(void);", false)
    );
}

#[test]
fn a_packed_file_stands_in_for_its_filter_or_matrix() {
    let sandbox = with_examples();
    assert_contains(&sandbox.ctl("compile filter.json --decimate 2 -o filter.blmz").stderr, "each of 127");
    let [packed, plain] = ["filter.blmz", "filter.json --decimate 2"].map(|filter| {
        let report = sandbox.ctl_json(&format!("inspect {filter}"));
        ["coefficients", "shift", "decimate", "sample_rate"].map(|key| report.get(key).unwrap().clone())
    });
    assert_eq!(packed, plain);

    sandbox.ctl("compile int8.npy --matrix --format packed -o layer.blmz");
    sandbox.ctl("matmul layer.blmz pictures.npy -o packed.npy --device sim");
    sandbox.ctl("matmul int8.npy pictures.npy -o plain.npy --device sim");
    assert!(sandbox.read("packed.npy") == sandbox.read("plain.npy"));

    let mut damaged = sandbox.read("filter.blmz");
    damaged[50] ^= 4;
    sandbox.write("filter.blmz", damaged);
    assert_contains(&sandbox.ctl_error("inspect filter.blmz"), "checksum");
}

#[test]
fn a_refusal_names_its_cause_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let taps = "const int taps[] = {1, 2, 1};";
    sandbox.write("taps.h", taps);
    for (arguments, cause) in [
        ("--format c", "-o NAME.c"),
        ("--format c -o out.h", "-o NAME.c"),
        ("-o taps.c", "would overwrite taps.h"),
        ("-o 2nd.c", "give --name"),
        ("--name a;b -o out.c", "cannot be a name in C"),
        ("--name fir -o out.\".c", "cannot include"),
        ("--style fast -o out.c", "only for code images"),
        ("--optimize size -o out.hex", "are for --format c"),
        ("--name fir -o out.blmz", "--name is for"),
        ("--format packed -o out.c", "must hold C"),
    ] {
        assert_contains(&sandbox.ctl_error(&format!("compile taps.h {arguments}")), cause);
    }
    assert_eq!((sandbox.outputs(), sandbox.read_text("taps.h")), (vec![], taps.to_owned()));
}
