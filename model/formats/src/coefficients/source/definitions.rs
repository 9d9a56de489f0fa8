//! The constants, macros, types and objects that a source file defines.

use std::collections::HashMap;

use super::tokens::{Token, closing, name_position, split, up_to_end_of_value};
use super::value::{LONGEST_VALUE, value};
use crate::text::regex;

pub(super) const LONGEST_DECLARATION: usize = 40;
/// A macro that uses a constant that uses another.
const DEEPEST_MACRO: usize = 4;

#[derive(Default)]
pub(super) struct Definitions<'t, 'a> {
    /// `#define N 9`, `#define Q15(x) ...` and `N = 9;`. A name with two values has none.
    macros: HashMap<&'a str, Option<Macro<'a>>>,
    /// What follows `is` in VHDL's `type` and `subtype`, by the name in lower case.
    pub types: HashMap<String, &'t [Token<'a>]>,
    /// Declarations that give no value, `typedef`s among them, by the name in lower case.
    pub objects: HashMap<String, &'t [Token<'a>]>,
}

struct Macro<'a> {
    parameter: Option<&'a str>,
    body: Vec<Token<'a>>,
}

impl<'t, 'a> Definitions<'t, 'a> {
    pub fn of(tokens: &'t [Token<'a>]) -> Self {
        let mut found = Self::default();
        for (at, token) in tokens.iter().enumerate() {
            let rest = &tokens[at..tokens.len().min(at + LONGEST_DECLARATION)];
            let statement = || rest.split(|token| token.text == ";").next().unwrap_or(rest);
            let marks = |texts: &'static [&'static str]| texts.iter().map(|&text| Token { text, ..*token });
            match rest {
                [define, name, body @ ..] if define.defines() => {
                    let body = &body[..body.iter().take_while(|next| next.line == name.line).count()];
                    match body {
                        [open, parameter, _, body @ ..] if open.text == "(" && !open.spaced => {
                            found.add(name.text, Some(parameter.text), body.to_vec())
                        }
                        _ => found.add(name.text, None, body.to_vec()),
                    }
                }
                [name, equals, body @ ..] if name.is_name() && equals.text == "=" => {
                    let is_float = at > 0 && regex!("float|double|real").is_match(tokens[at - 1].text);
                    let open = marks(if is_float { &["(", "1.0", "*", "("] } else { &["(", "("] });
                    let body = open.chain(up_to_end_of_value(body).to_vec()).chain(marks(&[")", ")"]));
                    found.add(name.text, None, body.collect());
                }
                // `N *= 2`.
                [name, _, equals, ..] if name.is_name() && equals.text == "=" && !rest[1].is_name() => {
                    found.add(name.text, None, Vec::new())
                }
                [keyword, name, is, ..] if keyword.is_one_of("type subtype") && is.is("is") => {
                    found.types.insert(name.text.to_lowercase(), statement().get(3..).unwrap_or_default());
                }
                _ if token.declares() && !statement().iter().any(Token::assigns) => {
                    if let Some(name) = name_position(statement()) {
                        found.objects.entry(statement()[name].text.to_lowercase()).or_insert(statement());
                    }
                }
                _ => {}
            }
        }
        found
    }

    fn add(&mut self, name: &'a str, parameter: Option<&'a str>, body: Vec<Token<'a>>) {
        let definition = Some(Macro { parameter, body }).filter(|definition| !definition.body.is_empty());
        self.macros.entry(name).and_modify(|known| *known = None).or_insert(definition);
    }

    /// The tokens with each constant or macro replaced by its text, as far as a value can be long.
    pub fn expand(&self, tokens: &[Token<'a>]) -> Vec<Token<'a>> {
        let mut tokens = tokens.to_vec();
        for _ in 0..DEEPEST_MACRO {
            let (mut expanded, mut at) = (Vec::new(), 0);
            while let Some(&token) = tokens.get(at).filter(|_| expanded.len() <= LONGEST_VALUE) {
                let is_call = tokens.get(at + 1).is_some_and(|next| next.text == "(");
                let close = closing(&tokens, at + 1)
                    .filter(|&close| is_call && split(&tokens[at + 2..close], ",").len() == 1);
                let known = self.macros.get(token.text.trim_start_matches('`')).and_then(Option::as_ref);
                let known = known.filter(|known| known.parameter.is_some() == close.is_some());
                for &word in known.map_or(&[token][..], |known| &known.body) {
                    match close.filter(|_| known.and_then(|known| known.parameter) == Some(word.text)) {
                        Some(close) => expanded.extend(&tokens[at + 2..close]),
                        None => expanded.push(Token { line: token.line, ..word }),
                    }
                }
                at = known.and(close).unwrap_or(at) + 1;
            }
            tokens = expanded;
        }
        tokens
    }

    /// The value of `11`, `N` or `N-1`.
    pub fn whole(&self, tokens: &[Token<'a>]) -> Option<usize> {
        value(&self.expand(tokens), false).ok()?.whole()?.try_into().ok()
    }
}
