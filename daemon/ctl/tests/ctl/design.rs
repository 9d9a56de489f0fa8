//! `blmac-ctl design`

use blmac_model::FilterSpec;
use blmac_model::design::{Kind, Mask, Shape};

use crate::sandbox::{Sandbox, assert_contains};

fn parse(json: &str) -> FilterSpec {
    FilterSpec::from_json(json).unwrap()
}

/// What a script beside this file has against f.json, which was designed with `arguments`.
fn objection(sandbox: &Sandbox, script: &str, arguments: &str) -> Option<String> {
    let python = blmac_hw::tools::pinned_folder().expect("the tools have a folder").join("bin/python3");
    let mut judge = sandbox.command(&python, "");
    judge.arg(format!("{}/tests/ctl/{script}", env!("CARGO_MANIFEST_DIR"))).arg("f.json");
    let output = judge.args(arguments.split(' ')).output().expect("scripts/install-tools installs SciPy");
    (!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
fn a_windowed_design_goes_to_standard_output_and_equals_scipy() {
    let printed = Sandbox::new().ctl("design lowpass --sample-rate 8000 --cutoff 1000 --taps 5");
    let spec = parse(&printed.stdout);
    // firwin(5, 1000, fs=8000), SciPy 1.17.
    let theirs = [
        0.024553834015016568,
        0.23438946423798604,
        0.48211340349399473,
        0.23438946423798604,
        0.024553834015016568,
    ];
    assert_eq!((spec.coefficients.len(), spec.sample_rate), (5, Some(8000.0)));
    assert!(spec.coefficients.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-14));
    assert_contains(&printed.stderr, "5 taps of 16 bits");
}

#[test]
fn every_kind_passes_and_stops_the_right_ends() {
    let sandbox = Sandbox::new();
    for (shape, gains) in [
        ("lowpass --cutoff 1000", [1.0, 0.0]),
        ("highpass --cutoff 1000 --window blackman", [0.0, 1.0]),
        ("bandpass --cutoff 1000,2000 --window kaiser --beta 6", [0.0, 0.0]),
        ("bandstop --cutoff 1000 2000 --window hann", [1.0, 1.0]),
    ] {
        let h = parse(&sandbox.ctl(&format!("design {shape} --sample-rate 8000")).stdout).coefficients;
        let at_nyquist: f64 = h.iter().zip([1.0, -1.0].iter().cycle()).map(|(h, sign)| h * sign).sum();
        for (gain, expected) in [h.iter().sum(), at_nyquist].into_iter().zip(gains) {
            assert!((gain.abs() - expected).abs() < 0.01, "{shape}: {gain}");
        }
    }
}

#[test]
fn an_equiripple_file_meets_its_specification_with_no_bit_to_spare() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ctl(
        "design bandpass --sample-rate 8000 --cutoff 500,3000 --stop 200,3400 --ripple 0.5 --attenuation 50 \
         --name voice --decimate 2 -o f.json",
    );
    assert_eq!(printed.stdout, "");
    let spec = parse(&String::from_utf8(sandbox.read("f.json")).unwrap());
    assert_eq!((spec.name.as_deref(), spec.decimate), (Some("voice"), Some(2)));

    let shape = Shape::new(Kind::Bandpass, &[500.0, 3000.0], 8000.0).unwrap();
    let mask = Mask::new(shape, &[200.0, 3400.0], 0.5, 50.0).unwrap();
    let meets = |spec: &FilterSpec| mask.measure(&spec.quantise().unwrap().all_taps()[0].effective()).meets();
    assert!(meets(&spec));
    assert!(!meets(&spec.with_bits(spec.bits.unwrap() - 1).unwrap()));
}

#[test]
fn a_refusal_names_its_cause_and_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[1]");
    for (arguments, cause) in [
        ("highpass --cutoff 1000 --taps 64", "odd number of taps"),
        ("lowpass --cutoff 30000", "below half the sample rate"),
        ("bandpass --cutoff 1000", "two frequencies"),
        ("lowpass --cutoff 1000 --beta 5", "--window kaiser"),
        ("lowpass --cutoff 1000 --stop 1001", "the limit is 4096"),
        ("lowpass --cutoff 1000 --stop 5000 --taps 9", "9 taps cannot"),
        ("lowpass --cutoff 1000 --stop 5000 --bits 4", "4 bits cannot"),
    ] {
        assert_contains(
            &sandbox.ctl_error(&format!("design {arguments} --sample-rate 48000 -o f.json")),
            cause,
        );
    }
    assert_eq!(sandbox.read("f.json"), b"[1]");
    let no_folder = sandbox.ctl_error("design lowpass --cutoff 1 --sample-rate 8 -o missing/f.json");
    assert_contains(&no_folder, "cannot write missing/f.json");
}

