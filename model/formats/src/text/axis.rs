//! Whether a column counts the rows or tells the time, by its heading and by its numbers.

use super::number::parse_number;
use super::row::Delimiter;
use super::{is_in, words_in};

/// Enough rows to tell time from a slow signal, and few enough to end before a capture's next segment.
const ROWS_JUDGED: usize = 1024;

/// What a heading says of its column, from the least to the most certain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Naming {
    Other,
    /// `X`, `Sample` and `T` head channels as well as axes.
    Perhaps,
    /// `n`, `Index`, `Time (s)`, `time_ms`, `Sample #` and the like.
    Axis,
}

impl Naming {
    pub fn of(heading: &str) -> Self {
        const AXES: &str = "index idx n k nr row sequence time timestamp epoch date datetime second seconds";
        const DOUBTFUL: &str = "x t no i id ind num number seq sample samples tap count counter frame point \
                                points sampleno samplenum samplenumber obs step record scan line packet unnamed s sec secs ms us µs ns ts utc";
        const PARTS: &str = "time date epoch index tick clock milli micro nano second elapsed zeit temps tiempo \
                             tempo tijd czas время 时间 時間";
        let heading = heading.to_lowercase().replace('#', " no");
        let mut words = words_in(&heading);
        match (words.next(), words.next()) {
            (Some("sample" | "tap"), Some("index" | "number" | "no" | "in")) => Self::Axis,
            (Some("in"), Some("s")) => Self::Perhaps,
            (Some(name), None | Some("sec")) if is_in(AXES, name) => Self::Axis,
            (Some(name), Some(unit)) if is_in(AXES, name) && unit.ends_with('s') => Self::Axis,
            (Some(name), _) if is_in(DOUBTFUL, name) || is_in(AXES, name) => Self::Perhaps,
            _ if PARTS.split(' ').any(|part| heading.contains(part)) => Self::Perhaps,
            _ => Self::Other,
        }
    }
}

/// Whether the cells under the doubtful heading `n` run as an axis does. An axis seldom comes after a
/// channel, so that takes more evidence.
pub(super) fn bears_out<'a>(
    headings: &[String],
    n: usize,
    cells: impl Iterator<Item = &'a str>,
    follows_channel: bool,
) -> bool {
    let is = |heading: &str, letter: &str| words_in(heading).next().is_some_and(|word| is_in(letter, word));
    let has = |letter: &str| headings.iter().any(|heading| is(heading, letter));
    let trend = Trend::of(cells);
    let heading = headings[n].as_str();
    match () {
        // An accelerometer's three axes, and a radio's I and Q, are channels whatever they do.
        () if is(heading, "x") && has("z") || is(heading, "i") && has("q") => false,
        () if follows_channel || is(heading, "x") && has("y") => trend.rows > 2 && trend.is_even(),
        () => trend.rises() || trend.counts() || trend.rows == 1 && is(heading, "t"),
    }
}

/// Whether a comment just above `rows` is their header, as `numpy.savetxt` writes one: it has a cell for each
/// column, and the first is an axis both by its name and by its numbers.
pub(crate) fn is_commented_header(comment: &str, rows: &[&str]) -> bool {
    let Some(delimiter) = rows.first().map(|row| Delimiter::of(row)) else { return false };
    let headings = delimiter.split(comment);
    let trend = Trend::of(rows.iter().filter_map(|row| delimiter.split(row).first().copied()));
    headings.len() > 1
        && headings.len() == delimiter.split(rows[0]).len()
        && (headings[0].is_empty() || Naming::of(headings[0]) != Naming::Other)
        && trend.looks_like_time()
}

/// How a column's numbers move from row to row.
#[derive(Clone, Default)]
pub(crate) struct Trend {
    rows: u64,
    last: f64,
    /// The least and the greatest.
    steps: Option<(f64, f64)>,
    steps_of_one: u64,
}

impl Trend {
    /// Of a column's first cells.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut trend = Self::default();
        cells.take(ROWS_JUDGED).filter_map(|cell| parse_number(cell).ok()).for_each(|value| trend.add(value));
        trend
    }

    pub fn add(&mut self, value: f64) {
        if self.rows > 0 {
            let step = value - self.last;
            self.steps_of_one += u64::from(step == 1.0);
            let (least, greatest) = self.steps.unwrap_or((step, step));
            self.steps = Some((least.min(step), greatest.max(step)));
        }
        (self.rows, self.last) = (self.rows + 1, value);
    }

    /// A coarse clock repeats its readings, so equal neighbours are allowed.
    fn rises(&self) -> bool {
        self.steps.is_some_and(|(least, greatest)| least >= 0.0 && greatest > 0.0)
    }

    /// A counter may wrap, or start again.
    fn counts(&self) -> bool {
        self.rows > 4 && 4 * self.steps_of_one >= 3 * (self.rows - 1)
    }

    fn is_even(&self) -> bool {
        self.steps.is_some_and(|(least, greatest)| are_even(least, greatest))
    }

    /// As in a log with its newest row first.
    pub fn counts_down(&self) -> bool {
        self.rows >= 3 && self.steps.is_some_and(|(least, greatest)| are_even(-greatest, -least))
    }

    /// For a column that nothing else calls an axis.
    pub fn looks_like_time(&self) -> bool {
        self.rows >= 3 && self.is_even() || self.rows >= 8 && self.rises()
    }
}

/// Whether steps between these two all go forwards, by much the same amount.
fn are_even(least: f64, greatest: f64) -> bool {
    least > 0.0 && greatest <= 1.5 * least
}
