//! Which numbers of a grid are a filter: a row, a column, or one list broken over lines.

use blmac_model::FilterSpec;

use crate::coefficients::candidate::{Candidate, check_count, iir, is_sos, is_symmetric};
use crate::error::{Error, Notice, Result, quoted};

pub(super) struct Row {
    pub line: usize,
    /// `None` is an empty cell.
    pub cells: Vec<Option<f64>>,
    /// Whether its first number is spelt as a count would be: `15`, not `15.0`.
    pub starts_with_integer: bool,
}

impl Row {
    pub fn indexed(line: usize, index: u32, value: f64) -> Self {
        Self { line, cells: vec![Some(index.into()), Some(value)], starts_with_integer: true }
    }

    pub fn values(&self) -> Result<Vec<f64>> {
        self.cells.iter().map(|cell| cell.ok_or_else(|| missing(self.line))).collect()
    }
}

pub(super) struct Grid<'a> {
    /// At least one, and none of them empty.
    pub rows: Vec<Row>,
    /// One for each column, or none.
    pub headings: Vec<&'a str>,
    /// Whether a heading says that the first column counts the rows or tells the time.
    pub has_axis: bool,
    /// Whether commas at the ends of lines join them into one list.
    pub continued: bool,
}

impl Grid<'_> {
    pub fn filters(mut self) -> Result<Vec<Candidate>> {
        let notices = [self.drop_numbered_row(), self.drop_count_line(), self.drop_axis()?];
        let candidates = if self.width() == 1 || self.continued || self.rows.len() == 1 {
            self.paragraphs().map_or_else(|| self.one_list(), Ok)?
        } else {
            self.several()?
        };
        Ok(candidates.into_iter().map(|found| found.noting(notices.iter().flatten().cloned())).collect())
    }

    fn width(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    fn all_values(&self) -> Result<Vec<Vec<f64>>> {
        self.rows.iter().map(Row::values).collect()
    }

    /// A first row of 0, 1, 2... numbers the taps below it.
    fn drop_numbered_row(&mut self) -> Option<Notice> {
        let [Row { cells, .. }, second, ..] = &self.rows[..] else { return None };
        let is_wide = cells.len() > self.rows.len() && cells.len() == second.cells.len();
        (is_wide && is_numbering(cells) && !self.continued && !self.has_axis).then(|| {
            Notice::note(format!("line {} is read as numbering, not as taps", self.rows.remove(0).line))
        })
    }

    /// A lone number above wider rows, which counts their values or the rows themselves.
    fn drop_count_line(&mut self) -> Option<Notice> {
        let [first, rest @ ..] = &self.rows[..] else { return None };
        let [Some(count)] = first.cells[..] else { return None };
        let counts = [rest.len(), rest.iter().map(|row| row.cells.len()).sum()];
        let is_count = first.starts_with_integer && count > 1.0 && counts.contains(&(count as usize));
        (is_count && self.width() > 1 && !self.has_axis).then(|| {
            self.rows.remove(0);
            count_notice(count)
        })
    }

    fn drop_axis(&mut self) -> Result<Option<Notice>> {
        let column: Vec<Option<f64>> = self.rows.iter().map(|row| row.cells[0]).collect();
        let is_long_enough = column.len() > 2 || !self.headings.is_empty() && column.len() > 1;
        // With one number wrong it is still the index, and that number is an error.
        let in_step = column.windows(2).filter(|pair| counts_up(pair)).count();
        let is_counting =
            is_long_enough && is_numbering(&column) || in_step > 3 && in_step + 3 >= column.len();
        if !self.has_axis && (self.width() < 2 || self.continued || !is_counting) {
            return Ok(None);
        }
        let step = |n: usize| Some(column[n]? - column[n - 1]?);
        let expected = if is_counting || column.len() < 2 { Some(1.0) } else { step(1) };
        let is_even = |n| {
            step(n).zip(expected).is_some_and(|(step, even)| (step / even - 1.0).abs() < 0.25 && step > 0.0)
        };
        if let Some(n) = (1..column.len()).find(|&n| !is_even(n)) {
            let cause = "the numbering does not rise evenly here; is a row missing or out of order?";
            return Err(Error::invalid(cause).at(self.rows[n].line));
        }
        if let Some(row) = self.rows.iter().find(|row| row.cells.len() == 1) {
            return Err(missing(row.line));
        }
        self.headings.drain(..self.headings.len().min(1));
        for row in &mut self.rows {
            row.cells.remove(0);
            row.starts_with_integer = false;
        }
        Ok((!self.has_axis).then(|| Notice::note("the first column is read as numbering, not as taps")))
    }

    /// Filters with only blank lines or comments between them.
    fn paragraphs(&self) -> Option<Vec<Candidate>> {
        let values =
            |rows: &[Row]| rows.iter().flat_map(|row| row.cells.clone()).collect::<Option<Vec<f64>>>();
        let parts: Vec<_> =
            self.rows.chunk_by(|a, b| b.line == a.line + 1).map(values).collect::<Option<_>>()?;
        Candidate::of(parts.concat()).split_into(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// The numbers in reading order. Some programs put the number of taps first.
    fn one_list(&self) -> Result<Vec<Candidate>> {
        let rows = self.all_values()?;
        if is_sos(&rows) {
            return Err(iir("its six values read as a second-order section; if they are taps, use a column"));
        }
        let values = rows.concat();
        let (count, rest) = (values[0], &values[1..]);
        let Row { line, starts_with_integer, .. } = self.rows[0];
        let fractional = rest.iter().any(|h| h.fract() != 0.0);
        if !starts_with_integer || count < 2.0 || is_symmetric(&values) {
            return Ok(vec![Candidate::of(values)]);
        }
        if count == rest.len() as f64 {
            let counted = Candidate::of(rest.to_vec()).noting([count_notice(count)]);
            if count > 2.0 && (fractional || is_symmetric(rest)) {
                return Ok(vec![counted]);
            }
            let place = |role: &str| format!("the {count} on line {line} is {role}");
            let all = Candidate::of(values).named("all").at(place("a tap"));
            return Ok(vec![all, counted.named("counted").at(place("the tap count"))]);
        }
        if count > 3.0 && fractional && rest.iter().all(|h| h.abs() <= 1.0) {
            let found = rest.len();
            let cause = format!(
                "{count} looks like a tap count, but {found} follow; if it is a tap, write {count}.0"
            );
            return Err(Error::invalid(cause).at(line));
        }
        Ok(vec![Candidate::of(values)])
    }

    fn several(&self) -> Result<Vec<Candidate>> {
        let width = self.width();
        check_count(width.min(self.rows.len()))?;
        let rows = self.all_values();
        let is_rectangle = self.rows.iter().all(|row| row.cells.len() == width);
        let mut whole = None;
        if let Ok(rows) = &rows {
            if is_sos(rows) {
                return Err(iir("its rows are second-order sections"));
            }
            if self.headings.is_empty() && width > 2 {
                let values = rows.concat();
                if is_symmetric(&values) && !rows.iter().all(|row| is_symmetric(row)) {
                    let notice = Notice::note(format!("its {} lines are read as one list", rows.len()));
                    return Ok(vec![Candidate::of(values).noting([notice])]);
                }
                whole = Some(Candidate::of(values).named("all").at("every number in reading order"));
            }
        }

        let mut candidates: Vec<Candidate> = if self.headings.is_empty() && self.rows.len() <= width {
            let filter = |row: &Row| {
                Candidate::new(row.values().map(FilterSpec::new)).at(format!("line {}", row.line))
            };
            self.rows.iter().map(filter).collect()
        } else {
            if self.headings.is_empty() && !is_rectangle && whole.is_none() {
                self.check_even()?;
            }
            (0..width).map(|n| self.column(n)).collect()
        };
        candidates.extend(whole);
        Ok(candidates)
    }

    /// Columns may end at different rows, but a row longer than the one above is a slip.
    fn check_even(&self) -> Result<()> {
        let Some(pair) = self.rows.windows(2).find(|pair| pair[1].cells.len() > pair[0].cells.len()) else {
            return Ok(());
        };
        let (above, here) = (pair[0].cells.len(), pair[1].cells.len());
        Err(Error::invalid(format!(
            "this row has {here} values and the one above has {above}; look for a missing value, a thousands \
             separator or a decimal comma"
        ))
        .at(pair[1].line))
    }

    fn column(&self, n: usize) -> Candidate {
        let cell = |row: &Row| row.cells.get(n).copied().flatten();
        let length = self.rows.iter().rposition(|row| cell(row).is_some()).map_or(0, |last| last + 1);
        let values = self.rows[..length].iter().map(|row| cell(row).ok_or_else(|| missing(row.line)));
        let name = self.headings.get(n).copied().unwrap_or_default();
        Candidate::new(values.collect::<Result<_>>().map(FilterSpec::new))
            .named(name)
            .at(format!("column {}", n + 1))
    }
}

fn counts_up(cells: &[Option<f64>]) -> bool {
    cells.windows(2).all(|pair| pair[0].is_some_and(|n| n.fract() == 0.0 && pair[1] == Some(n + 1.0)))
}

/// 0, 1, 2..., or from 1, or centred on 0.
fn is_numbering(cells: &[Option<f64>]) -> bool {
    counts_up(cells) && cells[0].is_some_and(|first| [0.0, 1.0, -((cells.len() / 2) as f64)].contains(&first))
}

fn count_notice(count: f64) -> Notice {
    Notice::note(format!("the first number, {}, is read as the tap count", quoted(&count.to_string())))
}

fn missing(line: usize) -> Error {
    Error::invalid("a value is missing").at(line)
}
