//! A quick, seeded relative of the fuzz targets: damaged files are read or refused, and never panic.

use blmac_formats::coefficients;

use crate::{file, read_stream};

const MUTANTS_PER_FILE: u64 = 200;

fn mutants(folder: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
    std::fs::read_dir(file(folder)).unwrap().flat_map(|entry| {
        let entry = entry.unwrap();
        let original = std::fs::read(entry.path()).unwrap();
        let name = entry.file_name().into_string().unwrap();
        (0..MUTANTS_PER_FILE).map(move |seed| (name.clone(), mutate(&original, seed)))
    })
}

fn mutate(original: &[u8], seed: u64) -> Vec<u8> {
    const SYNTAX: &[u8] = b"\0\xff\n\n ,,;.-\"#=:{}[]()019e'@";
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..5) {
        let at = random.usize(..=bytes.len());
        let end = random.usize(at..=bytes.len().min(at + 8));
        let replacement = match random.u8(..4) {
            0 => Vec::new(),
            1 => bytes[at..end].repeat(2),
            2 => vec![SYNTAX[random.usize(..SYNTAX.len())]; end - at],
            _ => [&[SYNTAX[random.usize(..SYNTAX.len())]], &bytes[at..end]].concat(),
        };
        bytes.splice(at..end, replacement);
    }
    bytes
}

#[test]
fn a_damaged_filter_is_valid_or_refused() {
    let mut outcomes = [0; 2];
    for (name, bytes) in
        mutants("filters").chain(mutants("taps").step_by(4)).chain(mutants("field").step_by(4))
    {
        let outcome = coefficients::parse(&bytes, &name, Some("1"));
        outcomes[usize::from(outcome.is_ok())] += 1;
        match outcome {
            Ok(loaded) => assert!(loaded.spec.coefficients.iter().all(|h| h.is_finite())),
            Err(error) => assert!(error.to_string().starts_with(&name), "{error}"),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn a_damaged_recording_is_in_range_or_refused() {
    let mut outcomes = [0; 2];
    for (name, bytes) in mutants("samples").chain(mutants("field").step_by(4)) {
        let outcome = read_stream(&name, bytes, &Default::default());
        outcomes[usize::from(outcome.is_ok())] += 1;
        match outcome {
            Ok(recording) => {
                let half = 1i64 << (recording.info.bits - 1);
                assert!(recording.samples.iter().all(|&sample| (-half..half).contains(&sample.into())));
            }
            Err(error) => assert!(error.to_string().starts_with(&name), "{error}"),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
