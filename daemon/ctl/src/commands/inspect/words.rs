//! How the report writes a fact and a number.

use anyhow::Result;

pub fn fact(label: &str, value: String) -> Result<()> {
    outln!("{label:<20}{value}")
}

/// Five significant digits, without trailing zeros.
pub fn significant(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
