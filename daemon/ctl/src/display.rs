//! Tables and quantities for people to read.

use anyhow::Result;
use blmac_api::FilterInfo;
use blmac_api::text::printable_line;
pub use blmac_api::text::{baud, duration, sample_rate};
use blmac_model::FilterKind;

/// Prints left-aligned columns under their headings.
pub fn print_table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Result<()> {
    let rows = rows.into_iter().map(|row| row.map(|cell| printable_line(&cell)));
    let rows: Vec<_> = std::iter::once(headings.map(str::to_owned)).chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    for row in &rows {
        let line: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        outln!("{}", line.trim_end())?;
    }
    Ok(())
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    outln!("{}", serde_json::to_string_pretty(value)?)
}

/// `1 tap`, `2 taps`, `2 passes`.
pub fn counted(count: u64, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ if noun.ends_with('s') => format!("{count} {noun}es"),
        _ => format!("{count} {noun}s"),
    }
}

/// The kind of most filters.
pub const PLAIN_KIND: &str = "real";

/// What a filter is, in a few words: `real`, `complex, rate x 3/2`, `16 x 64 matrix`, `3 stages`.
pub fn filter_kind(filter: &FilterInfo) -> String {
    let channels = filter.fewest_channels();
    let kind = match filter.kind {
        FilterKind::Real => PLAIN_KIND.to_owned(),
        FilterKind::Complex => "complex".to_owned(),
        FilterKind::PerChannel => format!("for each of {}", counted(channels.into(), "channel")),
        FilterKind::Matrix => format!("{} x {channels} matrix", filter.output_channels(channels)),
        FilterKind::Paths => {
            let outputs = counted(filter.output_channels(channels).into(), "output");
            format!("{} to {outputs}", counted(channels.into(), "input"))
        }
        FilterKind::Chain => counted(filter.stages.len() as u64, "stage"),
        other => other.to_string(),
    };
    match (filter.interpolate.unwrap_or(1), filter.decimate) {
        (1, 1) => kind,
        (up, 1) => format!("{kind}, rate x {up}"),
        (up, down) => format!("{kind}, rate x {up}/{down}"),
    }
}
