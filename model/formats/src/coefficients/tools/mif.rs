//! Intel's memory initialisation files: settings, then `address : word;` between `CONTENT BEGIN` and `END`.

use std::collections::BTreeMap;

use regex_lite::Captures;

use crate::coefficients::Input;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::literal::{Literal, in_order};
use crate::coefficients::signs::{self, Element};
use crate::document::{Line, check_numbers};
use crate::error::{Locate, Result, ensure, invalid, note, quoted};
use crate::text::regex;
use crate::words::Word;

/// The name of each radix, its value, and Verilog's letter for it. `DEC` is signed, and `UNS` is not.
const RADIXES: [(&str, u32, char); 5] =
    [("HEX", 16, 'h'), ("BIN", 2, 'b'), ("OCT", 8, 'o'), ("DEC", 10, 'd'), ("UNS", 10, 'd')];

fn recognises(lines: &[Line]) -> bool {
    // Settings come first, and source code has no line that starts with CONTENT.
    let uncommented = lines.iter().filter(|line| !line.text.starts_with("--"));
    let start: Vec<String> = uncommented.take(200).map(|line| line.text.to_uppercase()).collect();
    let has = |word: &str| start.iter().any(|text| text.contains(word));
    let mut statements = start.iter().flat_map(|text| text.split(';'));
    has("WIDTH") && has("DEPTH") && statements.any(|text| text.trim_start().starts_with("CONTENT"))
}

/// What lies between semicolons, in upper case and without comments, with the line that each ends on.
fn statements(lines: &[Line]) -> Vec<(String, usize)> {
    let text: String = lines.iter().map(|line| line.text.to_ascii_uppercase() + "\n").collect();
    let line_ends = |comment: &Captures| comment[0].matches('\n').collect::<String>();
    let mut line = 1;
    let statement = |text: &str| {
        line += text.matches('\n').count();
        (text.rsplit("BEGIN").next().unwrap_or_default().trim().to_owned(), line)
    };
    regex!("%[^%]*%?|--.*").replace_all(&text, line_ends).split(';').map(statement).collect()
}

#[derive(Default)]
struct Memory {
    width: u32,
    depth: Option<u64>,
    /// Positions in [`RADIXES`].
    address_radix: usize,
    data_radix: usize,
    words: BTreeMap<i64, (Literal, usize)>,
    /// One more than the last address that is not just part of a range of zeros.
    used: u64,
    /// How many words have been stored, with those that were then replaced.
    stores: u64,
}

pub(super) fn parse(&Input { lines, flags, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    if !recognises(lines) {
        return Ok(None);
    }
    let (statements, mut memory) = (statements(lines), Memory::default());
    statements.iter().try_for_each(|(text, line)| memory.take(text, *line).at(*line))?;
    ensure!(statements.iter().any(|(text, _)| text == "END"), "it has no `END;`, so it may be cut short");
    // Quartus fills the addresses that a file leaves out with zeros.
    let mut literals = in_order(memory.words, Some(Literal::real(0.0)))?;
    literals.truncate(memory.used as usize);
    let unused = memory.depth.unwrap_or(0).saturating_sub(memory.used);
    let note = (unused > 0).then(|| note!("its last {unused} words are only filling, and are left out"));
    let signed = (RADIXES[memory.data_radix].0 == "DEC").then_some(true);
    let candidate = signs::filter(&literals, Element { signed, ..Element::default() }, flags.taps_format)?;
    Ok(Some(vec![candidate.noting(note)]))
}

impl Memory {
    fn take(&mut self, statement: &str, line: usize) -> Result<()> {
        let unknown = || invalid!("{} is not understood in a .mif file", quoted(statement));
        let radix = |name: &str| RADIXES.iter().position(|radix| radix.0 == name).ok_or_else(unknown);
        match statement.split_once(['=', ':']).map(|(key, value)| (key.trim(), value.trim())) {
            Some(("WIDTH", value)) => self.width = value.parse().map_err(|_| unknown())?,
            Some(("DEPTH", value)) => self.depth = Some(value.parse().map_err(|_| unknown())?),
            Some(("ADDRESS_RADIX", value)) => self.address_radix = radix(value)?,
            Some(("DATA_RADIX", value)) => self.data_radix = radix(value)?,
            Some((addresses, words)) if !statement.contains('=') => self.store(addresses, words, line)?,
            _ if statement.is_empty() || statement == "END" => {}
            _ => return Err(unknown()),
        }
        Ok(())
    }

    /// `5 : A B C` fills from an address on, and `[0..7] : A B` repeats its words over a range.
    fn store(&mut self, addresses: &str, words: &str, line: usize) -> Result<()> {
        let (_, radix, base) = RADIXES[self.data_radix];
        let literal = |word: &str| match word.strip_prefix('-') {
            Some(digits) => Word::parse(digits, radix).map(|word| Literal::real(-(word.bits as f64))),
            None => Literal::parse(&format!("{}'{base}{}", self.width, word.trim_start_matches('+')), false),
        };
        let words: Vec<Literal> = words.split_whitespace().map(literal).collect::<Result<_>>()?;
        ensure!(!words.is_empty(), "a value is missing");
        let address =
            |text: &str| Word::parse(text.trim(), RADIXES[self.address_radix].1).map(|word| word.bits);
        let range = addresses.trim_matches(['[', ']']).split_once("..");
        let (first, last) = match range {
            Some((first, last)) => (address(first)?, address(last)?),
            None => address(addresses).map(|first| (first, first.saturating_add(words.len() as u64 - 1)))?,
        };
        let is_within = self.depth.is_none_or(|depth| last < depth) && first <= last;
        ensure!(is_within, "{} is not within the memory's depth", quoted(addresses));
        check_numbers(last.max(self.stores))?;
        self.stores += last - first + 1;
        if range.is_none() || !words.iter().all(|word| word.is_zero()) {
            self.used = self.used.max(last + 1);
        }
        self.words.extend((first as i64..=last as i64).zip(words.iter().cycle().map(|&word| (word, line))));
        Ok(())
    }
}
