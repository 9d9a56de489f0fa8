//! The lines of a recording in text, with a look at the first ones before any is read.

use std::collections::VecDeque;

use super::labelled::Pattern;
use crate::error::{Error, Locate, Notice, Result, ensure_at, invalid, note, quoted};
use crate::source::Source;
use crate::text::{
    BlockComments, Delimiter, Lines, Text, has_settings_beside, is_commented_header, is_pandas_header,
    is_title, parse_number, strip_comment,
};
use crate::words::{self, code_composer_header};

/// More lines of words than this are some other kind of file.
const MAX_TITLE_LINES: usize = 100;
/// A lone row of fewer numbers is as likely to be one sample of each channel.
const SHORTEST_SIGNAL: usize = 8;
/// How much of a file is judged. A pipe is judged by its first row, so that a live one is not held up.
const LOOK_AHEAD_BYTES: usize = 256 << 10;
const MAX_AHEAD_BYTES: usize = 4 << 20;

/// Lines that have something on them, without their comments.
pub(super) struct TextLines {
    lines: Lines<'static>,
    comments: BlockComments,
    ahead: VecDeque<(String, usize)>,
    ahead_bytes: usize,
    /// How many of the first lines are titles and headings.
    pub titles: usize,
    /// Whether a header says that bare digits are hexadecimal.
    pub said_hex: bool,
    /// The last comment before any other line.
    top_comment: Option<(String, usize)>,
    has_begun: bool,
    is_file: bool,
    /// The labels that are taken out of every row.
    pattern: Option<Pattern>,
}

impl TextLines {
    /// Looks as far as the first row of numbers.
    pub fn new(source: Source<'static>, is_file: bool) -> Result<Self> {
        let (comments, ahead) = Default::default();
        let lines = Lines::new(source)?;
        let mut text = Self {
            lines,
            comments,
            ahead,
            ahead_bytes: 0,
            titles: 0,
            said_hex: false,
            top_comment: None,
            has_begun: false,
            is_file,
            pattern: None,
        };
        text.skip_code_composer_header()?;
        while text.titles < MAX_TITLE_LINES && text.look_ahead(text.titles + 1)? && text.is_title(text.titles)
        {
            text.titles += 1;
        }
        Ok(text)
    }

    /// For any text but a capture: fails unless rows follow the titles.
    pub fn find_rows(&mut self) -> Result<()> {
        let is_all_titles = self.titles == self.ahead.len();
        if let Some((last, _)) = self.ahead.back().filter(|_| is_all_titles)
            && !words::could_be_words(last)
        {
            self.take_out_labels()?;
        }
        self.judge(0)?;
        self.take_commented_header();
        Ok(())
    }

    /// Makes a table of lines that looked like titles, if they are a labelled log.
    fn take_out_labels(&mut self) -> Result<()> {
        let patterns: Vec<_> = self.ahead.iter().map(|(text, _)| Pattern::of(text)).collect();
        let repeated = patterns.windows(2).find(|pair| pair[0].is_some() && pair[0] == pair[1]);
        let first = repeated.and_then(|pair| patterns.iter().position(|pattern| *pattern == pair[0]));
        let first = first.ok_or_else(|| no_numbers(self.first()))?;
        let header = (Pattern::header(&self.ahead[first].0), self.ahead[first].1);
        self.pattern = Pattern::of(&self.ahead[first].0);
        for row in self.ahead.split_off(first) {
            self.ahead.push_back(self.without_labels(row)?);
        }
        self.ahead.insert(first, header);
        self.titles = first + 1;
        Ok(())
    }

    fn without_labels(&self, (text, line): (String, usize)) -> Result<(String, usize)> {
        let Some(pattern) = &self.pattern else { return Ok((text, line)) };
        Ok((pattern.row(&text).at(line)?, line))
    }

