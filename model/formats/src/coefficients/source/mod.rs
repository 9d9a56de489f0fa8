//! Filters in source code: C, C++, Python, MATLAB, Rust, Verilog and VHDL.

mod array;
mod assignments;
mod declaration;
mod list;
mod tokens;
mod value;

use super::candidate::{Candidate, check_count};
use super::literal::{self, Element, Literal};
use super::{FilterFlags, Line, check_numbers, stated};
use crate::error::{Error, Result, quoted};
use declaration::{Declaration, Definitions};
use tokens::{Token, closing, split, tokenise};

/// What may stand between `=` and a list's bracket.
const WRAPPERS: [&str; 12] =
    ["np", "numpy", ".", "array", "asarray", "vec", "!", "&", "'", "new", "float", "double"];
/// An unreadable list this short is more likely to be a concatenation or a call's arguments than a filter.
const LONGEST_EXPRESSION: usize = 4;

/// `None` if the text has no list of numbers in brackets, and assigns none one by one.
pub(super) fn parse(lines: &[Line], flags: &FilterFlags) -> Result<Option<Vec<Candidate>>> {
    let could_be_code = |text: &str| {
        text.contains(['=', '(', '[', '{', '\'']) || text.contains("define") || has_vhdl_base(text)
    };
    if !lines.iter().any(|line| could_be_code(&line.text)) {
        return Ok(None);
    }
    let tokens = tokenise(lines);
    if let Some(literals) = bare_list(&tokens) {
        return Ok(Some(vec![literal::filter(&literals, Element::default(), flags.taps_format)?]));
    }
    let definitions = Definitions::of(&tokens);
    let (mut candidates, doubtful) = lists(&tokens, &definitions, flags)?;
    let has_lists = !candidates.is_empty() || !doubtful.is_empty();
    if let Some(stray) = stray_number(&tokens) {
        let cause = "there are numbers both inside brackets and, here, outside; put a # before those that \
                     are not coefficients";
        return if has_lists { Err(Error::invalid(cause).at(stray.line)) } else { Ok(None) };
    }
    if candidates.is_empty() {
        stated::check_no_biquads(lines)?;
    }
    stated::check_matlab_headers(lines)?;
    candidates.extend(assignments::filters(&tokens, &definitions, flags));
    // Buffers are zeroed and states are numbered in the same way as taps are given.
    let counts = |values: &[f64]| {
        values.len() > 2 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0) && values[0] <= 1.0
    };
    let is_zero = |candidate: &Candidate| {
        candidate.spec.as_ref().is_ok_and(|spec| spec.imaginary.is_none())
            && candidate.values().iter().all(|&h| h == 0.0)
    };
    let is_housekeeping = |candidate: &Candidate| {
        is_zero(candidate) && !candidate.name.as_ref().is_some_and(|name| name.ends_with(']'))
            || counts(candidate.values()) && candidate.is_called(&["s", "st", "state"])
    };
    if !candidates.iter().all(is_housekeeping) {
        candidates.retain(|candidate| !is_housekeeping(candidate));
    }
    check_count(candidates.len())?;
    candidates.sort_by_key(|candidate| candidate.line);
    Ok([candidates, doubtful].into_iter().find(|found| !found.is_empty()))
}

/// As in `x"FEC"` and `16#14#`.
fn has_vhdl_base(text: &str) -> bool {
    ["x\"", "X\"", "b\"", "B\"", "2#", "16#"].iter().any(|base| text.contains(base))
}

/// The inside of an HDL list, saved alone to be pasted or included: `12'hFEC,` or `to_signed(-20, 12),` on each line.
fn bare_list(tokens: &[Token]) -> Option<Vec<(Literal, usize)>> {
    let is_hdl = |token: &Token| {
        token.is_number() && token.text.contains(['\'', '"', '#']) && !token.text.starts_with('"')
            || token.is_one_of("to_signed conv_std_logic_vector")
    };
    tokens.iter().find(|token| is_hdl(token))?;
    let items = tokens.chunk_by(|a, b| a.line == b.line).flat_map(|line| {
        split(
            line.split_last().filter(|(last, _)| ",;".contains(last.text)).map_or(line, |(_, rest)| rest),
            ",",
        )
    });
    items.map(|item| Some((value::value(item, false).ok()?, item[0].line))).collect()
}

/// The lists in brackets, and apart from them the short ones that could not be read.
fn lists<'a>(
    tokens: &[Token<'a>],
    definitions: &Definitions<'_, 'a>,
    flags: &FilterFlags,
) -> Result<(Vec<Candidate>, Vec<Candidate>)> {
    let (mut candidates, mut doubtful) = (Vec::new(), Vec::new());
    let (mut at, mut numbers) = (0, 0);
    while at < tokens.len() {
        let Some(open) = list_start(tokens, at) else {
            at += 1;
            continue;
        };
        let declaration = Declaration::before(tokens, at, definitions);
        let line = tokens[open].line;
        let Some(close) = closing(tokens, open) else {
            let cause = format!("this {} is never closed; is the file cut short?", quoted(tokens[open].text));
            return Err(Error::invalid(cause).at(line));
        };
        at = close + 1;
        let list = &tokens[open..=close];
        if !is_filter(list) {
            continue;
        }
        match array::read(&declaration, list, &tokens[at..], flags) {
            Ok(found) => {
                numbers += found.iter().map(|candidate| candidate.values().len() as u64).sum::<u64>();
                candidates.extend(found);
            }
            Err(error) => {
                let is_short = list.iter().filter(|token| token.text == ",").count() < LONGEST_EXPRESSION
                    && list.iter().any(Token::is_name);
                let unreadable = Candidate::new(Err(error)).named(declaration.name).on_line(line);
                if is_short { doubtful.push(unreadable) } else { candidates.push(unreadable) }
            }
        }
        doubtful.truncate(1);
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
    let follows_name = at > 0 && (tokens[at - 1].is_name() || tokens[at - 1].text == ">");
    let is_macro = at > 1 && tokens[at - 2].defines();
    let mut open = match token.text {
        _ if token.assigns() => at + 1,
        "[" | "array" if starts_line && !is_verilog_range(&tokens[at..]) => at,
        "{" if at == 0 || is_macro => at,
        "{" if follows_name
            && tokens[at + 1..].iter().take(2).find(|t| t.text != "{").is_some_and(is_value) =>
        {
            at
        }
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

fn is_value(token: &Token) -> bool {
    token.is_number() || token.text == "-"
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
