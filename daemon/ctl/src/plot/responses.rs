//! A filter's gain over all frequencies, and its gain and delay in its pass band.

use std::ops::Range;

use anyhow::{Context, Result};
use blmac_model::chain::PathResponse;
use blmac_model::design::{GainBand, GainMask};
use blmac_model::{Filter, Form, Response, decibels};
use plotters::style::RGBColor;

use super::chart::{Area, Axis, BLUE, Chart, GREY, ORANGE, Scale};

const PALE_ORANGE: RGBColor = RGBColor(0xf7, 0xc5, 0x78);
const PINK: RGBColor = RGBColor(0xee, 0xaa, 0xbb);
/// A filter with more paths than there are colours shows its first ones.
const PATH_COLOURS: [RGBColor; 4] = [BLUE, ORANGE, RGBColor(0x00, 0x9e, 0x73), RGBColor(0x88, 0x22, 0x55)];
/// With no mask, the pass band is where the gain is this close to its peak.
const PASSING_DB: f64 = 1.0;
/// A frequency axis is logarithmic if the response has an edge within this share of it.
const LOWEST_LINEAR_EDGE: f64 = 0.025;

/// Frequencies are fractions of the rate that the taps run at.
pub struct Responses<'a> {
    filter: &'a Filter,
    paths: Vec<PathResponse>,
    mask: &'a [GainBand],
    /// In Hz, if that is known.
    rate: Option<f64>,
}

impl<'a> Responses<'a> {
    pub fn of(filter: &'a Filter) -> Result<Self> {
        let paths = Vec::from_iter(filter.responses().into_iter().take(PATH_COLOURS.len()));
        paths.first().context("this filter has no frequency response to plot")?;
        let mask = filter.spec().mask.as_ref().map_or(&[][..], GainMask::bands);
        Ok(Self { filter, paths, mask, rate: filter.sample_rate().filter(|hz| (1e-3..1e15).contains(hz)) })
    }

    /// Each of these three returns the curves of its chart, as SVG.
    pub fn draw_whole(&self, area: &Area) -> Result<String> {
        let error = self.error();
        let mut curves = Vec::new();
        if let [path] = &self.paths[..] {
            curves.extend(error.as_ref().map(|error| ("error".to_owned(), GREY, error, 0.8)));
            curves.push(("ideal".to_owned(), PALE_ORANGE, &path.ideal, 4.0));
            curves.push(("quantised".to_owned(), BLUE, &path.effective, 1.4));
        } else {
            let name = |path: &PathResponse| format!("in {} out {}", path.input + 1, path.output + 1);
            curves.extend(
                self.paths
                    .iter()
                    .zip(PATH_COLOURS)
                    .map(|(path, colour)| (name(path), colour, &path.effective, 1.4)),
            );
        }
        curves.retain(|curve| self.peak_db(curve.2).is_finite());

        let peak = self
            .paths
            .iter()
            .map(|path| self.peak_db(&path.effective))
            .filter(|db| db.is_finite())
            .reduce(f64::max);
        let top = (peak.unwrap_or(0.0) / 5.0).round() * 5.0 + 5.0;
        // Deep enough for the stop band and the error, but not for the nulls, which have no bottom.
        let stated =
            self.mask.iter().flat_map(|band| band.hz.iter().map(|&hz| band.bounds_db(hz).1)).reduce(f64::min);
        let lows = self.paths.iter().map(|path| self.quantile_db(&path.effective, 0.25));
        let typical = lows
            .chain(error.iter().map(|error| self.peak_db(error)))
            .filter(|db| db.is_finite())
            .fold(top, f64::min);
        let bottom = stated.map_or(typical - 15.0, |db| db - (top - db) / 4.0);
        let bottom = ((bottom / 10.0).floor() * 10.0).clamp(top - 190.0, top - 10.0);

        let mut key = Vec::from_iter(curves.iter().map(|curve| (curve.0.clone(), curve.1)));
        key.extend(self.mask.first().map(|_| ("mask".to_owned(), PINK)));
        let (x, y) = (self.frequencies(self.lowest()..0.5), Axis::new(bottom..top, "gain (dB)"));
        let mut chart = Chart::new(area, "Frequency response", &key, x, y)?;
        self.shade_mask(&mut chart, |_| 0.0)?;
        for (_, colour, response, width) in curves {
            chart.line(self.levels(response), colour, width)?;
        }
        Ok(chart.svg)
    }

