//! Filters whose taps are given one at a time: `h[0] = 5;`, `coeff1 = 5`, or the arms of a ROM's `case`.

use std::collections::{BTreeMap, HashMap};

use super::declaration::Declaration;
use super::definitions::Definitions;
use super::tokens::{Token, outside_brackets, up_to_end_of_value};
use super::value::{LONGEST_VALUE, indices, value};
use crate::coefficients::FilterFlags;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::literal::{Literal, in_order};
use crate::coefficients::signs::{self, Element};
use crate::document::MAX_NUMBERS;
use crate::error::{Notice, Result, ensure_at};
use crate::text::is_in;

/// Two numbered names, such as `fc1` and `fc2`, are more likely to be settings.
const FEWEST_NUMBERED_NAMES: usize = 3;
const LONGEST_TARGET: usize = 24;

/// The values that one name is given.
#[derive(Default)]
struct Group {
    name: String,
    line: usize,
    element: Element,
    /// Whether the index is part of each name, as in `coeff1`.
    is_numbered: bool,
    values: BTreeMap<i64, (Result<Literal>, usize)>,
    /// That of `default` or `others`.
    filler: Option<Literal>,
}

#[derive(Default)]
struct Groups {
    all: Vec<Group>,
    /// Which of them each name is adding to.
    current: HashMap<String, usize>,
    values: usize,
}

/// Where a value goes. No index at all means every index that has no other value.
#[derive(Clone)]
struct Target {
    name: String,
    indices: Vec<i64>,
    numbered: Option<Element>,
}

pub(super) fn filters<'a>(
    tokens: &[Token<'a>],
    definitions: &Definitions<'_, 'a>,
    flags: &FilterFlags,
) -> Vec<Candidate> {
    let mut groups = Groups::default();
    for (at, token) in tokens.iter().enumerate() {
        if groups.values > MAX_NUMBERS {
            return Vec::new();
        }
        let before = &tokens[at.saturating_sub(LONGEST_TARGET)..at];
        let after = &tokens[at + 1..];
        let nearby = &after[..after.len().min(LONGEST_VALUE + 2)];
        if token.defines()
            && let [name, rest @ ..] = nearby
        {
            groups.add(numbered(name.text, Element::default()), up_to_end_of_value(rest), token.line);
        } else if token.assigns() {
            let target = indexed(before).or_else(|| case_arm(before)).or_else(|| {
                let declaration = Declaration::before(tokens, at, definitions);
                let mut target = numbered(declaration.name, declaration.element)?;
                let others =
                    declaration.other_names.iter().filter_map(|name| numbered(name, declaration.element));
                let shared: Vec<_> = others.filter(|other| other.name == target.name).collect();
                target.indices.extend(shared.into_iter().flat_map(|other| other.indices));
                Some(target)
            });
            let value = up_to_end_of_value(nearby);
            // A decimal comma or a list with no brackets is for the reader of tables.
            let goes_on =
                |comma: &Token, next: &Token| comma.text == "," && next.line == comma.line && !next.is_name();
            match &after[value.len()..] {
                [when, ..] if when.is("when") && token.text != "=" => groups.add_choices(before, after),
                [comma, next, ..] if goes_on(comma, next) && target.is_some() => return Vec::new(),
                _ => groups.add(target, value, token.line),
            }
        }
    }
    let has_b = groups.all.iter().any(|group| group.name.eq_ignore_ascii_case("b"));
    let is_filter = |group: &Group| {
        let literals = group.values.values().filter(|(value, _)| value.is_ok()).count();
        let fewest = if group.is_numbered { FEWEST_NUMBERED_NAMES } else { 2 };
        let is_feedback = has_b && group.name.eq_ignore_ascii_case("a");
        literals >= if is_feedback { 1 } else { fewest } && 2 * literals >= group.values.len()
    };
    let candidate = |mut group: Group| {
        group.element =
            Declaration::of(&group.name, definitions).map_or(group.element, |found| found.element);
        group.into_candidate(flags)
    };
    groups.all.into_iter().filter(is_filter).map(candidate).collect()
}

/// `h[3]`, `h(3)`, or `h[1][3]`, whose name is `h[1]`.
fn indexed(before: &[Token]) -> Option<Target> {
    let (close, rest) = before.split_last()?;
    let open = rest.iter().rposition(|token| token.opens()).filter(|_| close.closes())?;
    let name = match &rest[..open] {
        [.., name, open, row, _] if open.text == "[" && name.is_name() && row.is_number() => {
            format!("{}[{}]", name.text, row.text)
        }
        [.., name] if name.is_name() => name.text.to_owned(),
        _ => return None,
    };
    let indices = indices(&rest[open + 1..]).filter(|indices| indices.len() == 1)?;
    Some(Target { name, indices, numbered: None })
}

