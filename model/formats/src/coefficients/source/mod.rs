//! Filters in source code: C, C++, Python, MATLAB, Rust, Verilog and VHDL.

mod array;
mod assignments;
mod declaration;
mod definitions;
mod list;
mod tokens;
mod value;

use super::candidate::{Candidate, check_count};
use super::literal::Literal;
use super::signs::{self, Element};
use super::{FilterFlags, Input, feedback};
use crate::document::check_numbers;
use crate::error::{Result, invalid, quoted};
use declaration::Declaration;
use definitions::Definitions;
use list::Context;
use tokens::{Token, closing, split, tokenise};

/// What may stand between `=` and a list's bracket.
const WRAPPERS: [&str; 12] =
    ["np", "numpy", ".", "array", "asarray", "vec", "!", "&", "'", "new", "float", "double"];
/// A list this short that holds names is more likely to be a concatenation or a call's arguments than a filter.
const LONGEST_EXPRESSION: usize = 4;

/// `None` if the text has no list of numbers in brackets, and assigns none one by one.
pub(super) fn parse(&Input { lines, flags, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    let marks = ["=", "(", "[", "{", "'", "*", "define", "x\"", "X\"", "b\"", "B\"", "2#", "16#"];
    if !lines.iter().any(|line| marks.iter().any(|mark| line.text.contains(mark))) {
        return Ok(None);
    }
    let tokens = tokenise(lines);
    let definitions = Definitions::of(&tokens);
    if let Some(literals) = bare_list(&tokens, &definitions) {
        return Ok(Some(vec![signs::filter(&literals, Element::default(), flags.taps_format)?]));
    }
    let (mut candidates, doubtful) = lists(&tokens, &definitions, flags)?;
    let has_lists = !candidates.is_empty() || !doubtful.is_empty();
    if let Some(stray) = stray_number(&tokens) {
        let cause = "there are numbers both inside brackets and, here, outside; put a # before those that \
                     are not coefficients";
        return if has_lists { Err(invalid!("{cause}").at(stray.line)) } else { Ok(None) };
    }
    if candidates.is_empty() {
        feedback::check_no_biquads(lines)?;
    }
    candidates.extend(assignments::filters(&tokens, &definitions, flags));
    // Buffers are zeroed and states are numbered in the same way as taps are given.
    let counts = |values: &[f64]| {
        values.len() > 2 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0) && values[0] <= 1.0
    };
    let is_housekeeping = |list: &Candidate| {
        list.is_real() && list.values().iter().all(|&h| h == 0.0) && !list.name.ends_with(']')
            || counts(list.values()) && list.is_called("s st state")
    };
    if !candidates.iter().all(is_housekeeping) {
        candidates.retain(|candidate| !is_housekeeping(candidate));
    }
    check_count(candidates.len())?;
    candidates.sort_by_key(|candidate| candidate.line);
    Ok([candidates, doubtful].into_iter().find(|found| !found.is_empty()))
}

/// The inside of a list, saved alone to be pasted or included: `12'hFEC,` or `32768 * 0.125,` on each line.
fn bare_list<'a>(tokens: &[Token<'a>], definitions: &Definitions<'_, 'a>) -> Option<Vec<(Literal, usize)>> {
    let is_code = |token: &Token| {
        token.is_number() && token.text.contains(['\'', '"', '#']) && !token.text.starts_with('"')
            || token.is_one_of("to_signed conv_std_logic_vector")
    };
    let ends = |token: &Token| ",;".contains(token.text);
    let lines = tokens.chunk_by(|a, b| a.line == b.line);
    let lines = lines.map(|line| &line[..line.len() - usize::from(line.last().is_some_and(ends))]);
    let items: Vec<_> = lines.flat_map(|line| split(line, ",")).collect();
    let products = items.iter().filter(|item| item.iter().any(|token| token.text == "*")).count();
    let has_commas = tokens.iter().any(|token| token.text == ",");
    let is_list = tokens.iter().any(is_code) || has_commas && 2 * products >= items.len();
    let context = Context { bracket: "", definitions, truncates: false };
    is_list.then(|| items.iter().map(|item| Some((context.value(item).ok()?, item[0].line))).collect())?
}

