//! Which cells of a table's rows are its samples, and which its time.

use super::capture::{self, Capture};
use super::probe::Probe;
use super::text::{TextLines, no_numbers};
use super::{Format, MAX_CHANNELS, ReadOptions};
use crate::error::{Locate, Notice, Result, counted, ensure, ensure_at, invalid, note, quoted, warning};
use crate::text::{Columns, DecimalCommas, Delimiter, Role, Text, Trend, parse_number};
use crate::words::Spelling;

/// The rows of a pipe that are waited for when a heading leaves a doubt.
const ROWS_TO_SETTLE_DOUBT: usize = 16;

pub(super) struct Shape {
    pub delimiter: Delimiter,
    pub columns: Columns,
    /// The column of each channel, from 0.
    pub channels: Vec<usize>,
    /// The columns that tell the time or count the rows.
    pub axes: Vec<usize>,
    /// How each channel of a logic analyser's capture is read. Empty for any other table.
    pub probes: Vec<Probe>,
    /// Whether the other columns may hold anything.
    pub is_picked: bool,
    /// Whether a header or the user confirms the number of channels.
    pub is_confirmed: bool,
}

impl Shape {
    pub fn of_capture(
        mut capture: Capture,
        lines: &TextLines,
        options: &ReadOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let (delimiter, rows) = (capture.delimiter, capture::cells_of(&lines.ahead(), capture.delimiter));
        notices.extend(capture.columns.notices.drain(..).filter(|_| options.columns.is_empty()));
        let channels = channels(&capture.columns, options)?;
        let probes = channels.iter().map(|&n| capture.probe(n, &rows, options, notices));
        let probes = probes.collect::<Result<_>>()?;
        let axes = axes(&capture.columns, &channels);
        let columns = capture.columns;
        Ok(Self { delimiter, columns, channels, axes, probes, is_picked: true, is_confirmed: true })
    }

    /// Reads past the titles. `format` is `None` when the text may be either kind.
    pub fn of_table(
        lines: &mut TextLines,
        format: Option<Format>,
        options: &ReadOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        if Columns::need_rows(&lines.ahead()[..lines.titles]) {
            lines.look_ahead(lines.titles + ROWS_TO_SETTLE_DOUBT)?;
        }
        if options.columns.is_empty() {
            notices.extend(lines.unfold_single_row(options.channels)?);
        }
        let ahead = lines.ahead();
        let silence = vec!["0"; options.channels.unwrap_or(1)].join(" ");
        let shape = match ahead.split_at(lines.titles) {
            ([], []) => Self::new(&[], &[(&silence, 1)], None, options, notices)?,
            ([title, ..], []) => return Err(no_numbers(*title)),
            (titles, rows) => Self::new(titles, rows, format, options, notices)?,
        };
        lines.discard(lines.titles);
        Ok(shape)
    }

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
        let numeric = |role: &Role| matches!(role, Role::Numbers | Role::Axis);
        if options.channels == Some(columns.roles.iter().filter(|role| numeric(role)).count()) {
            columns.roles.iter_mut().filter(|role| numeric(role)).for_each(|role| *role = Role::Numbers);
        }
        let is_picked = !options.columns.is_empty();
        if is_picked && columns.headings.is_empty() && columns.roles.first() == Some(&Role::Numbers) {
            let first_cells = rows.iter().filter_map(|(row, _)| delimiter.split(row).first().copied());
            if Trend::of(first_cells).looks_like_time() {
                columns.roles[0] = Role::Axis;
            }
        }
        let channels = channels(&columns, options).at(line)?;
        let is_confirmed = !columns.headings.is_empty() || options.channels.is_some() || is_picked;
        if channels.len() > 1 && !is_confirmed && format == Some(Format::Txt) {
            let advice = "give --channels: 1 for a decimal comma, or the number of columns";
            ensure_at!(line, delimiter != Delimiter::Comma, "{} is not one integer; {advice}", quoted(row));
            notices.push(note!("read as {} channels, one for each column", channels.len()));
        }
        let texts: Vec<&str> = rows.iter().map(|(text, _)| *text).collect();
        if channels.len() == 1 && rows.len() > 1 && Spelling::of(&texts, false) == Spelling::DecimalOrHex {
            notices.push(warning!(
                "its padded numbers are read as decimal; if they are words, give --format hex or memb"
            ));
        }
        let axes = axes(&columns, &channels);
        let shape = Self { delimiter, columns, channels, axes, probes: Vec::new(), is_picked, is_confirmed };
        for &n in shape.axes.iter().filter(|_| !is_picked) {
            notices.push(note!("{} is time or an index, and is left out of the channels", shape.name(n)));
        }
        Ok(shape)
    }

    /// The widest of a capture's buses that states its width, or 0. `None` for any other table.
    pub fn bus_bits(&self) -> Option<u32> {
        self.probes.iter().map(|probe| probe.width.unwrap_or(0)).max()
    }

    /// How a message refers to column `n`.
    pub fn name(&self, n: usize) -> String {
        match self.columns.headings.get(n).filter(|heading| !heading.is_empty()) {
            Some(heading) => format!("the {} column", quoted(heading)),
            None => format!("column {}", n + 1),
        }
    }

    /// Of a `row`'s cells, those of samples, one for each channel.
    pub fn samples<'a>(&self, row: &str, cells: &[&'a str]) -> Result<Vec<&'a str>> {
        let (mut found, mut expected) = (0, self.channels.len());
        if !self.is_picked {
            for (n, cell) in cells.iter().enumerate() {
                found += usize::from(self.columns.role_of(n, cell)? == Role::Numbers);
            }
        } else if self.probes.is_empty() || cells.len() <= self.columns.roles.len() {
            found = expected;
        } else {
            (found, expected) = (cells.len(), self.columns.roles.len());
        }
        let values = || counted(found as u64, "value");
        ensure!(found == expected, "{} has {}, but the rows above have {expected}", quoted(row), values());
        Ok(self.channels.iter().map(|&n| cells.get(n).copied().unwrap_or_default()).collect())
    }

    /// The number in a channel's cell.
    pub fn value(&self, channel: usize, cell: &str) -> Result<f64> {
        self.probes.get(channel).map_or_else(|| parse_number(cell), |probe| probe.value(cell))
    }

    pub fn is_spelt_as_float(&self, channel: usize, cell: &str) -> bool {
        self.probes.get(channel).is_none_or(|probe| probe.word.is_none())
            && cell.bytes().any(|byte| matches!(byte, b'.' | b',' | b'e' | b'E' | b'd' | b'D'))
    }
}

