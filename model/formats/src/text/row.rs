//! One line of a table: its comment, its cells, and whether it is a title.
//!
//! `csv-core` takes one delimiter byte, so it cannot part cells by runs of spaces and tabs.

use super::number::{is_clock_time, is_spreadsheet_error, looks_numeric};
use super::regex;

/// In order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Delimiter {
    Semicolon,
    Bar,
    Tab,
    /// Spaces between numbers that have decimal commas.
    Gap,
    Comma,
    Space,
}

impl Delimiter {
    /// The delimiter of a line. Commas rank low, as beside semicolons or tabs they are decimal marks.
    pub fn of(line: &str) -> Self {
        let outside_quotes: String = line.split('"').step_by(2).collect::<Vec<_>>().join("x");
        let mut inner = outside_quotes.trim();
        // A last semicolon only ends a list, unless it shows that `0,25;` is one number.
        if inner.matches(',').count() != 1 || inner.contains('.') {
            inner = inner.strip_suffix(';').unwrap_or(inner);
        }
        let comma_ends_a_cell = inner.contains(", ") || inner.contains(",\t");
        let is_decimal =
            |word: &str| word == "0" || regex!(r"^[-+]?\d+,\d+(?:[eE][-+]?\d+)?$").is_match(word);
        // `1 204` between tabs may be one number, but `0.5 0.25` is two.
        let is_fraction = |word: &str| word.contains('.') && word.parse::<f64>().is_ok();
        let is_several = |cell: &str| cell.split_whitespace().filter(|word| is_fraction(word)).count() > 1;
        if inner.contains(';') {
            Self::Semicolon
        } else if inner.contains('|') {
            Self::Bar
        } else if inner.contains('\t') && !comma_ends_a_cell && !inner.split('\t').any(is_several) {
            Self::Tab
        } else if inner.contains(' ') && inner.contains(',') && inner.split_whitespace().all(is_decimal) {
            Self::Gap
        } else if inner.contains(',') {
            Self::Comma
        } else {
            Self::Space
        }
    }

    pub fn character(self) -> char {
        match self {
            Self::Semicolon => ';',
            Self::Bar => '|',
            Self::Tab => '\t',
            Self::Comma => ',',
            Self::Gap | Self::Space => ' ',
        }
    }

    /// The line's cells, trimmed and unquoted, without the empty ones at its end.
    pub fn split(self, line: &str) -> Vec<&str> {
        let (mark, mut quoted) = (self.character(), false);
        let is_break = |c: char| {
            quoted ^= c == '"';
            !quoted && (c == mark || mark == ' ' && c == '\t')
        };
        let mut cells: Vec<&str> = line
            .trim_end_matches([' ', ';'])
            .split(is_break)
            .filter(|cell| mark != ' ' || !cell.is_empty())
            .map(|cell| cell.trim_matches([' ', '\t', '"']))
            .collect();
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }
}

/// The line without its comment. It is empty if nothing but delimiters is left.
pub(crate) fn strip_comment(line: &str) -> &str {
    let is_comment = |&(at, c): &(usize, char)| match c {
        '#' => !is_spreadsheet_error(&line[at..]) && !ends_a_heading(&line[..at], &line[at + 1..]),
        // `50%` is a value, if not one that we take.
        '%' => !line[..at].ends_with(|c: char| c.is_ascii_digit()),
        '/' => line[at..].starts_with("//"),
        _ => false,
    };
    let content = &line[..line.char_indices().find(is_comment).map_or(line.len(), |(at, _)| at)];
    // A CSV writer gives a blank row as nothing, and a lone empty cell as two quotes.
    if content != "\"\"" && content.chars().all(|c| " \t,;|\"".contains(c)) { "" } else { content }
}

/// Takes `/* */` comments out of one line after another.
#[derive(Default)]
pub(crate) struct BlockComments {
    open: bool,
}

impl BlockComments {
    pub fn strip(&mut self, mut line: String) -> String {
        let mut from = 0;
        while self.open || line[from..].contains("/*") {
            let start = if self.open { 0 } else { from + line[from..].find("/*").unwrap_or(0) };
            let end = line[start..].find("*/").map(|at| start + at + 2);
            // In the middle of a title, such as a path, the two characters open nothing.
            if end.is_none() && !self.open && line[..start].ends_with(|c: char| !c.is_whitespace()) {
                break;
            }
            self.open = end.is_none();
            let Some(end) = end else { return line[..start].to_owned() };
            line.replace_range(start..end, &" ".repeat(end - start));
            from = end;
        }
        line
    }
}

/// Whether a `#` between these two is the one in `Sample #,Value`.
fn ends_a_heading(before: &str, after: &str) -> bool {
    before.trim_end().ends_with(char::is_alphabetic)
        && after.trim_start_matches(['"', '\'']).starts_with([',', ';', '\t'])
}

/// Whether a line above the numbers is a title or a header, and not a damaged row of them.
pub(crate) fn is_title(line: &str) -> bool {
    let cells = Delimiter::of(line).split(line);
    let mut words = cells.iter().flat_map(|cell| cell.split_whitespace());
    let is_word = |word: &str| !looks_numeric(word) && word.chars().filter(|c| c.is_alphabetic()).count() > 1;
    match words.next() {
        Some(first) if !looks_numeric(first) => !is_mistyped_number(first),
        // A timestamp has a space in it too, and its row may have remarks.
        Some(_) if is_timestamp(cells[0]) && Delimiter::of(line) != Delimiter::Space => {
            !cells[1..].iter().any(|cell| looks_numeric(cell)) && words.any(is_word)
        }
        // "48 kHz capture" and "15-tap low-pass" start with a digit.
        Some(first) => cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| {
            let is_prose = Delimiter::of(line) == Delimiter::Space || cell.contains(' ');
            is_prose && words.any(is_word) || first.contains("-tap")
        }),
        // A lone empty cell may be a blank row between titles.
        None => true,
    }
}

/// `2024-05-01 12:00:00` or `12:00 PM`, with no label after it.
fn is_timestamp(cell: &str) -> bool {
    let is_part = |word: &str| looks_numeric(word) || word.chars().all(char::is_alphabetic);
    is_clock_time(cell) && cell.split_whitespace().all(is_part)
}

/// `O.25` or `~0.5`, but not the headings `h0` and `x1`.
fn is_mistyped_number(word: &str) -> bool {
    let others = word.chars().filter(|c| !c.is_ascii_digit() && !"+-.".contains(*c)).count();
    others == 1
        && word.split_once('.').is_some_and(|(_, part)| part.starts_with(|c: char| c.is_ascii_digit()))
}

/// pandas heads unnamed columns with their numbers, and its index with nothing.
pub(crate) fn is_pandas_header(line: &str) -> bool {
    line.strip_prefix(',')
        .is_some_and(|rest| rest.split(',').enumerate().all(|(n, cell)| cell.parse() == Ok(n)))
}
