//! Analog Devices' `.ftr` files for the AD936x: a transmit and a receive filter, side by side.

use blmac_model::FilterSpec;

use crate::coefficients::Input;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::remarks::change_rate;
use crate::document::Line;
use crate::error::{Result, invalid, quoted};
use crate::text::{is_title, number_at, strip_comment};

fn words(line: &Line) -> Vec<String> {
    let words = strip_comment(&line.text).split([' ', '\t', ',', ';']);
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

pub(super) fn parse(&Input { lines, flags, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    let is_header =
        |words: Vec<String>| words.len() > 2 && ["tx", "rx"].contains(&&*words[0]) && words[2] == "gain";
    if !lines.iter().map(words).any(is_header) {
        return Ok(None);
    }
    // Each is for the transmitter and then the receiver. A rate is that on the filter's slow side.
    let (mut factors, mut rates, mut taps) = ([None::<u32>; 2], [None; 2], [Vec::new(), Vec::new()]);
    let mut columns = None;
    for line in lines {
        let words = words(line);
        let unknown = || invalid!("{} is not a line of an .ftr file", quoted(&line.text)).at(line.number);
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [] | ["bwtx" | "bwrx", _] => {}
            [name @ ("tx" | "rx"), _, "gain", _, "int" | "dec", factor] => {
                factors[usize::from(name == "rx")] = Some(factor.parse().map_err(|_| unknown())?);
            }
            [name @ ("rtx" | "rrx"), .., rate] => {
                rates[usize::from(name == "rrx")] = Some(number_at(rate, line.number)?)
            }
            ["tx" | "rx", _, "gain", ..] => return Err(unknown()),
            _ if columns.is_none() && is_title(&line.text) => {}
            // A single column serves both directions.
            [tx @ rx] | [tx, rx] if *columns.get_or_insert(words.len()) == words.len() => {
                taps[0].push(number_at(tx, line.number)?);
                taps[1].push(number_at(rx, line.number)?);
            }
            _ => return Err(unknown()),
        }
    }
    let direction = |(n, name): (usize, &str)| {
        let (factor, mut spec) = (factors[n]?, FilterSpec::new(taps[n].clone()));
        spec.sample_rate = rates[n].map(|rate| rate * f64::from(factor));
        let mut factors = [None; 2];
        factors[n] = Some(factor.into());
        let notices = change_rate(&mut spec, factors, true, flags);
        Some(Candidate::new(Ok(spec)).named(name).noting(notices))
    };
    Ok(Some(["tx", "rx"].into_iter().enumerate().filter_map(direction).collect()))
}
