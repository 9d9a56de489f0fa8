//! Xilinx `.coe` files: `radix = 16; coefdata = 7f, ff;`. A semicolon also starts a comment.

use super::check_length;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::literal::read_words;
use crate::coefficients::{FilterFlags, Line, reshape, stated};
use crate::error::{Error, Notice, Result, quoted};
use crate::text::{Text, looks_numeric, number_at, strip_comment};
use crate::words::WordType;

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Radix,
    Width,
    Taps,
    Symmetry,
    Sign,
    Data,
    /// The width of a memory's words. Beside `coefdata`, it is that of the samples.
    DataWidth,
    /// Describes a core that the old CORE Generator would build, and not its filter.
    Core,
}

/// In lower case, and without underscores or spaces.
const KEYS: [(&str, Key); 7] = [
    ("radix memoryinitializationradix coefficientradix", Key::Radix),
    ("coefficientwidth coefwidth coeffwidth width", Key::Width),
    ("numberoftaps taps", Key::Taps),
    ("symmetry symmetric impulseresponsesymmetry", Key::Symmetry),
    ("coefficienttype coefficientsign coeftype signedcoef signedcoefficients", Key::Sign),
    ("datawidth", Key::DataWidth),
    ("coefdata coeffdata memdata memoryinitializationvector", Key::Data),
];
/// A keyword with one of these words in it is a [`Key::Core`].
const CORE_WORDS: &str = "component name input output data signed type depth address cascade trim roms register \
                          registered pipeline latency channels clock cycles default reload response rate \
                          decimation interpolation packing optimize antisymmetry bus";

struct Statement<'a> {
    key: Key,
    line: usize,
    values: Vec<Text<'a>>,
    closed: bool,
}

fn split_key(text: &str) -> Option<(Key, &str)> {
    let (name, rest) = text.split_once('=')?;
    let name = name.trim().to_lowercase();
    let is_in = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let key = KEYS.iter().find(|(names, _)| is_in(names, &name.replace(['_', ' '], ""))).map(|&(_, key)| key);
    let is_core = || !name.contains(' ') && name.split('_').any(|word| is_in(CORE_WORDS, word));
    key.or_else(|| is_core().then_some(Key::Core)).map(|key| (key, rest))
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let statements = lines.iter().flat_map(|line| line.text.split(';').take(4));
    // Source code may have an array called `coefData`.
    statements
        .filter_map(split_key)
        .any(|(key, rest)| matches!(key, Key::Radix | Key::Data) && !rest.contains(['[', '{']))
}

pub(super) fn parse(lines: &[Line], flags: &FilterFlags) -> Result<Vec<Candidate>> {
    let statements = statements(lines)?;
    let setting = |key: Key| -> Result<Option<(u32, usize)>> {
        let mut given = statements.iter().filter(|statement| statement.key == key);
        let Some(Statement { line, values, .. }) = given.next() else { return Ok(None) };
        if let Some(again) = given.next() {
            return Err(Error::invalid(format!("this was already set on line {line}")).at(again.line));
        }
        let number = if let [(text, _)] = values[..] { text.parse().ok() } else { None };
        let number = number.ok_or_else(|| Error::invalid("this setting takes one whole number").at(*line))?;
        Ok(Some((number, *line)))
    };
    let radix = match setting(Key::Radix)? {
        Some((radix @ (2 | 10 | 16), _)) => radix,
        Some((radix, line)) => {
            return Err(Error::invalid(format!("the radix is {radix}, but must be 2, 10 or 16")).at(line));
        }
        None => return Err(Error::invalid("it has no radix; add a line such as `radix = 10;`")),
    };
    let is_memory = !lines.iter().any(|line| line.text.to_lowercase().contains("coef"));
    let width = match setting(Key::Width)?.or(setting(Key::DataWidth)?.filter(|_| is_memory)) {
        None => None,
        Some((width @ 1..=64, _)) => Some(width),
        Some((_, line)) => return Err(Error::invalid("the width must be 1 to 64 bits").at(line)),
    };
    let taps = setting(Key::Taps)?.map(|(taps, line)| (f64::from(taps), line));

    let says = |key: Key, words: &[&str]| {
        let mut values = statements.iter().filter(|given| given.key == key).flat_map(|given| &given.values);
        values.any(|(text, _)| words.contains(&text.to_lowercase().as_str()))
    };
    let is_antisymmetric = stated::says_antisymmetric(lines);
    let is_symmetric = is_antisymmetric || says(Key::Symmetry, &["true", "yes", "1", "symmetric"]);
    let unsigned = says(Key::Sign, &["unsigned", "false"]).then(|| WordType::Unsigned(width.unwrap_or(64)));

    let candidate = |data: &Statement| {
        let mut candidate = match radix {
            10 => decimals(&data.values)?,
            _ => read_words(&data.values, radix, width, flags.taps_format.or(unsigned))?,
        };
        let held = data.values.len() / if flags.complex { 2 } else { 1 };
        match taps.map(|(taps, _)| taps as usize) {
            Some(taps)
                if is_symmetric && taps > held && taps.div_ceil(2) == held && flags.mirror.is_none() =>
            {
                reshape::mirror(&mut candidate, taps, is_antisymmetric)?;
            }
            _ => check_length(taps, flags.mirror.unwrap_or(held))?,
        }
        let unclosed = Notice::warning("no semicolon ends the coefficients, so the file may be cut short");
        Ok(candidate.on_line(data.line).noting((!data.closed).then_some(unclosed)))
    };
    let data = statements.iter().filter(|statement| statement.key == Key::Data);
    let lists = data.map(candidate).collect::<Result<Vec<_>>>()?;
    Ok(if flags.complex { lists } else { lists.into_iter().flat_map(with_sets).collect() })
}

