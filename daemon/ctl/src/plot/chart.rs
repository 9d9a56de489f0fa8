//! A chart's heading, axes and curves.

use std::fmt::Write;
use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub const AXIS_WIDTH: i32 = 72;
const HEADING_HEIGHT: u32 = 28;

// Blue and orange stay apart in every common kind of colour blindness.
pub const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
pub const ORANGE: RGBColor = RGBColor(0xe6, 0x8a, 0x00);
pub const GREY: RGBColor = RGBColor(0x99, 0x99, 0x99);
const GRID: RGBColor = RGBColor(0xe6, 0xe6, 0xe6);
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

pub struct Axis {
    pub range: Range<f64>,
    pub label: String,
    /// The labels count in this unit.
    pub unit: f64,
    pub scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Logarithmic,
    /// Linear, with labels on whole numbers only.
    Counting,
}

/// Axes that have been drawn. Curves are written as SVG here, since plotters would snap them to whole pixels.
pub struct Chart {
    x: Axis,
    y: Axis,
    columns: Range<i32>,
    rows: Range<i32>,
    pub svg: String,
}

pub fn text(size: u32, anchor: HPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK).pos(Pos::new(anchor, VPos::Center))
}

impl Axis {
    pub fn new(range: Range<f64>, label: &str) -> Self {
        Self { range, label: label.to_owned(), unit: 1.0, scale: Scale::Linear }
    }

    fn in_units(&self) -> Range<f64> {
        self.range.start / self.unit..self.range.end / self.unit
    }

    /// How far along the axis `value` is, from 0 to 1 if it is on it.
    fn share(&self, value: f64) -> f64 {
        let Range { start, end } = self.range;
        if self.scale == Scale::Logarithmic {
            (value / start).ln() / (end / start).ln()
        } else {
            (value - start) / (end - start)
        }
    }

    fn number(&self, value: f64) -> String {
        let plain = |value: f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
        match self.scale {
            Scale::Counting if value.fract() != 0.0 => String::new(),
            Scale::Logarithmic if value >= 999_999.0 => plain(value / 1e6) + "M",
            Scale::Logarithmic if value >= 999.0 => plain(value / 1e3) + "k",
            _ => plain(value),
        }
    }
}

impl Chart {
    /// The heading and the key go above the axes, where they hide nothing.
    pub fn new(area: &Area, heading: &str, key: &[(String, RGBColor)], x: Axis, y: Axis) -> Result<Self> {
        const ENTRY_WIDTH: i32 = 112;
        let middle = HEADING_HEIGHT as i32 / 2;
        area.draw_text(heading, &text(18, HPos::Left), (AXIS_WIDTH, middle))?;
        let mut left = area.dim_in_pixel().0 as i32 - ENTRY_WIDTH * key.len() as i32;
        for (label, colour) in key {
            area.draw(&Rectangle::new([(left, middle - 5), (left + 10, middle + 5)], colour.filled()))?;
            area.draw_text(label, &text(16, HPos::Left), (left + 16, middle))?;
            left += ENTRY_WIDTH;
        }
        let area = area.margin(HEADING_HEIGHT + 2, 0, 0, 0);
        let (columns, rows) = match x.scale {
            Scale::Logarithmic => draw_axes(&area, x.in_units().log_scale(), &x, &y)?,
            _ => draw_axes(&area, x.in_units(), &x, &y)?,
        };
        Ok(Self { x, y, columns, rows, svg: String::new() })
    }

    pub fn size(&self) -> (usize, usize) {
        (self.columns.len(), self.rows.len())
    }

    /// A point above or below the axes is put on their edge.
    pub fn pixel(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let along = |pixels: &Range<i32>, share: f64| {
            f64::from(pixels.start) + share.clamp(0.0, 1.0) * (pixels.len() - 1) as f64
        };
        (along(&self.columns, self.x.share(x)), along(&self.rows, 1.0 - self.y.share(y)))
    }

