//! How an exported file says what its core is, and how that is read back.

use super::{Core, CoreError, Provision, Style};

const MARKER: &str = "blmac-core";
const VERSION: &str = "1";

fn unreadable(problem: impl Into<String>) -> CoreError {
    CoreError::Unreadable(problem.into())
}

impl Core {
    /// The line for a comment in the core's file, from which [`from_verilog`](Self::from_verilog) knows it.
    pub fn marker(&self) -> String {
        let fields = serde_json::to_string(self).expect("strings and numbers always serialise");
        format!("{MARKER} {VERSION} {fields}")
    }

    /// The core in a file that `blmac-hw core` wrote, in this release or an earlier one.
    pub fn from_verilog(text: &str) -> Result<Self, CoreError> {
        let lines = text.trim_start_matches('\u{feff}').lines();
        let comments: Vec<&str> =
            lines.filter_map(|line| Some(line.trim().strip_prefix("//")?.trim())).collect();
        let marked: Vec<&str> =
            comments.iter().filter_map(|line| line.strip_prefix(MARKER)?.strip_prefix(' ')).collect();
        let tables = comments.iter().filter(|line| line.starts_with("Written by `blmac-hw core`")).count();
        let core = match (marked.as_slice(), tables) {
            ([], 0) => {
                return Err(unreadable(
                    "it lacks the comment that `blmac-hw core` writes at the top of a core's file",
                ));
            }
            ([], 1) => from_table(&comments)
                .ok_or_else(|| unreadable("the table in its first comment is damaged"))?,
            ([only], 0 | 1) => from_marker(only)?,
            _ => return Err(unreadable("it holds several cores; give a file that holds one")),
        };
        core.check()
            .map_err(|error| unreadable(format!("it describes a core that cannot exist: {error}")))?;
        Ok(core)
    }
}

fn from_marker(rest: &str) -> Result<Core, CoreError> {
    match rest.split_once(' ') {
        Some((VERSION, fields)) => serde_json::from_str(fields).map_err(|error| {
            unreadable(format!("its {MARKER} line is damaged, at about character {}", error.column()))
        }),
        _ => Err(unreadable("a later release wrote it; use that release's blmac-ctl")),
    }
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
