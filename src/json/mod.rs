//! JSON's syntax, which DeepGNN's records and the rows of a table share. Nothing here knows what a key means.

mod cursor;
mod framing;
mod recovery;
mod string;
mod tolerant;

pub(crate) use cursor::{JsonCursor, Token};
pub(crate) use framing::{Objects, last_line_boundary, next_record, unclosed_array};
pub(crate) use recovery::{begins_line, column, next_likely_record};
pub(crate) use tolerant::TextCursor;
