//! The coefficient formats that have a syntax of their own.

use blmac_formats::coefficients::{self, Loaded};
use blmac_formats::{Error, ErrorKind};

use crate::{assert_says, file, joined, saved_forms};

pub fn load(text: &str, pick: Option<&str>) -> Result<Loaded, Error> {
    coefficients::parse(text.as_bytes(), "taps", pick)
}

#[track_caller]
pub fn assert_reads(cases: &[(&str, &[f64])]) {
    for (text, expected) in cases {
        let loaded = load(text, None).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(loaded.spec.coefficients, *expected, "{text:?}");
    }
}

#[track_caller]
pub fn assert_refuses(cases: &[(&str, &str)]) {
    for (text, message) in cases {
        assert_says(load(text, None).expect_err(text), message);
    }
}

const FILES: [(&str, Option<&str>, &[f64]); 13] = [
    ("wide.coe", None, &[-200.0, 10_000.0, 120_000.0, 10_000.0, -200.0]),
    ("fixed.fcf", None, &[-128.0, 1280.0, -128.0]),
    ("radio.csv", None, &[-0.25, 0.5, -0.25]),
    ("transceiver.ftr", Some("RX"), &[7.0, 61.0, 7.0]),
    ("bank.h", Some("edge"), &[-0.25, 0.5, -0.25]),
    ("sheet.csv", None, &[-0.125, 0.75, -0.125]),
    ("counted.txt", None, &[0.125, 0.75, 0.125]),
    ("voice.json", None, &[0.25, 0.5, 0.25]),
    ("pair.npy", Some("2"), &[-0.25, 0.5, -0.25]),
    ("workspace.mat", None, &[-0.125, 0.75, 0.25]),
    ("bank.mat", Some("h[1]"), &[4.0, -5.0, 6.0]),
    ("pyfda.npz", None, &[-0.125, 0.75, 0.25]),
    ("room.wav", None, &[16_384.0, -8192.0, 4096.0]),
];

pub fn read(name: &str, pick: Option<&str>) -> Result<Loaded, Error> {
    coefficients::read(&file("filters").join(name), pick)
}

#[test]
fn each_format_reads_the_same_however_it_is_saved() {
    for (name, pick, expected) in FILES {
        assert_eq!(read(name, pick).unwrap().spec.coefficients, expected, "{name}");
        let bytes = std::fs::read(file("filters").join(name)).unwrap();
        let forms = match String::from_utf8(bytes.clone()) {
            Ok(text) if !text.contains('\0') => {
                [saved_forms(&text), vec![text.to_uppercase().into()]].concat()
            }
            _ => vec![bytes],
        };
        for (n, form) in forms.iter().enumerate() {
            for name in [&name.to_uppercase(), "no-extension"] {
                let loaded =
                    coefficients::parse(form, name, pick).unwrap_or_else(|e| panic!("form {n}: {e}"));
                assert_eq!(loaded.spec.coefficients, expected, "form {n} of {name}");
            }
        }
    }
}

