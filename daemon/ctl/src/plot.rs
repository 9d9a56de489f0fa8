//! Draws a filter: its ideal and quantised responses, and its pulses by tap and layer.

use std::collections::HashSet;
use std::fmt::Write;
use std::ops::Range;

use anyhow::Result;
use blmac_model::{Filter, Footprint, Pulse, Response, Symmetry};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const SIZE: (u32, u32) = (960, 720);
const TITLE_HEIGHT: u32 = 44;
const RESPONSE_HEIGHT: u32 = 390;
const HEADING_HEIGHT: u32 = 28;
const AXIS_WIDTH: i32 = 64;
const LEFT_MARGIN: i32 = 12;
const RIGHT_MARGIN: i32 = 28;
/// A curve keeps the lowest and highest point of each of this many columns.
const COLUMNS: usize = 1024;

// Blue and orange stay apart in every common kind of colour blindness.
const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const ORANGE: RGBColor = RGBColor(0xe6, 0x8a, 0x00);
const PALE_ORANGE: RGBColor = RGBColor(0xf7, 0xc5, 0x78);
const GREY: RGBColor = RGBColor(0x99, 0x99, 0x99);
const GRID: RGBColor = RGBColor(0xe6, 0xe6, 0xe6);
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

pub fn svg(filter: &Filter) -> Result<String> {
    let mut svg = String::new();
    let curves = {
        let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(&title(filter), &text(23, HPos::Left), (LEFT_MARGIN + AXIS_WIDTH, 24))?;
        let (above, below) =
            page.margin(TITLE_HEIGHT, 8, LEFT_MARGIN, RIGHT_MARGIN).split_vertically(RESPONSE_HEIGHT);
        let curves = draw_responses(&above, filter)?;
        draw_pulses(&below.margin(8, 0, 0, 0), filter)?;
        page.present()?;
        curves
    };
    Ok(svg.replace("</svg>", &(curves + "</svg>")))
}

fn title(filter: &Filter) -> String {
    // XML has no way to write most control characters.
    let name: String =
        filter.name().unwrap_or("filter").chars().filter(|c| !c.is_control()).take(32).collect();
    let (taps, bits) = (filter.taps(), filter.bits());
    match filter.rows(0).rows().len() {
        1 => {
            let cycles = Footprint::of(filter.coefficients()).cycles_per_sample();
            format!("{name}: {taps} taps, {}, {bits} bits, {cycles} cycles per sample", filter.symmetry())
        }
        rows => format!("{name}: {taps} taps, {bits} bits, {rows} rows"),
    }
}

/// The response of `values`, which are laid out as the filter's own: any imaginary parts come last.
pub fn response(filter: &Filter, values: &[f64]) -> Response {
    match values.split_at(filter.taps()) {
        (real, []) => Response::of(real),
        (real, imaginary) => Response::of_complex(real, imaginary),
    }
}

fn text(size: u32, anchor: HPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK).pos(Pos::new(anchor, VPos::Center))
}

/// Writes a heading and a key above a chart, where they hide none of it. Returns the room that is left.
fn under_heading<'a>(area: &Area<'a>, heading: &str, key: &[(&str, RGBColor)]) -> Result<Area<'a>> {
    const ENTRY_WIDTH: i32 = 108;
    let middle = HEADING_HEIGHT as i32 / 2;
    area.draw_text(heading, &text(18, HPos::Left), (AXIS_WIDTH, middle))?;
    let mut left = area.dim_in_pixel().0 as i32 - ENTRY_WIDTH * key.len() as i32;
    for (label, colour) in key {
        area.draw(&Rectangle::new([(left, middle - 5), (left + 10, middle + 5)], colour.filled()))?;
        area.draw_text(label, &text(16, HPos::Left), (left + 16, middle))?;
        left += ENTRY_WIDTH;
    }
    Ok(area.margin(HEADING_HEIGHT + 2, 0, 0, 0))
}

fn chart_in<'a, 'b>(area: &'a Area<'b>) -> ChartBuilder<'a, 'b, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.x_label_area_size(44).y_label_area_size(AXIS_WIDTH);
    builder
}

