//! A table's time and index columns: whether they step evenly, and what they are for each row of results.

use std::sync::mpsc::Receiver;
use std::time::{Duration, UNIX_EPOCH};

use crate::error::{Notice, Result, invalid, quoted, warning};
use crate::text::parse_number;

const DAY: f64 = 86_400.0;
/// How far steps may differ, as a share of the shortest, and still be called even.
const JITTER: f64 = 0.1;
/// What a time of day is put on, to read and write it as a timestamp.
const NO_DATE: &str = "1970-01-01 ";

/// A number, a time of day, or an ISO 8601 date or timestamp.
#[derive(Clone, Copy)]
enum Spelling<'a> {
    Number,
    TimeOfDay,
    Timestamp { separator: &'a str, zone: &'a str },
}

/// The value of a cell; a clock time is in seconds.
fn parse(cell: &str) -> Option<(f64, Spelling<'_>)> {
    if let Ok(number) = parse_number(cell) {
        return Some((number, Spelling::Number));
    }
    let (stamp, spelling) = if cell.get(2..3) == Some(":") {
        (format!("{NO_DATE}{cell}"), Spelling::TimeOfDay)
    } else {
        let zone =
            cell.get(11..).and_then(|time| time.find(['Z', '+', '-'])).map_or("", |at| &cell[11 + at..]);
        let stamp = &cell[..cell.len() - zone.len()];
        let missing = "1970-01-01 00:00:00".get(stamp.len()..).unwrap_or_default();
        let separator = cell.get(10..11).unwrap_or("T");
        (format!("{stamp}{missing}"), Spelling::Timestamp { separator, zone })
    };
    let time = humantime::parse_rfc3339_weak(Some(&stamp).filter(|_| cell.len() >= 8 && cell.is_ascii())?);
    Some((time.ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs_f64(), spelling))
}

fn step(from: f64, to: f64, spelling: Spelling) -> f64 {
    if matches!(spelling, Spelling::TimeOfDay) { (to - from).rem_euclid(DAY) } else { to - from }
}

/// Watches the steps of one column.
#[derive(Default)]
pub(super) struct Steps {
    pub last: Option<f64>,
    /// The shortest and the longest step forwards, and the line after the longest.
    forwards: Option<(f64, f64, usize)>,
    /// The first line that goes back, or has no time.
    out_of_order: Option<usize>,
    /// The most significant digits in a cell, and the largest value, which together show how it was rounded.
    digits: usize,
    largest: f64,
}

impl Steps {
    pub fn add(&mut self, cell: &str, line: usize) {
        let Some((time, spelling)) = parse(cell) else {
            self.out_of_order = self.out_of_order.or(self.last.map(|_| line));
            return;
        };
        if let Spelling::Number = spelling {
            let mantissa = cell.split(['e', 'E']).next().unwrap_or(cell);
            let digits = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
            self.digits = self.digits.max(digits.count());
            self.largest = self.largest.max(time.abs());
        }
        match self.last.replace(time).map(|last| step(last, time, spelling)) {
            Some(step) if step < 0.0 => self.out_of_order = self.out_of_order.or(Some(line)),
            // A coarse clock repeats its readings.
            Some(step) if step > 0.0 => {
                let (shortest, longest, at) = self.forwards.unwrap_or((step, step, line));
                self.forwards =
                    Some((shortest.min(step), longest.max(step), if step > longest { line } else { at }));
            }
            _ => {}
        }
    }

    pub fn warning(&self, column: &str) -> Option<Notice> {
        let fault = if let Some(line) = self.out_of_order {
            format!("goes back or is missing at line {line}")
        } else {
            let (shortest, longest, line) = self.forwards?;
            // Rounding moves a step by one in the last digit, but a lost row doubles it.
            let last_digit = 10f64.powf(self.largest.log10().floor() + 1.0 - self.digits as f64);
            if longest - shortest <= (1.01 * last_digit).clamp(JITTER * shortest, 0.51 * shortest) {
                return None;
            }
            format!("steps by {shortest:.3e} to {longest:.3e}, the most at line {line}")
        };
        Some(warning!(
            "the time steps are uneven: {column} {fault}; the rows are filtered as if evenly spaced"
        ))
    }
}

/// A table's headings and times, on their way from a [`Reader`](super::Reader) to a [`Writer`](super::Writer).
pub struct Labels {
    pub(super) axis_headings: Vec<String>,
    /// Empty if the table has no header.
    pub(super) channel_headings: Vec<String>,
    times: Receiver<Vec<String>>,
    /// The last two rows that were received, and how many there have been.
    earlier: Vec<String>,
    latest: Vec<String>,
    received: u64,
}

impl Labels {
    pub(super) fn new(axes: Vec<String>, channels: Vec<String>, times: Receiver<Vec<String>>) -> Self {
        let (earlier, latest) = Default::default();
        Self { axis_headings: axes, channel_headings: channels, times, earlier, latest, received: 0 }
    }

    /// The time cells for a row of results, which lies at `row * down / up` in the input. Rows must come in order.
    pub(super) fn times(&mut self, row: u64, (up, down): (u32, u32)) -> Result<Vec<String>> {
        let (place, up) = (u128::from(row) * u128::from(down), u128::from(up));
        while u128::from(self.received) <= place.div_ceil(up)
            && let Ok(next) = self.times.recv()
        {
            self.earlier = std::mem::replace(&mut self.latest, next);
            self.received += 1;
        }
        // In steps from the latest row. It is positive only past the input's end.
        let beyond = (place as i128 - (i128::from(self.received) - 1) * up as i128) as f64 / up as f64;
        let cell = |(n, latest): (usize, &String)| match parse(latest) {
            Some((_, Spelling::Number)) if beyond == 0.0 => Ok(latest.replace(',', ".")),
            _ if beyond == 0.0 && up == 1 => Ok(latest.clone()),
            _ => between(self.earlier.get(n).filter(|_| beyond != 0.0), latest, beyond).ok_or_else(|| {
                invalid!(
                    "no time can be worked out for the results next to {}; that takes two rows with numbers, \
                     times of day or ISO 8601 dates",
                    quoted(latest)
                )
            }),
        };
        self.latest.iter().enumerate().map(cell).collect()
    }
}

/// The time that is `beyond` steps after `latest`, spelt as that is.
fn between(earlier: Option<&String>, latest: &str, beyond: f64) -> Option<String> {
    let (time, spelling) = parse(latest)?;
    let step = if beyond == 0.0 { 0.0 } else { step(parse(earlier?)?.0, time, spelling) };
    let time = time + beyond * step;
    let stamp = |time: f64| {
        let since_1970 = Duration::from_micros((time.clamp(0.0, 2e11) * 1e6).round() as u64);
        humantime::format_rfc3339_micros(UNIX_EPOCH + since_1970).to_string().replace('Z', "")
    };
    Some(match spelling {
        // Nobody wants 0.30000000000000004.
        Spelling::Number => format!("{time:.*}", (9.0 - step.abs().log10()).clamp(0.0, 300.0) as usize)
            .parse::<f64>()
            .map_or(time, |rounded| rounded + 0.0)
            .to_string(),
        Spelling::TimeOfDay => stamp(time.rem_euclid(DAY)).split_off(NO_DATE.len()),
        Spelling::Timestamp { separator, zone } => stamp(time).replace('T', separator) + zone,
    })
}