    pub fn draw_pass_band(&self, area: &Area) -> Result<String> {
        let (response, peak) = (&self.paths[0].effective, self.peak_db(&self.paths[0].effective));
        let band = self.pass_bands().next();
        let curve = band.filter(|band| !band.db.is_empty());
        let wanted = |at: f64| curve.map_or(0.0, |band| band.bounds_db(self.hz(at)).1 - band.max_db);
        let (least, most) = match band {
            Some(band) => (band.min_db.unwrap_or_default(), band.max_db),
            None if peak.is_finite() => {
                let mut passed = Vec::from_iter(
                    self.levels(response).map(|point| point.1).filter(|&db| db > peak - PASSING_DB),
                );
                passed.sort_by(f64::total_cmp);
                (peak - (4.0 * (peak - passed[passed.len() / 2])).clamp(0.001, PASSING_DB), peak)
            }
            None => (-1.0, 1.0),
        };
        let room = (most - least) / 2.0;
        let y =
            Axis::new(least - room..most + room, if curve.is_some() { "error (dB)" } else { "gain (dB)" });
        let mut chart = Chart::new(area, "Pass band", &[], self.frequencies(self.pass_band(0.05)), y)?;
        self.shade_mask(&mut chart, wanted)?;
        for (path, colour) in self.paths.iter().zip(PATH_COLOURS) {
            chart.line(self.levels(&path.effective).map(|(at, db)| (at, db - wanted(at))), colour, 1.4)?;
        }
        Ok(chart.svg)
    }

    pub fn draw_delay(&self, area: &Area) -> Result<String> {
        let band = self.pass_band(0.0);
        let delays = |path: &PathResponse| -> Vec<(f64, f64)> {
            // The delay means little where the gain is near zero.
            let least = path.effective.peak().1 / 100.0;
            let points = path
                .effective
                .delays()
                .zip(path.effective.points())
                .filter(|(point, _)| band.contains(&point.0));
            points.map(|((at, delay), (_, gain))| (at, if gain > least { delay } else { f64::NAN })).collect()
        };
        let curves = Vec::from_iter(self.paths.iter().map(delays));
        let known = || curves.iter().flatten().map(|point| point.1).filter(|delay| delay.is_finite());
        let (least, most) = (known().fold(0.0, f64::min), known().fold(1.0, f64::max));
        let (unit, label) = match self.rate {
            Some(hz) if most / hz >= 2.0 => (hz, "delay (s)"),
            Some(hz) if most / hz >= 2e-3 => (hz / 1e3, "delay (ms)"),
            Some(hz) => (hz / 1e6, "delay (µs)"),
            None => (1.0, "delay (samples)"),
        };
        let y = Axis { unit, ..Axis::new(1.15 * least..1.15 * most, label) };
        let mut chart = Chart::new(area, "Group delay", &[], self.frequencies(band.clone()), y)?;
        for (curve, colour) in curves.into_iter().zip(PATH_COLOURS) {
            chart.line(curve.into_iter(), colour, 1.4)?;
        }
        Ok(chart.svg)
    }

    /// It is below zero for complex taps.
    fn lowest(&self) -> f64 {
        self.paths[0].effective.points().next().map_or(0.0, |point| point.0)
    }

    fn pass_bands(&self) -> impl Iterator<Item = &GainBand> {
        self.filter.spec().mask.iter().flat_map(GainMask::pass_bands)
    }

    fn hz(&self, frequency: f64) -> f64 {
        frequency * self.filter.sample_rate().unwrap_or(1.0)
    }

    fn levels(&self, response: &Response) -> impl Iterator<Item = (f64, f64)> {
        let level = f64::from(self.filter.interpolate());
        response.points().map(move |(at, gain)| (at, decibels(gain / level)))
    }

    fn peak_db(&self, response: &Response) -> f64 {
        decibels(response.peak().1 / f64::from(self.filter.interpolate()))
    }

    fn quantile_db(&self, response: &Response, share: f64) -> f64 {
        let mut gains = Vec::from_iter(response.points().map(|point| point.1));
        let index = (share * gains.len() as f64) as usize;
        decibels(
            *gains.select_nth_unstable_by(index, f64::total_cmp).1 / f64::from(self.filter.interpolate()),
        )
    }

