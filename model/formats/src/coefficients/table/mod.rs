//! Plain text and CSV: from lines to a grid of numbers, with its titles and labels.

mod grid;
mod labelled;

use blmac_model::MAX_TAPS;

use super::candidate::{Candidate, check_count};
use super::{Input, feedback, memory};
use crate::document::Line;
use crate::error::{Error, ErrorKind, Locate, Notice, Result, ensure, ensure_at, invalid, note, quoted};
use crate::response_table;
use crate::text::{
    Columns, DecimalCommas, Delimiter, Marks, Role, Text, is_pandas_header, is_title, parse_complex,
    parse_number, regex, strip_comment,
};
use grid::{Grid, Row, is_numbering};
use labelled::{holds_coefficients, labelled_rows};

/// Rows of numbers, and the lines of words above them.
#[derive(Default)]
struct Block<'a> {
    titles: Vec<Text<'a>>,
    rows: Vec<Text<'a>>,
    /// Whether the rows are known to be pieces of one list.
    continued: bool,
}

pub(super) fn check_not_a_response(lines: &[Line]) -> Result<()> {
    if response_table::is_stated(lines) { Err(not_taps("this is")) } else { Ok(()) }
}

fn not_taps(verdict: &str) -> Error {
    invalid!(
        "{verdict} a frequency response, a table of Hz and dB, and not a filter's taps; \
         `blmac-ctl design response --table FILE` makes a filter from it"
    )
}

pub(super) fn parse(&Input { lines, flags, .. }: &Input) -> Result<Vec<Candidate>> {
    feedback::check_no_biquads(lines)?;
    let found = filters(memory::without_code_composer_header(lines).0);
    let is_settled =
        found.as_ref().is_ok_and(|found| found.len() == 1) || flags.pick.is_some() || flags.complex;
    match !is_settled && response_table::is_likely(lines) {
        true => Err(not_taps("unless --pick chooses a column of taps, this is")),
        false => found,
    }
}

fn filters(lines: &[Line]) -> Result<Vec<Candidate>> {
    let is_factor =
        |line: &&Line| line.text.trim().strip_suffix('*').is_some_and(|n| n.trim().parse::<f64>().is_ok());
    if let Some(line) = lines.iter().find(is_factor) {
        let advice = "save the values themselves, as writematrix does";
        return Err(invalid!("a common factor is not worked out; {advice}").at(line.number));
    }
    let blocks = blocks(lines);
    if blocks.iter().all(Block::is_piece_of_matlab_row) {
        let rows = blocks.iter().map(|block| block.rows[0]).collect();
        return Block { titles: Vec::new(), rows, continued: true }.read();
    }
    let several = blocks.len() > 1;
    let mut candidates = Vec::new();
    for block in blocks {
        let mut found = block.read()?;
        if let ([only], Some((title, line))) = (&mut found[..], block.titles.last().filter(|_| several)) {
            *only = only.clone().named(title.trim_matches([' ', ':', ',', ';'])).on_line(*line);
        }
        candidates.extend(found);
        check_count(candidates.len())?;
    }
    Ok(candidates)
}

/// Words below numbers start another filter only if they are set out as a heading, like the first one's.
fn blocks(lines: &[Line]) -> Vec<Block<'_>> {
    let mut blocks = vec![Block::default()];
    let mut after_blank = false;
    for line in lines {
        let text = strip_comment(&line.text);
        // A line that opens with a semicolon and a space is a comment in assembly and `.coe` files.
        let is_blank = text.is_empty() || text.starts_with("; ") && is_title(text);
        let block = blocks.last_mut().expect("there is always one");
        let is_heading = after_blank || text.trim_end().ends_with(':');
        match (!is_blank).then(|| is_title(text)) {
            None => {}
            Some(titled) if block.rows.is_empty() && (titled || is_pandas_header(text)) => {
                block.titles.push((text, line.number))
            }
            Some(true) if is_heading && !block.titles.is_empty() => {
                blocks.push(Block { titles: vec![(text, line.number)], ..Block::default() });
            }
            Some(_) => block.rows.push((text, line.number)),
        }
        after_blank = is_blank;
    }
    blocks
}