/// Draws the axes, and returns the curves as SVG: plotters would snap them to whole pixels.
fn draw_responses(area: &Area, filter: &Filter) -> Result<String> {
    let [ideal, quantised, error] = [filter.ideal(), filter.effective(), filter.quantisation_error()]
        .map(|coefficients| decibels(filter, &coefficients));
    let lowest = if filter.imaginary().is_some() { -0.5 } else { 0.0 };
    let top = (highest(&quantised).unwrap_or(0.0) / 10.0).round() * 10.0 + 10.0;
    // Deep enough for the stop band and the error, but not for the nulls, which have no bottom.
    let typical_low =
        lower_quartile(&quantised).min(lower_quartile(&ideal)).min(highest(&error).unwrap_or(top));
    let bottom = (((typical_low - 15.0) / 20.0).floor() * 20.0).clamp(top - 190.0, top - 50.0);
    let (rate, unit) = match filter.sample_rate() {
        Some(hz) if hz >= 4e6 => (hz / 1e6, "frequency (MHz)"),
        Some(hz) if hz >= 4e3 => (hz / 1e3, "frequency (kHz)"),
        Some(hz) if hz >= 1e-3 => (hz, "frequency (Hz)"),
        _ => (1.0, "frequency (fraction of the sample rate)"),
    };

    let curves = [
        ("ideal", PALE_ORANGE, &ideal, 4.0),
        ("quantised", BLUE, &quantised, 1.4),
        ("error", GREY, &error, 0.8),
    ];
    let curves: Vec<_> = curves.into_iter().filter(|curve| highest(curve.2).is_some()).collect();
    let key: Vec<_> = curves.iter().map(|curve| (curve.0, curve.1)).collect();
    let area = under_heading(area, "Frequency response", &key)?;
    let mut chart = chart_in(&area).build_cartesian_2d(lowest * rate..rate / 2.0, bottom..top)?;
    let plain = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(unit).y_desc("gain (dB)").x_labels(13).x_label_formatter(&plain).y_label_formatter(&plain);
    mesh.bold_line_style(GRID)
        .max_light_lines(0)
        .axis_style(GREY)
        .label_style(text(16, HPos::Center))
        .draw()?;

    let (columns, rows) = chart.plotting_area().get_pixel_range();
    let along = |pixels: &Range<i32>, share: f64| f64::from(pixels.start) + share * (pixels.len() - 1) as f64;
    let mut svg = String::new();
    // The error goes underneath.
    for (_, RGBColor(red, green, blue), curve, width) in curves.iter().skip(2).chain(curves.iter().take(2)) {
        write!(svg, r##"<polyline fill="none" stroke="#{red:02x}{green:02x}{blue:02x}" "##)?;
        write!(svg, r#"stroke-width="{width}" stroke-linejoin="round" points=""#)?;
        for &(frequency, gain) in *curve {
            let depth = (top - gain.max(bottom).min(top)) / (top - bottom);
            write!(
                svg,
                "{:.1},{:.1} ",
                along(&columns, (frequency - lowest) / (0.5 - lowest)),
                along(&rows, depth)
            )?;
        }
        svg += "\"/>\n";
    }
    Ok(svg)
}

fn decibels(filter: &Filter, coefficients: &[f64]) -> Vec<(f64, f64)> {
    let level = |gain: f64| 20.0 * (gain / f64::from(filter.interpolate())).log10();
    let points: Vec<_> =
        response(filter, coefficients).points().map(|(at, gain)| (at, level(gain))).collect();
    let extremes = |column: &[(f64, f64)]| {
        let by_gain = |a: &(f64, f64), b: &(f64, f64)| a.1.total_cmp(&b.1);
        let both = [column.iter().copied().min_by(by_gain), column.iter().copied().max_by(by_gain)];
        let mut both: Vec<_> = both.into_iter().flatten().collect();
        both.sort_by(|a, b| a.0.total_cmp(&b.0));
        both
    };
    points.chunks(points.len() / COLUMNS).flat_map(extremes).collect()
}

/// `None` for a response that is zero everywhere.
fn highest(curve: &[(f64, f64)]) -> Option<f64> {
    curve.iter().map(|point| point.1).filter(|gain| gain.is_finite()).reduce(f64::max)
}

fn lower_quartile(curve: &[(f64, f64)]) -> f64 {
    let mut gains: Vec<f64> = curve.iter().map(|point| point.1).collect();
    gains.sort_by(f64::total_cmp);
    gains[gains.len() / 4]
}

fn draw_pulses(area: &Area, filter: &Filter) -> Result<()> {
    let rows = filter.rows(0);
    let (mut pulses, mut row_start) = (Vec::new(), 0);
    for row in rows.rows() {
        pulses.extend(
            Pulse::all(&row.coefficients).map(|pulse| (row_start + pulse.tap, pulse.layer, pulse.negative)),
        );
        row_start += row.coefficients.len();
    }
    let layers = pulses.iter().map(|&(_, layer, _)| layer + 1).fold(1, u32::max);
    let (taps, axis) = match filter.symmetry() {
        _ if rows.rows().len() > 1 => (row_start, "tap, row after row"),
        Symmetry::None => (row_start, "tap"),
        _ => (row_start.div_ceil(2), "tap (the other half mirrors these and shares their pulses)"),
    };
    let heading = format!("Pulses by layer: {}, a clock cycle each", pulses.len());
    let area = under_heading(area, &heading, &[("add", BLUE), ("subtract", ORANGE)])?;
    let mut chart =
        chart_in(&area).build_cartesian_2d(-0.5..taps as f64 - 0.5, -0.5..f64::from(layers) - 0.5)?;
    let whole = |value: &f64| if value.fract() == 0.0 { value.abs().to_string() } else { String::new() };
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(axis).y_desc("layer (bit)").x_label_formatter(&whole).y_label_formatter(&whole);
    mesh.x_labels(taps.clamp(2, 16)).y_labels((layers as usize).clamp(2, 12)).disable_x_mesh();
    mesh.bold_line_style(GRID)
        .max_light_lines(0)
        .axis_style(GREY)
        .label_style(text(16, HPos::Center))
        .draw()?;

    // Sized in pixels, so that all cells are alike and none vanishes in a long filter.
    let (width, height) = chart.plotting_area().dim_in_pixel();
    let cell = |pixels: u32, count: usize| (pixels as i32 / count as i32 - 2).clamp(1, 24);
    let (across, down) = (cell(width, taps), cell(height, layers as usize));
    // In a very long filter, many pulses fall on one spot, and only the first is drawn.
    let mut spots = HashSet::new();
    pulses.retain(|&(tap, layer, _)| spots.insert((tap * COLUMNS / taps, layer)));
    chart.draw_series(pulses.into_iter().map(|(tap, layer, negative)| {
        let colour = if negative { ORANGE } else { BLUE };
        let corners = [(-across / 2, -down / 2), (across - across / 2, down - down / 2)];
        EmptyElement::at((tap as f64, f64::from(layer))) + Rectangle::new(corners, colour.filled())
    }))?;
    Ok(())
}
