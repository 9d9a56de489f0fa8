//! What the words before `=` say: a name, the type of the values, and the size and direction of the array.

use std::collections::HashMap;

use super::tokens::{Token, closing, outside_brackets, split};
use crate::coefficients::literal::Element;

const LONGEST_DECLARATION: usize = 40;
/// Arrays of arrays of a subtype.
const DEEPEST_TYPE: usize = 3;

/// What is defined elsewhere in the file.
#[derive(Default)]
pub(super) struct Definitions<'t, 'a> {
    /// `#define N 9` and `N = 9;`. A name with two values has none.
    constants: HashMap<&'a str, Option<usize>>,
    /// What follows `is` in VHDL's `type` and `subtype`, by the name in lower case.
    types: HashMap<String, &'t [Token<'a>]>,
}

impl<'t, 'a> Definitions<'t, 'a> {
    pub fn of(tokens: &'t [Token<'a>]) -> Self {
        let mut found = Self::default();
        for (at, window) in tokens.windows(4).enumerate() {
            let (name, value) = match *window {
                [define, name, value, next] if define.defines() && next.line != value.line => (name, value),
                [name, equals, value, end] if equals.text == "=" && end.text == ";" => (name, value),
                [keyword, name, is, _] if (keyword.is("type") || keyword.is("subtype")) && is.is("is") => {
                    let rest = &tokens[at + 3..];
                    let length =
                        rest.iter().take(LONGEST_DECLARATION).take_while(|token| token.text != ";").count();
                    found.types.insert(name.text.to_lowercase(), &rest[..length]);
                    continue;
                }
                _ => continue,
            };
            found
                .constants
                .entry(name.text)
                .and_modify(|known| *known = None)
                .or_insert(value.text.parse().ok());
        }
        found
    }
}

#[derive(Default)]
pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub element: Element,
    /// The size of a one-dimensional C array.
    pub size: Option<usize>,
    /// For each dimension, outermost first: whether the first value written has the highest index.
    pub descending: Vec<bool>,
    /// Whether it is one wide Verilog vector, which says nothing of the order of the values in it.
    pub is_vector: bool,
    pub is_complex: bool,
}

