//! Rows of decimal numbers in text: `.txt` and `.csv` recordings.

use super::text::{TextLines, no_numbers};
use super::{Format, MAX_CHANNELS, ReadOptions};
use crate::error::{Error, Notice, Result, counted, quoted};
use crate::text::{Columns, DecimalCommas, Delimiter, Marks, Role, Text, Trend, parse_number};
use crate::words::Spelling;

/// The rows of a pipe that are waited for when a heading leaves a doubt.
const ROWS_TO_SETTLE_DOUBT: usize = 16;

pub(super) struct TableRows {
    lines: TextLines,
    shape: Shape,
    marks: Marks,
    /// Evidence against what had to be assumed of a table that does not say what its columns are.
    doubts: Option<(Vec<Trend>, DecimalCommas)>,
    rows: u64,
    /// How many values so far had a decimal mark or an exponent.
    pub spelt_as_floats: u64,
    /// The line of each row in the last batch.
    batch_lines: Vec<usize>,
}

/// Where a row's samples are.
struct Shape {
    delimiter: Delimiter,
    columns: Columns,
    /// The columns that the user chose, in order.
    picked: Vec<usize>,
    channels: usize,
    /// Whether a header or the user confirms the number of channels.
    confirmed: bool,
}

impl TableRows {
    /// `format` is `None` when the text may be either kind.
    pub fn new(
        mut lines: TextLines,
        format: Option<Format>,
        options: &ReadOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        if Columns::need_rows(&lines.ahead()[..lines.titles]) {
            lines.look_ahead(lines.titles + ROWS_TO_SETTLE_DOUBT)?;
        }
        let ahead = lines.ahead();
        let shape = match ahead.split_at(lines.titles) {
            ([], []) => Shape {
                channels: options.channels.unwrap_or(1),
                ..Shape::new(&[], &[("0", 1)], None, &ReadOptions::default(), notices)?
            },
            ([title, ..], []) => return Err(no_numbers(*title)),
            (titles, rows) => Shape::new(titles, rows, format, options, notices)?,
        };
        lines.discard(lines.titles);
        let is_chosen = options.channels.is_some() || !shape.picked.is_empty();
        let doubts = (shape.channels > 1 && !is_chosen)
            .then(|| (vec![Trend::default(); shape.channels], DecimalCommas::default()));
        let marks =
            if shape.delimiter == Delimiter::Comma { Marks::with_decimal_points() } else { Marks::default() };
        Ok(Self { lines, shape, marks, doubts, rows: 0, spelt_as_floats: 0, batch_lines: Vec::new() })
    }

    pub fn channels(&self) -> usize {
        self.shape.channels
    }

    pub fn format(&self) -> Format {
        if self.shape.delimiter == Delimiter::Space { Format::Txt } else { Format::Csv }
    }

    /// Before any reading: the samples in the rows at hand, and how many of them are spelt as floats.
    pub fn first_rows(&self) -> (Vec<f64>, u64) {
        let ahead = self.lines.ahead();
        let cells: Vec<&str> =
            ahead.iter().map_while(|(row, _)| self.shape.cells(row).ok()).flatten().collect();
        let floats = cells.iter().filter(|cell| is_spelt_as_float(cell)).count() as u64;
        (cells.into_iter().map_while(|cell| parse_number(cell).ok()).collect(), floats)
    }

    /// The line of a value in the last batch.
    pub fn line_of(&self, index: usize) -> usize {
        self.batch_lines[index / self.channels()]
    }

    /// Waits for one row, then appends those that are at hand. Appends nothing at the end.
    pub fn read(&mut self, max_rows: usize, values: &mut Vec<f64>, notices: &mut Vec<Notice>) -> Result<()> {
        self.batch_lines.clear();
        while self.batch_lines.len() < max_rows
            && let Some((row, line)) = self.lines.next(self.batch_lines.is_empty())?
        {
            self.parse_row(&row, line, values).map_err(|error| error.at(line))?;
        }
        if !self.batch_lines.is_empty() {
            return Ok(());
        }
        if self.rows == 1 && self.channels() > 2 && !self.shape.confirmed {
            return Err(one_row(self.channels()));
        }
        if let Some((trends, commas)) = self.doubts.take() {
            if let Some(at) = trends.iter().position(|trend| trend.looks_like_time() || trend.counts_down()) {
                notices.push(self.shape.unmarked_axis(at));
            }
            if (commas.are_likely() || commas.are_possible() && self.lines.titles > 0)
                && !self.shape.confirmed
            {
                let text = "its commas are read as parting two channels; if they are decimal commas, give --channels 1";
                notices.push(Notice::note(text));
            }
        }
        self.marks.check()
    }

    fn parse_row(&mut self, row: &str, line: usize, values: &mut Vec<f64>) -> Result<()> {
        let start = values.len();
        for cell in self.shape.cells(row)? {
            values.push(self.marks.parse(cell, line)?);
            self.spelt_as_floats += u64::from(is_spelt_as_float(cell));
        }
        if let Some((trends, commas)) = &mut self.doubts {
            trends.iter_mut().zip(&values[start..]).for_each(|(trend, &value)| trend.add(value));
            commas.add(row);
            if commas.are_certain() && !self.shape.confirmed {
                return Err(Error::invalid(format!(
                    "{} could be two channels or one number with a decimal comma; give --channels 2 or \
                     --channels 1",
                    quoted(row)
                )));
            }
        }
        self.batch_lines.push(line);
        self.rows += 1;
        Ok(())
    }
}

