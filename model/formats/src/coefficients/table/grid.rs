//! Which numbers of a grid are a filter: a row, a column, or one list broken over lines.

use num_complex::Complex64;

use crate::coefficients::candidate::{Candidate, check_count, is_symmetric, spec_of};
use crate::coefficients::choice::split;
use crate::coefficients::feedback::check_rows;
use crate::error::{Notice, Result, ensure_at, invalid, note};

pub(super) struct Row {
    pub line: usize,
    /// `None` is an empty cell.
    pub cells: Vec<Option<Complex64>>,
    /// Whether its first number is spelt as a count would be: `15`, not `15.0`.
    pub starts_with_integer: bool,
}

impl Row {
    pub fn values(&self) -> Result<Vec<Complex64>> {
        (0..self.cells.len()).map(|n| self.value(n)).collect()
    }

    fn value(&self, n: usize) -> Result<Complex64> {
        self.cells.get(n).copied().flatten().ok_or_else(|| invalid!("a value is missing").at(self.line))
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
        let notices = [self.drop_first_row(), self.drop_axis()?];
        let is_one_list = self.width() == 1 || self.continued || self.rows.len() == 1;
        let candidates = if is_one_list { self.one_list()? } else { self.several()? };
        Ok(candidates.into_iter().map(|found| found.noting(notices.iter().flatten().cloned())).collect())
    }

