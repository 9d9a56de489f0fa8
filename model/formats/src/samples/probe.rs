//! One column of a logic analyser's capture: its width, its radix and the values of its cells.

use crate::error::Result;
use crate::text::{Naming, Role, parse_number};
use crate::words::{Word, WordType};

#[derive(Clone, Default)]
pub(super) struct Probe {
    pub name: String,
    pub width: Option<u32>,
    /// `None` until the header or the digits give it.
    pub radix: Option<u32>,
    pub is_text: bool,
    /// The names of its bits, the highest first.
    pub members: Vec<String>,
    /// Whether it is from SignalTap's list, where `C3h` is hexadecimal and bare digits are decimal.
    pub has_suffix: bool,
    /// What its bits stand for, unless it is decimal.
    pub word: Option<WordType>,
}

impl Probe {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), width: bus_width(name), ..Self::default() }
    }

    pub fn state_radix(&mut self, name: &str) {
        let name = name.to_lowercase();
        self.is_text = name == "ascii";
        self.radix = match name.as_str() {
            "binary" | "bin" => Some(2),
            "octal" | "oct" => Some(8),
            "hex" | "hexadecimal" => Some(16),
            _ => ["signed", "unsigned", "decimal", "real"].iter().any(|n| name.starts_with(n)).then_some(10),
        };
    }

    /// Beside a bus, single bits are strobes and flags. With none, they are the signal.
    pub fn role(&self, has_bus: bool) -> Role {
        let name = self.name.to_lowercase();
        match self.width {
            _ if is_counter(&name) => Role::Axis,
            _ if name == "trigger" || name == "gap" => Role::Settings,
            _ if self.is_text => Role::Words,
            Some(1) if has_bus => Role::Words,
            Some(33..) => Role::Words,
            _ => Role::Numbers,
        }
    }

    pub fn value(&self, cell: &str) -> Result<f64> {
        match self.word.zip(self.radix) {
            Some((word, radix)) => word.value(self.bits(cell, radix)?),
            None => parse_number(cell),
        }
    }

    pub fn bits(&self, cell: &str, radix: u32) -> Result<Word> {
        let has_suffix = self.has_suffix && suffix(cell) == Some(radix);
        let word = Word::parse(&cell[..cell.len() - usize::from(has_suffix)], radix)?;
        // A bus has no sign digits above its width, as a memory's word may.
        Ok(if self.width.is_some() { Word { width: 64, ..word } } else { word })
    }
}

/// `X`, `xxx` or `XXh`: the analyser had no value.
pub(super) fn is_unknown(cell: &str) -> bool {
    let digits = cell.trim_end_matches(['h', 'b', 'o']);
    !digits.is_empty() && digits.chars().all(|c| "xXzZU".contains(c))
}

pub(super) fn suffix(cell: &str) -> Option<u32> {
    [(['h', 'H'], 16), (['b', 'B'], 2), (['o', 'O'], 8)]
        .into_iter()
        .find_map(|(letters, radix)| cell.ends_with(letters).then_some(radix))
}

/// The radix that the digits show, and whether they could be hexadecimal though it is 10. Analysers pad words to
/// the width of their bus, and never pad decimals.
pub(super) fn radix_by_digits(cells: &[&str], width: Option<u32>) -> (u32, bool) {
    let is_word = |cell: &str, radix: u32| {
        let digits = width.map_or(cells[0].len(), |width| width.div_ceil(radix.ilog2()) as usize);
        cell.len() == digits && digits > 1 && cell.chars().all(|c| c.is_digit(radix))
    };
    let are_words = |radix: u32| !cells.is_empty() && cells.iter().all(|cell| is_word(cell, radix));
    let is_padded = cells.iter().any(|cell| cell.len() > 1 && cell.starts_with('0'));
    match () {
        () if cells.iter().any(|cell| cell.contains(['-', '.', ','])) => (10, false),
        () if are_words(2) && (width.is_some() || is_padded && cells[0].len() > 4) => (2, false),
        () if is_padded && are_words(8) && !are_words(16) => (8, false),
        () if is_padded || cells.iter().any(|cell| cell.contains(char::is_alphabetic)) => (16, false),
        () => (10, are_words(16)),
    }
}

/// From `adc[11:0]` or `adc[11..0]`.
pub(super) fn bus_width(name: &str) -> Option<u32> {
    let range = name.strip_suffix(']')?.rsplit_once('[')?.1;
    let (first, last) = range.split_once(':').or(range.split_once(".."))?;
    Some(u32::from(first.parse::<u16>().ok()?.abs_diff(last.parse().ok()?)) + 1)
}

fn is_counter(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    let is_named_axis = !heading.ends_with(']') && Naming::of(&heading) == Naming::Axis;
    is_named_axis || heading == "sample" || heading.contains(" unit:")
}