impl Shape {
    fn new(
        titles: &[Text],
        rows: &[Text],
        format: Option<Format>,
        options: &ReadOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let (row, line) = rows[0];
        let delimiter = delimiter(titles, rows, options.channels, notices);
        let mut columns = Columns::new(titles, rows, delimiter)?;
        notices.append(&mut columns.notices);
        let picked: Vec<usize> =
            options.columns.iter().map(|name| pick(name, &columns)).collect::<Result<_>>()?;
        let count =
            |columns: &Columns, wanted: Role| columns.roles.iter().filter(|&&role| role == wanted).count();
        let keeps_axes =
            options.channels == Some(count(&columns, Role::Numbers) + count(&columns, Role::Axis));
        for (n, role) in columns.roles.iter_mut().enumerate().filter(|(_, role)| **role == Role::Axis) {
            if keeps_axes {
                *role = Role::Numbers;
            } else if picked.is_empty() {
                let column = match columns.headings.get(n).filter(|heading| !heading.is_empty()) {
                    Some(heading) => format!("the {} column", quoted(heading)),
                    None => format!("column {}", n + 1),
                };
                notices.push(Notice::note(format!(
                    "{column} is time or an index, not a channel, and is left out"
                )));
            }
        }

        let channels = if picked.is_empty() { count(&columns, Role::Numbers) } else { picked.len() };
        let confirmed = !columns.headings.is_empty() || options.channels.is_some() || !picked.is_empty();
        let fail = |cause: &str| Err(Error::invalid(format!("{} {cause}", quoted(row))).at(line));
        match channels {
            0 => return fail("has no samples; --columns picks the columns that are channels"),
            1 => {}
            _ if channels > MAX_CHANNELS => return Err(one_row(channels).at(line)),
            _ if confirmed || format != Some(Format::Txt) => {}
            _ if delimiter == Delimiter::Comma => {
                return fail(
                    "is not one integer; give --channels: 1 for a decimal comma, or the number of columns",
                );
            }
            _ => notices.push(Notice::note(format!("read as {channels} channels, one for each column"))),
        }
        let texts: Vec<&str> = rows.iter().map(|(text, _)| *text).collect();
        if channels == 1 && rows.len() > 1 && Spelling::of(&texts, false) == Spelling::DecimalOrHex {
            let text = "its padded numbers are read as decimal; if they are words, give --format hex or memb";
            notices.push(Notice::warning(text));
        }
        Ok(Self { delimiter, columns, picked, channels, confirmed })
    }

    /// What to say of a `channel`, from 0, whose numbers run as an axis does. There is at least one other.
    fn unmarked_axis(&self, channel: usize) -> Notice {
        let numbered = (1..).zip(&self.columns.roles).filter(|(_, role)| **role == Role::Numbers);
        let numbers: Vec<usize> = numbered.map(|(number, _)| number).collect();
        Notice::note(format!(
            "column {} looks like time or an index, but is filtered as a channel; \
             --columns picks the channels, as in --columns {}",
            numbers[channel],
            numbers[usize::from(channel == 0)]
        ))
    }

    /// A row's cells of samples, one for each channel.
    fn cells<'a>(&self, row: &'a str) -> Result<Vec<&'a str>> {
        let all = self.delimiter.split(row);
        if !self.picked.is_empty() {
            return Ok(self.picked.iter().map(|&n| all.get(n).copied().unwrap_or_default()).collect());
        }
        let mut cells = Vec::with_capacity(self.channels);
        for (n, cell) in all.into_iter().enumerate() {
            if self.columns.role_of(n, cell)? == Role::Numbers {
                cells.push(cell);
            }
        }
        if cells.len() != self.channels {
            let (found, expected) = (counted(cells.len() as u64, "value"), self.channels);
            return Err(Error::invalid(format!(
                "{} has {found}, but the rows above have {expected}",
                quoted(row)
            )));
        }
        Ok(cells)
    }
}

/// Where commas are decimal marks, this is a semicolon, which leaves each row whole.
fn delimiter(
    titles: &[Text],
    rows: &[Text],
    channels: Option<usize>,
    notices: &mut Vec<Notice>,
) -> Delimiter {
    let heading = titles.last().map(|(title, _)| *title);
    let own = Delimiter::of(rows[0].0);
    let commas = DecimalCommas::of(rows.iter().map(|(row, _)| *row));
    let is_decimal = match channels {
        _ if own != Delimiter::Comma => false,
        _ if heading.map(Delimiter::of) == Some(Delimiter::Semicolon) => true,
        Some(channels) => {
            channels == 1 && commas.are_possible() && heading.is_none_or(|text| !text.contains(','))
        }
        None if heading.is_some_and(|text| Delimiter::Comma.split(text).len() == 2) => false,
        None if commas.are_certain() || commas.fit_heading(heading) => {
            notices
                .push(Notice::note("its commas are read as decimal commas; --channels 2 reads two columns"));
            true
        }
        None => false,
    };
    if is_decimal { Delimiter::Semicolon } else { own }
}

/// The index of the column with this number, from 1, or this heading.
fn pick(name: &str, columns: &Columns) -> Result<usize> {
    let count = columns.roles.len();
    let by_number =
        name.trim().parse().ok().filter(|number| (1..=count).contains(number)).map(|n: usize| n - 1);
    let by_heading = || columns.headings.iter().position(|heading| heading.eq_ignore_ascii_case(name.trim()));
    by_number.or_else(by_heading).ok_or_else(|| {
        Error::invalid(format!(
            "it has no column {}; --columns takes headings, or 1 to {count}",
            quoted(name)
        ))
    })
}

fn is_spelt_as_float(cell: &str) -> bool {
    cell.bytes().any(|byte| matches!(byte, b'.' | b',' | b'e' | b'E' | b'd' | b'D'))
}

fn one_row(columns: usize) -> Error {
    Error::invalid(format!(
        "one row of {columns} values would be {columns} channels; put each sample on a line of its own"
    ))
}
