//! Text as people save it, shared by the coefficient and the sample readers.

mod axis;
mod columns;
mod commas;
mod lines;
mod number;
mod row;

pub(crate) use axis::{Naming, Trend, is_commented_header};
pub(crate) use columns::{Columns, Role, Text, has_settings_beside, skipped_titles};
pub(crate) use commas::DecimalCommas;
pub(crate) use lines::{Lines, plain, plain_line};
pub(crate) use number::{Marks, looks_numeric, number_at, parse_complex, parse_number};
pub(crate) use row::{BlockComments, Delimiter, is_pandas_header, is_title, strip_comment};

/// A pattern that is compiled when it is first used.
macro_rules! regex {
    ($pattern:expr) => {{
        static COMPILED: std::sync::OnceLock<regex_lite::Regex> = std::sync::OnceLock::new();
        COMPILED.get_or_init(|| regex_lite::Regex::new($pattern).expect("the pattern is valid"))
    }};
}
pub(crate) use regex;

/// Whether `word`, in either case, is in a list that is parted by spaces.
pub(crate) fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// The runs of letters and digits.
pub(crate) fn words_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}
