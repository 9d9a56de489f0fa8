//! The comparison as Markdown tables, with a column for each design.

use super::row::Row;
use crate::choice::flag_value;

/// Rates for each LUT, sizes and cycles. Where a cell covers several masks, it has their geometric mean.
pub fn markdown(rows: &[Row]) -> String {
    let per_lut = |row: &Row| Some(row.speed.as_ref()?.msamples_per_second_per_1000_luts);
    let per_cell = |row: &Row| Some(row.speed.as_ref()?.msamples_per_second_per_1000_logic_cells);
    [
        table("Msample/s per 1,000 LUTs", rows, 2, per_lut),
        table("Msample/s per 1,000 logic cells", rows, 2, per_cell),
        table("LUTs", rows, 0, |row| Some(row.cells.luts.into())),
        table("Block RAMs", rows, 0, |row| Some(row.cells.brams.into())),
        table("MHz", rows, 0, |row| Some(row.speed.as_ref()?.fmax_mhz)),
        table("Cycles for a sample", rows, 1, |row| Some(row.cycles_per_sample)),
        table("Cycles for the slowest filter", rows, 0, |row| Some(row.most_cycles)),
    ]
    .join("\n")
}

fn table(title: &str, rows: &[Row], decimals: usize, figure: impl Fn(&Row) -> Option<f64>) -> String {
    let label = |row: &Row| {
        format!(
            "{}, {}, {}-bit",
            flag_value(row.case.workload),
            flag_value(row.case.part),
            row.case.sample_bits
        )
    };
    let design = |row: &Row| flag_value(row.case.design);
    let designs = distinct(rows.iter().map(design));
    let mut text = format!("| {title} | {} |\n|---|{}\n", designs.join(" | "), "--:|".repeat(designs.len()));
    for line in distinct(rows.iter().map(label)) {
        let cell = |column: &String| {
            let covered = rows.iter().filter(|row| label(row) == line && design(row) == *column);
            match covered.map(&figure).collect::<Option<Vec<f64>>>().filter(|figures| !figures.is_empty()) {
                Some(figures) => {
                    format!("{:.decimals$}", figures.iter().product::<f64>().powf(1.0 / figures.len() as f64))
                }
                None => "-".to_owned(),
            }
        };
        text += &format!("| {line} | {} |\n", designs.iter().map(cell).collect::<Vec<_>>().join(" | "));
    }
    text
}

fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    names.filter(|name| seen.insert(name.clone())).collect()
}
