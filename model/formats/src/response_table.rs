//! Frequency responses as REW or a spreadsheet saves them: a column of Hz and a column of dB.
//!
//! ```
//! let table = blmac_formats::response_table::parse(b"kHz;dB\n0,02;-1,5\n20;3", "eq.csv", None)?;
//! assert_eq!(table.points, [(20.0, -1.5), (20_000.0, 3.0)]);
//! # Ok::<(), blmac_formats::Error>(())
//! ```

use std::path::Path;

use crate::document::{self, Line};
use crate::error::{Locate, Notice, Result, ensure, ensure_at, invalid, note, quoted};
use crate::text::{Delimiter, Marks, Text, is_in, is_title, parse_number, regex, strip_comment, words_in};

const FREQUENCY_UNITS: [(&str, f64); 5] = [("khz", 1e3), ("mhz", 1e6), ("ghz", 1e9), ("hz", 1.0), ("k", 1e3)];
/// Words in the heading of a column that is not in decibels.
const OTHER_QUANTITIES: &str = "phase deg degree degrees rad radians delay ohm ohms impedance linear lin abs v \
                                volts pa real imag re im q thd coherence index n note notes comment";
/// Below this, a table with no unit may well be in kHz.
const LOWEST_PLAIN_TOP_HZ: f64 = 100.0;

/// A gain for each of some frequencies.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResponseTable {
    /// Frequencies in Hz, each with its gain in dB. There are at least two, and they rise strictly from 0 or more.
    pub points: Vec<(f64, f64)>,
    /// What the user should be told about how the file was understood.
    pub notices: Vec<Notice>,
}

/// Reads a file or, for `-`, standard input.
///
/// `pick` chooses among several columns of gains, by heading or by number from 1.
pub fn read(path: &Path, pick: Option<&str>) -> Result<ResponseTable> {
    let (name, bytes) = document::read(path)?;
    parse(&bytes, &name, pick)
}

/// Like [`read`], for a file's contents. `file_name` is for messages.
pub fn parse(bytes: &[u8], file_name: &str, pick: Option<&str>) -> Result<ResponseTable> {
    let read = || Sheet::of(&document::lines(&document::decode(bytes)?)?)?.table(pick);
    let ResponseTable { points, notices } = read().in_file(file_name)?;
    Ok(ResponseTable { points, notices: notices.into_iter().map(|note| note.in_file(file_name)).collect() })
}

/// Whether the columns are headed as Hz and dB.
pub(crate) fn is_stated(lines: &[Line]) -> bool {
    let mentions = |line: &Line| ["db", "spl", "graphiceq"].iter().any(|word| line.lower().contains(word));
    let is_headed = |Sheet { headings, rows, .. }: Sheet| {
        let is_gain = |heading: &String| is_decibels(heading) && !heading.contains(['=', ':']);
        let has_both = headings.iter().any(|heading| is_frequency(heading)) && headings.iter().any(is_gain);
        has_both && headings.len() == rows[0].0.len()
    };
    lines.iter().take(200).any(mentions) && Sheet::of(lines).is_ok_and(is_headed)
}

/// Whether a column is headed as a frequency, or rises too steeply for an index beside what could be dB.
pub(crate) fn is_likely(lines: &[Line]) -> bool {
    let Ok(sheet) = Sheet::of(lines) else { return false };
    let is_steep = |ResponseTable { points, .. }| {
        let top = points[points.len() - 1].0;
        top >= LOWEST_PLAIN_TOP_HZ.max(2.0 * points.len() as f64)
            && points.iter().all(|(_, db)| db.abs() < 200.0)
    };
    sheet.rows[0].0.len() > 1 && sheet.headings.iter().any(|heading| is_frequency(heading))
        || sheet.table(None).is_ok_and(is_steep)
}

struct Sheet {
    /// In lower case; none if no line above the numbers names the columns.
    headings: Vec<String>,
    /// The cells of each row, and its line.
    rows: Vec<(Vec<String>, usize)>,
    mentions_khz: bool,
    has_decimal_points: bool,
}