impl Block<'_> {
    /// MATLAB and Octave show a long row in pieces, each under `Columns 1 through 7` or the like.
    fn is_piece_of_matlab_row(&self) -> bool {
        let is_piece = |(title, _): &Text| {
            regex!(r"^\s*(?:Column|Columns\s+\d+\s+(?:through|and))\s+\S+\s*$").is_match(title)
        };
        self.rows.len() == 1 && self.titles.last().is_some_and(is_piece)
    }

    fn read(&self) -> Result<Vec<Candidate>> {
        if self.rows.is_empty() {
            return labelled_rows(&self.titles);
        }
        if let Some(&(text, line)) = self.titles.iter().find(|(text, _)| holds_coefficients(text)) {
            let advice = "remove the words, or put a # before the line";
            return Err(invalid!("{} could be a title or coefficients; {advice}", quoted(text)).at(line));
        }
        // Complex taps may take two rows each, and a count may come first.
        let count = self.rows.len();
        ensure!(
            count <= 2 * MAX_TAPS + 1,
            "{count} rows are too many for a filter, of up to {MAX_TAPS} taps"
        );
        let header = self.titles.last().map(|&(text, _)| text);
        let (delimiter, mut notices) = self.delimiter(header)?;
        let first_row = closed_up(self.rows[0].0);
        let first_rows =
            [&[(first_row.as_str(), self.rows[0].1)], &self.rows[1..self.rows.len().min(1024)]].concat();
        let columns = Columns::new(&self.titles, &first_rows, delimiter)?;
        notices.extend(columns.notices.clone());

        let axis = columns.roles.iter().position(|&role| role == Role::Axis);
        let mut marks = Marks::default();
        let mut rows = Vec::new();
        for &(text, line) in &self.rows {
            let text = &closed_up(text);
            let cells = delimiter.split(text);
            let cells = arrange(&cells, &columns, axis).at(line)?;
            // A row with only a remark is no gap, or the axis would show it.
            if axis.is_none() || rows.is_empty() || cells.iter().any(|cell| !cell.is_empty()) {
                rows.push(numbers(&cells, line, &mut marks)?);
            }
        }
        marks.check()?;
        // An index with nothing beside it would pass for a ramp.
        let cells: Vec<_> = rows.iter().flat_map(|row| row.cells.clone()).collect();
        let has_gaps =
            self.rows.iter().all(|(text, _)| text.trim_end_matches([' ', '"']).ends_with([',', ';', '\t']));
        let is_headed =
            header.is_some_and(|header| cells[0] == Some(0.0.into()) || header.contains([',', ';', '\t']));
        let is_index = (has_gaps || is_headed) && cells.len() == count && count > 2 && is_numbering(&cells);
        ensure_at!(rows[0].line, !is_index, "only the index has numbers; the taps beside it are missing");
        let headings = (0..).zip(&columns.headings).filter(|&(n, _)| columns.roles[n] == Role::Numbers);
        let headings = axis.map(|_| "").into_iter().chain(headings.map(|(_, name)| name.as_str())).collect();
        let continued = self.continued || is_continued(&self.rows);
        let grid = Grid { rows, headings, has_axis: axis.is_some(), continued };
        Ok(grid.filters()?.into_iter().map(|candidate| candidate.noting(notices.clone())).collect())
    }

    fn delimiter(&self, header: Option<&str>) -> Result<(Delimiter, Vec<Notice>)> {
        let rows = self.rows.iter().map(|&(text, _)| text);
        let delimiter =
            rows.clone().map(|row| Delimiter::of(&closed_up(row))).min().unwrap_or(Delimiter::Space);
        let commas = DecimalCommas::of(rows.clone());
        if delimiter != Delimiter::Comma || !commas.are_possible() {
            return Ok((delimiter, Vec::new()));
        }
        let has_two_headings = header.is_some_and(|header| Delimiter::Comma.split(header).len() == 2);
        // The first row may be the tap count.
        let is_below_one = |(n, row): (usize, &str)| {
            row.trim().starts_with("0,") || row.trim() == "0" || n == 0 && !row.contains(',')
        };
        let below_one = rows.enumerate().all(is_below_one);
        if (commas.are_certain() || below_one && self.rows.len() > 1) && !has_two_headings {
            return Ok((Delimiter::Semicolon, vec![note!("its commas are read as decimal commas")]));
        }
        let (first, line) = self.rows[0];
        let is_doubtful = if self.rows.len() == 1 { below_one } else { commas.fit_heading(header) };
        let advice = "use decimal points, head both columns, or put a space after the comma";
        ensure_at!(line, !is_doubtful, "{} could be one number or two; {advice}", quoted(first));
        Ok((delimiter, Vec::new()))
    }
}

/// MATLAB shows a complex number as `1 + 2i`.
fn closed_up(row: &str) -> String {
    row.replace(" + ", "+").replace(" - ", "-")
}

fn is_complex(cell: &str) -> bool {
    parse_number(cell).is_err_and(|error| error.kind() == ErrorKind::Complex)
}

/// Whether each line but the last ends in a comma, as the lines of one long list do.
fn is_continued(rows: &[Text]) -> bool {
    let ends_in_comma = |(text, _): &Text| text.trim_end().ends_with(',') && !text.trim_end().ends_with(",,");
    rows.split_last().is_some_and(|(last, others)| others.iter().all(ends_in_comma) && !ends_in_comma(last))
}

/// A row's cells of numbers, after its axis if it has one.
fn arrange<'a>(cells: &[&'a str], columns: &Columns, axis: Option<usize>) -> Result<Vec<&'a str>> {
    let mut arranged: Vec<&str> =
        axis.map(|n| cells.get(n).copied().unwrap_or_default()).into_iter().collect();
    for (n, cell) in cells.iter().enumerate() {
        if columns.role_of(n, cell)? == Role::Numbers {
            arranged.push(cell);
        }
    }
    Ok(arranged)
}

fn numbers(cells: &[&str], line: usize, marks: &mut Marks) -> Result<Row> {
    ensure_at!(line, !cells.is_empty(), "a value is missing");
    let number = |cell: &&str| match marks.parse(cell, line) {
        _ if cell.is_empty() => Ok(None),
        Err(error) if error.kind() == ErrorKind::Complex => parse_complex(cell).map(Some),
        real => real.map(|real| Some(real.into())),
    };
    let starts_with_integer =
        cells.iter().find(|cell| !cell.is_empty()).is_some_and(|c| c.parse::<u32>().is_ok());
    Ok(Row { line, cells: cells.iter().map(number).collect::<Result<_>>()?, starts_with_integer })
}
