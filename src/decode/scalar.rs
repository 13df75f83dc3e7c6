//! What a number means as an id, a type or a time, the same way in each of DeepGNN's formats.

use crate::error::quote;
use crate::limits::MAX_TYPE;
use crate::number::parse_number;
use crate::record::{Number, Problem};

/// What a node or an edge has if the input does not say.
pub(super) const DEFAULT_TYPE: u32 = 0;
pub(super) const DEFAULT_WEIGHT: f32 = 1.0;

/// `what` names the field, as in "the destination".
#[inline(always)]
pub(super) fn to_id(number: Number, what: &str) -> Result<u64, Problem> {
    to_integer(number)
        .ok_or_else(|| unfit(what, number, "a node id", "ids are whole numbers from 0 to 2^64-1"))
}

#[inline(always)]
pub(super) fn to_type(number: Number, what: &str) -> Result<u32, Problem> {
    match to_integer(number) {
        Some(kind) if kind <= MAX_TYPE => Ok(kind),
        _ => Err(unfit(what, number, "a type", "types are whole numbers from 0 to 2^31-1")),
    }
}

/// `None` is "not given".
#[inline(always)]
pub(super) fn to_time(number: Number, what: &str) -> Result<Option<i64>, Problem> {
    const REMEDY: &str = "write a whole number of ticks within 64 bits, in a finer unit if need be";
    match to_integer(number) {
        Some(time) => Ok(time_if_given(time)),
        None => Err(unfit(what, number, "a time", REMEDY)),
    }
}

/// DeepGNN writes -1 for a time that is not given.
#[inline(always)]
pub(super) fn time_if_given(time: i64) -> Option<i64> {
    if time == -1 { None } else { Some(time) }
}

#[inline(always)]
pub(super) fn to_coordinate(number: Number) -> Result<i64, Problem> {
    to_integer(number).ok_or_else(|| {
        unfit("a coordinate", number, "a whole number within 64 bits", "correct the coordinate")
    })
}

/// A field of text, with no blanks around it, as a number.
pub(super) fn to_number(field: &[u8], what: &str) -> Result<Number, Problem> {
    parse_number(field).ok_or_else(|| match field {
        [] => Problem::new(format_args!("{what} is empty"), "write a number there"),
        _ => Problem::new(
            format_args!("{what} is {}, which is not a number", quote(field)),
            "write a plain number such as 12 or 0.5, without quotes",
        ),
    })
}

#[inline(always)]
fn to_integer<T: TryFrom<i128>>(number: Number) -> Option<T> {
    number.to_integer()?.try_into().ok()
}

#[cold]
fn unfit(what: &str, number: Number, expected: &str, remedy: &str) -> Problem {
    Problem::new(format_args!("{what} is {number}, which is not {expected}"), remedy)
}
