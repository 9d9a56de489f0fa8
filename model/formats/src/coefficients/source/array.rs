//! From a list and its declaration to the filters in it.

use blmac_model::MAX_TAPS;
use num_complex::Complex64;

use super::declaration::Declaration;
use super::definitions::Definitions;
use super::list::{Context, Row};
use super::tokens::Token;
use super::value::{self, LONGEST_VALUE};
use crate::coefficients::FilterFlags;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::signs;
use crate::coefficients::workspace::{Rows, filters_in};
use crate::error::{Error, ErrorKind, Notice, Result, ensure_at, invalid, note, quoted, warning};

/// The filters in a list. `after` is what follows its closing bracket.
pub(super) fn read<'a>(
    declaration: &Declaration,
    definitions: &Definitions<'_, 'a>,
    list: &[Token<'a>],
    after: &[Token],
    flags: &FilterFlags,
) -> Result<Vec<Candidate>> {
    let &Declaration { name, element, is_complex, .. } = declaration;
    let Token { line, text: bracket, .. } = list[0];
    let context = Context { bracket, definitions, truncates: element.truncates && bracket == "{" };
    let mut rows = context.rows(&list[1..list.len() - 1])?;
    let mut notices = put_in_order(&mut rows, declaration);
    let literals: Vec<_> = rows.iter().flat_map(|row| row.literals.clone()).collect();
    let values = signs::values(&literals, element, flags.taps_format, &mut notices)?;
    let divisor = divisor(after, list[list.len() - 1].line)?;
    let is_real = values.iter().all(|value| value.im == 0.0);
    let mut values = values.into_iter().map(|value| value / divisor);
    let mut rows: Rows = rows.iter().map(|row| values.by_ref().take(row.literals.len()).collect()).collect();

    let are_pairs =
        is_real && (rows.len() > 1 || list[1].text == "{") && rows.iter().all(|row| row.len() == 2);
    let imaginary = (are_pairs && (is_complex || flags.complex))
        .then(|| Vec::from_iter(rows.iter().map(|pair| pair[1].re)));
    let has_units = || list.iter().any(|token| token.is_name() || value::is_imaginary(token));
    if imaginary.is_some() {
        rows = vec![rows.iter().map(|pair| pair[0]).collect()];
    } else if is_real && is_complex && !flags.complex && !has_units() {
        let cause =
            "it is declared complex, but its values are real; if they are parts in turn, give --complex";
        return Err(Error::new(ErrorKind::Complex, cause).at(line));
    } else if let ([row], Some(size)) = (&mut rows[..], declaration.size) {
        let text = format!("{} is declared with {size} values, but has {}", quoted(name), row.len());
        ensure_at!(line, row.len() == size || row.len() < size && size <= MAX_TAPS, "{text}");
        notices.extend((row.len() < size).then(|| warning!("{text}; the rest are zero, as in C")));
        row.resize(size, Complex64::ZERO);
    }
    // Each row of a C array is an array in its own right, however short.
    let in_rows = bracket != "[" && rows.iter().any(|row| row.len() > 1);
    let finish = |mut candidate: Candidate| {
        if let Ok(spec) = &mut candidate.spec {
            spec.imaginary = spec.imaginary.take().or(imaginary.clone());
            element.scale(spec, &literals);
        }
        if candidate.place.is_empty() {
            candidate.place = format!("line {line}");
        }
        Candidate { line, ..candidate }.noting(notices.clone())
    };
    Ok(filters_in(name, rows, in_rows)?.into_iter().map(finish).collect())
}

/// Sorts rows and their values by rising index, which in VHDL and Verilog need not be the order they are written in.
fn put_in_order(rows: &mut [Row], declaration: &Declaration) -> Vec<Notice> {
    let is_nested = rows.len() > 1;
    if is_nested && declaration.descending.first() == Some(&true) {
        rows.reverse();
    }
    // Antisymmetric taps count too, since reversing negates them.
    let differs_reversed = |rows: &[Row]| {
        let literals = rows.iter().flat_map(|row| &row.literals).map(|(literal, _)| literal);
        literals.clone().ne(literals.rev())
    };
    let order_matters = rows.chunks(1).any(differs_reversed);
    let mut notices = Vec::new();
    // Inner braces only group the bits of one vector.
    if declaration.is_vector && (order_matters || differs_reversed(rows)) {
        let text =
            "it is a concatenation, read as written; if the design takes tap 0 from the low bits, reverse it";
        notices.push(Notice::warning(text));
    }
    match declaration.descending.get(usize::from(is_nested)) {
        _ if rows.iter().any(|row| row.is_indexed) => {}
        Some(true) => {
            rows.iter_mut().for_each(|row| row.literals.reverse());
            notices.push(note!("its range runs downwards, so the last value written is tap 0"));
        }
        None if declaration.has_foreign_type && order_matters => notices.push(warning!(
            "its type is not defined here, so it is read as written; if the type's range is `downto`, copy \
             its definition into this file"
        )),
        _ => {}
    }
    notices
}

/// The 4 of `[1 2 1] / 4`. Any other arithmetic on a list is refused, not ignored.
fn divisor(after: &[Token], line: usize) -> Result<f64> {
    let rest_of_line = after.iter().take_while(|token| token.line == line && token.text != ";");
    let rest: Vec<&str> = rest_of_line.map(|token| token.text).take(LONGEST_VALUE).collect();
    let operator = rest.iter().position(|text| text.starts_with(['/', '*', '+', '-', '^', '>', '<', '[']));
    let divisor = match operator.map(|at| &rest[at..]) {
        None => Some(1.0),
        Some(["/", number] | ["/", number, ")"]) => number.parse().ok(),
        Some(_) => None,
    };
    divisor.ok_or_else(|| {
        invalid!("arithmetic on a list is not worked out; write the values themselves").at(line)
    })
}
