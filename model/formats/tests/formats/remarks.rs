//! What a file says of its filter besides the taps: a scale, a length, a name, and silence.

use blmac_formats::coefficients::{self, FilterFlags};
use blmac_model::MAX_TAPS;

use crate::coefficients::{assert_reads, assert_refuses, load};
use crate::literals::options;
use crate::{assert_says, joined};

#[test]
fn a_stated_scale_is_the_shift() {
    // The peak gain would give 14.
    let array = "short h[] = {4000, 8000, 4000};";
    for (remark, shift) in [
        ("/* Numerator : s16,15 -> [-1 1)\n Input : s16,12 */", Some(15)),
        ("#define DCgain 131072", Some(17)),
        ("#define FIR_SHIFT 15", Some(15)),
        ("#define COEF_FRAC_BITS (16)\n#define DATA_FRAC_BITS 12", Some(16)),
        ("// Q15", Some(15)),
        ("// format Q1.15, 3 taps", Some(15)),
        ("// scaled by 2^16", Some(16)),
        ("// scale factor: 32767", Some(15)),
        ("// fraction length = 13", Some(13)),
        ("#define DCgain (1 << 16)", Some(16)),
        ("#define DCgain 0x10000", Some(16)),
        ("// sfix16_En15", Some(15)),
        ("// fi(h, 1, 16, 15)", Some(15)),
        ("// round(h * 32768)", Some(15)),
        ("// 1.15 format", Some(15)),
        ("#define FIR_GAIN 32768", Some(15)),
        ("// normalised to 32767", Some(15)),
        ("// Q15\n#define FIR_GAIN 65536", Some(15)),
        ("// Kaiser design from make_taps.py, coefficients scaled by 2^15", Some(15)),
        ("static const int coefShift = 15;", Some(15)),
        ("// 3-tap FIR low-pass (fs=48kHz, fc=4kHz), Q1.15", Some(15)),
        ("#define H_SHIFT 15", Some(15)),
        ("#define COEF_SHIFT 2", Some(2)),
        ("// Q15\n#include <stdint.h>\n#define NUM_TAPS 3", Some(15)),
    ] {
        let spec = load(&format!("{remark}\n{array}"), None).expect(remark).spec;
        assert_eq!((spec.shift, spec.coefficients[0]), (shift, 4000.0), "{remark}");
    }
    let two = "// Q15\nshort a1[] = {4000, 8000, 4000};\n// Q16\nshort a2[] = {4000, 8000, 4000};";
    assert_eq!(["a1", "a2"].map(|name| load(two, Some(name)).unwrap().spec.shift), [Some(15), Some(16)]);
    assert_says(
        joined(&load(&format!("// Q15\n// Q13\n{array}"), None).unwrap().notices),
        "different scales",
    );
    assert_eq!(load("// Q15\n0fa0\n1f40\n0fa0", None).unwrap().spec.shift, Some(15));
    assert_reads(&[
        ("#define DCgain 1000\nint h[] = {250, 500};", &[0.25, 0.5]),
        ("// Numerator : s16,15\ndouble h[] = {0.25, 0.5};", &[0.25, 0.5]),
        ("// Q31\nint h[] = {536870912, 1073741824};", &[0.25, 0.5]),
    ]);
}

#[test]
fn a_scale_of_anything_else_changes_nothing() {
    let loaded = |remark: &str| {
        load(&format!("{remark}\nshort adc_taps[] = {{4000, 8000, 4000}};"), None).expect(remark)
    };
    let unrelated = [
        "#define LED_SHIFT 8",
        "#define PWM_SCALE 1024",
        "#define UART_CLK_DIV 4096",
        "#define INPUT_GAIN 4096",
        "#define FIR_OUTPUT_SHIFT 8",
        "#define FIR_GAIN 1000",
        "#define FIR2_SHIFT 12",
        "#define SHIFT 2",
        "#define PLL_DCGAIN 1024",
        "const int volume = 200; // Q8",
        "wire signed [15:0] product; // sfix16_En8",
        "// #define COEF_SHIFT 12",
        "// gain = 1, Q = 0.7",
        "#define SHIFT 14",
    ];
    let doubtful = [
        "#define SHIFT 8",
        "#define ADC_SHIFT 8",
        "#define HPF_SHIFT 8",
        "#define NUM_TAPS_SHIFT 12",
        "// gain: Q8",
        "static const int divisor = 1 << 16;",
        "// the input is Q15",
        "// input samples, Q15",
        "// the coefficients are not Q15",
        "// taps were once scaled by 4096",
        "// Q8\nconst int volume = 200;",
        "// ADC readings:\n// Q12",
        "/* brightness\n   is scaled by 256 */",
    ];
    for remark in unrelated.into_iter().chain(doubtful) {
        let loaded = loaded(remark);
        assert_eq!((loaded.spec.shift, loaded.spec.coefficients[0]), (None, 4000.0), "{remark}");
        assert_eq!(joined(&loaded.notices).contains("--shift"), doubtful.contains(&remark), "{remark}");
    }
    let bank =
        "#define LOW_SHIFT 15\nshort low[] = {4000, 8000, 4000};\nshort high[] = {-4000, 8000, -4000};";
    assert_eq!(["low", "high"].map(|name| load(bank, Some(name)).unwrap().spec.shift), [Some(15), None]);
}

