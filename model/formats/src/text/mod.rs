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
pub(crate) use lines::{Lines, Next, plain, plain_line};
pub(crate) use number::{Marks, looks_numeric, number_at, parse_complex, parse_number};
pub(crate) use row::{BlockComments, Delimiter, is_pandas_header, is_title, strip_comment};
