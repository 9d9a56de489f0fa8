//! Frequencies as people type them.

/// The text is not a frequency.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("give a number of hertz, such as 48000, 44.1k or 2.4M")]
#[non_exhaustive]
pub struct ParseError;

/// Reads `48000`, `44.1k`, `2.4M` or `1G`, with or without `Hz` after it.
///
/// A lower-case `m` is refused, since it could mean mega or milli.
pub fn parse(text: &str) -> Result<f64, ParseError> {
    let text = text.trim();
    let text = ["Hz", "hz", "HZ"].iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(text);
    let prefixes = [("k", 3), ("K", 3), ("M", 6), ("G", 9)];
    // An exponent is exact where a product is not: 1.001 * 1000 is below 1001.
    let spelt = prefixes.iter().find_map(|(prefix, power)| {
        text.strip_suffix(prefix).map(|number| format!("{}e{power}", number.trim_end()))
    });
    let number = spelt.as_deref().unwrap_or(text.trim_end()).parse::<f64>();
    number.ok().filter(|hertz| hertz.is_finite()).ok_or(ParseError)
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn prefixes_scale_exactly() {
        for (text, hertz) in [("48000", 48e3), ("1.001k", 1001.0), ("2.4 MHz", 2.4e6), ("1e3Hz", 1e3)] {
            assert_eq!(parse(text), Ok(hertz), "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "k", "2.4m", "inf", "NaN", "48kk", "4,8k"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
