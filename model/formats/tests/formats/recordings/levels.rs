//! What stored values stand for: unsigned samples, single bits, and floats beside an outlier.

use blmac_formats::samples::{BitOrder, Scaling};
use blmac_model::FilterSpec;

use crate::reading::options;
use crate::writing::{widened, write};
use crate::{assert_says, read_saved, read_stream};

fn npy(kind: &str, length: usize, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({length},)}}\n");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), data].concat()
}

#[test]
fn unsigned_samples_have_the_zero_that_the_user_gives() {
    let counts = [2048, 4095, 0].map(u16::to_le_bytes).concat();
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [("a.u16", counts.clone()), ("a.npy", npy("<u2", 3, &counts))] {
        let assumed = read_saved(name, &bytes).unwrap();
        assert_eq!(assumed.samples, [-30_720, -28_673, -32_768]);
        assert_says(
            assumed.notices,
            "looks like unsigned 12-bit data, yet 32768 was taken off every sample; give --zero 2048",
        );
        let centred = read_stream(name, &bytes, &options(|o| o.zero = Some(2048))).unwrap();
        assert_eq!((&centred.samples[..], centred.notices.as_str()), (&[0, 2047, -2048][..], ""));

        let path = folder.path().join(name);
        write(&path, &centred.info, &widened(&centred.samples), &Default::default()).unwrap();
        let signed = [0, 2047, -2048].map(i16::to_le_bytes).concat();
        assert!(std::fs::read(path).unwrap().ends_with(if name == "a.u16" { &counts } else { &signed }));
    }
    let full_range = read_saved("a.u16", [0, 65_535].map(u16::to_le_bytes).concat()).unwrap();
    assert!(!full_range.notices.contains("looks like"));
    assert_eq!(read_stream("a.txt", "512\n0", &options(|o| o.zero = Some(512))).unwrap().samples, [0, -512]);
}

#[test]
fn a_bit_is_plus_or_minus_one_in_every_format() {
    let read = |name: &str, bytes: &[u8], order| {
        let mut options = options(|o| o.sample_bits = Some(1));
        options.bit_order = order;
        read_stream(name, bytes, &options)
    };
    let bits = [1, 1, 0, 1, 0, 0, 0, 0];
    let floats = bits.map(|bit| f32::from(bit).to_le_bytes()).concat();
    let cases: [(&str, &[u8], _); 11] = [
        ("a.txt", b"1\n1\n0\n1\n0\n0\n0\n0\n", None),
        ("pipe", b"1 1 -1 1 -1 -1 -1 -1\n", None),
        ("a.memb", b"1\n1\n0\n1\n0\n0\n0\n0\n", None),
        ("a.npy", &npy("|u1", 8, &bits), None),
        ("a.npy", &npy("|b1", 8, &bits), None),
        ("a.npy", &npy("<f4", 8, &floats), None),
        ("a.u8", &bits, None),
        ("a.u8", &[0b1101_0000], None),
        ("a.pdm", &[0b1101_0000], None),
        ("pipe", &[0b1101_0000], Some(BitOrder::Msb)),
        ("a.s8", &[0b0000_1011], Some(BitOrder::Lsb)),
    ];
    for (name, bytes, order) in cases {
        let recording = read(name, bytes, order).expect(name);
        assert_eq!(
            (recording.info.bits, recording.samples),
            (1, vec![1, 1, -1, 1, -1, -1, -1, -1]),
            "{name}"
        );
    }
    assert_eq!(read("silence.bin", b"UU", None).unwrap().samples, [-1, 1].repeat(8));
    assert_eq!(read("a.u16", &[0, 0x80], None).unwrap().samples, [&[1][..], &[-1; 15]].concat());
    assert_says(read("a.txt", b"0\n-1\n", None).unwrap_err(), "line 2: -1 is not a 1-bit sample");
    assert_says(read("a.txt", b"0\n1\n", Some(BitOrder::Lsb)).unwrap_err(), "--bit-order is for a raw file");
}

#[test]
fn an_outlier_that_costs_precision_is_named() {
    let filter = FilterSpec::new(vec![0.5, 0.25]).quantise().unwrap();
    let warnings = |floats: &[f64]| {
        let mut scaling = Scaling::new(&filter, &[floats.iter().fold(0.0, |peak, x| x.abs().max(peak))]);
        scaling.to_samples(floats).unwrap();
        crate::joined(&scaling.warnings())
    };
    let tone = |level: f64| (0..100).map(|n| level * f64::from(n).cos()).collect::<Vec<_>>();
    for (level, marker, count) in [(1.0, 9.9e37, 1), (2e-5, -9999.0, 1), (2e-5, -9999.0, 70), (1e-9, 3.3, 2)]
    {
        let mut floats = tone(level);
        floats[17..][..count].fill(marker);
        assert_says(warnings(&floats), &format!("sample 17 (counting from 0) of channel 1 is {marker:?}"));
    }
    let fading: Vec<f64> = (0..400).map(|n| 0.8f64.powi(n)).collect();
    let with_specks: Vec<f64> = (0..64).map(|n| (f64::from(n) * std::f64::consts::FRAC_PI_4).sin()).collect();
    for floats in [fading, with_specks, [tone(20.0), vec![-9999.0]].concat(), vec![0.0, 0.0, 1e9, 0.0]] {
        assert_eq!(warnings(&floats), "");
    }
}
