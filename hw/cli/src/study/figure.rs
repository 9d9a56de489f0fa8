//! The paper's Figures 3 and 4, in its colours.

use anyhow::Result;
use plotters::prelude::*;

use super::{Length, Spread};

const MEAN: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const MOST: RGBColor = RGBColor(0xd5, 0x3e, 0x00);
const LEAST: RGBColor = RGBColor(0x00, 0x9e, 0x73);

/// Additions against taps, as SVG. Both figures have the same axes, so that they compare.
pub fn figure(title: &str, lengths: &[Length]) -> Result<String> {
    let mut svg = String::new();
    draw(&SVGBackend::with_string(&mut svg, (860, 520)).into_drawing_area(), title, lengths)?;
    Ok(svg)
}

fn draw(
    page: &DrawingArea<SVGBackend, plotters::coord::Shift>,
    title: &str,
    lengths: &[Length],
) -> Result<()> {
    let font = |size| ("sans-serif", size);
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(page)
        .caption(title, font(22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d(50.0..260.0, 0.0..900.0)?;
    chart
        .configure_mesh()
        .x_desc("taps")
        .y_desc("additions for each output")
        .y_label_formatter(&|additions| format!("{additions:.0}"))
        .x_label_formatter(&|taps| format!("{taps:.0}"))
        .x_labels(12)
        .label_style(font(16))
        .bold_line_style(BLACK.mix(0.1))
        .max_light_lines(0)
        .draw()?;

    let swatch =
        |colour: RGBColor| move |(x, y)| Rectangle::new([(x, y - 2), (x + 18, y + 2)], colour.filled());
    let line = |pick: fn(Spread) -> usize, colour: RGBColor| {
        LineSeries::new(
            lengths.iter().map(|length| (length.taps as f64, pick(length.additions) as f64)),
            colour.stroke_width(2),
        )
    };
    let bars = lengths.iter().map(|&Length { taps, additions: Spread { mean, deviation, .. } }| {
        ErrorBar::new_vertical(taps as f64, mean - deviation, mean, mean + deviation, MEAN.filled(), 4)
    });
    chart.draw_series(line(|spread| spread.most, MOST))?.label("most").legend(swatch(MOST));
    chart.draw_series(bars)?.label("mean and standard deviation").legend(swatch(MEAN));
    chart.draw_series(line(|spread| spread.least, LEAST))?.label("least").legend(swatch(LEAST));
    let mut key = chart.configure_series_labels();
    key.position(SeriesLabelPosition::UpperLeft).label_font(font(16)).background_style(WHITE).draw()?;
    Ok(page.present()?)
}
