//! Analog Devices' `.ftr` files for the AD936x: a transmit and a receive filter, side by side.

use blmac_model::FilterSpec;

use super::meant_to_interpolate;
use crate::coefficients::Line;
use crate::coefficients::candidate::Candidate;
use crate::error::{Error, Notice, Result, quoted};
use crate::text::{is_title, number_at, strip_comment};

const DIRECTIONS: [&str; 2] = ["tx", "rx"];

#[derive(Default)]
struct Direction {
    /// The interpolation or decimation factor, once its header line is seen.
    factor: Option<u32>,
    /// The last of its clock rates, which is the rate on the filter's slow side.
    data_rate: Option<f64>,
    taps: Vec<f64>,
}

fn words(line: &Line) -> Vec<String> {
    let words = strip_comment(&line.text).split([' ', '\t', ',', ';']);
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let is_header =
        |words: Vec<String>| words.len() > 2 && DIRECTIONS.contains(&&*words[0]) && words[2] == "gain";
    lines.iter().map(words).any(is_header)
}

pub(super) fn parse(lines: &[Line]) -> Result<Vec<Candidate>> {
    let mut both: [Direction; 2] = Default::default();
    let mut columns = None;
    for line in lines {
        let words = words(line);
        let unknown = || Error::invalid(format!("{} is not a line of an .ftr file", quoted(&line.text)));
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [] | ["bwtx" | "bwrx", _] => {}
            [name @ ("tx" | "rx"), _, "gain", _, "int" | "dec", factor] => {
                both[usize::from(name == "rx")].factor =
                    Some(factor.parse().map_err(|_| unknown().at(line.number))?);
            }
            [name @ ("rtx" | "rrx"), .., rate] => {
                both[usize::from(name == "rrx")].data_rate = Some(number_at(rate, line.number)?);
            }
            ["tx" | "rx", _, "gain", ..] => return Err(unknown().at(line.number)),
            _ if columns.is_none() && is_title(&line.text) => {}
            // A single column serves both directions.
            [tx @ rx] | [tx, rx] if *columns.get_or_insert(words.len()) == words.len() => {
                both[0].taps.push(number_at(tx, line.number)?);
                both[1].taps.push(number_at(rx, line.number)?);
            }
            _ => return Err(unknown().at(line.number)),
        }
    }

    let mut candidates = Vec::new();
    for (name, Direction { factor, data_rate, taps }) in DIRECTIONS.into_iter().zip(both) {
        let Some(factor) = factor else { continue };
        let mut spec = FilterSpec::new(taps);
        spec.sample_rate = data_rate.map(|rate| rate * f64::from(factor));
        spec.decimate = (name == "rx" && factor != 1).then_some(factor);
        let notice = (factor != 1).then(|| match name {
            "rx" => Notice::note(format!("it decimates by {factor}")),
            _ => meant_to_interpolate(factor),
        });
        candidates.push(Candidate::new(Ok(spec)).named(name).noting(notice));
    }
    Ok(candidates)
}