fn statements(lines: &[Line]) -> Result<Vec<Statement<'_>>> {
    let mut statements: Vec<Statement> = Vec::new();
    for Line { number: line, text } in lines {
        let fail = |cause: String| Err(Error::invalid(cause).at(*line));
        if text.trim_start().starts_with(';') {
            // A semicolon on a line of its own ends the data. Followed by words, it may be only a comment.
            if let Some(open) = statements.last_mut().filter(|_| text.trim() == ";") {
                open.closed = true;
            }
            continue;
        }
        let mut pieces = strip_comment(text).split(';').peekable();
        while let Some(mut piece) = pieces.next() {
            if let Some((key, rest)) = split_key(piece) {
                statements.push(Statement { key, line: *line, values: Vec::new(), closed: false });
                piece = rest;
            } else if let Some((name, _)) = piece.split_once('=') {
                let known = "radix, coefficient_width or coefdata";
                return fail(format!("{} is not a .coe keyword; expected {known}", quoted(name.trim())));
            }
            if piece.replace([' ', '\t'], "").contains(",,") {
                return fail("a value is missing between two commas".into());
            }
            let mut values = piece.split([',', ' ', '\t']).filter(|value| !value.is_empty()).peekable();
            match (statements.last_mut().filter(|statement| !statement.closed), values.peek()) {
                (Some(open), _) => {
                    open.values.extend(values.map(|value| (value, *line)));
                    open.closed = pieces.peek().is_some() && !piece.trim_end().ends_with(',')
                        || pieces.peek().is_some_and(|comment| comment.trim().is_empty());
                }
                (None, Some(value)) => {
                    return fail(format!("{} is outside `coefdata = ...;`", quoted(value)));
                }
                (None, None) => {}
            }
            match pieces.peek().map(|rest| rest.trim()) {
                Some(rest) if split_key(rest).is_some() => {}
                Some(rest)
                    if rest.split([',', ' ']).filter(|v| !v.is_empty()).all(looks_numeric)
                        && !rest.is_empty() =>
                {
                    return fail(format!("{} follows a semicolon, which ends the data", quoted(rest)));
                }
                _ => break,
            }
        }
    }
    Ok(statements)
}

fn decimals(values: &[Text]) -> Result<Candidate> {
    Ok(Candidate::of(values.iter().map(|&(text, line)| number_at(text, line)).collect::<Result<_>>()?))
}

/// The FIR Compiler takes several sets of one length as a single list. Only their symmetry shows it.
fn with_sets(list: Candidate) -> Vec<Candidate> {
    let values = list.values();
    let mut lengths = (1..=values.len() / 2).rev().filter(|&taps| values.len().is_multiple_of(taps));
    let sets = |taps| values.chunks(taps).collect::<Vec<_>>();
    lengths.find_map(|taps| list.split_into(&sets(taps))).unwrap_or(vec![list])
}
