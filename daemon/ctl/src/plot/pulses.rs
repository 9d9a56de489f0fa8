//! The map of a filter's pulses, by tap and layer.

use std::collections::HashSet;

use anyhow::Result;
use blmac_model::{Filter, Pulse, Symmetry};
use plotters::prelude::{Color, Rectangle};

use super::chart::{Area, Axis, BLUE, Chart, ORANGE, Scale};

pub fn draw(area: &Area, filter: &Filter) -> Result<()> {
    let mut rows: Vec<Vec<i32>> = Vec::new();
    for stage in filter.stages() {
        let phases = stage.interpolate() as usize;
        for taps in stage.all_taps() {
            rows.extend(
                (0..phases)
                    .map(|phase| taps.coefficients().iter().skip(phase).step_by(phases).copied().collect()),
            );
        }
    }
    let (mut pulses, mut taps) = (Vec::new(), 0);
    for row in &rows {
        pulses.extend(Pulse::all(row).map(|pulse| (taps + pulse.tap, pulse.layer, pulse.negative)));
        taps += if Symmetry::of(row) == Symmetry::None { row.len() } else { row.len().div_ceil(2) };
    }
    let layers = pulses.iter().map(|&(_, layer, _)| layer as usize + 1).fold(1, usize::max);
    let label = match &rows[..] {
        [row] if row.len() == taps => "tap",
        [_] => "tap (the other half mirrors these and shares their pulses)",
        _ if filter.stages().len() > 1 => "tap, stage after stage (mirrored taps are shown once)",
        _ => "tap, row after row",
    };
    let counting =
        |count: usize, label| Axis { scale: Scale::Counting, ..Axis::new(-0.5..count as f64 - 0.5, label) };
    let heading = format!("Pulses by layer: {}, a clock cycle each", pulses.len());
    let key = [("add".to_owned(), BLUE), ("subtract".to_owned(), ORANGE)];
    let chart = Chart::new(area, &heading, &key, counting(taps, label), counting(layers, "layer (bit)"))?;

    // Sized in pixels, so that all cells are alike and none vanishes in a long filter.
    let cell = |pixels: usize, count: usize| ((pixels / count) as i32 - 2).clamp(1, 24);
    let (across, down) = (cell(chart.size().0, taps), cell(chart.size().1, layers));
    // In a very long filter, many pulses fall on one spot, and only the first is drawn.
    let (mut spots, origin) = (HashSet::new(), area.get_base_pixel());
    for (tap, layer, negative) in pulses {
        let (column, row) = chart.pixel((tap as f64, f64::from(layer)));
        let corner = (column as i32 - origin.0 - across / 2, row as i32 - origin.1 - down / 2);
        if spots.insert(corner) {
            let colour = if negative { ORANGE } else { BLUE };
            area.draw(&Rectangle::new([corner, (corner.0 + across, corner.1 + down)], colour.filled()))?;
        }
    }
    Ok(())
}