impl<'a> Declaration<'a> {
    /// Reads the declaration that `tokens` end with.
    pub fn before(tokens: &[Token<'a>], definitions: &Definitions) -> Self {
        let line = tokens.last().map(|token| token.line);
        let on_the_line = tokens.iter().rev().take(LONGEST_DECLARATION).take_while(|t| Some(t.line) == line);
        let tokens = &tokens[tokens.len() - on_the_line.count()..];
        let mut tokens = split(tokens, ";").pop().unwrap_or_default();
        // A bracket that is still open belongs to a function or a module that holds the declaration.
        while let Some(open) = outside_brackets(tokens).last().filter(|&at| tokens[at].opens()) {
            tokens = split(&tokens[open + 1..], ";").pop().unwrap_or_default();
        }
        let colon = outside_brackets(tokens).find(|&at| tokens[at].text == ":");
        let head = &tokens[..colon.unwrap_or(tokens.len())];
        let is_name = |&at: &usize| head[at].is_name() && !head[at].is("progmem");
        let name_at = outside_brackets(head).filter(is_name).last();
        let mut declaration = Self {
            name: name_at.map_or("", |at| head[at].text),
            is_complex: tokens.iter().any(is_complex_type),
            ..Self::default()
        };
        let is_vhdl =
            ["constant", "signal", "variable"].iter().any(|word| head.iter().any(|token| token.is(word)));
        match colon {
            Some(colon) if is_vhdl => declaration.read_vhdl_type(&tokens[colon + 1..], definitions, 0),
            _ => declaration.read_c_or_verilog(tokens, name_at.unwrap_or(0), definitions),
        }
        declaration
    }

    fn read_c_or_verilog(&mut self, tokens: &[Token], name_at: usize, definitions: &Definitions) {
        self.element = tokens.iter().find_map(|token| element_named(token.text)).unwrap_or_default();
        let opens = outside_brackets(tokens).filter(|&at| tokens[at].text == "[");
        let groups: Vec<_> =
            opens.filter_map(|at| Some((at, &tokens[at + 1..closing(tokens, at)?]))).collect();
        if let [(_, [size])] = groups[..] {
            self.size = size.text.parse().ok().or(definitions.constants.get(size.text).copied().flatten());
        }
        // Verilog's last range before the name is that of a value's bits. Any other is a dimension.
        let ranges =
            groups.iter().filter_map(|&(at, group)| Some((at, <[_; 2]>::try_from(split(group, ":")).ok()?)));
        let (mut packed, unpacked): (Vec<_>, Vec<_>) = ranges.partition(|(at, _)| *at < name_at);
        if let Some((_, [high, _])) = packed.pop() {
            let width = whole(high).filter(|high| (0..64).contains(high)).map(|high| high as u32 + 1);
            self.is_vector = groups.len() == 1;
            let signed = tokens.iter().any(|token| token.text == "signed").then_some(true);
            self.element = Element { width, signed, fraction_bits: None };
        }
        let descends = |(_, [left, right]): &(usize, [&[Token]; 2])| match (whole(left), whole(right)) {
            (Some(left), Some(right)) => left > right,
            (left, right) => left.is_none() && right.is_some(),
        };
        self.descending = unpacked.iter().chain(&packed).map(descends).collect();
    }

    /// `tokens` are a type as it is used, `row(3 downto 0)`, or as it is defined, `array (0 to 3) of integer`.
    fn read_vhdl_type(&mut self, tokens: &[Token], definitions: &Definitions, depth: usize) {
        let Some(name) = tokens.first().filter(|_| depth <= DEEPEST_TYPE) else { return };
        let end = tokens.get(1).filter(|open| open.text == "(").and_then(|_| closing(tokens, 1));
        let range = end.map_or(&[][..], |end| &tokens[2..end]);
        let defined = definitions.types.get(&name.text.to_lowercase());
        if name.is("array") || defined.is_some() || name.is("integer_vector") || name.is("real_vector") {
            // An array whose type leaves its range open, `natural range <>`, gets it where it is declared.
            let is_given = |range: &&[Token]| range.iter().any(|token| token.is("to") || token.is("downto"));
            let ranges = split(range, ",").into_iter().filter(is_given);
            self.descending.extend(ranges.map(|range| range.iter().any(|token| token.is("downto"))));
            let element = tokens.iter().position(|token| token.is("of")).map(|at| &tokens[at + 1..]);
            if let Some(next) = defined.copied().or(element) {
                self.read_vhdl_type(next, definitions, depth + 1);
            }
        } else if name.is("signed") || name.is("unsigned") || name.is("sfixed") {
            self.element.signed = Some(!name.is("unsigned"));
            if let [.., minus, bits] = range
                && name.is("sfixed")
                && minus.text == "-"
            {
                self.element.fraction_bits = bits.text.parse().ok().filter(|&bits| bits < 64);
            }
        }
    }
}

fn whole(tokens: &[Token]) -> Option<i64> {
    if let [number] = tokens { number.text.parse().ok() } else { None }
}

/// The integer types of C, Rust and the DSP libraries.
pub(super) fn element_named(name: &str) -> Option<Element> {
    let name = name.to_lowercase();
    let name = name.trim_start_matches('_').trim_end_matches("_t");
    let (width, fraction_bits) = match name {
        "q7" => (8, Some(7)),
        "q15" | "fract16" | "fractional" => (16, Some(15)),
        "q31" | "fract32" => (32, Some(31)),
        "int8" | "uint8" | "i8" | "s8" | "u8" | "char" => (8, None),
        "int16" | "uint16" | "i16" | "s16" | "u16" | "short" | "shortint" | "unsigned" => (16, None),
        "int32" | "uint32" | "i32" | "s32" | "u32" => (32, None),
        _ => return None,
    };
    Some(Element { width: Some(width), signed: Some(!name.starts_with('u')), fraction_bits })
}

/// `COMP`, `gr_complex`, `creal64_T`, `CMPLXF` and their like.
pub(super) fn is_complex_type(token: &Token) -> bool {
    let name = token.text.to_lowercase();
    ["complex", "cplx", "cmplx", "cpx"].iter().any(|part| name.contains(part))
        || ["creal", "cint", "cfloat", "cf32", "cf64"].iter().any(|start| name.starts_with(start))
        || token.text == "COMP"
}
