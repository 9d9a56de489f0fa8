//! Intel's memory initialisation files: settings, then `address : word;` between `CONTENT BEGIN` and `END`.

use std::collections::BTreeMap;

use crate::coefficients::candidate::Candidate;
use crate::coefficients::literal::{self, Element, Literal, in_order};
use crate::coefficients::{FilterFlags, Line, MAX_NUMBERS, too_many_numbers};
use crate::error::{Error, Notice, Result, quoted};
use crate::words::{Word, WordType};

pub(super) fn recognises(lines: &[Line]) -> bool {
    // Settings come first, and source code has no line that starts with CONTENT.
    let uncommented = lines.iter().filter(|line| !line.text.starts_with("--"));
    let start: Vec<String> = uncommented.take(200).map(|line| line.text.to_uppercase()).collect();
    let has = |word: &str| start.iter().any(|text| text.contains(word));
    let mut statements = start.iter().flat_map(|text| text.split(';'));
    has("WIDTH") && has("DEPTH") && statements.any(|text| text.trim_start().starts_with("CONTENT"))
}

/// What lies between semicolons, in upper case and without comments, with the line that each ends on.
fn statements(lines: &[Line]) -> Vec<(String, usize)> {
    let (mut statements, mut current, mut in_comment) = (Vec::new(), String::new(), false);
    for line in lines {
        let mut characters = line.text.chars().peekable();
        while let Some(c) = characters.next() {
            match c {
                '%' => in_comment = !in_comment,
                _ if in_comment => {}
                '-' if characters.peek() == Some(&'-') => break,
                ';' => statements.push((std::mem::take(&mut current), line.number)),
                _ => current.push(c.to_ascii_uppercase()),
            }
        }
        current.push(' ');
    }
    statements.push((current, lines.len()));
    statements
}

struct Memory {
    width: Option<u32>,
    depth: Option<u64>,
    address_radix: u32,
    data_radix: u32,
    /// `DEC` is signed, and `UNS` is not.
    is_signed_decimal: bool,
    words: BTreeMap<i64, (Literal, usize)>,
    /// One more than the last address that is not just part of a range of zeros.
    used: usize,
    /// How many words have been stored, with those that were then replaced.
    stores: usize,
}

pub(super) fn parse(lines: &[Line], flags: &FilterFlags) -> Result<Candidate> {
    let mut memory = Memory {
        width: None,
        depth: None,
        address_radix: 16,
        data_radix: 16,
        is_signed_decimal: false,
        words: BTreeMap::new(),
        used: 0,
        stores: 0,
    };
    let mut has_ended = false;
    for (text, line) in statements(lines) {
        let text = text.rsplit("BEGIN").next().unwrap_or_default().trim();
        let outcome = match (text.split_once('='), text.split_once(':')) {
            (Some((key, value)), _) => memory.set(key.trim(), value.trim()),
            (_, Some((addresses, words))) => memory.store(addresses.trim(), words, line),
            _ if text.is_empty() || text == "END" => Ok(()),
            _ => Err(not_understood(text)),
        };
        outcome.map_err(|error| error.at(line))?;
        has_ended |= text == "END";
    }
    if !has_ended {
        return Err(Error::invalid("it has no `END;`, so it may be cut short"));
    }
    // Quartus fills the addresses that a file leaves out with zeros.
    let mut literals = in_order(memory.words, Some(Literal::real(0.0)))?;
    literals.truncate(memory.used);
    let held = literals.len();
    let unused = memory.depth.and_then(|depth| depth.checked_sub(held as u64)).filter(|&unused| unused > 0);
    let notice = unused
        .map(|unused| Notice::note(format!("its last {unused} words are only filling, and are left out")));
    let element = Element { signed: memory.is_signed_decimal.then_some(true), ..Element::default() };
    Ok(literal::filter(&literals, element, flags.taps_format)?.noting(notice))
}

impl Memory {
    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let radix = || match value {
            "BIN" => Ok(2),
            "OCT" => Ok(8),
            "DEC" | "UNS" => Ok(10),
            "HEX" => Ok(16),
            _ => Err(not_understood(value)),
        };
        match key {
            "WIDTH" => self.width = value.parse().ok().filter(|width| (1..=64).contains(width)),
            "DEPTH" => self.depth = Some(value.parse().map_err(|_| not_understood(value))?),
            "ADDRESS_RADIX" => self.address_radix = radix()?,
            "DATA_RADIX" => (self.data_radix, self.is_signed_decimal) = (radix()?, value == "DEC"),
            _ => return Err(not_understood(key)),
        }
        Ok(())
    }

    /// `5 : A B C` fills from an address on, and `[0..7] : A B` repeats its words over a range.
    fn store(&mut self, addresses: &str, words: &str, line: usize) -> Result<()> {
        let words: Vec<Literal> =
            words.split_whitespace().map(|word| self.literal(word)).collect::<Result<_>>()?;
        let address = |text: &str| Word::parse(text.trim(), self.address_radix).map(|word| word.bits);
        let range = addresses.trim_matches(['[', ']']).split_once("..");
        let (first, last) = match range {
            _ if words.is_empty() => return Err(Error::invalid("a value is missing")),
            Some((first, last)) => (address(first)?, address(last)?),
            None => address(addresses).map(|first| (first, first.saturating_add(words.len() as u64 - 1)))?,
        };
        if self.depth.is_some_and(|depth| last >= depth) || first > last {
            return Err(Error::invalid(format!("{} is not within the memory's depth", quoted(addresses))));
        }
        self.stores = self.stores.saturating_add((last - first) as usize).saturating_add(1);
        if self.stores > MAX_NUMBERS || last >= MAX_NUMBERS as u64 {
            return Err(too_many_numbers());
        }
        if range.is_none() || !words.iter().all(|word| word.is_zero()) {
            self.used = self.used.max(last as usize + 1);
        }
        self.words.extend((first as i64..=last as i64).zip(words.iter().cycle().map(|&word| (word, line))));
        Ok(())
    }

    fn literal(&self, text: &str) -> Result<Literal> {
        let width =
            self.width.ok_or_else(|| Error::invalid("no WIDTH of 1 to 64 bits comes before the words"))?;
        let word = Word::parse(text.trim_start_matches(['-', '+']), self.data_radix)?;
        if text.starts_with('-') {
            return Ok(Literal::real(-(word.bits as f64)));
        }
        WordType::Signed(width).value(word)?;
        let word = Word { bits: word.bits & u64::MAX >> (64 - width), width };
        Ok(if self.data_radix == 10 { Literal::Unsigned(word) } else { Literal::Bits(word) })
    }
}

fn not_understood(text: &str) -> Error {
    Error::invalid(format!("{} is not understood in a .mif file", quoted(text)))
}
