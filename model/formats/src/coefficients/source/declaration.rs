//! What the words before `=` say: a name, the type of the values, and the size and direction of the array.

use super::definitions::{Definitions, LONGEST_DECLARATION};
use super::tokens::{Token, closing, name_position, outside_brackets, split};
use super::value::{element_named, is_complex_type};
use crate::coefficients::signs::Element;

/// Arrays of arrays of a subtype.
const DEEPEST_TYPE: usize = 3;

#[derive(Default)]
pub(super) struct Declaration<'a> {
    pub name: &'a str,
    /// The names before the last in VHDL's `h0, h4 : integer`, which share its value.
    pub other_names: Vec<&'a str>,
    pub element: Element,
    /// The size of a one-dimensional C array.
    pub size: Option<usize>,
    /// For each dimension, outermost first: whether the first value written has the highest index.
    pub descending: Vec<bool>,
    /// Whether it has a VHDL type that the file does not define.
    pub has_foreign_type: bool,
    /// Whether it is one wide Verilog vector, which says nothing of the order of the values in it.
    pub is_vector: bool,
    pub is_complex: bool,
}

impl<'a> Declaration<'a> {
    /// Reads the declaration that ends just before `tokens[at]`. A bare name has the one that it was given earlier.
    pub fn before(tokens: &[Token<'a>], at: usize, definitions: &Definitions<'_, 'a>) -> Self {
        let own = last_declaration(&tokens[at.saturating_sub(LONGEST_DECLARATION)..at]);
        let mut declaration = Self::read(own, tokens[at].text == ":=", definitions);
        if !own.iter().any(Token::declares) && own.len() <= 2 {
            declaration = Self::of(declaration.name, definitions).unwrap_or(declaration);
        }
        declaration
    }

    /// The declaration of `name` that gives it no value.
    pub fn of(name: &str, definitions: &Definitions<'_, 'a>) -> Option<Self> {
        definitions.objects.get(&name.to_lowercase()).map(|tokens| Self::read(tokens, false, definitions))
    }

    fn read(tokens: &[Token<'a>], is_vhdl: bool, definitions: &Definitions<'_, 'a>) -> Self {
        let name_at = name_position(tokens);
        let mut declaration = Self {
            name: name_at.map_or("", |at| tokens[at].text),
            is_complex: tokens.iter().any(is_complex_type),
            ..Self::default()
        };
        let name_at = name_at.unwrap_or(0);
        if let [head, of_type, ..] = split(tokens, ":")[..]
            && (is_vhdl || head.iter().any(|token| token.is_one_of("constant signal variable")))
        {
            let others = head.windows(2).filter(|pair| pair[1].text == ",");
            declaration.other_names = others.map(|pair| pair[0].text).collect();
            declaration.read_vhdl_type(of_type, definitions, 0);
            return declaration;
        }
        // A `typedef` stands for the words before its name.
        let expand = |token: &Token<'a>| {
            let defined =
                definitions.objects.get(&token.text.to_lowercase()).filter(|words| words[0].is("typedef"));
            defined.map_or(vec![*token], |words| words.to_vec())
        };
        let mut expanded: Vec<Token> = tokens[..name_at].iter().flat_map(expand).collect();
        let expanded_name_at = expanded.len();
        expanded.extend(&tokens[name_at..]);
        declaration.read_c_or_verilog(&expanded, expanded_name_at, definitions);
        declaration
    }

    fn read_c_or_verilog(&mut self, tokens: &[Token<'a>], name_at: usize, definitions: &Definitions<'_, 'a>) {
        let whole = |tokens: &[Token<'a>]| definitions.whole(tokens);
        self.element = tokens.iter().find_map(|token| element_named(token.text)).unwrap_or_default();
        // SystemVerilog rounds instead.
        self.element.truncates &= !tokens.iter().any(|token| token.is_one_of("localparam parameter"));
        let opens = outside_brackets(tokens).filter(|&at| tokens[at].text == "[");
        let groups: Vec<_> =
            opens.filter_map(|at| Some((at, &tokens[at + 1..closing(tokens, at)?]))).collect();
        if let [(_, size @ [_])] = groups[..] {
            self.size = whole(size);
        }
        // Verilog's last range before the name is that of a value's bits. Any other is a dimension.
        let ranges =
            groups.iter().filter_map(|&(at, group)| Some((at, <[_; 2]>::try_from(split(group, ":")).ok()?)));
        let (mut packed, unpacked): (Vec<_>, Vec<_>) = ranges.partition(|(at, _)| *at < name_at);
        if let Some((_, [high, _])) = packed.pop() {
            let width = whole(high).filter(|high| (0..64).contains(high)).map(|high| high as u32 + 1);
            self.is_vector = groups.len() == 1;
            let signed = tokens.iter().any(|token| token.text == "signed").then_some(true);
            self.element = Element { width, signed, ..Element::default() };
        }
        let descends = |(_, [left, right]): &(usize, [&[Token<'a>]; 2])| match (whole(left), whole(right)) {
            (Some(left), Some(right)) => left > right,
            (left, right) => left.is_none() && right.is_some(),
        };
        self.descending = unpacked.iter().chain(&packed).map(descends).collect();
    }

    /// `tokens` are a type as it is used, `row(3 downto 0)`, or as it is defined, `array (0 to 3) of integer`.
    fn read_vhdl_type(&mut self, tokens: &[Token], definitions: &Definitions, depth: usize) {
        if let [_library, dot, rest @ ..] = tokens
            && dot.text == "."
        {
            return self.read_vhdl_type(rest, definitions, depth);
        }
        let Some(name) = tokens.first().filter(|_| depth <= DEEPEST_TYPE) else { return };
        let end = tokens.get(1).filter(|open| open.text == "(").and_then(|_| closing(tokens, 1));
        let range = end.map_or(&[][..], |end| &tokens[2..end]);
        let defined = |name: &Token| definitions.types.get(&name.text.to_lowercase()).copied();
        if name.is_one_of("signed unsigned sfixed") {
            self.element.signed = Some(!name.is("unsigned"));
            if let [.., minus, bits] = range
                && name.is("sfixed")
                && minus.text == "-"
            {
                self.element.fraction_bits = bits.text.parse().ok().filter(|&bits| bits < 64);
            }
        } else if !name.is_one_of("std_logic_vector std_ulogic_vector bit_vector ufixed") {
            // A range may be a subtype's name. One left open, `natural range <>`, is given where it is used.
            let direction = |range: &[Token]| {
                let words = range.first().and_then(defined).filter(|_| range.len() == 1).unwrap_or(range);
                words.iter().find(|word| word.is_one_of("to downto")).map(|word| word.is("downto"))
            };
            self.descending.extend(split(range, ",").into_iter().filter_map(direction));
            let element = tokens.iter().position(|token| token.is("of")).map(|at| &tokens[at + 1..]);
            match defined(name).or(element) {
                Some(next) => self.read_vhdl_type(next, definitions, depth + 1),
                None => {
                    self.has_foreign_type = !name.is_one_of("integer natural real integer_vector real_vector")
                }
            }
        }
    }
}

/// The last line of `tokens`, with those before it if a declaration that starts there is still open.
fn last_declaration<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let line_start = |at: usize| tokens.iter().position(|token| token.line == tokens[at].line).unwrap_or(at);
    let Some(last) = tokens.len().checked_sub(1) else { return tokens };
    let mut open =
        (0..=last).rev().take_while(|&at| !tokens[at].assigns() && !";{}".contains(tokens[at].text));
    let start = line_start(open.find(|&at| tokens[at].declares()).unwrap_or(last));
    let mut tokens = split(&tokens[start..], ";").pop().unwrap_or_default();
    // A bracket that is still open belongs to a function or a module that holds the declaration.
    while let Some(open) = outside_brackets(tokens).last().filter(|&at| tokens[at].opens()) {
        tokens = split(&tokens[open + 1..], ";").pop().unwrap_or_default();
    }
    tokens
}
