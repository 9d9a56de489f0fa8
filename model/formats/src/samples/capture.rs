//! Captures from the logic analysers inside FPGAs: Vivado's ILA, Quartus's SignalTap and Gowin's analyser.
//!
//! Each is a table with a column for each probe. They differ in where they state a probe's width and radix.

use super::ReadOptions;
use super::probe::{Probe, bus_width, is_unknown, radix_by_digits, suffix};
use super::text::TextLines;
use crate::error::{Notice, Result, counted, ensure, invalid, note, quoted, warning};
use crate::text::{Columns, Delimiter, Role, Text, skipped_titles};
use crate::words::Word;

/// The rows of a pipe that are waited for, to judge what the header does not state.
const ROWS_JUDGED: usize = 16;
const RADIX_ROW: &str = "radix - ";
const MAX_PROBES: usize = 16_384;

pub(super) struct Capture {
    probes: Vec<Probe>,
    pub delimiter: Delimiter,
    pub columns: Columns,
}

impl Capture {
    /// Reads up to the first row, if `lines` start as a capture does.
    pub fn read(lines: &mut TextLines) -> Result<Option<Self>> {
        let ahead = lines.ahead();
        let next = |n: usize| ahead.get(n + 1).map_or("", |(text, _)| text);
        let Some(start) = (0..lines.titles).find(|&n| opens_capture(ahead[n].0, next(n))) else {
            return Ok(None);
        };
        let mut notices = Vec::from_iter(skipped_titles(&ahead[..start]));
        lines.discard(start);
        let mut probes = match take(lines)? {
            first if is_section(&first, "signal legend") => read_legend(lines)?,
            first if is_section(&first, "groups") => read_groups(lines)?,
            header => read_header(&header, lines)?,
        };
        ensure!(probes.len() <= MAX_PROBES, "it has over {MAX_PROBES} probes");
        lines.judge(ROWS_JUDGED)?;
        let delimiter = lines.ahead().first().map_or(Delimiter::Comma, |(row, _)| Delimiter::of(row));
        let rows = cells_of(&lines.ahead(), delimiter);
        for (n, probe) in probes.iter_mut().enumerate() {
            let cells = Vec::from_iter(known_cells(&rows, n));
            let is_bit = cells.iter().all(|cell| matches!(*cell, "0" | "1"));
            probe.width = probe.width.or(is_bit.then_some(1));
            // Vivado writes the name of an enumerated value, whatever the radix.
            let is_number =
                |cell: &&&str| cell.chars().all(|c| c.is_ascii_hexdigit() || "+-.,xhoHO".contains(c));
            probe.is_text |= 2 * cells.iter().filter(is_number).count() < cells.len();
        }
        let has_bus = probes.iter().any(|probe| probe.role(true) == Role::Numbers);
        let roles: Vec<Role> = probes.iter().map(|probe| probe.role(has_bus)).collect();
        let left_out = roles.iter().filter(|&&role| role == Role::Words).count() as u64;
        let probes_left_out = format!("{} of 1 bit, of over 32 bits or of text", counted(left_out, "probe"));
        notices
            .extend((left_out > 0).then(|| note!("left out unless --columns picks them: {probes_left_out}")));
        let headings = probes.iter().map(|probe| probe.name.clone()).collect();
        Ok(Some(Self { probes, delimiter, columns: Columns { headings, roles, notices } }))
    }

    /// Settles how the probe in column `n` is read, from its first `rows`.
    pub fn probe(
        &self,
        n: usize,
        rows: &[Vec<&str>],
        options: &ReadOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Probe> {
        let mut probe = self.probes[n].clone();
        let (name, cells) = (quoted(&probe.name), Vec::from_iter(known_cells(rows, n)));
        ensure!(!probe.is_text, "{name} is saved as ASCII or as names; export it as numbers");
        let by_suffix = probe.has_suffix.then(|| cells.first().and_then(|cell| suffix(cell)).unwrap_or(10));
        let stated = options.radix.or(probe.radix).or(by_suffix);
        let (by_digits, could_be_hex) = radix_by_digits(&cells, probe.width);
        let radix = stated.or_else(|| self.radix_by_members(n, rows, by_digits)).unwrap_or_else(|| {
            let doubt =
                warning!("{name} states no radix, and is read as decimal; if it is hex, give --radix 16");
            notices.extend(could_be_hex.then_some(doubt));
            by_digits
        });
        probe.radix = Some(radix);
        if radix != 10 {
            let words: Vec<Word> = cells.iter().filter_map(|cell| probe.bits(cell, radix).ok()).collect();
            let word = match probe.width {
                Some(width) => options.word_type(width),
                None => options.guess_word_type(&words, radix)?,
            };
            notices.push(note!("{name} is read as {word} words, in radix {radix}"));
            (probe.word, probe.width) = (Some(word), Some(word.bits()));
        }
        Ok(probe)
    }

    /// The radix in which a bus agrees with the columns of its own bits.
    fn radix_by_members(&self, n: usize, rows: &[Vec<&str>], by_digits: u32) -> Option<u32> {
        let names = Some(&self.probes[n].members).filter(|names| (1..=32).contains(&names.len()))?;
        let column = |name: &String| self.probes.iter().position(|probe| probe.name == *name);
        let members: Vec<usize> = names.iter().map(column).collect::<Option<_>>()?;
        let agrees = |row: &Vec<&str>, radix: u32| {
            let bits: String = members.iter().filter_map(|&member| row.get(member).copied()).collect();
            let Ok(bits) = i64::from_str_radix(&bits, 2) else { return true };
            let value = row.get(n).and_then(|cell| i64::from_str_radix(cell, radix).ok());
            value.is_some_and(|value| value.rem_euclid(1 << members.len()) == bits)
        };
        [by_digits, 16, 10, 2, 8].into_iter().find(|&radix| rows.iter().all(|row| agrees(row, radix)))
    }
}

pub(super) fn cells_of<'a>(rows: &[Text<'a>], delimiter: Delimiter) -> Vec<Vec<&'a str>> {
    rows.iter().map(|(row, _)| delimiter.split(row)).collect()
}

