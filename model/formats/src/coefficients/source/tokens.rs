//! Source code as tokens, without its comments. It need only be good enough to find lists of numbers.

use crate::coefficients::candidate::is_in;
use crate::document::Line;

const PAIRS: [&str; 10] = ["<<", ">>", "**", "=>", "<=", ":=", "==", ">=", "!=", "::"];

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// A name, a literal without its sign, a string, or an operator.
    pub text: &'a str,
    pub line: usize,
    /// Whether a space or the start of the line comes just before it.
    pub spaced: bool,
}

impl Token<'_> {
    /// VHDL's words may be in either case.
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    /// `words` are parted by spaces.
    pub fn is_one_of(&self, words: &str) -> bool {
        self.is_name() && is_in(words, self.text)
    }

    pub fn is_name(&self) -> bool {
        self.text.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
            && !self.text.ends_with('"')
    }

    pub fn is_number(&self) -> bool {
        match self.text.as_bytes() {
            [b'"', bits @ .., b'"'] => !bits.is_empty() && bits.iter().all(|bit| b"01_".contains(bit)),
            [b'"', ..] => false,
            [_, .., b'"'] | [b'\'', _, ..] | [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => true,
            _ => false,
        }
    }

    pub fn assigns(&self) -> bool {
        matches!(self.text, "=" | ":=" | "<=")
    }

    pub fn defines(&self) -> bool {
        matches!(self.text, "#define" | "`define")
    }

    pub fn declares(&self) -> bool {
        self.is_one_of("constant signal variable const static typedef localparam parameter logic wire reg")
    }

    pub fn opens(&self) -> bool {
        matches!(self.text, "{" | "[" | "(")
    }

    pub fn closes(&self) -> bool {
        matches!(self.text, "}" | "]" | ")")
    }
}

/// The positions of the tokens that are inside no brackets. A bracket itself is outside.
pub(super) fn outside_brackets<'a>(tokens: &'a [Token]) -> impl Iterator<Item = usize> + 'a {
    let mut depth = 0usize;
    (0..tokens.len()).filter(move |&at| {
        depth = depth.saturating_sub(tokens[at].closes().into());
        let is_outside = depth == 0;
        depth += usize::from(tokens[at].opens());
        is_outside
    })
}

/// The bracket that matches the one at `open`.
pub(super) fn closing(tokens: &[Token], open: usize) -> Option<usize> {
    outside_brackets(tokens.get(open..)?).nth(1).map(|at| open + at)
}

/// The stretches between each `mark` that is inside no brackets.
pub(super) fn split<'t, 'a>(tokens: &'t [Token<'a>], mark: &str) -> Vec<&'t [Token<'a>]> {
    let mut start = 0;
    let ends = outside_brackets(tokens).filter(|&at| tokens[at].is(mark)).chain([tokens.len()]);
    ends.map(|end| &tokens[std::mem::replace(&mut start, end + 1)..end]).collect()
}

/// The last name before any colon and outside all brackets.
pub(super) fn name_position(tokens: &[Token]) -> Option<usize> {
    let head = outside_brackets(tokens).take_while(|&at| tokens[at].text != ":");
    head.filter(|&at| tokens[at].is_name() && !tokens[at].is("progmem")).last()
}

/// The tokens up to the end of the statement, the next item of a list, or the end of a line that looks whole.
pub(super) fn up_to_end_of_value<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let mut depth = 0;
    let ends = |&at: &usize| {
        let token = tokens[at];
        let is_outside = depth == 0;
        depth += i32::from(token.opens()) - i32::from(token.closes());
        let starts_line = at > 0 && tokens[at - 1].line != token.line && !"+-*/&".contains(token.text);
        is_outside && (matches!(token.text, ";" | ",") || token.closes() || token.is("when") || starts_line)
    };
    &tokens[..(0..tokens.len()).find(ends).unwrap_or(tokens.len())]
}

