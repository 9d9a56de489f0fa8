//! Bare hexadecimal or binary words, as `$readmemh` and `$readmemb` take them.

use std::collections::BTreeMap;

use super::Input;
use super::candidate::Candidate;
use super::literal::in_order;
use super::signs::read_words;
use crate::document::Line;
use crate::error::{Locate, Result, invalid, quoted};
use crate::text::{BlockComments, Text, is_title, skipped_titles, strip_comment};
use crate::words::{self, Spelling, Word, code_composer_header};

/// The lines of data, and whether a header of Code Composer's said that they are hexadecimal.
pub(super) fn without_code_composer_header(lines: &[Line]) -> (&[Line], bool) {
    match lines {
        [first, second, ..] if words::split(&second.text).count() == 1 => {
            code_composer_header(&first.text).map_or((lines, false), |is_hex| (&lines[1..], is_hex))
        }
        _ => (lines, false),
    }
}

/// `None` if the text is not such a list.
pub(super) fn parse(&Input { lines, extension, flags }: &Input) -> Result<Option<Vec<Candidate>>> {
    let (lines, header_says_hex) = without_code_composer_header(lines);
    let mut comments = BlockComments::default();
    let mut rows: Vec<(String, usize)> = Vec::new();
    let mut titles = 0;
    for line in lines {
        let text = comments.strip(line.text.clone());
        let text = strip_comment(text.split("--").next().unwrap_or_default());
        // A semicolon starts a comment in assembly and `.coe` files.
        if text.is_empty() || text.starts_with(';') {
            continue;
        }
        if !words::could_be_words(text) {
            if !is_title(text) || titles < rows.len() {
                return Ok(None);
            }
            titles += 1;
        }
        rows.push((text.to_owned(), line.number));
    }
    let rows: Vec<Text> = rows.iter().map(|(text, line)| (text.as_str(), *line)).collect();
    let (titles, rows) = rows.split_at(titles);
    let texts: Vec<&str> = rows.iter().map(|(text, _)| *text).collect();
    // A `.mem` file is hexadecimal by custom, but people save decimals under that name too.
    let is_mem = ["mem", "memh", "vmem"].contains(&extension);
    let has_letters =
        texts.iter().flat_map(|text| words::split(text)).any(|word| word.parse::<u64>().is_err());
    let radix = match Spelling::of(&texts, header_says_hex || extension == "hex" || is_mem && has_letters) {
        Spelling::Radix(radix) => radix,
        Spelling::DecimalOrHex if is_mem => 16,
        Spelling::DecimalOrHex if titles.is_empty() => {
            let first = quoted(words::split(texts[0]).next().unwrap_or_default());
            let advice = "put `radix = 16; coefdata =` (or 10, or 2) above the values";
            return Err(invalid!("{first} could be decimal or hexadecimal; {advice}").at(rows[0].1));
        }
        Spelling::DecimalOrHex | Spelling::NotWords => return Ok(None),
    };
    // Under a heading, several words on a line are a table's columns.
    if !titles.is_empty() && texts.iter().any(|text| words::split(text).count() > 1 && !text.contains('@')) {
        return Ok(None);
    }
    let candidate = read_words(&by_address(rows)?, radix, None, flags.taps_format)?;
    Ok(Some(vec![candidate.noting(skipped_titles(titles))]))
}

/// The words in the order of their addresses, from the lowest.
fn by_address<'a>(rows: &[Text<'a>]) -> Result<Vec<Text<'a>>> {
    let (mut placed, mut address) = (BTreeMap::new(), 0u64);
    for &(text, line) in rows {
        for word in words::split(text) {
            if let Some(digits) = word.strip_prefix('@') {
                address = Word::parse(digits, 16).at(line)?.bits;
            } else {
                placed.insert(address, (word, line));
                address = address.saturating_add(1);
            }
        }
    }
    let lowest = placed.keys().next().copied().unwrap_or(0);
    let index = |address: u64| (address - lowest).try_into().unwrap_or(i64::MAX);
    in_order(placed.into_iter().map(|(address, word)| (index(address), word)).collect(), None)
}
