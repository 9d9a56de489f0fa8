//! Rows of a table in text: `.txt` and `.csv` recordings, and logic analysers' captures.

use std::sync::mpsc::{Sender, channel};

use super::ReadOptions;
use super::probe::is_unknown;
use super::shape::Shape;
use super::text::TextLines;
use super::timeline::{Labels, Steps};
use crate::error::{Locate, Notice, Result, counted, ensure, invalid, note, quoted, warning};
use crate::text::{DecimalCommas, Delimiter, Marks, Trend, is_in, looks_numeric};

/// With no header, more columns than this and fewer rows look like a channel in each row.
const MOST_LIKELY_CHANNELS: usize = 64;

pub(super) struct TableRows {
    lines: TextLines,
    pub shape: Shape,
    marks: Marks,
    /// Evidence against what had to be assumed of a table that does not say what its columns are.
    doubts: Option<(Vec<Trend>, DecimalCommas)>,
    /// One for each axis.
    steps: Vec<Steps>,
    /// Takes each row's time cells to the writer.
    times: Option<Sender<Vec<String>>>,
    rows: u64,
    /// The first row that sums others up, and how many there were.
    summaries: Option<(String, u64)>,
    /// The rows of a capture that have no value, and the line of the first that follows a sample.
    unknown: (u64, Option<usize>),
    /// How many values so far had a decimal mark or an exponent.
    pub spelt_as_floats: u64,
    /// The line of each row in the last batch.
    batch_lines: Vec<usize>,
}

impl TableRows {
    pub fn new(lines: TextLines, shape: Shape, options: &ReadOptions) -> Self {
        let is_chosen = options.channels.is_some() || shape.is_picked;
        let has_commas = shape.delimiter == Delimiter::Comma;
        Self {
            marks: if has_commas { Marks::with_decimal_points() } else { Marks::default() },
            doubts: (shape.channels.len() > 1 && !is_chosen)
                .then(|| (vec![Trend::default(); shape.channels.len()], DecimalCommas::default())),
            steps: shape.axes.iter().map(|_| Steps::default()).collect(),
            times: None,
            rows: 0,
            summaries: None,
            unknown: (0, None),
            spelt_as_floats: 0,
            batch_lines: Vec::new(),
            lines,
            shape,
        }
    }

    /// Before any reading: the samples in the rows at hand, and how many of them are spelt as floats.
    pub fn first_rows(&self) -> (Vec<f64>, u64) {
        let (ahead, shape) = (self.lines.ahead(), &self.shape);
        let rows = ahead.iter().map_while(|(row, _)| shape.samples(row, &shape.delimiter.split(row)).ok());
        let cells: Vec<(usize, &str)> = rows.flat_map(|row| row.into_iter().enumerate()).collect();
        let floats = cells.iter().filter(|(n, cell)| shape.is_spelt_as_float(*n, cell)).count() as u64;
        (cells.into_iter().map_while(|(n, cell)| shape.value(n, cell).ok()).collect(), floats)
    }

    /// From now on, each row's time goes to the labels. `None` if there are neither headings nor times.
    pub fn labels(&mut self) -> Option<Labels> {
        let Shape { columns, axes, channels, .. } = &self.shape;
        let headings = |of: &[usize]| of.iter().filter_map(|&n| columns.headings.get(n).cloned()).collect();
        let (sender, receiver) = channel();
        self.times = (!axes.is_empty()).then_some(sender);
        (!axes.is_empty() || !columns.headings.is_empty())
            .then(|| Labels::new(headings(axes), headings(channels), receiver))
    }

    /// The line of a value in the last batch.
    pub fn line_of(&self, index: usize) -> usize {
        self.batch_lines[index / self.shape.channels.len()]
    }

    /// Waits for one row, then appends those that are at hand. Appends nothing at the end.
    pub fn read(&mut self, max_rows: usize, values: &mut Vec<f64>, notices: &mut Vec<Notice>) -> Result<()> {
        self.batch_lines.clear();
        while self.batch_lines.len() < max_rows
            && let Some((row, line)) = self.lines.next(self.batch_lines.is_empty())?
        {
            self.parse_row(&row, line, values).at(line)?;
        }
        if self.batch_lines.is_empty() {
            self.times = None;
            self.conclude(notices);
            self.marks.check()?;
        }
        Ok(())
    }