pub(super) fn tokenise(lines: &[Line]) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut in_block_comment = false;
    for line in lines {
        let mut rest = line.text.as_str();
        let (mut spaced, mut parentheses) = (true, 0);
        // `(n % 2)` and `(n--)` are C, in which those start no comment.
        let is_balanced = rest.matches('(').count() == rest.matches(')').count() && rest.contains([';', '{']);
        while let Some(first) = rest.chars().next() {
            let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| rest.starts_with(prefix));
            let skipped = if in_block_comment {
                let end = rest.find("*/");
                in_block_comment = end.is_none();
                end.map_or(rest.len(), |at| at + 2)
            } else if starts(&["/*"]) {
                in_block_comment = true;
                2
            } else if starts(&["//", "#"]) && !starts(&["#define", "#if", "#el", "#endif", "#("])
                || starts(&["%", "--"]) && !(parentheses > 0 && is_balanced)
            {
                rest.len()
            } else if first.is_whitespace() || first == '\\' {
                first.len_utf8()
            } else {
                0
            };
            let length = if skipped > 0 { skipped } else { token_length(rest, first) };
            if skipped == 0 {
                tokens.push(Token { text: &rest[..length], line: line.number, spaced });
                parentheses += i32::from(first == '(') - i32::from(first == ')');
            }
            spaced = skipped > 0;
            rest = &rest[length..];
        }
    }
    tokens
}

fn token_length(text: &str, first: char) -> usize {
    let is_number = text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit());
    let is_hex = text.starts_with("0x") || text.starts_with("0X");
    // VHDL's `16#5DC#`.
    let is_based =
        ["2#", "8#", "10#", "16#"].iter().filter_map(|radix| text.strip_prefix(radix)).any(|digits| {
            digits.trim_start_matches(|c: char| c.is_ascii_hexdigit() || "_.".contains(c)).starts_with('#')
        });
    let continues = |at: usize, c: char| match c {
        '.' => is_number,
        '#' => at == 0 || is_based,
        '+' | '-' => is_number && !is_hex && text[..at].ends_with(['e', 'E']),
        _ => c.is_alphanumeric() || c == '_',
    };
    match first {
        '"' => string_length(text),
        '\'' => verilog_value_length(text).unwrap_or(1),
        '.' if text.starts_with("...") => 3,
        _ if PAIRS.iter().any(|pair| text.starts_with(pair)) => 2,
        _ if "`$".contains(first) || continues(0, first) => {
            let end = text
                .char_indices()
                .skip(1)
                .find(|&(at, c)| !continues(at, c))
                .map_or(text.len(), |(at, _)| at);
            let (word, rest) = text.split_at(end);
            if rest.starts_with('"') && is_vhdl_base(word) {
                return end + string_length(rest);
            }
            end + verilog_value_length(rest).filter(|_| is_number).unwrap_or(0)
        }
        _ => first.len_utf8(),
    }
}

fn string_length(text: &str) -> usize {
    text[1..].find('"').map_or(1, |at| at + 2)
}

/// `x`, `b` or `12sx`, as in `x"FEC"`.
fn is_vhdl_base(word: &str) -> bool {
    is_in("b o x d sx ux sb ub so uo", word.trim_start_matches(|c: char| c.is_ascii_digit()))
}

/// Of what follows the size in `12'shFEC`. There may be a space on either side of the base.
fn verilog_value_length(text: &str) -> Option<usize> {
    let base = text.strip_prefix(' ').unwrap_or(text).strip_prefix('\'')?;
    let digits = base
        .strip_prefix(['s', 'S'])
        .unwrap_or(base)
        .strip_prefix(['b', 'o', 'd', 'h', 'B', 'O', 'D', 'H'])?;
    let digits = digits.trim_start_matches(' ');
    let after = digits.trim_start_matches(|c: char| c.is_ascii_hexdigit() || "_xXzZ?".contains(c));
    let ends_well = !after.starts_with(|c: char| c.is_alphanumeric() || c == '\'');
    (after.len() < digits.len() && ends_well).then_some(text.len() - after.len())
}
