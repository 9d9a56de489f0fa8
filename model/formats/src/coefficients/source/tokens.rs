//! Source code as tokens, without its comments. It need only be good enough to find lists of numbers.

use crate::document::Line;
use crate::text::{is_in, regex};

/// One token. Of those that match, the first is taken.
const TOKEN: &str = r#"(?xi)^(?:
      (?:\d*(?:[su]?[box]|d))?"[^"]*"                    # a string, or VHDL's 12sx"FEC"
    | '\w\w+'                                            # a word in Python's quotes
    | (?:\d\w*\x20?)?'s?[bodh]\x20*[\da-f_xz?]+\b        # Verilog's 12'shFEC
    | (?:2|8|10|16)\#[\da-f_.]*\#(?:e[-+]?\d+)?          # VHDL's 16#5DC#
    | 0x[\w.]*
    | \.?\d(?:e[-+]|[\w.]|[^\x00-\x7f])*                 # any other number, with its suffix
    | [\#`$]?(?:\w|[^\x00-\x7f])+                        # a name
    | /\*|\.\.\.|<<|>>|\*\*|=>|::|[<>=!:]=|.
)"#;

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
            [b'"', ..] | [b'\'', .., b'\''] => false,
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
        let (mut rest, mut parentheses) = (line.text.as_str(), 0);
        // `(n % 2)` and `(n--)` are C, in which those start no comment.
        let is_balanced = rest.matches('(').count() == rest.matches(')').count() && rest.contains([';', '{']);
        while let Some((_, code)) = rest.split_once(if in_block_comment { "*/" } else { "" }) {
            let code = code.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
            let spaced = code.len() < rest.len() || code.len() == line.text.len();
            let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| code.starts_with(prefix));
            let is_comment = starts(&["//", "#"]) && !starts(&["#define", "#if", "#el", "#endif", "#("])
                || starts(&["%", "--"]) && !(parentheses > 0 && is_balanced);
            in_block_comment = starts(&["/*"]);
            let Some(found) = regex!(TOKEN).find(code).filter(|_| !is_comment) else { break };
            let text = found.as_str();
            rest = &code[text.len()..];
            tokens.extend((!in_block_comment).then_some(Token { text, line: line.number, spaced }));
            parentheses += i32::from(text == "(") - i32::from(text == ")");
        }
    }
    tokens
}
