//! Draws a filter: its response within its mask, its pass band, its group delay, and its pulses.

mod chart;
mod pulses;
mod responses;

use anyhow::Result;
use blmac_model::{Filter, Footprint, Form};
use plotters::prelude::{IntoDrawingArea, SVGBackend, WHITE};
use plotters::style::text_anchor::HPos;

use chart::{AXIS_WIDTH, text};
use responses::Responses;

const SIZE: (u32, u32) = (960, 1020);
const TITLE_HEIGHT: u32 = 44;
const RESPONSE_HEIGHT: u32 = 390;
const DETAIL_HEIGHT: u32 = 290;
const LEFT_MARGIN: i32 = 12;
const RIGHT_MARGIN: i32 = 28;
const BETWEEN: i32 = 12;

pub fn svg(filter: &Filter) -> Result<String> {
    let (responses, mut svg) = (Responses::of(filter)?, String::new());
    let curves = {
        let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(&title(filter), &text(23, HPos::Left), (LEFT_MARGIN + AXIS_WIDTH, 24))?;
        let (top, rest) =
            page.margin(TITLE_HEIGHT, 8, LEFT_MARGIN, RIGHT_MARGIN).split_vertically(RESPONSE_HEIGHT);
        let (middle, bottom) = rest.margin(BETWEEN, 0, 0, 0).split_vertically(DETAIL_HEIGHT);
        let (left, right) = middle.split_horizontally(middle.dim_in_pixel().0 / 2);
        let curves = [
            responses.draw_whole(&top)?,
            responses.draw_pass_band(&left.margin(0, 0, 0, BETWEEN))?,
            responses.draw_delay(&right.margin(0, 0, BETWEEN, 0))?,
        ];
        pulses::draw(&bottom.margin(BETWEEN, 0, 0, 0), filter)?;
        page.present()?;
        curves.concat()
    };
    Ok(svg.replace("</svg>", &(curves + "</svg>")))
}

fn title(filter: &Filter) -> String {
    // XML has no way to write most control characters, or the last two of the basic plane.
    let is_writable = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let name: String = filter.name().unwrap_or("filter").chars().filter(is_writable).take(32).collect();
    let (taps, bits) = (filter.taps(), filter.bits());
    match filter.form() {
        Form::Real(real) if filter.interpolate() == 1 => {
            let cycles = Footprint::of(real.coefficients()).words + filter.decimate() as usize;
            format!("{name}: {taps} taps, {}, {bits} bits, {cycles} cycles per result", real.symmetry())
        }
        Form::Chain(stages) => format!("{name}: {} stages, which equal {taps} taps", stages.len()),
        _ => format!("{name}: {taps} taps, {bits} bits"),
    }
}
