//! How an exported file says what its core is, and how that is read back.

use super::{Core, CoreError, Interface, Provision, Style};
use crate::filter::Filter;
use crate::spec::FilterSpec;

const CORE: &str = "blmac-core";
const FILTER: &str = "blmac-filter";
/// The fields of version 1. A core that needs no others keeps that version, so that release 0.2.0 can read it.
const FIRST_FIELDS: usize = 14;

fn unreadable(problem: impl Into<String>) -> CoreError {
    CoreError::Unreadable(problem.into())
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("strings and numbers always serialise")
}

impl Core {
    /// The line for a comment in the core's file, from which [`from_verilog`](Self::from_verilog) knows it.
    pub fn marker(&self) -> String {
        let fields = serde_json::to_value(self).ok().and_then(|value| Some(value.as_object()?.len()));
        format!("{CORE} {} {}", if fields == Some(FIRST_FIELDS) { 1 } else { 2 }, json(self))
    }

    /// The line from which [`preloaded`](Self::preloaded) knows a filter.
    pub fn filter_marker(filter: &Filter) -> String {
        format!("{FILTER} 1 {}", json(filter.spec()))
    }

    /// The core in a file that `blmac-hw core` wrote, in this release or an earlier one.
    pub fn from_verilog(text: &str) -> Result<Self, CoreError> {
        let comments = comments(text);
        let tables = comments.iter().filter(|line| line.starts_with("Written by `blmac-hw core`")).count();
        let core = match (marked(&comments, CORE).as_slice(), tables) {
            ([], 0) => {
                return Err(unreadable(
                    "it lacks the comment that `blmac-hw core` writes at the top of a core's file",
                ));
            }
            ([], 1) => from_table(&comments)
                .ok_or_else(|| unreadable("the table in its first comment is damaged"))?,
            ([only], 0 | 1) => with_released_axi(parse(CORE, only, &["1", "2"])?, &comments),
            _ => return Err(unreadable("it holds several cores; give a file that holds one")),
        };
        core.check()
            .map_err(|error| unreadable(format!("it describes a core that cannot exist: {error}")))?;
        Ok(core)
    }

    /// The filters that a core's file powers up with, in the order of its bank. Files from releases before 0.3.0
    /// do not say, and give none.
    pub fn preloaded(text: &str) -> Result<Vec<Filter>, CoreError> {
        let filter = |line| Ok(parse::<FilterSpec>(FILTER, line, &["1"])?.quantise()?);
        marked(&comments(text), FILTER).into_iter().map(filter).collect()
    }
}

fn comments(text: &str) -> Vec<&str> {
    let lines = text.trim_start_matches('\u{feff}').lines();
    lines.filter_map(|line| Some(line.trim().strip_prefix("//")?.trim())).collect()
}

/// The rest of each comment that starts with `marker`.
fn marked<'t>(comments: &[&'t str], marker: &str) -> Vec<&'t str> {
    comments.iter().filter_map(|line| line.strip_prefix(marker)?.strip_prefix(' ')).collect()
}

fn parse<T: serde::de::DeserializeOwned>(
    marker: &str,
    rest: &str,
    versions: &[&str],
) -> Result<T, CoreError> {
    match rest.split_once(' ') {
        Some((version, fields)) if versions.contains(&version) => {
            serde_json::from_str(fields).map_err(|error| {
                unreadable(format!("its {marker} line is damaged, at about character {}", error.column()))
            })
        }
        _ => Err(unreadable("a later release wrote it; use that release's blmac-ctl")),
    }
}

/// Release 0.2.0 left AXI and its rounding out of the marker, and said them only in words.
fn with_released_axi(core: Core, comments: &[&str]) -> Core {
    let says = |words: &str| comments.iter().any(|line| line.starts_with(words));
    if core.interface == Interface::Axi || !says("Written by `blmac-hw core --interface axi`") {
        return core;
    }
    let rounded_bits = says("Results are y[n] / 2^shift").then_some(core.sample_bits);
    core.with_interface(Interface::Axi).with_rounded_bits(rounded_bits)
}

/// Release 0.1.0 wrote no marker, only a table for people to read.
fn from_table(comments: &[&str]) -> Option<Core> {
    let row = |name: &str| comments.iter().find_map(|line| line.strip_prefix(name)).map(str::trim);
    let number_after = |text: &str, lead: &str| -> Option<u32> {
        text.split_once(lead)?.1.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
    };
    let optional = |name: &str, lead: &str| row(name).map_or(Some(1), |text| number_after(text, lead));

    let (coefficients, results) = (row("Coefficients  ")?, row("Results  ")?);
    let provision = match coefficients.split_once(',')?.0 {
        "symmetric (type I or II)" => Provision::Symmetric,
        "symmetric or antisymmetric (types I to IV)" => Provision::LinearPhase,
        "any" => Provision::Any,
        _ => return None,
    };
    let preloaded_shift =
        row("The preloaded filter's shift is").and_then(|text| text.split(':').next()?.parse().ok());
    Some(Core {
        taps: number_after(row("Taps  ")?, "exactly ")?,
        sample_bits: number_after(row("Samples  ")?, "")?,
        layers: number_after(coefficients, "up to ")?,
        code_words: number_after(row("Code memory  ")?, "")?,
        provision,
        lanes: optional("Lanes  ", "come ")?,
        decimate: optional("Decimation  ", "y[0], y[")?,
        rounding_shift: if results.contains("never rounded") {
            None
        } else {
            Some(number_after(results, "2^")?)
        },
        preloaded_shift,
        ..Core::new(Style::Classic)
    })
}