impl Sheet {
    fn of(lines: &[Line]) -> Result<Self> {
        let (mut above, mut rows) = (Vec::new(), Vec::<Text>::new());
        for line in lines {
            let text = strip_comment(&line.text).trim();
            // Equalizer APO keeps the whole table on one line.
            if line.lower().starts_with("graphiceq:") {
                above.push("hz db".to_owned());
                let points = text.split([':', ';']).skip(1).filter(|point| !point.trim().is_empty());
                rows.extend(points.map(|point| (point.trim(), line.number)));
            } else if is_row(text, !rows.is_empty()) {
                rows.push((text, line.number));
            } else if rows.is_empty() && line.text.contains(char::is_alphabetic) {
                above.push(line.lower());
            }
        }
        let joined: Vec<String> = rows.iter().map(|(row, _)| with_units_joined(row)).collect();
        let delimiter = joined.iter().map(|row| Delimiter::of(row)).min().filter(|_| rows.len() > 1);
        let delimiter = delimiter
            .ok_or_else(|| invalid!("a response table needs at least two rows, each of Hz and dB"))?;
        let cells = |row: &String| delimiter.split(row).into_iter().map(str::to_owned).collect::<Vec<_>>();
        let rows: Vec<_> = joined.iter().map(cells).zip(rows.iter().map(|&(_, line)| line)).collect();
        Ok(Self {
            headings: headings(&above, rows[0].0.len()),
            mentions_khz: above.iter().any(|text| text.contains("khz")),
            has_decimal_points: delimiter == Delimiter::Comma,
            rows,
        })
    }

    fn table(&self, pick: Option<&str>) -> Result<ResponseTable> {
        let margin = self.rows[0].0.iter().take_while(|cell| cell.is_empty()).count();
        let hz_column = self.headings.iter().position(|heading| is_frequency(heading)).unwrap_or(margin);
        let db_column = self.gain_column(hz_column, pick)?;
        let heading_unit = self.headings.get(hz_column).and_then(|heading| unit_in(heading));
        let mut marks = if self.has_decimal_points { Marks::with_decimal_points() } else { Marks::default() };
        let mut points: Vec<((f64, f64), usize)> = Vec::new();
        for (cells, line) in &self.rows {
            let is_ragged = self.headings.is_empty() && cells.len() != self.rows[0].0.len();
            let fits = !is_ragged && !(1..cells.len()).contains(&self.headings.len());
            ensure_at!(
                *line,
                fits,
                "this row does not fit the columns; look for a missing value or a decimal comma"
            );
            let cell = |column: usize| cells.get(column).map_or("", String::as_str);
            let (hz, own_unit) = split_unit(cell(hz_column));
            let hz = marks.parse(hz, *line)? * own_unit.or(heading_unit).unwrap_or(1.0);
            points.push(((hz, marks.parse(cell(db_column).trim_end_matches("db"), *line)?), *line));
        }
        marks.check()?;
        points.dedup_by_key(|&mut (point, _)| point);
        if points.is_sorted_by(|a, b| a.0.0 > b.0.0) {
            points.reverse();
        }
        let is_out_of_order =
            |&n: &usize| if n == 0 { points[0].0.0 < 0.0 } else { points[n].0.0 <= points[n - 1].0.0 };
        if let Some(n) = (0..points.len()).find(is_out_of_order).or((points.len() < 2).then_some(0)) {
            return Err(invalid!("the frequencies must rise from row to row, from 0 or more").at(points[n].1));
        }
        let points: Vec<(f64, f64)> = points.into_iter().map(|(point, _)| point).collect();
        let top = points[points.len() - 1].0;
        let could_be_khz = heading_unit.is_none() && self.mentions_khz && top < LOWEST_PLAIN_TOP_HZ;
        ensure!(!could_be_khz, "its frequencies could be in Hz or kHz; head the columns, as in `kHz,dB`");
        let note =
            note!("column {} is read as the frequency, and column {} as dB", hz_column + 1, db_column + 1);
        let is_stated = self.headings.get(db_column).is_some_and(|heading| is_decibels(heading));
        Ok(ResponseTable { points, notices: Vec::from_iter((!is_stated).then_some(note)) })
    }