    /// The response of what quantising changed.
    fn error(&self) -> Option<Response> {
        match self.filter.form() {
            Form::Real(taps) => Some(Response::of(&taps.quantisation_error())),
            Form::Complex { real, imaginary } => {
                Some(Response::of_complex(&real.quantisation_error(), &imaginary.quantisation_error()))
            }
            _ => None,
        }
    }

    /// From the lowest frequency that passes to the highest, with this share of that to spare at each end.
    fn pass_band(&self, spare: f64) -> Range<f64> {
        let stated = self.pass_bands();
        let mut passed = Vec::from_iter(
            stated.flat_map(|band| [band.low_hz(), band.high_hz()]).map(|hz| hz / self.hz(1.0)),
        );
        let (lowest, is_stated) = (self.lowest(), !passed.is_empty());
        for path in self.paths.iter().filter(|_| !is_stated) {
            let least = path.effective.peak().1 * 10_f64.powf(-PASSING_DB / 20.0);
            passed.extend(path.effective.points().filter(|point| point.1 >= least).map(|point| point.0));
        }
        let (low, high) =
            (passed.iter().copied().fold(0.5, f64::min), passed.iter().copied().fold(lowest, f64::max));
        let room = (spare * (high - low)).max(1e-7);
        let (low, high) = ((low - room).max(lowest), (high + room).min(0.5));
        if low < high { low..high } else { 0.0..0.5 }
    }

    /// The lowest frequency at which something happens: an edge of the mask, or the gain crossing half its peak.
    fn lowest_edge(&self) -> Option<f64> {
        let stated = self.mask.iter().flat_map(|band| &band.hz).map(|hz| hz / self.hz(1.0));
        let crossing = |path: &PathResponse| {
            let (half, mut points) = (path.effective.peak().1 / 2.0, path.effective.points());
            let starts_above = points.next()?.1 > half;
            points.find(|point| (point.1 > half) != starts_above).map(|point| point.0)
        };
        stated.filter(|&at| at > 0.0).chain(self.paths.iter().filter_map(crossing)).reduce(f64::min)
    }

    fn frequencies(&self, range: Range<f64>) -> Axis {
        let edge = self.lowest_edge().filter(|&edge| edge > 0.0 && range.start >= 0.0);
        if let Some(edge) = edge.filter(|&edge| edge < LOWEST_LINEAR_EDGE * range.end && range.start <= edge)
        {
            let step = self.paths[0].effective.points().nth(1).map_or(0.0, |point| point.0);
            let (unit, name) = self.rate.map_or((1.0, "fraction of the rate"), |hz| (1.0 / hz, "Hz"));
            let start = (edge / 10.0).max(step.min(edge)).max(range.start);
            return Axis {
                unit,
                scale: Scale::Logarithmic,
                ..Axis::new(start..range.end, &format!("frequency ({name})"))
            };
        }
        let (unit, name) = match self.rate.map(|hz| (hz, hz * range.end.max(-range.start))) {
            Some((hz, highest)) if highest >= 2e6 => (1e6 / hz, "MHz"),
            Some((hz, highest)) if highest >= 2e3 => (1e3 / hz, "kHz"),
            Some((hz, _)) => (1.0 / hz, "Hz"),
            None => (1.0, "fraction of the rate"),
        };
        Axis { unit, ..Axis::new(range, &format!("frequency ({name})")) }
    }

    /// Shades what the mask forbids, less the gain that is `wanted` at each frequency.
    fn shade_mask(&self, chart: &mut Chart, wanted: impl Fn(f64) -> f64) -> Result<()> {
        for band in self.mask {
            let (range, bounds) = (band.low_hz() / self.hz(1.0)..band.high_hz() / self.hz(1.0), |at| {
                band.bounds_db(self.hz(at))
            });
            chart.shade(range.clone(), |at| bounds(at).1 - wanted(at), f64::INFINITY, PINK)?;
            if band.min_db.is_some() {
                chart.shade(range, |at| bounds(at).0 - wanted(at), f64::NEG_INFINITY, PINK)?;
            }
        }
        Ok(())
    }
}