#[test]
fn only_a_plain_statement_negates_the_other_half() {
    let mirrored = |text: &str| options(|o| o.mirror = Some(4)).parse_spec(text.as_bytes(), "taps");
    let last = |remark: &str| {
        mirrored(&format!("{remark}\nshort h[] = {{1, 9}};")).expect(remark).spec.coefficients[3]
    };
    for remark in ["// antisymmetric", "// Hilbert transformer, anti-symmetric", "#define ANTISYMMETRIC 1"] {
        assert_eq!(last(remark), -1.0, "{remark}");
    }
    for remark in [
        "// not antisymmetric",
        "// this filter isn't anti-symmetric",
        "// non-antisymmetric taps",
        "// symmetric rather than antisymmetric",
        "// symmetric/antisymmetric FIR",
        "// antisymmetric: no",
        "// odd symmetric",
        "// see hilbert.h for the antisymmetric taps",
        "// the wiring is antisymmetric",
        "#define ANTISYMMETRIC 0",
        "#ifdef ANTISYMMETRIC\n#endif",
        "parameter ANTISYMMETRIC = 1'b0;",
    ] {
        assert_eq!(last(remark), 1.0, "{remark}");
    }
}

#[test]
fn a_half_starts_at_the_centre_only_if_it_dies_away() {
    for (half, whole) in [
        ("90 -12 2 40", [90, -12, 2, 40, 2, -12, 90]),
        ("-90 5 10 20", [-90, 5, 10, 20, 10, 5, -90]),
        ("90 30 25 12", [12, 25, 30, 90, 30, 25, 12]),
        ("90 0 0 0", [90, 0, 0, 0, 0, 0, 90]),
        ("90 70 20 -4", [-4, 20, 70, 90, 70, 20, -4]),
    ] {
        let loaded = options(|o| o.mirror = Some(7)).parse_spec(half.as_bytes(), "taps").unwrap();
        assert_eq!(loaded.spec.coefficients, whole.map(f64::from), "{half}");
    }
}

#[test]
fn a_change_of_rate_that_is_not_used_is_warned_of() {
    for (text, advice) in [
        ("#define DECIMATION_FACTOR 4\nint h[] = {1, 2, 1};", "--decimate 4"),
        ("// decimate by 4\n1\n2\n1", "--decimate 4"),
        ("# decimate-by-4 low-pass\n1\n2\n1", "--decimate 4"),
        ("# 4:1 decimator\n1\n2\n1", "--decimate 4"),
        ("% Decimation Factor : 4\n1\n2\n1", "--decimate 4"),
        ("constant DECIM : integer := 4;\nconstant h : t := (1, 2, 1);", "--decimate 4"),
        ("radix=10;\ndecimation_rate=4;\ncoefdata=1,2,1;", "--decimate 4"),
        ("% Rate Change Factors : [3 4]\nNumerator:\n1\n2\n1", "--decimate 4"),
        ("// upsampling factor = 3\n1\n2\n1", "--interpolate 3"),
    ] {
        assert_says(joined(&load(text, None).expect(text).notices), advice);
        let given = FilterFlags { decimate: Some(4), interpolate: Some(3), ..FilterFlags::default() };
        assert_eq!(joined(&given.parse_spec(text.as_bytes(), "taps").unwrap().notices), "", "{text}");
    }
    assert_eq!(joined(&load("# decimal 10, decimation 1\n1\n2\n1", None).unwrap().notices), "");
}

#[test]
fn code_that_shifts_by_other_than_the_peak_gain_is_warned_of() {
    let loaded = |code: &str| load(&format!("short h[] = {{4000, 8000, 4000}};\n{code}"), None).unwrap();
    for code in ["return (acc + 0x4000) >> 15;", "sum >>= 15;", "y <= shift_right(acc, 15);"] {
        assert_says(joined(&loaded(code).notices), "line 2 has a scale of 32768, which is not used");
        assert_eq!(loaded(code).spec.shift, None, "{code}");
    }
    assert_eq!(joined(&loaded("return acc >> 14;").notices), "");
}

