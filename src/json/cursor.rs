//! What reading a record needs of a JSON parser, so that the fast and the tolerant one share it.

use crate::error::quote;
use crate::record::{Number, Problem};
use std::borrow::Cow;

/// The next value. A scalar has been taken; an array or an object has only been entered.
#[derive(Debug)]
pub(crate) enum Token<'t, Open> {
    Null,
    Bool(bool),
    Number(Number),
    Text(Cow<'t, [u8]>),
    Array(Open),
    Object(Open),
}

/// Walks the values of one record. Keys may come in any order, so a value can be passed over,
/// and returned to by its position.
pub(crate) trait JsonCursor<'t> {
    /// The progress through an array or an object.
    type Open;

    fn token(&mut self) -> Result<Token<'t, Self::Open>, Problem>;

    /// Moves to the array's next element, or past its end.
    fn next_element(&mut self, array: &mut Self::Open) -> Result<bool, Problem>;

    /// Moves to the value of the object's next key, or past its end.
    fn next_key(&mut self, object: &mut Self::Open) -> Result<Option<Cow<'t, [u8]>>, Problem>;

    /// Passes over a value.
    fn skip(&mut self) -> Result<(), Problem>;

    /// Grows along the record, and is less than its length in bytes.
    fn position(&self) -> usize;

    /// Goes to a position that this cursor has given.
    fn seek(&mut self, position: usize);

    /// Passes over a value, and returns its position.
    #[inline(always)]
    fn defer(&mut self) -> Result<usize, Problem> {
        let position = self.position();
        self.skip()?;
        Ok(position)
    }
}

impl<Open> Token<'_, Open> {
    /// The problem of finding this as `what` in place of what is `expected`.
    #[cold]
    pub fn unexpected(&self, what: &str, expected: &str) -> Problem {
        let found = match self {
            Self::Null => "null".into(),
            Self::Bool(truth) => truth.to_string(),
            Self::Number(number) => format!("the number {number}"),
            Self::Text(text) => format!("the text {}", quote(text)),
            Self::Array(_) => "an array".into(),
            Self::Object(_) => "an object".into(),
        };
        Problem::new(format_args!("{what} is {found}"), format_args!("write {expected} there"))
    }
}
