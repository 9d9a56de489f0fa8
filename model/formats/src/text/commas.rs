//! Whether rows such as `21,5` are one column with decimal commas, or two columns.

/// The evidence in the rows seen so far.
#[derive(Default)]
pub(crate) struct DecimalCommas {
    ruled_out: bool,
    certain: bool,
    /// The fewest and the most digits after a comma.
    decimals: Option<(usize, usize)>,
    ends_in_zero: bool,
}

impl DecimalCommas {
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a str>) -> Self {
        let mut commas = Self::default();
        rows.into_iter().for_each(|row| commas.add(row));
        commas
    }

    pub fn add(&mut self, row: &str) {
        if self.ruled_out {
            return;
        }
        let is_padded = |digits: &str| digits.len() > 1 && digits.starts_with('0');
        let row = row.trim();
        let (whole, part) = row.split_once(',').unwrap_or((row, ""));
        let is_fraction =
            part.starts_with(|c: char| c.is_ascii_digit()) && format!(".{part}").parse::<f64>().is_ok();
        self.ruled_out = whole.parse::<i64>().is_err() || is_padded(whole) || !is_fraction && whole != row;
        if is_fraction {
            // No program writes the integers `-0` or `05`, but splitting `-0,5` or `1,05` gives them.
            self.certain |= whole == "-0" || is_padded(part);
            let digits = part.split(['e', 'E']).next().unwrap_or(part);
            let (fewest, most) = self.decimals.unwrap_or((digits.len(), digits.len()));
            self.decimals = Some((fewest.min(digits.len()), most.max(digits.len())));
            self.ends_in_zero |= digits.len() > 1 && digits.ends_with('0');
        }
    }

    /// Whether every row can be read as one number.
    pub fn are_possible(&self) -> bool {
        !self.ruled_out && self.decimals.is_some()
    }

    /// Programs write a fixed number of decimals, or else drop the zeros at the end.
    pub fn are_likely(&self) -> bool {
        self.are_possible()
            && (!self.ends_in_zero || self.decimals.is_some_and(|(fewest, most)| fewest == most))
    }

    pub fn are_certain(&self) -> bool {
        self.are_possible() && self.certain
    }

    /// Whether the rows are likely to be one column, and `title`, just above them, names only one.
    pub fn fit_heading(&self, title: Option<&str>) -> bool {
        let is_heading = |title: &str| !title.contains(',') && title.split_whitespace().count() <= 3;
        self.are_likely() && title.is_some_and(is_heading)
    }
}
