//! The lines of a recording in text, with a look at the first ones before any is read.

use std::collections::VecDeque;

use crate::error::{Error, Result, quoted};
use crate::source::Source;
use crate::text::{
    BlockComments, Lines, Next, Text, has_settings_beside, is_commented_header, is_pandas_header, is_title,
    strip_comment,
};
use crate::words::{self, code_composer_header};

/// More lines of words than this are some other kind of file.
const MAX_TITLE_LINES: usize = 100;
/// How much of a file is judged. A pipe is judged by its first row, so that a live one is not held up.
const LOOK_AHEAD_BYTES: usize = 256 << 10;
const MAX_AHEAD_BYTES: usize = 2 << 20;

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
}

impl TextLines {
    /// Looks at least as far as the first row of numbers.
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
        };
        text.skip_code_composer_header()?;
        while text.titles < MAX_TITLE_LINES && text.look_ahead(text.titles + 1)? && text.is_title(text.titles)
        {
            text.titles += 1;
        }
        let has_rows = text.titles < text.ahead.len();
        if let Some((title, line)) = text.ahead.front()
            && !has_rows
            && !text.ahead.back().is_some_and(|(last, _)| words::could_be_words(last))
        {
            return Err(no_numbers((title, *line)));
        }
        while is_file && text.ahead_bytes < LOOK_AHEAD_BYTES && text.look_ahead(text.ahead.len() + 1)? {}
        text.take_commented_header();
        Ok(text)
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

    pub fn discard(&mut self, count: usize) {
        self.ahead.drain(..count);
    }

    /// The next line and its number. `None` is the end or, without `wait`, that no whole line has come yet.
    pub fn next(&mut self, wait: bool) -> Result<Option<(String, usize)>> {
        self.ahead.pop_front().map_or_else(|| self.fetch(wait), |line| Ok(Some(line)))
    }

    fn fetch(&mut self, wait: bool) -> Result<Option<(String, usize)>> {
        while let Next::Line(line) = self.lines.next(wait)? {
            let mut line = self.comments.strip(line);
            if !self.has_begun
                && let Some(comment) = line.strip_prefix(['#', '%'])
            {
                self.top_comment = Some((comment.trim().to_owned(), self.lines.number()));
            }
            line.truncate(strip_comment(&line).len());
            if !line.is_empty() {
                self.has_begun = true;
                return Ok(Some((line, self.lines.number())));
            }
        }
        Ok(None)
    }
}

pub(super) fn no_numbers((title, line): Text) -> Error {
    Error::invalid(format!("{} is not a number, and none follows", quoted(title))).at(line)
}