fn known_cells<'a>(rows: &[Vec<&'a str>], n: usize) -> impl Iterator<Item = &'a str> {
    let cells = rows.iter().filter_map(move |row| row.get(n).copied());
    cells.filter(|cell| !cell.is_empty() && !is_unknown(cell))
}

fn is_section(line: &str, name: &str) -> bool {
    let line = line.trim_matches([' ', '\t', '"', ',', ';']);
    line.strip_suffix(':').is_some_and(|line| line.eq_ignore_ascii_case(name))
}

fn is_radix_row(line: &str) -> bool {
    line.to_lowercase().contains(RADIX_ROW)
}

fn opens_capture(line: &str, next: &str) -> bool {
    let delimiter = Delimiter::of(next);
    let headings = delimiter.split(line);
    let names_probe = |heading: &&str| {
        let heading = heading.to_lowercase();
        bus_width(&heading).is_some() || heading == "sample in buffer" || heading.starts_with("time unit:")
    };
    let is_header = headings.len() > 1 && headings.len() == delimiter.split(next).len();
    is_section(line, "signal legend")
        || is_section(line, "groups")
        || is_radix_row(next)
        || is_header && headings.iter().any(names_probe)
}

fn take(lines: &mut TextLines) -> Result<String> {
    Ok(lines.next(true)?.ok_or_else(|| invalid!("this capture ends before its samples begin"))?.0)
}

/// The lines up to the one that opens `section`.
fn take_until(lines: &mut TextLines, section: &str) -> Result<Vec<String>> {
    let mut taken = Vec::new();
    while let Some(line) = Some(take(lines)?).filter(|line| !is_section(line, section)) {
        ensure!(taken.len() < MAX_PROBES, "it has over {MAX_PROBES} probes");
        taken.push(line);
    }
    Ok(taken)
}

/// A row of names and, in all but older exports from Vivado, a row of radixes.
fn read_header(header: &str, lines: &mut TextLines) -> Result<Vec<Probe>> {
    lines.look_ahead(1)?;
    let next = lines.ahead().first().map_or(String::new(), |(text, _)| text.to_string());
    let delimiter = Delimiter::of(&next);
    let mut probes: Vec<Probe> = delimiter.split(header).into_iter().map(Probe::named).collect();
    if is_radix_row(&next) {
        lines.discard(1);
        let radixes = next.to_lowercase().replace(RADIX_ROW, "");
        probes.iter_mut().zip(delimiter.split(&radixes)).for_each(|(probe, radix)| probe.state_radix(radix));
    }
    Ok(probes)
}

/// SignalTap's and Gowin's CSV has a line such as `bus[1..0] =, bus[1], bus[0], hex` for each bus, then a table.
fn read_groups(lines: &mut TextLines) -> Result<Vec<Probe>> {
    let groups = take_until(lines, "data")?;
    let mut probes = read_header(&take(lines)?, lines)?;
    for (name, rest) in groups.iter().filter_map(|group| group.split_once('=')) {
        let name = name.trim_matches([' ', '"']);
        let Some(probe) = probes.iter_mut().find(|probe| probe.name == name) else { continue };
        let cells = rest.split([',', ';', '\t']).map(|cell| cell.trim_matches([' ', '"']));
        probe.members = cells.filter(|cell| !cell.is_empty()).map(str::to_owned).collect();
        probe.state_radix(&probe.members.last().cloned().unwrap_or_default());
        probe.members.pop_if(|_| probe.radix.is_some() || probe.is_text);
        probe.width = probe.width.or(Some(probe.members.len() as u32).filter(|&bits| bits > 0));
    }
    Ok(probes)
}

/// SignalTap's list has a line such as `0 = bus[1..0]` for each probe, then rows that start with a sample's number.
fn read_legend(lines: &mut TextLines) -> Result<Vec<Probe>> {
    let legend = take_until(lines, "data table")?;
    let is_row = |(text, _): &Text| text.split_whitespace().next().is_some_and(|n| n.parse::<i64>().is_ok());
    while lines.look_ahead(1)? && !is_row(&lines.first()) {
        lines.discard(1);
    }
    let names = legend.iter().filter_map(|line| line.split_once('=')).map(|(_, name)| name.trim());
    let probe = |name| Probe { has_suffix: true, ..Probe::named(name) };
    Ok(["sample"].into_iter().chain(names).map(probe).collect())
}