#[test]
fn settings_come_from_the_file() {
    let settings = |name, pick| {
        let spec = read(name, pick).unwrap().spec;
        (spec.name.unwrap(), spec.shift, spec.decimate, spec.sample_rate)
    };
    assert_eq!(settings("fixed.fcf", None), ("fixed".into(), Some(11), Some(2), None));
    assert_eq!(settings("radio.csv", None), ("radio".into(), None, None, Some(8000.0)));
    assert_eq!(settings("room.wav", None), ("room".into(), Some(15), None, Some(8000.0)));
    assert_eq!(settings("transceiver.ftr", Some("rx")), ("transceiver".into(), None, Some(4), Some(40.0)));
    assert_eq!(settings("workspace.mat", None), ("workspace".into(), None, None, Some(8000.0)));
    assert_eq!(settings("pyfda.npz", None), ("pyfda".into(), None, None, Some(8000.0)));
    assert_says(joined(&read("transceiver.ftr", Some("tx")).unwrap().notices), "interpolate by 4");
    assert_eq!(load(r#"{"name": "own", "coefficients": [1]}"#, None).unwrap().spec.name.unwrap(), "own");
    assert_eq!(load("const q15_t h[] = {5, 6};", None).unwrap().spec.shift, Some(15));
}

#[test]
fn several_filters_ask_which() {
    let error = read("bank.h", None).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::SeveralFilters);
    assert_says(error, "1 = `smooth` (line 6, 3 taps), 2 = `edge` (line 8, 3 taps)");
    assert_eq!(read("bank.h", Some("1")).unwrap().spec.coefficients, [100.0, 200.0, 100.0]);
    for pick in ["0", "3", "sharp"] {
        assert_says(read("bank.h", Some(pick)).unwrap_err(), "does not name one filter");
    }
    for text in [
        r#"{"low": [1, 2], "mid": [3, 4]}"#,
        r#"[{"coefficients": [1, 2]}, {"coefficients": [3, 4]}]"#,
        "[[1, 2], [3, 4]]",
        "int h[2][2] = {{1, 2}, {3, 4}};",
        "#if A\nint h[] = {1, 2};\n#else\nint h[] = {3, 4};\n#endif",
        "radix=10;\ncoefdata=1,2;\ncoefdata=3,4;",
        "Numerator:\n1\n2\nStage #2\nNumerator:\n3\n4",
        "low,high\n9,3\n2,4",
        "low,1,2\nhigh,3,4",
        "g[0] = 1\ng[1] = 2\nh[0] = 3\nh[1] = 4",
        "Low:\n1\n2\nHigh:\n3\n4",
    ] {
        assert_eq!(load(text, None).expect_err(text).kind(), ErrorKind::SeveralFilters, "{text}");
        assert_eq!(load(text, Some("2")).expect(text).spec.coefficients, [3.0, 4.0], "{text}");
    }
}

#[test]
fn filters_set_end_to_end_are_told_by_their_symmetry() {
    for text in ["radix=10;\ncoefdata=1,2,3,2,1,4,5,6,5,4;", "1\n2\n3\n2\n1\n\n4\n5\n6\n5\n4"] {
        assert_says(load(text, None).unwrap_err(), "2 = set 2 (5 taps), 3 = `all`");
        assert_eq!(load(text, Some("2")).unwrap().spec.coefficients, [4.0, 5.0, 6.0, 5.0, 4.0]);
        assert_eq!(load(text, Some("all")).unwrap().spec.coefficients.len(), 10);
    }
}

#[test]
fn iir_filters_are_refused_by_name() {
    let iir = [
        r#"{"b": [0.2, 0.2], "a": [1, -0.6]}"#,
        r#"{"sos": [[1, 2, 1, 1, -0.5, 0.25]]}"#,
        "[[1, 2, 1, 1, -0.5, 0.25]]",
        "% Discrete-Time IIR Filter (real)\nNumerator:\n1",
        "Numerator:\n0.2\n0.2\nDenominator:\n1\n-0.6",
        "SOS Matrix:\n1 0 -1 1 -0.5 0.25\nScale Values:\n0.5",
        "restype,iir\nb,0.2,0.2\na,1,-0.6",
        "float b[] = {0.2, 0.2};\nfloat a[] = {1.0, -0.6};",
        "const double NUM[2][2] = {{1, 0}, {1, 2}};\nconst double DEN[2][2] = {{1, 0}, {1, 0.5}};",
        "/* Discrete-Time IIR Filter (real) */\nshort B[] = {1, 2};\nshort A[] = {64, -9};",
        "biquad1,\nb0=0.2,\nb1=0.2,\na1=0.6",
        "b0 = 0.2\nb1 = 0.2\na1 = -0.6",
        "b0,b1,b2,a1,a2\n0.2,0.4,0.2,-0.6,0.1\n0.3,0.6,0.3,-0.5,0.2",
        "#define B0 0.2f\n#define B1 0.2f\n#define A1 (-0.6f)",
        "const int b0 = 20, b1 = 40, b2 = 20, a1 = -60, a2 = 9;",
        "Preamp: -3 dB\nFilter 1: ON PK Fc 100 Hz Gain -3 dB Q 1.4",
        r#"[{"b0": 0.2, "b1": 0.2, "a1": 0.6}, {"b0": 0.2, "b1": 0.2, "a1": 0.5}]"#,
        r#"{"ft": "IIR", "ba": [[0.2, 0.2], [1, -0.6]]}"#,
        r#"{"b": [0.2, 0.2], "a": [1, -0.6], "order": 1}"#,
        "short b[] = {20, 40, 20};\nshort a[] = {64, -9, 3};",
        "#define DCgain 4\nint ACoef[2] = {74, -74};\nint BCoef[2] = {128, -20};",
        "# name: SOS\n# type: matrix\n# rows: 1\n# columns: 6\n 1 2 1 1 0 0\n# name: G\n# type: matrix\n# rows: 2\n# columns: 1\n 1\n 1",
        "# name: k\n# type: scalar\n0.1\n# name: a\n# type: matrix\n# rows: 1\n# columns: 2\n 1 -0.9",
        "b,a\n0.2,1\n0.2,-0.6",
        "0.2 0.2\n1 -0.6",
        "1 2 1 1 -0.5 0.25\n1 2 1 1 -0.7 0.5",
    ];
    for text in iir {
        let error = load(text, None).expect_err(text);
        assert_eq!(error.kind(), ErrorKind::Iir, "{text}: {error}");
        assert_says(error, "IIR");
    }
    assert_eq!(read("feedback.mat", None).unwrap_err().kind(), ErrorKind::Iir);
    assert_reads(&[
        (r#"{"b": [1, 3], "a": [2]}"#, &[0.5, 1.5]),
        ("Numerator:\n1\n3\nDenominator:\n1", &[1.0, 3.0]),
        ("0.25,1.0\n0.5,0.0\n0.25,0.0", &[0.25, 0.5, 0.25]),
        ("0.25,0.5,0.25\n1.0,0.0,0.0", &[0.25, 0.5, 0.25]),
        ("b0 = 0.25\nb1 = 0.5\nb2 = 0.25", &[0.25, 0.5, 0.25]),
        (
            "# name: b\n# type: matrix\n# rows: 1\n# columns: 2\n 1 3\n\n# name: a\n# type: scalar\n2",
            &[0.5, 1.5],
        ),
    ]);
}

#[test]
fn coe() {
    assert_reads(&[
        ("radix=10; coefdata=-1,2\n3;", &[-1.0, 2.0, 3.0]),
        ("radix=10;\ncoefdata=0.5, -0.25;", &[0.5, -0.25]),
        ("radix=2;\ncoefdata=1111,0111,1000;", &[-1.0, 7.0, -8.0]),
        ("radix=16;\ncoefficient_width=18;\ncoefdata=fffff,3ffff,1;", &[-1.0, -1.0, 1.0]),
        ("radix=16;\ncoefdata=-1f,0xff;", &[-31.0, 255.0]),
        ("memory_initialization_radix=16;\nmemory_initialization_vector=\nfffe\n0005\n;", &[-2.0, 5.0]),
        (
            "Component_Name=a;\nInput_Width=8;\nCoef_Width=12;\nSigned_Input_Data=true;\nRadix=16;\nCoefData=fec,5;",
            &[-20.0, 5.0],
        ),
        ("number_of_taps=5; symmetry=true; radix=10; coefdata=1,-2,9;", &[1.0, -2.0, 9.0, -2.0, 1.0]),
        ("radix=10; decimal\ncoefdata=1,\n; 99,\n2; 2 taps, gain = 3", &[1.0, 2.0]),
    ]);
    assert_refuses(&[
        ("radix=8;\ncoefdata=1;", "line 1: the radix is 8"),
        ("radxi=16;\ncoefdata=1;", "line 1: `radxi` is not a .coe keyword"),
        ("radix=16;\ncoefficient_widht=9;\ncoefdata=1;", "line 2: `coefficient_widht` is not"),
        ("coefdata=1;", "no radix"),
        ("radix=10;\ncoefdata=1,\n2f;", "line 3: `2f` is not a number"),
        ("radix=10;\ncoefdata=1,,2;", "line 2: a value is missing"),
        ("radix=10;\ncoefdata=1;2;3;", "line 2: `2` follows a semicolon"),
        ("radix=10;\ncoefdata=1;\n2;", "line 3: `2` is outside"),
        ("radix=16;\ncoefficient_width=8;\ncoefdata=17f;", "line 3: `17f` does not fit"),
        ("radix=16;\ncoefdata=3ff00,00100,10000,00100,3ff00;", "`coefficient_width = 18;`"),
        ("radix=10;\ncoefdata=;", "empty"),
    ]);
    assert_says(joined(&load("radix=10;\ncoefdata=1,2,", None).unwrap().notices), "cut short");
}

#[test]
fn fcf() {
    assert_reads(&[
        ("% Coefficient Format: Decimal\nNumerator:\n 0.5  \n-0.25\n  \n", &[0.5, -0.25]),
        ("% Coefficient Format: Hexadecimal\nNumerator:\n3fe0000000000000\nbfd0000000000000", &[0.5, -0.25]),
        ("% Coefficient Format: Hexadecimal\nNumerator:\n3f000000\nbe800000", &[0.5, -0.25]),
        ("% Coefficient Format: Binary\n% Numerator : s4,3 -> [-1 1)\nNumerator:\n0100\n1110", &[4.0, -2.0]),
        ("% Coefficient Format: Hexadecimal\n% Numerator : s32,31\nNumerator:\nc0000000", &[-0.5]),
    ]);
    assert_refuses(&[
        ("% Filter Length : 3\nNumerator:\n1\n2", "line 1: this says 3 taps, but the file holds 2"),
        ("% Coefficient Format: Hexadecimal\nNumerator:\nff80", "line 3: `ff80` is neither"),
        ("% Coefficient Format: Hexadecimal\nNumerator:\n7ff8000000000000", "not a finite number"),
        ("% Coefficient Format: Decimal\nLattice:\n0.5", "line 2: `Lattice:` is not a direct-form"),
    ]);
}

#[test]
fn gnu_radio_and_ftr() {
    assert_reads(&[
        ("restype;fir\ntaps;0,5;-0,25", &[0.5, -0.25]),
        ("RX 3 GAIN 0 DEC 1\n5\n6", &[5.0, 6.0]),
        ("RX 3 GAIN 0 DEC 1\n1,5\n2,6", &[5.0, 6.0]),
    ]);
    assert_refuses(&[
        ("restype,fir\nntaps,3\ntaps,1,2", "line 2: this says 3 taps"),
        ("restype,fir\ntaps,1,2\n3,4", "line 3: `3` is outside"),
        ("RX 3 GAIN 0 DEC 1\n1,5\n2", "line 3: `2` is not a line"),
    ]);
}

#[test]
fn source_code() {
    assert_reads(&[
        ("const int BL = 2;\nconst real64_T B[2] = {\n 0.5,-1e-1\n};", &[0.5, -0.1]),
        ("const int16_t h[] PROGMEM = {0xFF9C, (int16_t)0x0010, -0x10, 7L};", &[-100.0, 16.0, -16.0, 7.0]),
        ("std::array<float, 2> h{1.0f / 4, 0.5f};", &[0.25, 0.5]),
        ("constexpr std::array<short, 2> h{{1, 2}};\nint n =\n 2;", &[1.0, 2.0]),
        ("(0.5, -0.25)", &[0.5, -0.25]),
        ("#define TAPS { 1, \\\n 2 }", &[1.0, 2.0]),
        ("int h[3] = {1, 2};", &[1.0, 2.0, 0.0]),
        ("int h[] = {1, 2};\nint f(int x) { int y = (x + 1) * 2; return h[0] * y; }", &[1.0, 2.0]),
        ("const H: [f32; 2] = [0.5, -0.25];", &[0.5, -0.25]),
        ("import numpy as np\nh = np.array([1, -2], dtype=float)  # taps", &[1.0, -2.0]),
        ("[ 0.5 -0.25\n  0.125]", &[0.5, -0.25, 0.125]),
        ("h = [1 2 ...\n 1] / 4; % smooth", &[0.25, 0.5, 0.25]),
        ("h = [1; -2; 3];", &[1.0, -2.0, 3.0]),
        ("constant h : taps_t := (1, -2, 3); -- VHDL", &[1.0, -2.0, 3.0]),
    ]);
    assert_refuses(&[
        ("int h[] = {1,\n2 -3};", "line 2: `2 -3` is not a plain number"),
        ("int h[] = {1, 2, GAIN};", "`GAIN` is not a number"),
        ("float h[] = {0.5, NAN, 0.5};", "not a finite number"),
        ("int h[2] = {1, 2, 3};", "declared with 2 values, but has 3"),
        ("uint16_t h[] = {65436, 5};", "could be 65436 or, in 16 bits, -100"),
        ("int h[] = {010, 5};", "octal"),
        ("int h[] = {1, 2,\n3", "line 1: this `{` is never closed"),
        ("h = [1, 2] * gain", "arithmetic"),
        ("[0.1 0.2 ... 0.2 0.1]", "left out"),
        ("short h[] = {Q15(0.5), Q15(0.5)};", "macros"),
        ("Band-pass, Wn = [0.2 0.4]\n-0.25\n0.5", "line 2: there are numbers both inside"),
        ("[1] 0.25 0.5 0.25", "line 1: there are numbers both inside"),
        ("extern const float h[35];", "found no coefficients"),
    ]);
}

#[test]
fn memory_files() {
    assert_reads(&[
        ("// taps\nffe0\n0012\nffe0", &[-32.0, 18.0, -32.0]),
        ("0x0010, 0xfff0", &[16.0, -16.0]),
        ("00000011\n11111100", &[3.0, -4.0]),
        ("b0\n12\n34", &[12.0, 34.0]),
        ("ff 7f ff", &[-1.0, 127.0, -1.0]),
        ("0010\n-020", &[10.0, -20.0]),
    ]);
    assert_refuses(&[
        ("0010\n0200\n0010", "line 1: `0010` could be decimal or hexadecimal"),
        ("ffe0\n12\n100", "line 1: `ffe0` could be"),
    ]);
    assert_eq!(coefficients::parse(b"10\n20", "a.hex", None).unwrap().spec.coefficients, [16.0, 32.0]);
}

#[test]
fn json() {
    assert_reads(&[
        ("[1, -2]", &[1.0, -2.0]),
        ("// taps\n{\"Coefficients\": [1, /* two */ 2]}", &[1.0, 2.0]),
    ]);
    assert_refuses(&[
        (r#"{"coeficients": [1]}"#, "coeficients"),
        (r#"{"coefficients": [1], "shfit": 2}"#, "shfit"),
        (r#"{"coefficients": [1], "SHFIT": 2}"#, "shfit"),
        ("{\"coefficients\":\n[NaN]}", "line 2"),
        (r#"{"coefficients": []}"#, "empty"),
        ("[]", "empty"),
        ("", "empty"),
    ]);
}

#[test]
fn a_binary_filter_that_is_cut_short_is_an_error() {
    for name in ["pair.npy", "room.wav", "workspace.mat", "feedback.mat", "pyfda.npz"] {
        let bytes = std::fs::read(file("filters").join(name)).unwrap();
        assert_says(
            coefficients::parse(&bytes[..bytes.len() - 2], name, Some("1")).unwrap_err(),
            "cut short",
        );
    }
    assert_refuses(&[("PK\x03\x04", "save the numbers as"), ("\x01\x02\x03\x04", "binary data")]);
}