/// `3: h`, `default: begin h` or `when 3 => h`.
fn case_arm(before: &[Token]) -> Option<Target> {
    let (name, rest) = before.split_last().filter(|(name, _)| name.is_name())?;
    let rest = rest.split_last().filter(|(word, _)| word.is("begin")).map_or(rest, |(_, rest)| rest);
    let (_, rest) = rest.split_last().filter(|(mark, _)| matches!(mark.text, ":" | "=>"))?;
    let is_label = |token: &&Token| token.is_number() || is_in("| , to default others", token.text);
    let label = &rest[rest.len() - rest.iter().rev().take_while(is_label).count()..];
    Some(Target { name: name.text.to_owned(), indices: indices(label)?, numbered: None })
}

/// `coeff1` or `H_0`.
fn numbered(name: &str, element: Element) -> Option<Target> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let index = name[stem.len()..].parse().ok()?;
    let name = stem.trim_end_matches('_').to_owned();
    Some(Target { name, indices: vec![index], numbered: Some(element) })
}

impl Groups {
    fn add(&mut self, target: Option<Target>, tokens: &[Token], line: usize) {
        // A list in braces is found by its own reader.
        let is_single = tokens.first().is_some_and(|first| first.text != "{" && first.text != "[");
        let Some(Target { name, indices, numbered }) = target.filter(|_| is_single) else { return };
        // How a product is rounded depends on the language, which is not known here.
        let checked = |literal: Literal| {
            let is_complex = matches!(literal, Literal::Number(number) if number.im != 0.0);
            let is_exact = literal.whole().is_some() || !tokens.iter().any(|token| token.text == "*");
            ensure_at!(line, is_exact || is_complex, "this product is not whole; write out its value");
            Ok(literal)
        };
        let literal = self.copied(tokens, &name).unwrap_or_else(|| value(tokens, false)).and_then(checked);
        // An index that comes again starts another filter, as in the two branches of an `if`.
        let is_open = |&n: &usize| !indices.iter().any(|index| self.all[n].values.contains_key(index));
        let n = self.current.get(&name).copied().filter(is_open).unwrap_or(self.all.len());
        if n == self.all.len() {
            let (element, is_numbered) = (numbered.unwrap_or_default(), numbered.is_some());
            self.all.push(Group { name: name.clone(), line, element, is_numbered, ..Group::default() });
            self.current.insert(name, n);
        }
        if indices.is_empty() {
            self.all[n].filler = literal.clone().ok();
        }
        self.values += indices.len().max(1);
        self.all[n].values.extend(indices.into_iter().map(|index| (index, (literal.clone(), line))));
    }

    /// The value in `h[4] = h[0]` or `h4 = h0`, as symmetric filters are written.
    fn copied(&self, tokens: &[Token], name: &str) -> Option<Result<Literal>> {
        let source = match tokens {
            [only] => numbered(only.text, Element::default()),
            [_, _, _, _] => indexed(tokens),
            _ => None,
        };
        let index = *source.filter(|source| source.name == name)?.indices.first()?;
        Some(self.all[*self.current.get(name)?].values.get(&index)?.0.clone())
    }

    /// VHDL's `h <= 5 when 0, 7 when 1;` and `h <= 5 when address = 0 else 7 when address = 1 else 0;`.
    fn add_choices(&mut self, before: &[Token], mut rest: &[Token]) {
        let Some(name) = before.last().map(|name| name.text.to_owned()) else { return };
        loop {
            let window = &rest[..rest.len().min(2 * LONGEST_VALUE)];
            let ends = |&at: &usize| matches!(window[at].text, "," | ";") || window[at].is("else");
            let Some(end) = outside_brackets(window).find(ends) else { return };
            let mut halves = window[..end].splitn(2, |token| token.is("when"));
            let (tokens, condition) = (halves.next().unwrap_or_default(), halves.next());
            let label = condition.and_then(|condition| condition.rsplit(|token| token.text == "=").next());
            let label = label.map(|label| label.split(|token| token.text == ")").next().unwrap_or_default());
            let Some(indices) = label.map_or(Some(Vec::new()), indices) else { return };
            self.add(Some(Target { name: name.clone(), indices, numbered: None }), tokens, window[0].line);
            if window[end].text == ";" || self.values > MAX_NUMBERS {
                return;
            }
            rest = &rest[end + 1..];
        }
    }
}

impl Group {
    fn into_candidate(self, flags: &FilterFlags) -> Candidate {
        let Self { name, line, element, values, filler, .. } = self;
        let given = values.len();
        let read = || {
            let literals = values.into_iter().map(|(index, (literal, line))| Ok((index, (literal?, line))));
            let literals = in_order(literals.collect::<Result<_>>()?, filler)?;
            let candidate = signs::filter(&literals, element, flags.taps_format)?;
            let is_unused = filler.is_some_and(|filler| !filler.is_zero()) && literals.len() == given;
            let text =
                "its default value has no index, and is not taken as a tap; give it one if it is the last";
            Ok(candidate.noting(is_unused.then(|| Notice::warning(text))))
        };
        read().unwrap_or_else(|error| Candidate::new(Err(error))).named(name).on_line(line)
    }
}