#[test]
fn fewest_pulses_writes_a_cheaper_filter_and_says_what_it_saved() {
    let sandbox = Sandbox::new();
    let lowpass = "design lowpass --rate 48000 --cutoff 4000 --stop 8000 --decimate 2";
    sandbox.ctl(&format!("{lowpass} -o plain.json"));
    let printed = sandbox.ctl(&format!("{lowpass} --fewest-pulses --effort 0.01 -o fewest.json"));
    sandbox.ctl("design --from plain.json --fewest-pulses --error -40 --effort 0.01 -o near.json");
    let [plain, fewest, near] = ["plain", "fewest", "near"]
        .map(|name| sandbox.ctl_json(&format!("inspect {name}.json"))["pulses"].as_u64().unwrap());
    assert!(fewest < plain && near < plain);
    assert_contains(&printed.stderr, &format!("{fewest} pulses, where rounding takes {plain}"));
    for name in ["fewest.json", "near.json"] {
        let spec = parse(&sandbox.read_text(name));
        assert_eq!((spec.decimate, spec.sample_rate), (Some(2), Some(48_000.0)));
    }
}

#[test]
fn scipy_finds_the_cheapest_filters_within_their_bounds() {
    let sandbox = Sandbox::new();
    let scipys_objection = |bounds: &str| objection(&sandbox, "design.py", bounds);
    sandbox.ctl("design rrc --rate 48000 --symbol-rate 9600 -o rrc.json");
    for bounds in [
        "lowpass --rate 48000 --cutoff 4000 --stop 6000 --ripple 0.2 --attenuation 60",
        "bandstop --rate 8000 --cutoff 1000,2500 --stop 1300,2100 --ripple 0.05 --attenuation 70",
        "--from rrc.json --error 50",
    ] {
        let printed = sandbox.ctl(&format!("design {bounds} --fewest-pulses --effort 0.02 -o f.json"));
        assert_contains(&printed.stderr, "searching: 50%");
        assert_eq!(scipys_objection(bounds), None, "{bounds}");
    }
    assert_contains(&scipys_objection("--from rrc.json --error 56").unwrap(), "AssertionError");
}

#[test]
fn the_special_kinds_take_their_own_flags_and_refuse_the_rest() {
    let sandbox = Sandbox::new();
    let taps =
        |kind: &str| parse(&sandbox.ctl(&format!("design {kind} --rate 48000")).stdout).coefficients.len();
    assert_eq!([taps("halfband --taps 31"), taps("rrc --symbol-rate 12000 --rolloff 0.2")], [31, 41]);
    assert!(
        taps("halfband --cutoff 9000 --attenuation 40") < taps("halfband --cutoff 9000 --attenuation 80")
    );
    for (arguments, cause) in [
        ("halfband --cutoff 9000 --stop 15000", "give only --cutoff"),
        ("halfband --attenuation 70", "needs --cutoff"),
        ("rrc --symbol-rate 9600 --cutoff 100", "no bands"),
        ("lowpass --cutoff 100 --symbol-rate 9600", "only for rrc"),
        ("lowpass --cutoff 100 --attenuation 70", "needs --stop"),
        ("lowpass --cutoff 100 --fewest-pulses", "give --stop, or --error"),
        ("lowpass --cutoff 100 --stop 9000 --fewest-pulses --error 60", "drop --error"),
    ] {
        assert_contains(&sandbox.ctl_error(&format!("design {arguments} --rate 48000")), cause);
    }
}

#[test]
fn no_kind_is_a_tenth_longer_than_scipys_design() {
    let sandbox = Sandbox::new();
    sandbox.write("tone.csv", "Hz,dB\n200,3\n1000,3\n3000,-2\n9000,0\n23000,-6\n");
    for arguments in [
        "hilbert --cutoff 1800,20400 --ripple 0.1",
        "differentiator --cutoff 23000 --ripple 0.05",
        "cic-compensator --order 5 --ratio 32 --cutoff 9000 --stop 13000 --attenuation 70 --ripple 0.1",
        "response --table tone.csv --ripple 0.3",
        "lowpass --cutoff 4000 --stop 6000 --attenuation 50 --ripple 0.2 --minimum-phase",
    ] {
        let arguments = format!("{arguments} --rate 48000");
        for method in ["", "--fewest-pulses --effort 0.02"] {
            sandbox.ctl(&format!("design {arguments} {method} -o f.json"));
            assert_eq!(objection(&sandbox, "design_lengths.py", &arguments), None, "{arguments} {method}");
        }
    }
    let hilbert = "hilbert --cutoff 1800,20400 --ripple 0.1 --rate 48000";
    sandbox.ctl(&format!("design {hilbert} --taps 51 -o f.json"));
    assert_contains(&objection(&sandbox, "design_lengths.py", hilbert).unwrap(), "AssertionError: 51");
}

#[test]
fn a_chain_is_listed_by_stage_and_drawn_within_its_mask_under_any_name() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ctl(
        "design lowpass --rate 3.072M --cutoff 20k --stop 28kHz --decimate 64 --stages 3 --name a\u{ffff}<b -o f.json",
    );
    for words in ["cycles per result", "per input sample", "stage 3 "] {
        assert_contains(&printed.stderr, words);
    }
    sandbox.ctl("inspect f.json --plot f.svg");
    let svg = String::from_utf8(sandbox.read("f.svg")).unwrap();
    for words in ["a&lt;b: 3 stages", "<polygon", "Pass band", "Group delay", "100k"] {
        assert_contains(&svg, words);
    }
    assert_contains(
        &sandbox.ctl("design lowpass --rate 48k --cutoff 4k --decimate 8").stderr,
        "warning: decimating by 8 aliases",
    );
}