    /// If the only row has over two cells and no header, makes a row of each cell, or of each `channels` cells.
    pub fn unfold_single_row(&mut self, channels: Option<usize>) -> Result<Option<Notice>> {
        let Some((row, line)) = self.ahead.get(self.titles).cloned() else { return Ok(None) };
        let (delimiter, width) = (Delimiter::of(&row), channels.unwrap_or(1));
        let cells = delimiter.split(&row);
        let is_header = |(title, _): &(String, usize)| delimiter.split(title).len() >= cells.len();
        let has_header = self.ahead.range(..self.titles).any(is_header);
        let is_foldable = cells.len() > width.max(2) && cells.len().is_multiple_of(width);
        if has_header || !is_foldable || self.look_ahead(self.titles + 2)? {
            return Ok(None);
        }
        let count = cells.len();
        let is_signal = channels.is_some() || count >= SHORTEST_SIGNAL || parse_number(cells[0]).is_err();
        ensure_at!(
            line,
            is_signal,
            "one row of {count} values could be one channel; say how many with --channels"
        );
        self.ahead.pop_back();
        self.ahead.extend(cells.chunks(width).map(|row| (format!("\"{}\"", row.join("\"\t\"")), line)));
        Ok(Some(note!("its one row is read as {count} samples, one after another")))
    }

    /// Looks ahead at the lines that a table is judged by: the start of a file, or `count` lines of a pipe.
    pub fn judge(&mut self, count: usize) -> Result<()> {
        let enough = self.ahead_bytes + LOOK_AHEAD_BYTES;
        while self.is_file && self.ahead_bytes < enough && self.look_ahead(self.ahead.len() + 1)? {}
        self.look_ahead(count).map(drop)
    }

    fn take_commented_header(&mut self) {
        let rows: Vec<&str> = self.ahead.iter().map(|(row, _)| row.as_str()).collect();
        if let Some(header) =
            self.top_comment.take_if(|(text, _)| self.titles == 0 && is_commented_header(text, &rows))
        {
            self.ahead.push_front(header);
            self.titles = 1;
        }
    }

    fn skip_code_composer_header(&mut self) -> Result<()> {
        if self.look_ahead(1)?
            && let Some(said_hex) = code_composer_header(&self.ahead[0].0)
            && (!self.look_ahead(2)? || words::split(&self.ahead[1].0).count() == 1)
        {
            // Code Composer pads only hexadecimal words.
            let is_padded =
                |(word, _): &(String, usize)| word.len() > 1 && word.starts_with('0') && !word.contains('.');
            self.said_hex = said_hex || self.ahead.get(1).is_some_and(is_padded);
            self.ahead.pop_front();
        }
        Ok(())
    }

    fn is_title(&self, n: usize) -> bool {
        let line = &self.ahead[n].0;
        (is_title(line) || is_pandas_header(line)) && !has_settings_beside(&self.ahead[0].0, line)
    }

    /// Waits until `count` lines are at hand. False if there are not that many.
    pub fn look_ahead(&mut self, count: usize) -> Result<bool> {
        while self.ahead.len() < count
            && self.ahead_bytes < MAX_AHEAD_BYTES
            && let Some(line) = self.fetch(true)?
        {
            self.ahead_bytes += line.0.len() + size_of_val(&line);
            self.ahead.push_back(line);
        }
        Ok(self.ahead.len() >= count)
    }

    /// The lines at hand, titles included.
    pub fn ahead(&self) -> Vec<Text<'_>> {
        self.ahead.iter().map(|(text, line)| (text.as_str(), *line)).collect()
    }

    /// The first line at hand. There must be one.
    pub fn first(&self) -> Text<'_> {
        (&self.ahead[0].0, self.ahead[0].1)
    }

    pub fn discard(&mut self, count: usize) {
        self.ahead.drain(..count);
    }

    /// The next line and its number. `None` is the end or, without `wait`, that no whole line has come yet.
    pub fn next(&mut self, wait: bool) -> Result<Option<(String, usize)>> {
        self.ahead.pop_front().map_or_else(|| self.fetch(wait), |line| Ok(Some(line)))
    }

    fn fetch(&mut self, wait: bool) -> Result<Option<(String, usize)>> {
        while let Some(line) = self.lines.next(wait)? {
            let mut line = self.comments.strip(line);
            if let Some(comment) = line.strip_prefix(['#', '%']).filter(|_| !self.has_begun) {
                self.top_comment = Some((comment.trim().to_owned(), self.lines.number));
            }
            line.truncate(strip_comment(&line).len());
            if !line.is_empty() {
                self.has_begun = true;
                return self.without_labels((line, self.lines.number)).map(Some);
            }
        }
        Ok(None)
    }
}

pub(super) fn no_numbers((title, line): Text) -> Error {
    invalid!("{} is not a number, and none follows", quoted(title)).at(line)
}
