//! From a list and its declaration to the filters in it.

use blmac_model::MAX_TAPS;
use num_complex::Complex64;

use super::declaration::Declaration;
use super::tokens::Token;
use super::{list, value};
use crate::coefficients::FilterFlags;
use crate::coefficients::candidate::{Candidate, from_matrix, name_all, scale_down, spec_of};
use crate::coefficients::literal::{self, Literal};
use crate::error::{Error, ErrorKind, Notice, Result, quoted};

/// The filters in a list. `after` is what follows its closing bracket.
pub(super) fn read(
    declaration: &Declaration,
    list: &[Token],
    after: &[Token],
    flags: &FilterFlags,
) -> Result<Vec<Candidate>> {
    let line = list[0].line;
    let (rows, mut notices) = ordered_rows(declaration, list)?;
    let literals = rows.concat();
    let (values, notice) = literal::values(&literals, declaration.element, flags.taps_format)?;
    notices.extend(notice);
    let divisor = divisor(after, list[list.len() - 1].line)?;
    let mut values = values.into_iter().map(|value| value / divisor);
    let mut rows: Vec<Vec<Complex64>> =
        rows.iter().map(|row| values.by_ref().take(row.len()).collect()).collect();

    let is_real = rows.iter().flatten().all(|value| value.im == 0.0);
    let are_pairs =
        is_real && (rows.len() > 1 || list[1].text == "{") && rows.iter().all(|row| row.len() == 2);
    let candidates = if are_pairs && (declaration.is_complex || flags.complex) {
        let mut spec = spec_of(&rows.iter().map(|pair| pair[0]).collect::<Vec<_>>());
        spec.imaginary = Some(rows.iter().map(|pair| pair[1].re).collect());
        vec![Candidate::new(Ok(spec))]
    } else if is_real
        && declaration.is_complex
        && !flags.complex
        && !list.iter().any(|t| t.is_name() || value::is_imaginary(t))
    {
        let cause =
            "it is declared complex, but its values are real; if they are parts in turn, give --complex";
        return Err(Error::new(ErrorKind::Complex, cause).at(line));
    } else {
        if let ([row], Some(size)) = (&mut rows[..], declaration.size) {
            notices.extend(pad(row, size, declaration.name).map_err(|error| error.at(line))?);
        }
        let is_c = list[0].text != "[" && rows.len() > 1 && rows.iter().any(|row| row.len() > 1);
        let found = from_matrix(rows.clone())?;
        // Each row of a C array is an array in its own right, however short.
        if is_c { rows.iter().map(|row| Candidate::new(Ok(spec_of(row)))).collect() } else { found }
    };
    let is_alone = candidates.len() == 1;
    let finish = |mut candidate: Candidate| {
        if let (Ok(spec), Some(bits)) = (&mut candidate.spec, declaration.element.fraction_bits_of(&literals))
        {
            scale_down(spec, f64::from(bits).exp2());
        }
        let place = Some(candidate.place.clone()).filter(|place| !is_alone && !place.is_empty());
        candidate.on_line(line).at(place.unwrap_or(format!("line {line}"))).noting(notices.clone())
    };
    Ok(name_all(candidates, declaration.name).into_iter().map(finish).collect())
}

type Rows = Vec<Vec<(Literal, usize)>>;

/// The rows and their values by rising index, which in VHDL and Verilog need not be the order they are written in.
fn ordered_rows(declaration: &Declaration, list: &[Token]) -> Result<(Rows, Vec<Notice>)> {
    let mut rows = list::rows(list)?;
    let is_nested = rows.len() > 1;
    if is_nested && declaration.descending.first() == Some(&true) {
        rows.reverse();
    }
    let mut notices = Vec::new();
    let order_matters = rows.iter().any(|row| differs_reversed(row.literals.iter()));
    // Inner braces only group the bits of one vector.
    if declaration.is_vector && (order_matters || differs_reversed(rows.iter().flat_map(|row| &row.literals)))
    {
        let text =
            "it is a concatenation, read as written; if the design takes tap 0 from the low bits, reverse it";
        notices.push(Notice::warning(text));
    }
    match declaration.descending.get(usize::from(is_nested)) {
        _ if rows.iter().any(|row| row.is_indexed) => {}
        Some(true) => {
            rows.iter_mut().for_each(|row| row.literals.reverse());
            notices.push(Notice::note("its range runs downwards, so the last value written is tap 0"));
        }
        None if declaration.has_foreign_type && order_matters => notices.push(Notice::warning(
            "its type is not defined here, so it is read as written; if the type's range is `downto`, copy \
             its definition into this file",
        )),
        _ => {}
    }
    Ok((rows.into_iter().map(|row| row.literals).collect(), notices))
}

/// Not `is_symmetric`, which also passes the antisymmetric taps that reversing negates.
fn differs_reversed<'a>(literals: impl DoubleEndedIterator<Item = &'a (Literal, usize)> + Clone) -> bool {
    let literals = literals.map(|(literal, _)| literal);
    literals.clone().ne(literals.rev())
}

/// Fills a C array to its declared size.
fn pad(row: &mut Vec<Complex64>, size: usize, name: &str) -> Result<Option<Notice>> {
    let held = row.len();
    let text = format!("{} is declared with {size} values, but has {held}", quoted(name));
    if held > size || size > MAX_TAPS && held < size {
        return Err(Error::invalid(text));
    }
    row.resize(size, Complex64::ZERO);
    Ok((held < size).then(|| Notice::warning(format!("{text}; the rest are zero, as in C"))))
}

/// The 4 of `[1 2 1] / 4`. Any other arithmetic on a list is refused, not ignored.
fn divisor(after: &[Token], line: usize) -> Result<f64> {
    let rest_of_line = after.iter().take_while(|token| token.line == line && token.text != ";");
    let rest: Vec<&str> = rest_of_line.map(|token| token.text).take(value::LONGEST_VALUE).collect();
    let operator =
        rest.iter().position(|text| matches!(*text, "/" | "*" | "+" | "-" | "^" | ">" | "<" | "["));
    match operator.map(|at| &rest[at..]) {
        None => Some(1.0),
        Some(["/", number] | ["/", number, ")"]) => number.parse().ok(),
        Some(_) => None,
    }
    .ok_or_else(|| {
        Error::invalid("arithmetic on a list is not worked out; write the values themselves").at(line)
    })
}