    fn width(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    /// A first row of 0, 1, 2... numbers the taps below it. A lone number above wider rows counts them or their values.
    fn drop_first_row(&mut self) -> Option<Notice> {
        let (first, rest) = self.rows.split_first().filter(|_| !self.has_axis)?;
        let is_wide = first.cells.len() > self.rows.len() && first.cells.len() == rest.first()?.cells.len();
        let counts = [rest.len(), rest.iter().map(|row| row.cells.len()).sum()].map(|count| count as f64);
        let is_count =
            matches!(first.cells[..], [Some(count)] if count.re > 1.0 && counts.contains(&count.re));
        let role = match () {
            () if is_count && first.starts_with_integer && self.width() > 1 => "the tap count",
            () if is_wide && is_numbering(&first.cells) && !self.continued => "numbering, not as taps",
            () => return None,
        };
        Some(note!("line {} is read as {role}", self.rows.remove(0).line))
    }

    fn drop_axis(&mut self) -> Result<Option<Notice>> {
        let column: Vec<_> = self.rows.iter().map(|row| row.cells[0]).collect();
        let is_long_enough = column.len() > 2 || !self.headings.is_empty() && column.len() > 1;
        // With one number wrong it is still the index, and that number is an error.
        let in_step = column.windows(2).filter(|pair| counts_up(pair)).count();
        let is_counting =
            is_long_enough && is_numbering(&column) || in_step > 3 && in_step + 3 >= column.len();
        if !self.has_axis && (self.width() < 2 || self.continued || !is_counting) {
            return Ok(None);
        }
        let step = |n: usize| Some((column[n]? - column[n - 1]?).re);
        let expected = if is_counting || column.len() < 2 { Some(1.0) } else { step(1) };
        let is_even = |n| {
            step(n).zip(expected).is_some_and(|(step, even)| (step / even - 1.0).abs() < 0.25 && step > 0.0)
        };
        for (n, row) in self.rows.iter_mut().enumerate() {
            let cause = "the numbering does not rise evenly here; is a row missing or out of order?";
            ensure_at!(row.line, n == 0 || is_even(n), "{cause}");
            ensure_at!(row.line, row.cells.len() > 1, "a value is missing");
            row.cells.remove(0);
            row.starts_with_integer = false;
        }
        self.headings.drain(..self.headings.len().min(1));
        Ok((!self.has_axis).then(|| note!("the first column is read as numbering, not as taps")))
    }

    /// The numbers in reading order. Blank lines may part filters, and some programs put the number of taps first.
    fn one_list(&self) -> Result<Vec<Candidate>> {
        let rows: Vec<_> = self.rows.iter().map(Row::values).collect::<Result<_>>()?;
        check_rows(&rows)?;
        let all = Candidate::of(&rows.concat());
        let (values, Row { line, starts_with_integer, .. }) = (all.values(), &self.rows[0]);
        let mut unparted = values;
        let paragraphs = self.rows.chunk_by(|a, b| b.line == a.line + 1);
        let paragraphs: Vec<_> = paragraphs
            .filter_map(|rows| unparted.split_off(..rows.iter().map(|row| row.cells.len()).sum::<usize>()))
            .collect();
        if let Some(sets) = split(&all, &paragraphs).filter(|_| all.is_real()) {
            return Ok(sets);
        }
        let (count, rest) = (values[0], &values[1..]);
        let may_count = *starts_with_integer && count >= 2.0 && !is_symmetric(values) && all.is_real();
        let (found, are_fractions) = (rest.len(), rest.iter().any(|h| h.fract() != 0.0));
        if may_count && count == found as f64 {
            let counted =
                Candidate::of(rest).noting([note!("the first number, {count}, is read as the tap count")]);
            let place = |role: &str| format!("the {count} on line {line} is {role}");
            return Ok(match count > 2.0 && (are_fractions || is_symmetric(rest)) {
                true => vec![counted],
                false => vec![
                    all.clone().named("all").at(place("a tap")),
                    counted.named("counted").at(place("the tap count")),
                ],
            });
        }
        let miscounts = may_count && count > 3.0 && are_fractions && rest.iter().all(|h| h.abs() <= 1.0);
        let advice = format!("if it is a tap, write {count}.0");
        ensure_at!(*line, !miscounts, "{count} looks like a tap count, but {found} follow; {advice}");
        Ok(vec![all])
    }

    fn several(&self) -> Result<Vec<Candidate>> {
        let (width, has_headings) = (self.width(), !self.headings.is_empty());
        check_count(width.min(self.rows.len()))?;
        let mut whole = None;
        if let Ok(rows) = self.rows.iter().map(Row::values).collect::<Result<Vec<_>>>() {
            check_rows(&rows)?;
            whole = (!has_headings && width > 2).then(|| Candidate::of(&rows.concat()));
            let are_rows_symmetric = rows.iter().all(|row| is_symmetric(Candidate::of(row).values()));
            let is_one =
                |list: &mut Candidate| list.is_real() && is_symmetric(list.values()) && !are_rows_symmetric;
            if let Some(list) = whole.take_if(is_one) {
                return Ok(vec![list.noting([note!("its {} lines are read as one list", rows.len())])]);
            }
        }
        let list = |values: Result<Vec<_>>| Candidate::new(values.map(|values| spec_of(&values)));
        let mut candidates: Vec<Candidate> = if !has_headings && self.rows.len() <= width {
            self.rows.iter().map(|row| list(row.values()).at(format!("line {}", row.line))).collect()
        } else {
            // Columns may end at different rows, but a row longer than the one above is a slip.
            for pair in self.rows.windows(2).filter(|_| !has_headings && whole.is_none()) {
                let (above, here, line) = (pair[0].cells.len(), pair[1].cells.len(), pair[1].line);
                let advice = "look for a missing value, a thousands separator or a decimal comma";
                ensure_at!(
                    line,
                    here <= above,
                    "this row has {here} values and the one above has {above}; {advice}"
                );
            }
            let column = |n: usize| {
                let length =
                    self.rows.iter().rposition(|row| row.value(n).is_ok()).map_or(0, |last| last + 1);
                let column = list(self.rows[..length].iter().map(|row| row.value(n)).collect());
                column.named(*self.headings.get(n).unwrap_or(&"")).at(format!("column {}", n + 1))
            };
            (0..width).map(column).collect()
        };
        candidates.extend(whole.map(|whole| whole.named("all").at("every number in reading order")));
        Ok(candidates)
    }
}

fn counts_up(cells: &[Option<Complex64>]) -> bool {
    cells.windows(2).all(|pair| pair[0].is_some_and(|n| n.re.fract() == 0.0 && pair[1] == Some(n + 1.0)))
}

/// 0, 1, 2..., or from 1, or centred on 0.
pub(super) fn is_numbering(cells: &[Option<Complex64>]) -> bool {
    counts_up(cells)
        && cells[0].is_some_and(|first| [0.0, 1.0, -((cells.len() / 2) as f64)].contains(&first.re))
}