/// The lists in brackets, and apart from them the short ones that hold names.
fn lists<'a>(
    tokens: &[Token<'a>],
    definitions: &Definitions<'_, 'a>,
    flags: &FilterFlags,
) -> Result<(Vec<Candidate>, Vec<Candidate>)> {
    let (mut candidates, mut doubtful) = (Vec::new(), Vec::new());
    let (mut at, mut numbers, no_definitions) = (0, 0, Definitions::default());
    while at < tokens.len() {
        let Some(open) = list_start(tokens, at) else {
            at += 1;
            continue;
        };
        let declaration = Declaration::before(tokens, at, definitions);
        let line = tokens[open].line;
        let unclosed =
            || invalid!("this {} is never closed; is the file cut short?", quoted(tokens[open].text));
        let close = closing(tokens, open).ok_or_else(|| unclosed().at(line))?;
        at = close + 1;
        let list = &tokens[open..=close];
        if !is_filter(list) {
            continue;
        }
        let read = |definitions| array::read(&declaration, definitions, list, &tokens[at..], flags);
        let is_short = list.iter().filter(|token| token.text == ",").count() < LONGEST_EXPRESSION;
        let is_doubtful = is_short && list.iter().any(Token::is_name) && read(&no_definitions).is_err();
        let found = read(definitions)
            .unwrap_or_else(|error| vec![Candidate::new(Err(error)).named(declaration.name).on_line(line)]);
        numbers += found.iter().map(|candidate| candidate.values().len() as u64).sum::<u64>();
        let kind = if is_doubtful { &mut doubtful } else { &mut candidates };
        kind.extend(found);
        doubtful.truncate(LONGEST_EXPRESSION);
        check_count(candidates.len()).and(check_numbers(numbers))?;
    }
    Ok((candidates, doubtful))
}

/// A number that no code would have: it shows a table under a title like `Wn = [0.2 0.4]`, or `[1] 0.5`.
fn stray_number<'a>(tokens: &'a [Token]) -> Option<&'a Token<'a>> {
    let mut depth = 0usize;
    let mut continues = false;
    for line in tokens.chunk_by(|a, b| a.line == b.line) {
        let is_data = line.iter().all(|token| token.is_number() || "+-,;".contains(token.text));
        for (n, token) in line.iter().enumerate() {
            let follows_list = n > 0 && line[n - 1].text == "]";
            if depth == 0 && token.is_number() && (is_data && !continues || follows_list) {
                return Some(token);
            }
            depth = (depth + usize::from(token.opens())).saturating_sub(token.closes().into());
        }
        continues = line.last().is_some_and(|token| "=+-*/".contains(token.text));
    }
    None
}

/// The bracket that opens a list, if one follows an `=` at `at` or starts a line there.
fn list_start(tokens: &[Token], at: usize) -> Option<usize> {
    let token = tokens[at];
    let starts_line = at == 0 || tokens[at - 1].line != token.line;
    let follows_name = at > 0 && (tokens[at - 1].is_name() || matches!(tokens[at - 1].text, ">" | ">>"));
    let is_macro = at > 1 && tokens[at - 2].defines();
    let first_inside = tokens[at + 1..].iter().take(2).find(|token| token.text != "{");
    let has_numbers = first_inside.is_some_and(|first| first.is_number() || first.text == "-");
    let mut open = match token.text {
        _ if token.assigns() => at + 1,
        "[" | "array" if starts_line && !is_verilog_range(&tokens[at..]) => at,
        "{" if at == 0 || is_macro || follows_name && has_numbers => at,
        "(" if at == 0 && closing(tokens, 0) == Some(tokens.len() - 1) => at,
        _ => return None,
    };
    let mut wrapped = false;
    for _ in 0..WRAPPERS.len() {
        let next = tokens.get(open + 1).map(|token| token.text);
        match tokens.get(open)?.text {
            "(" if wrapped && matches!(next, Some("[" | "(")) => open += 1,
            "[" if wrapped && next == Some("]") => open += 2,
            "{" | "[" | "(" => return Some(open),
            // VHDL may qualify a list with its type.
            _ if token.text == ":=" && next == Some("'") => open += 2,
            word if WRAPPERS.contains(&word) => (open, wrapped) = (open + 1, true),
            _ => break,
        }
    }
    None
}

/// `[15:0]`, which may start a line of ports.
fn is_verilog_range(tokens: &[Token]) -> bool {
    tokens.iter().take(8).take_while(|token| token.text != "]").any(|token| token.text == ":")
}

/// Tells a filter from a list of strings, a zeroed buffer, or arithmetic in brackets.
fn is_filter(list: &[Token]) -> bool {
    let items = split(&list[1..list.len() - 1], ",");
    let with_numbers = items.iter().filter(|item| item.iter().any(Token::is_number)).count();
    // Outside VHDL, short strings of digits are more likely to be names than bits.
    let is_short = |token: &Token| token.text.len() < 6 && list[0].text != "(";
    let is_string = |token: &Token| token.text.starts_with('"') && (!token.is_number() || is_short(token));
    match list {
        [_, zero, _] if zero.text.trim_matches(['0', '.', 'f']).is_empty() => false,
        [open, ..] if open.text == "(" && with_numbers < 2 => false,
        _ => 2 * with_numbers >= items.len() && !list.iter().any(is_string),
    }
}