    /// Draws a line through `points`, with a break wherever one is not a number.
    pub fn line(
        &mut self,
        points: impl Iterator<Item = (f64, f64)>,
        colour: RGBColor,
        width: f64,
    ) -> Result<()> {
        let visible = points.filter(|point| (self.x.range.start..=self.x.range.end).contains(&point.0));
        let pixels = Vec::from_iter(visible.map(|point| self.pixel(point)));
        for run in pixels.split(|pixel| pixel.1.is_nan()).filter(|run| !run.is_empty()) {
            // Each column of pixels keeps its lowest and its highest point.
            let extremes = |column: &[(f64, f64)]| {
                let by_row = |a: &(f64, f64), b: &(f64, f64)| a.1.total_cmp(&b.1);
                let mut both = [column.iter().copied().min_by(by_row), column.iter().copied().max_by(by_row)];
                both.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
                both.into_iter().flatten().take(column.len())
            };
            let points = list(run.chunk_by(|a, b| a.0 as i32 == b.0 as i32).flat_map(extremes));
            let style = format!(
                r#"fill="none" stroke="{}" stroke-width="{width}" stroke-linejoin="round""#,
                hex(colour)
            );
            writeln!(self.svg, r#"<polyline {style} points="{points}"/>"#)?;
        }
        Ok(())
    }

    /// Shades from `bound` up to the top of the axes if `towards` is infinity, or down if it is minus that.
    pub fn shade(
        &mut self,
        frequencies: Range<f64>,
        bound: impl Fn(f64) -> f64,
        towards: f64,
        colour: RGBColor,
    ) -> Result<()> {
        let (low, high) = (frequencies.start.max(self.x.range.start), frequencies.end.min(self.x.range.end));
        if low < high {
            let steps = self.columns.len();
            let at = |step: usize| match step as f64 / steps as f64 {
                share if self.x.scale == Scale::Logarithmic => low * (high / low).powf(share),
                share => low + (high - low) * share,
            };
            let edge = (0..=steps).map(at).map(|x| (x, bound(x)));
            let mut corners =
                Vec::from_iter(edge.chain([(high, towards), (low, towards)]).map(|point| self.pixel(point)));
            if corners[..=steps].iter().all(|corner| corner.1 == corners[0].1) {
                corners.drain(1..steps);
            }
            let points = list(corners.into_iter());
            writeln!(self.svg, r#"<polygon fill="{}" fill-opacity="0.45" points="{points}"/>"#, hex(colour))?;
        }
        Ok(())
    }
}

/// Returns the columns and the rows of pixels within the axes.
fn draw_axes<X>(area: &Area, along: X, x: &Axis, y: &Axis) -> Result<(Range<i32>, Range<i32>)>
where
    X: AsRangedCoord<Value = f64>,
    X::CoordDescType: ValueFormatter<f64>,
{
    let mut builder = ChartBuilder::on(area);
    let mut chart = builder
        .x_label_area_size(44)
        .y_label_area_size(AXIS_WIDTH)
        .build_cartesian_2d(along, y.in_units())?;
    let (width, height) = chart.plotting_area().dim_in_pixel();
    let (x_number, y_number) = (|value: &f64| x.number(*value), |value: &f64| y.number(*value));
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(&x.label).x_labels(width as usize / 60).x_label_formatter(&x_number);
    mesh.y_desc(&y.label).y_labels(height as usize / 22).y_label_formatter(&y_number);
    mesh.x_max_light_lines(if x.scale == Scale::Logarithmic { 10 } else { 0 }).y_max_light_lines(0);
    mesh.bold_line_style(GRID)
        .light_line_style(GRID.mix(0.5))
        .axis_style(GREY)
        .label_style(text(15, HPos::Center))
        .draw()?;
    Ok(chart.plotting_area().get_pixel_range())
}

fn hex(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn list(pixels: impl Iterator<Item = (f64, f64)>) -> String {
    pixels.map(|(column, row)| format!("{column:.1},{row:.1} ")).collect()
}
