//! The one judgement of what a table's columns are, from the lines above it and its first rows.

use super::axis::{self, Naming};
use super::is_in;
use super::number::{is_clock_time, looks_numeric};
use super::row::Delimiter;
use crate::error::{Locate, Notice, Result, ensure, invalid, note, quoted};

/// More doubtful headings than this are channels with numbered names, such as `x_1` and `x_2`.
const MOST_AXES: usize = 4;

/// A line's text without its comment, and its number.
pub(crate) type Text<'a> = (&'a str, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Numbers,
    /// Counts the rows or tells the time.
    Axis,
    /// Remarks, or nothing at all.
    Words,
    /// An oscilloscope's settings, beside its samples.
    Settings,
}

pub(crate) struct Columns {
    /// One for each column, or none if there is no header.
    pub headings: Vec<String>,
    /// One for each cell of the first row.
    pub roles: Vec<Role>,
    pub notices: Vec<Notice>,
}

impl Columns {
    /// `rows` are the first of the table; there is at least one.
    pub fn new(titles: &[Text], rows: &[Text], delimiter: Delimiter) -> Result<Self> {
        let first_row = &delimiter.split(rows[0].0)[..];
        if has_settings_beside(titles.first().unwrap_or(&rows[0]).0, rows[0].0) {
            return Ok(Self::beside_settings(first_row));
        }
        let split = |&(text, _): &Text| -> Vec<String> {
            // A heading over a single column may have spaces in it.
            let is_one_cell = first_row.len() == 1 && delimiter == Delimiter::Space;
            let delimiter = if is_one_cell { Delimiter::of(text).min(Delimiter::Comma) } else { delimiter };
            let mut cells = delimiter.split(text);
            // An oscilloscope's header runs on past its data, and so does one over an empty last column.
            if first_row.len() > 1 && cells.first().is_some_and(|cell| Naming::of(cell) != Naming::Other) {
                cells.truncate(first_row.len());
            }
            cells.into_iter().map(str::to_owned).collect()
        };
        if let [above @ .., last] = titles {
            let is_below_heading =
                above.last().is_some_and(|(text, _)| text.chars().all(char::is_alphabetic));
            check_last_title(&split(last), first_row, is_below_heading).at(last.1)?;
        }
        // Names may have a row of units below them. `fs,48000` is a setting and not a header.
        let is_header = |cells: &Vec<String>| {
            let is_setting = matches!(&cells[..], [key, value] if !key.is_empty() && looks_numeric(value));
            cells.len() == first_row.len() && !is_setting && cells.first().is_none_or(|cell| cell != ";")
        };
        let most_rows = first_row.len().min(2);
        let mut header: Vec<_> =
            titles.iter().rev().take(most_rows).map(split).take_while(is_header).collect();
        // Over `Time,CH1`, a row such as `Inverted,NO` is the last of an instrument's settings.
        if let [lower, upper] = &header[..]
            && Naming::of(&lower[0]) == Naming::Axis
            && Naming::of(&upper[0]) == Naming::Other
            && !upper[0].is_empty()
        {
            header.pop();
        }
        let headings = header.last().cloned().unwrap_or_default();

        let margin = first_row.iter().take_while(|cell| cell.is_empty()).count();
        let naming = |n: usize| header.iter().map(|row| Naming::of(&row[n])).max().unwrap_or(Naming::Other);
        let is_alone = first_row.len() == 1;
        let is_from_sox = titles.first().is_some_and(|(text, _)| text.starts_with("; Sample Rate"));
        let role = |(n, cell): (usize, &&str)| match headings.get(n) {
            Some(heading) if cell.is_empty() && !heading.is_empty() => Role::Numbers,
            _ if n < margin => Role::Words,
            _ if is_alone => Role::Numbers,
            _ if n == 0 && is_from_sox => Role::Axis,
            _ if naming(n) == Naming::Axis || is_clock_time(cell) => Role::Axis,
            // pandas gives its index no name.
            Some(heading) if n == 0 && heading.is_empty() => Role::Axis,
            Some(_) if !looks_numeric(cell) && !cell.contains(|c: char| c.is_ascii_digit()) => Role::Words,
            _ => Role::Numbers,
        };
        let mut roles: Vec<Role> = first_row.iter().enumerate().map(role).collect();
        // A name such as `X` or `Sample` may head a channel too, so its numbers decide.
        let has_empty_columns =
            titles.last().is_some_and(|(text, _)| delimiter.split(text).len() > roles.len());
        let doubtful = (0..roles.len()).filter(|&n| naming(n) == Naming::Perhaps).take(MOST_AXES);
        for n in doubtful.collect::<Vec<_>>() {
            let is_last_channel =
                !has_empty_columns && roles.iter().filter(|&&role| role == Role::Numbers).count() < 2;
            let cells = rows.iter().filter_map(|(row, _)| delimiter.split(row).get(n).copied());
            let follows_channel = roles[..n].contains(&Role::Numbers);
            let is_open = roles[n] == Role::Numbers && !is_last_channel;
            if is_open && axis::bears_out(&headings, n, cells, follows_channel) {
                roles[n] = Role::Axis;
            }
        }

        let mut notices = Vec::from_iter(skipped_titles(&titles[..titles.len() - header.len()]));
        if let [only] = &headings[..] {
            notices.push(note!("{} is read as a heading", quoted(only)));
        }
        let of_words = headings.iter().zip(&roles).filter(|(h, role)| **role == Role::Words && !h.is_empty());
        let names: Vec<&str> = of_words.map(|(heading, _)| heading.as_str()).collect();
        if !names.is_empty() {
            notices.push(note!("left out for having no numbers: {}", quoted(&names.join(", "))));
        }
        Ok(Self { headings, roles, notices })
    }

