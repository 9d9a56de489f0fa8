//! A coefficient file is refused by name, or gives a filter that survives being stored as filter.json.

#![no_main]

use blmac_formats::coefficients::FilterFlags;
use blmac_model::FilterSpec;

/// The extensions that change how a file is read.
const NAMES: [&str; 7] = ["taps", "taps.json", "taps.hex", "taps.mem", "taps.dat", "taps.f32", "taps.s16"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The input's length chooses the flags, so that any real file is a seed as it stands.
    let mut flags = FilterFlags::default();
    match bytes.len() % 8 {
        0 => flags.pick = Some("2".into()),
        1 => flags.taps_format = "s18".parse().ok(),
        2 => flags.taps_format = "f32".parse().ok(),
        3 => flags.complex = true,
        4 => flags.mirror = Some(5 + bytes.len() % 11),
        5 => flags.trim_silence = true,
        _ => {}
    }
    for (name, flags) in [("taps", &FilterFlags::default()), (NAMES[bytes.len() % NAMES.len()], &flags)] {
        match flags.parse_spec(bytes, name) {
            Ok(loaded) => {
                let stored = FilterSpec::from_json(&loaded.spec.to_json()).unwrap();
                assert_eq!(stored.quantise(), loaded.spec.quantise());
                let _ = stored.with_bits(16).map(|narrowed| narrowed.quantise());
            }
            Err(error) => assert!(error.to_string().starts_with(name), "{error}"),
        }
    }
});