#[test]
fn half_of_a_filter_is_refused_until_it_is_mirrored() {
    for text in [
        "// Taps : 5\n0001\nfffe\n0009",
        "# 5-tap low-pass\n1\n-2\n9",
        "// the filter length is 5.\n1\n-2\n9",
        "# order = 4\n9\n-2\n1",
        "#define NUM_TAPS 5\nint h[(NUM_TAPS + 1) / 2] = {1, -2, 9};",
        "constant NTAPS : integer := 5;\nconstant h : t := (1, -2, 9);",
        "-- Filter Length : 5\nconstant coeff1 : integer := 1;\nconstant coeff2 : integer := -2;\nconstant coeff3 : integer := 9;",
    ] {
        assert_refuses(&[(text, "--mirror 5")]);
        let whole = options(|o| o.mirror = Some(5)).parse_spec(text.as_bytes(), "taps");
        assert_eq!(whole.expect(text).spec.coefficients, [1.0, -2.0, 9.0, -2.0, 1.0], "{text}");
    }
    let notices = |text| joined(&load(text, None).unwrap().notices);
    assert_says(notices("// 9 taps\n1\n-2\n9"), "says 9 taps, but the filter has 3");
    assert_says(notices("// symmetric, first half only\n1\n-2\n9"), "--mirror");
    assert_says(notices("# N = 5\n1\n-2\n9"), "--mirror 5");
    assert_says(notices("#define NUM_TAPS 5\n#define NUM_COEFS 3\nint h[] = {1, -2, 9};"), "--mirror 5");
    let odd = options(|o| o.mirror = Some(5)).parse_spec(b"# antisymmetric\n1\n9\n0", "taps");
    assert_eq!(odd.unwrap().spec.coefficients, [1.0, 9.0, 0.0, -9.0, -1.0]);
    assert_eq!(notices("// 3 taps, word length: 16\n1\n-2\n9"), "");
}

#[test]
fn a_list_that_is_labelled_as_a_biquad_is_refused() {
    let biquad = "0.2, 0.4, 0.2, -0.9, 0.3";
    assert_refuses(&[
        (&format!("b0,b1,b2,a1,a2\n{biquad}"), "IIR"),
        (&format!("// b0, b1, b2, a1, a2\nfloat c[] = {{{biquad}}};"), "IIR"),
        ("0.1\n0.2\n0.1\n\n1\n-0.9\n0.3", "IIR"),
        (&format!("float iirCoeffs[] = {{{biquad}}};"), "IIR"),
    ]);
    assert_reads(&[("b0,b1,b2,b3,b4\n0.2,0.4,0.2,-0.9,0.3", &[0.2, 0.4, 0.2, -0.9, 0.3])]);
}

#[test]
fn pyfdas_rate_is_in_its_own_unit() {
    let text = r#"{"ba": [[0.25, 0.5], [1, 0]], "f_S": 48.0, "freq_specs_unit": "kHz"}"#;
    assert_eq!(load(text, None).unwrap().spec.sample_rate, Some(48_000.0));
}

#[test]
fn rews_settings_are_not_taps() {
    let text = "Impulse Response data saved by REW V5.19\nIR is normalised\nDated: 05-May-2014 14:12:40\n\
                4.3E-4 // Peak value before normalisation\n0 // Peak index\n2 // Response length\n\
                2.0833333333333333E-5 // Sample interval (seconds)\n-1.0 // Start time (seconds)\n\
                75.0 // Data offset (dB)\n\n1.0\n-2.5E-1\n";
    let spec = load(text, None).unwrap().spec;
    assert_eq!((spec.coefficients, spec.sample_rate), (vec![1.0, -0.25], Some(48_000.0)));
    assert_refuses(&[(&format!("{text}0.5"), "says 2 taps, but the file holds 3")]);
}

#[test]
fn silence_round_a_long_response_is_named_or_dropped() {
    let silence = "0\n".repeat(MAX_TAPS);
    assert_reads(&[(&format!("0.5\n0.25\n{silence}"), &[0.5, 0.25])]);
    let late = format!("{silence}0.5\n0.25\n");
    assert_refuses(&[(&late, &format!("the first {MAX_TAPS} are leading silence; --trim-silence"))]);
    let trimmed = options(|o| o.trim_silence = true).parse_spec(late.as_bytes(), "taps");
    assert_eq!(trimmed.unwrap().spec.coefficients, [0.5, 0.25]);
}

#[test]
fn the_longest_filter_is_read_from_one_line_or_many() {
    let taps: Vec<f64> = (0..MAX_TAPS).map(|n| (n as f64 + 0.5).cos() / 3.0).collect();
    let numbers: Vec<String> = taps.iter().map(|h| format!("{h:.18e}")).collect();
    for text in [numbers.join("\n"), numbers.join(","), format!("h = [{}]", numbers.join(", "))] {
        assert!(load(&text, None).unwrap().spec.coefficients == taps);
    }
}

#[test]
fn json_strings_are_left_as_they_are() {
    let name = |text: &str| load(text, None).unwrap().spec.name.unwrap();
    let own = "a “b” 1–2 \u{a0}＃ // \\\" #";
    assert_eq!(name(&format!("{{\"name\": \"{own}\", \"coefficients\": [−1]}}")), own.replace('\\', ""));
    assert_eq!(name("{“name”: “1–2”, “coefficients”: [1]}"), "1–2");
}

#[test]
fn a_message_has_no_control_characters() {
    let error = coefficients::parse(br#"{"\u001b[2J\u009b": [1]}"#, "a\x1b]0;b\x07.json", None).unwrap_err();
    assert!(!error.to_string().contains(char::is_control), "{error:?}");
    assert_says(error, "[2J");
}

#[test]
fn a_descriptors_number_is_no_name() {
    assert_eq!(coefficients::parse(b"[1]", "/dev/fd/63", None).unwrap().spec.name.unwrap(), "pipe");
    assert_eq!(coefficients::parse(b"[1]", "fd/63", None).unwrap().spec.name.unwrap(), "63");
}