    /// Whether the headings leave a doubt that only more rows can settle.
    pub fn need_rows(titles: &[Text]) -> bool {
        titles.iter().rev().take(2).any(|(text, _)| {
            let cells = Delimiter::of(text).split(text);
            cells.len() > 1 && cells.iter().any(|cell| Naming::of(cell) == Naming::Perhaps)
        })
    }

    /// Three columns of settings, the time, and the samples. Some models repeat all that for each channel.
    fn beside_settings(first_row: &[&str]) -> Self {
        let period = first_row[1..].iter().position(|cell| *cell == first_row[0]).filter(|&at| at >= 4);
        let role = |n: usize| match period.map_or(n, |at| n % (at + 1)) {
            3 => Role::Axis,
            4.. if !first_row[n].is_empty() => Role::Numbers,
            _ => Role::Settings,
        };
        let notice = note!("the first three columns are an oscilloscope's settings, and are left out");
        Self { headings: Vec::new(), roles: (0..first_row.len()).map(role).collect(), notices: vec![notice] }
    }

    /// The role of a row's `n`th cell. A number where the first row had none shows that row to be damaged.
    pub fn role_of(&self, n: usize, cell: &str) -> Result<Role> {
        let role = self.roles.get(n).copied().unwrap_or(Role::Numbers);
        let is_stray = role == Role::Words && cell.replace(',', ".").parse::<f64>().is_ok();
        ensure!(!is_stray, "column {} has {} here, but no number in the first row", n + 1, quoted(cell));
        Ok(role)
    }
}

/// Whether `row` has samples to the right of settings, as Tektronix's files do. `first` is the file's first line.
pub(crate) fn has_settings_beside(first: &str, row: &str) -> bool {
    first.trim_start_matches('"').to_lowercase().starts_with("record length")
        && matches!(Delimiter::of(row).split(row)[..], [name, _, unit, time, sample, ..]
            if !looks_numeric(name) && !looks_numeric(unit) && looks_numeric(time) && looks_numeric(sample))
}

/// The line just above the numbers may be a damaged row of them, or show that they are only an axis.
fn check_last_title(cells: &[String], first_row: &[&str], is_below_heading: bool) -> Result<()> {
    let first = cells.first().ok_or_else(|| invalid!("a value is missing"))?;
    let is_number = |word: &str| word.replace(',', ".").parse::<f64>().is_ok();
    let is_like = |(cell, below): (&String, &&str)| {
        cell.rsplit(' ').next().is_some_and(is_number) || below.starts_with(char::is_alphabetic)
    };
    let is_damaged = match (cells, first.split_once(' ')) {
        ([_], Some((word, number))) => {
            let is_like_data = is_below_heading || number.contains(['.', '-']);
            word.chars().all(char::is_lowercase) && is_number(number) && is_like_data
        }
        ([_], None) => false,
        _ => {
            cells.len() == first_row.len()
                && cells.iter().zip(first_row).all(is_like)
                && cells.iter().any(|cell| is_number(cell))
        }
    };
    let is_negative =
        first.len() > 2 && first.starts_with(['f', 'F']) && u64::from_str_radix(first, 16).is_ok();
    let (shown, advice) = (quoted(first), "or put a # before the line");
    ensure!(
        !is_negative,
        "{shown} could be a title or a hexadecimal word; write the values in decimal, {advice}"
    );
    ensure!(!is_damaged, "{shown} could be a title or a number; remove the word, {advice}");
    ensure!(first_row.len() != 1 || !is_in("index time", first), "only the {shown} column has numbers");
    Ok(())
}

pub(crate) fn skipped_titles(titles: &[Text]) -> Option<Notice> {
    let (first, last) = (quoted(titles.first()?.0), quoted(titles.last()?.0));
    Some(match titles.len() {
        1 => note!("skipped the title {first}"),
        count => note!("skipped {count} title lines, from {first} to {last}"),
    })
}