    fn parse_row(&mut self, row: &str, line: usize, values: &mut Vec<f64>) -> Result<()> {
        let cells = self.shape.delimiter.split(row);
        if self.rows > 0 && self.is_summary(&cells) {
            self.summaries.get_or_insert_with(|| (format!("{} on line {line}", quoted(row)), 0)).1 += 1;
            return Ok(());
        }
        let (samples, start) = (self.shape.samples(row, &cells)?, values.len());
        let is_capture = !self.shape.probes.is_empty();
        if is_capture && samples.iter().any(|cell| is_unknown(cell)) {
            self.unknown = (self.unknown.0 + 1, self.unknown.1.or((self.rows > 0).then_some(line)));
            return Ok(());
        }
        if let Some(gap) = self.unknown.1 {
            return Err(invalid!("a value is unknown (X) in the middle of the capture").at(gap));
        }
        for (n, cell) in samples.into_iter().enumerate() {
            let value = if is_capture { self.shape.value(n, cell) } else { self.marks.parse(cell, line) };
            values.push(value?);
            self.spelt_as_floats += u64::from(self.shape.is_spelt_as_float(n, cell));
        }
        if let Some((trends, commas)) = &mut self.doubts {
            trends.iter_mut().zip(&values[start..]).for_each(|(trend, &value)| trend.add(value));
            commas.add(row);
            let doubt =
                "could be two channels or one number with a decimal comma; give --channels 2 or --channels 1";
            ensure!(self.shape.is_confirmed || !commas.are_certain(), "{} {doubt}", quoted(row));
        }
        let times = self.shape.axes.iter().map(|&n| cells.get(n).copied().unwrap_or_default());
        self.steps.iter_mut().zip(times.clone()).for_each(|(steps, time)| steps.add(time, line));
        self.times.take_if(|writer| writer.send(times.map(str::to_owned).collect()).is_err());
        self.batch_lines.push(line);
        self.rows += 1;
        Ok(())
    }

    /// Whether a row is a spreadsheet's total or the like: it says so, or it has a word for its time.
    fn is_summary(&self, cells: &[&str]) -> bool {
        let is_word =
            |cell: &&str| !cell.is_empty() && !looks_numeric(cell) && !cell.contains(char::is_numeric);
        let first_word = cells.iter().flat_map(|cell| cell.split([' ', ':'])).find(|word| !word.is_empty());
        let mut axes = self.shape.axes.iter().zip(&self.steps);
        first_word.is_some_and(|first| is_in("total totals subtotal grand sum mean average", first))
            || axes.any(|(&n, steps)| steps.last.is_some() && cells.get(n).is_some_and(is_word))
    }

    /// Says what only the whole table shows.
    fn conclude(&mut self, notices: &mut Vec<Notice>) {
        let shape = &self.shape;
        let mut axes = self.steps.iter().zip(&shape.axes);
        notices.extend(axes.find_map(|(steps, &n)| steps.warning(&shape.name(n))));
        if let Some((first, count)) = &self.summaries {
            let rows = counted(*count, "row");
            notices.push(warning!("left out {rows} as a total and not a sample, from {first}"));
        }
        if self.unknown.0 > 0 {
            let rows = counted(self.unknown.0, "row");
            notices.push(note!("left out {rows} of unknown values (X) at its start or end"));
        }
        let Some((trends, commas)) = self.doubts.take() else { return };
        if let Some(at) = trends.iter().position(|trend| trend.looks_like_time() || trend.counts_down()) {
            notices.push(note!(
                "column {} looks like time or an index, but is filtered as a channel; \
                 --columns picks the channels, as in --columns {}",
                shape.channels[at] + 1,
                shape.channels[usize::from(at == 0)] + 1
            ));
        }
        if !shape.is_confirmed && trends.len() > MOST_LIKELY_CHANNELS.max(self.rows as usize) {
            let text = "each column is read as a channel, though there are fewer rows; if each row is one, transpose it";
            notices.push(Notice::warning(text));
        }
        if !shape.is_confirmed && (commas.are_likely() || commas.are_possible() && self.lines.titles > 0) {
            let advice = "if they are decimal commas, give --channels 1";
            notices.push(note!("its commas are read as parting two channels; {advice}"));
        }
    }
}
