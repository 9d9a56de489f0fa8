//! What the example filter costs on each processor, beside the two usual ways to write it in C.
//! Costs are counted in emulators, so they do not depend on the host.

#[expect(dead_code, reason = "only the tests run on the host")]
#[path = "../tests/c/targets.rs"]
mod targets;

use blmac_codegen::{Optimize, Options, generate};
use blmac_model::chain::{Chain, Format, Precision};
use targets::{Program, Target, example, noise};

/// The baselines are spared the delay line, the rounding and the sum's 33rd bit. They read the samples
/// from a state that is given them full.
fn baseline(coefficients: &[i32], sample_bits: u32, unrolled: bool) -> (String, String) {
    let (taps, centre) = (coefficients.len(), coefficients.len() / 2);
    let header = format!(
        "#include <stdint.h>\n#define FIR_COLUMNS {taps}\n#define FIR_ROWS 1\n\
         void fir_apply(const int{sample_bits}_t *x, int32_t *y);\n"
    );
    let product = |h: &str, tap: &str| {
        format!("sum += (uint32_t)({h} * ((int32_t)x[{tap}] + x[{taps} - 1 - {tap}]));\n")
    };
    let half = coefficients[..centre].iter().map(i32::to_string);
    let products = if unrolled {
        half.zip(0..).map(|(h, tap)| product(&h, &tap.to_string())).collect()
    } else {
        format!(
            "static const int16_t h[] IN_FLASH = {{{}}};\nfor (int tap = 0; tap < {centre}; tap++) {}",
            half.collect::<Vec<_>>().join(","),
            product("READ(h[tap])", "tap")
        )
    };
    let source = format!(
        "#include \"fir.h\"\n#ifdef __AVR__\n#include <avr/pgmspace.h>\n#define IN_FLASH PROGMEM\n\
         #define READ(h) (int16_t)pgm_read_word(&h)\n#else\n#define IN_FLASH\n#define READ(h) h\n#endif\n\
         void fir_apply(const int{sample_bits}_t *x, int32_t *y) {{\n\
         uint32_t sum = (uint32_t)({} * (int32_t)x[{centre}]);\n{products}*y = (int32_t)sum;\n}}\n",
        coefficients[centre]
    );
    (header, source)
}

fn main() {
    let filter = example();
    let taps = filter.taps();
    println!(
        "| Processor | Sample bits | Code | Instructions (cycles on the ATtiny) | Bytes |\n|---|--:|---|--:|--:|"
    );
    for (target, bits) in [
        (Target::Rv32i, 16),
        (Target::Rv32e, 16),
        (Target::CortexM0, 16),
        (Target::Attiny85, 16),
        (Target::Attiny85, 8),
    ] {
        let samples = noise(2 * taps, bits, &mut fastrand::Rng::with_seed(1));
        let report = |code: &str, program: &Program, function: &str, calls: usize| {
            let cost = program.cost(function, &samples, calls);
            println!("| {target:?} | {bits} | {code} | {cost} | {} |", program.bytes().0);
        };
        let results = |precision| {
            Chain::new(&filter, Format::new(1, bits).with_precision(precision)).unwrap().run(&samples).values
        };
        for level in ["-O2", "-Os"] {
            for (name, unrolled) in [("multiply loop", false), ("unrolled constants", true)] {
                let (header, source) =
                    baseline(filter.real("the baseline").unwrap().coefficients(), bits, unrolled);
                let program = Program::from_text(target, &header, &source, &format!("{level} -lgcc"));
                let sums = results(Precision::Exact)
                    .into_iter()
                    .skip(taps - 1)
                    .step_by(taps)
                    .map(|sum| i64::from(sum as i32));
                assert_eq!(program.run(&samples), sums.collect::<Vec<_>>());
                report(&format!("{name} {level}"), &program, "fir_apply", samples.len() / taps);
            }
            for (name, optimize) in [("speed", Optimize::Speed), ("size", Optimize::Size)] {
                let mut options = Options::new("fir").with_bits(bits, None);
                options.optimize = optimize;
                let program = Program::build(target, &generate(&filter, &options).unwrap(), level);
                assert_eq!(program.run(&samples), results(Precision::Bits(bits)));
                report(&format!("{name} {level}"), &program, "fir_step", samples.len());
            }
        }
    }
}
