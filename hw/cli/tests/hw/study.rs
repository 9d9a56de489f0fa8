//! `blmac-hw study`, on a seeded sample of each family.

use std::fs;

use crate::support::{blmac_hw, succeeds};

const SAMPLE: u32 = 200;

/// The expected means are of whole families, from SciPy 1.17's `firwin`.
#[test]
fn a_seeded_sample_agrees_with_scipy_within_its_sampling_error() {
    let folder = tempfile::tempdir().unwrap();
    let table =
        succeeds(blmac_hw().args(["study", "--sample", &SAMPLE.to_string(), "--out"]).arg(folder.path()));
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();

    let csv = read("study.csv");
    let rows: Vec<Vec<&str>> = csv.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let lengths = (55..=255).step_by(2).map(|taps: u32| taps.to_string());
    assert!(rows.iter().map(|row| row[1]).eq(lengths.clone().chain(lengths)));

    for (family, paper, scipy) in [
        (["hamming", "55"], "132.5", 132.66),
        (["hamming", "255"], "513.6", 514.19),
        (["kaiser", "55"], "123.3", 123.44),
        (["kaiser", "255"], "474.7", 475.32),
    ] {
        let row = rows.iter().find(|row| row.starts_with(&family)).unwrap();
        let [mean, deviation]: [f64; 2] = [row[2], row[3]].map(|cell| cell.parse().unwrap());
        let standard_error = deviation / f64::from(SAMPLE).sqrt();
        assert!(standard_error < scipy / 40.0 && (mean - scipy).abs() < 3.0 * standard_error, "{row:?}");
        assert!(table.lines().any(|line| line.contains(paper) && line.contains(row[2])), "{table}");
    }
    for (figure, window) in [("figure3.svg", "Hamming"), ("figure4.svg", "Kaiser")] {
        let svg = read(figure);
        assert!(svg.contains(window));
        assert_eq!(svg.matches("<circle").count(), 101, "a mean for each length");
    }
}