/// The columns that the user picked, or else those of numbers.
fn channels(columns: &Columns, options: &ReadOptions) -> Result<Vec<usize>> {
    let channels: Vec<usize> = match &options.columns[..] {
        [] => (0..columns.roles.len()).filter(|&n| columns.roles[n] == Role::Numbers).collect(),
        names => names.iter().map(|name| pick(name.trim(), columns)).collect::<Result<_>>()?,
    };
    let count = channels.len();
    ensure!(count > 0, "it has no samples; --columns picks the columns that are channels");
    ensure!(count <= MAX_CHANNELS, "it has {count} columns, and the limit is {MAX_CHANNELS}");
    Ok(channels)
}

fn axes(columns: &Columns, channels: &[usize]) -> Vec<usize> {
    (0..columns.roles.len()).filter(|n| columns.roles[*n] == Role::Axis && !channels.contains(n)).collect()
}

/// The index of the column with this number, from 1, or this heading. `adc` will do for `top/adc[11:0]`.
fn pick(name: &str, columns: &Columns) -> Result<usize> {
    let count = columns.roles.len();
    let by_number = name.parse().ok().filter(|number| (1..=count).contains(number)).map(|n: usize| n - 1);
    let find = |part: fn(&str) -> Option<&str>| {
        let is_named = |heading: &str| part(heading).is_some_and(|part| part.eq_ignore_ascii_case(name));
        Vec::from_iter((0..columns.headings.len()).filter(|&n| is_named(&columns.headings[n])))
    };
    let mut by_signal = find(|heading| heading.rsplit(['/', '|']).next()?.split('[').next());
    if by_signal.len() > 1 {
        // A bus may be followed by its own bits.
        by_signal.retain(|&n| columns.roles[n] == Role::Numbers);
    }
    let only_signal = by_signal.first().filter(|_| by_signal.len() == 1);
    by_number.or(find(|heading| Some(heading)).first().or(only_signal).copied()).ok_or_else(|| {
        invalid!("it has no column {}; --columns takes headings, or 1 to {count}", quoted(name))
    })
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
            notices.push(note!("its commas are read as decimal commas; --channels 2 reads two columns"));
            true
        }
        None => false,
    };
    if is_decimal { Delimiter::Semicolon } else { own }
}