    fn gain_column(&self, hz_column: usize, pick: Option<&str>) -> Result<usize> {
        let heading = |n: usize| self.headings.get(n).map_or("", String::as_str);
        // One damaged cell must not hand the choice to another column.
        let has_number = |n: usize| {
            let mut cells = self.rows.iter().take(16).filter_map(|(cells, _)| cells.get(n));
            cells.any(|cell| parse_number(cell.trim_end_matches("db")).is_ok())
        };
        let width = self.rows[0].0.len().max(self.headings.len());
        let mut columns: Vec<usize> = (0..width).filter(|&n| n != hz_column && has_number(n)).collect();
        if let Some(pick) = pick {
            let is_picked = |&n: &usize| pick.parse() == Ok(n + 1) || pick.to_lowercase() == heading(n);
            let unknown = || invalid!("{} does not name a column of gains", quoted(pick));
            return columns.into_iter().find(is_picked).ok_or_else(unknown);
        }
        if columns.iter().any(|&n| is_decibels(heading(n))) {
            columns.retain(|&n| is_decibels(heading(n)));
        } else if self.headings.is_empty() {
            // The third column of a measurement is its phase.
            columns.truncate(if columns.len() == 2 { 1 } else { columns.len() });
        } else {
            columns.retain(|&n| {
                !heading(n).is_empty() && !words_in(heading(n)).any(|word| is_in(OTHER_QUANTITIES, word))
            });
        }
        match columns[..] {
            [only] => Ok(only),
            [] => Err(invalid!("it has no column of dB beside its frequencies").at(self.rows[0].1)),
            _ => {
                let choice = |&n: &usize| format!("{} {}", n + 1, quoted(heading(n))).replace(" ``", "");
                let choices = columns.iter().take(12).map(choice).collect::<Vec<_>>().join(", ");
                Err(invalid!("several columns could be the gain; choose one with --pick: {choices}"))
            }
        }
    }
}

/// Once the rows have begun, only a comment can come between them.
fn is_row(text: &str, has_begun: bool) -> bool {
    let is_comment =
        text.is_empty() || text.starts_with(['*', '!']) || text.starts_with(';') && is_title(text);
    let row = with_units_joined(text);
    let cells = Delimiter::of(&row).split(&row);
    let numbers = cells.iter().filter(|cell| parse_number(split_unit(cell).0.trim_end_matches("db")).is_ok());
    !is_comment && (has_begun || numbers.count() > 1 || !is_title(text))
}

/// In lower case, with `1 kHz` as one cell.
fn with_units_joined(row: &str) -> String {
    let units = ["hz", "khz", "mhz", "ghz", "db"];
    units.iter().fold(row.to_lowercase(), |row, unit| row.replace(&format!(" {unit}"), unit))
}

fn split_unit(cell: &str) -> (&str, Option<f64>) {
    let split = |&(name, hz): &(&str, f64)| Some((cell.strip_suffix(name)?, Some(hz)));
    FREQUENCY_UNITS.iter().find_map(split).unwrap_or((cell, None))
}

/// The last line that names a frequency among `width` columns. A row of units may follow it.
fn headings(above: &[String], width: usize) -> Vec<String> {
    let rows = above.iter().rev().take(4).map(|line| heading_cells(line, width));
    let rows: Vec<Vec<String>> = rows.filter(|cells| cells.len() > 1).collect();
    let mut named = rows.iter().filter(|cells| cells.iter().any(|cell| is_frequency(cell)));
    match (named.next(), named.next()) {
        (Some(units), Some(names)) if units.len() == names.len() => {
            names.iter().zip(units).map(|(name, unit)| format!("{name} {unit}")).collect()
        }
        (last, _) => last.cloned().unwrap_or_default(),
    }
}

fn heading_cells(line: &str, width: usize) -> Vec<String> {
    let line = line.trim_start_matches(['*', '#', '%', '/', '!', ' ']).trim_start_matches("; ");
    let delimiter = Delimiter::of(line);
    let cells: Vec<String> = delimiter.split(line).into_iter().map(str::to_owned).collect();
    if delimiter != Delimiter::Space || cells.len() == width {
        return cells;
    }
    // Spaces also part a name from its unit, as in `Freq (Hz) Gain in dB`.
    let is_unit = |cell: &str| {
        cell.starts_with(['(', '[', '/']) || cell == "in" || cell == "db" || split_unit(cell).0.is_empty()
    };
    let cells: Vec<String> = cells.chunk_by(|_, next| is_unit(next)).map(|words| words.join(" ")).collect();
    if cells.len() == width { cells } else { Vec::new() }
}

fn unit_in(heading: &str) -> Option<f64> {
    words_in(heading).filter(|word| word.ends_with("hz")).find_map(|word| split_unit(word).1)
}

/// A setting such as `fs = 48 kHz` is not a heading.
fn is_frequency(heading: &str) -> bool {
    regex!(r"^fr[eé]q|hz(?:\b|_)").is_match(heading) && !regex!(r"[\d=:]").is_match(heading)
}

fn is_decibels(heading: &str) -> bool {
    words_in(heading).any(|word| word.starts_with("db") || word.ends_with("db") || word == "spl")
}
