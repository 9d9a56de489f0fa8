//! Recordings as `$readmemh` and `$readmemb` take them.

use super::text::TextLines;
use super::{Format, ReadOptions};
use crate::error::{Locate, Notice, Result, ensure, note, quoted, warning};
use crate::text::{Text, skipped_titles};
use crate::words::{self, Spelling, Word, WordType};

pub(super) struct WordRows {
    lines: TextLines,
    radix: u32,
    pub word: WordType,
    pub channels: usize,
    /// Values that are read but not yet delivered.
    waiting: Vec<f64>,
    /// The address of the next word, once there has been a word or an address.
    address: Option<u64>,
}

/// The lines at hand, as titles and the rest. A title may have been mistaken for a word such as `ffe0`.
fn titles_and_rows(lines: &TextLines) -> (Vec<Text<'_>>, Vec<&str>) {
    let mut titles = lines.ahead();
    let count = titles[..lines.titles].iter().rposition(|(text, _)| !words::could_be_words(text));
    let rows = titles.split_off(count.map_or(0, |last| last + 1));
    (titles, rows.into_iter().map(|(text, _)| text).collect())
}

impl WordRows {
    /// `None` if the text is a table of decimals.
    pub fn radix_of(lines: &TextLines, format: Option<Format>, options: &ReadOptions) -> Option<u32> {
        let said_hex = lines.said_hex || format == Some(Format::Hex);
        match Spelling::of(&titles_and_rows(lines).1, said_hex) {
            _ if options.radix.is_some() => options.radix.filter(|&radix| radix != 10),
            _ if format == Some(Format::Memb) => Some(2),
            Spelling::Radix(radix) => Some(radix),
            // Signs and points show decimals. Anything else is a fault, for `read` to name.
            _ if said_hex && !titles_and_rows(lines).1.iter().any(|row| row.contains(['-', '.'])) => Some(16),
            Spelling::DecimalOrHex | Spelling::NotWords => None,
        }
    }

    pub fn new(
        mut lines: TextLines,
        radix: u32,
        options: &ReadOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let (titles, rows) = titles_and_rows(&lines);
        notices.extend(skipped_titles(&titles));
        let values = |row| words::split(row).filter(|word| !word.starts_with('@'));
        let first = rows.iter().copied().flat_map(values).filter_map(|word| Word::parse(word, radix).ok());
        let first: Vec<Word> = first.collect();
        let word = options.guess_word_type(&first, radix)?;
        notices.push(note!("its words are read as {word}, in radix {radix}"));

        let is_bits = |word: &Word| word.width >= 16 && word.bits & 0xeeee_eeee_eeee_eeee == 0;
        if radix == 16 && first.iter().all(is_bits) && first.iter().any(|word| word.bits.count_ones() > 1) {
            notices.push(warning!("its digits are all 0 or 1; if they are binary, give --format memb"));
        }

        let has_letters = rows.iter().any(|row| row.contains(|c: char| c.is_alphabetic() || c == '@'));
        if radix == 16 && !has_letters && first.windows(2).any(|pair| pair[0].width != pair[1].width) {
            notices.push(warning!("it has no digit over 9; if it is decimal, give --format txt"));
        }

        let widest = rows.iter().map(|row| values(row).count()).max().unwrap_or(1);
        if options.channels.is_none() && widest > 1 && !rows.iter().any(|row| row.contains('@')) {
            // Dumps have 4, 8 or 16 words on a line. Fewer are as likely to be channels.
            let advice = format!("give --channels 1 if they are one stream, or --channels {widest}");
            ensure!(widest >= 4 && widest.is_power_of_two(), "a line has {widest} words; {advice}");
            notices
                .push(note!("its lines of {widest} words are one stream; --channels {widest} reads columns"));
        }
        let channels = options.channels.unwrap_or(1);
        let titles = titles.len();
        lines.discard(titles);
        Ok(Self { lines, radix, word, channels, waiting: Vec::new(), address: None })
    }

    /// Waits for one row, then appends those that are at hand. Appends nothing at the end.
    pub fn read(&mut self, max_rows: usize, values: &mut Vec<f64>) -> Result<()> {
        while self.waiting.len() / self.channels < max_rows {
            let needs_more = self.waiting.len() < self.channels;
            let Some((text, line)) = self.lines.next(needs_more)? else {
                ensure!(
                    !needs_more || self.waiting.is_empty(),
                    "it ends before every channel has its last word"
                );
                break;
            };
            self.parse_line(&text).at(line)?;
        }
        let rows = (self.waiting.len() / self.channels).min(max_rows);
        values.extend(self.waiting.drain(..rows * self.channels));
        Ok(())
    }

    fn parse_line(&mut self, text: &str) -> Result<()> {
        for word in words::split(text) {
            let Some(address) = word.strip_prefix('@') else {
                self.waiting.push(self.word.value(Word::parse(word, self.radix)?)?);
                self.address = Some(self.address.unwrap_or(0).wrapping_add(1));
                continue;
            };
            let address = Word::parse(address, 16)?.bits;
            let is_next = *self.address.get_or_insert(address) == address;
            ensure!(
                is_next,
                "{} leaves a gap or goes back; a recording's words must be in order",
                quoted(word)
            );
        }
        Ok(())
    }
}
