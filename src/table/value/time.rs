//! From the time in a cell to ticks.

use super::moment::Ticks;
use super::{Cell, DayOrder, DecimalMarks, Moment, Numeral, ParsedTime, date, pattern};
use crate::number::{leading_digits, split_digits, whole_number};
use crate::record::Number;
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

/// How a table writes its times.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TimeFormat {
    /// Numbers, or dates in any usual form.
    #[default]
    Usual,
    /// The same, with the order of day and month given.
    Ordered(DayOrder),
    Pattern(String),
    /// Numbers only.
    Number,
    /// A spreadsheet's days since 30 December 1899.
    Serial,
    /// This text and then the number, as in `t5`.
    Prefixed(String),
    /// Each of these stands for its position, counting from 0.
    Labels(Vec<String>),
}

impl TimeFormat {
    /// What `--date-format` says.
    pub fn named(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "dayfirst" | "dmy" => Ok(Self::Ordered(DayOrder::DayFirst)),
            "monthfirst" | "mdy" => Ok(Self::Ordered(DayOrder::MonthFirst)),
            "excel" | "serial" => Ok(Self::Serial),
            "number" => Ok(Self::Number),
            _ if name.contains('%') => Ok(Self::Pattern(name.into())),
            _ => Err(Error::usage(
                "--date-format takes day-first, month-first, excel, number, or a pattern such as \
                 \"%d/%m/%Y %H:%M:%S\"",
            )),
        }
    }

    /// Whether a plain number is that many ticks.
    #[inline]
    pub fn counts_ticks(&self) -> bool {
        matches!(self, Self::Usual | Self::Ordered(_) | Self::Number)
    }

    #[inline]
    pub fn read(&self, cell: Cell<'_>, marks: DecimalMarks) -> Option<ParsedTime> {
        match cell {
            Cell::Date(moment) => Some(ParsedTime::Date(moment)),
            Cell::Untyped(text) | Cell::Text(text) => self.parse(text, marks),
            Cell::Scalar(..) | Cell::Elapsed(_) => match cell.as_number(marks)? {
                Number::Integer(integer) if self.counts_ticks() => {
                    Some(ParsedTime::Number(Moment::new(integer.try_into().ok()?, 0)))
                }
                // The shortest decimal that gives a float is the one that was meant.
                _ => self.parse(&cell.to_text(), DecimalMarks::Point),
            },
            Cell::Empty | Cell::Vector(..) => None,
        }
    }

    #[inline]
    pub fn parse(&self, text: &[u8], marks: DecimalMarks) -> Option<ParsedTime> {
        let (digits, length) = leading_digits(text);
        if self.counts_ticks() && length == text.len() && length > 0 {
            return digits.try_into().ok().map(ParsedTime::whole);
        }
        if self.counts_ticks()
            && let Some(numeral) = Numeral::parse(text, marks)
        {
            return numeral.to_moment().map(ParsedTime::Number);
        }
        match self {
            Self::Usual => date::parse(text, None),
            Self::Ordered(order) => date::parse(text, Some(*order)),
            Self::Pattern(pattern) => pattern::parse(pattern, text).map(ParsedTime::Date),
            Self::Number => None,
            Self::Serial => serial_date(Numeral::parse(text, marks)?).map(ParsedTime::Date),
            Self::Prefixed(prefix) => match split_label(text)? {
                (found, number) if found == prefix.as_bytes() => Some(ParsedTime::whole(number)),
                _ => None,
            },
            Self::Labels(labels) => {
                let position = labels.iter().position(|label| label.as_bytes() == text)?;
                Some(ParsedTime::whole(position as i64))
            }
        }
    }
}

/// The word and the number of a label such as `t5` or `week 12`.
pub(crate) fn split_label(text: &[u8]) -> Option<(&[u8], i64)> {
    let (prefix, rest) = text.split_at(text.iter().position(u8::is_ascii_digit)?);
    let (digits, []) = split_digits(rest) else { return None };
    if !prefix.first()?.is_ascii_alphabetic() {
        return None;
    }
    Some((prefix, whole_number(digits)?.try_into().ok()?))
}

/// A fraction of a day seldom falls on a whole second, so it is rounded to what its digits can tell.
fn serial_date(days: Numeral<'_>) -> Option<Moment> {
    const SERIAL_OF_1970: i64 = 25_569;
    const FEWEST_PLACES_FOR_MILLISECONDS: usize = 9;

    let since_1970 = days.to_moment()?.plus(Moment::new(-SERIAL_OF_1970, 0))?;
    let seconds = since_1970.scaled(Moment::SECONDS_IN_A_DAY.cast_unsigned(), 1)?;
    let is_fine = days.decimal_places() >= FEWEST_PLACES_FOR_MILLISECONDS;
    seconds.rounded(if is_fine { TimeUnit::Milliseconds } else { TimeUnit::Seconds })
}

/// How the whole input's times become ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub order: DayOrder,
    /// The unit that dates are counted in.
    pub unit: TimeUnit,
    pub scale: u64,
}

impl Clock {
    /// `None` if the time is out of range.
    #[inline]
    pub fn ticks(self, time: ParsedTime) -> Option<Ticks> {
        let per_whole =
            if time.is_date() { self.unit.per_second().checked_mul(self.scale)? } else { self.scale };
        time.moment(self.order).ticks(per_whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(text: &str, unit: TimeUnit, scale: u64) -> Option<(i64, bool)> {
        let time = TimeFormat::Usual.parse(text.as_bytes(), DecimalMarks::Point)?;
        let ticks = Clock { order: DayOrder::DayFirst, unit, scale }.ticks(time)?;
        Some((ticks.count, ticks.is_cut))
    }

    #[test]
    fn a_fraction_falls_in_the_tick_before_it() {
        use TimeUnit::{Milliseconds, Nanoseconds, Seconds};
        assert_eq!(ticks("36.0", Seconds, 1), Some((36, false)));
        assert_eq!(ticks("-0.5", Seconds, 1), Some((-1, true)));
        assert_eq!(ticks("1289241911.72836", Seconds, 100_000), Some((128_924_191_172_836, false)));
        assert_eq!(ticks("1969-12-31T23:59:59.9995", Milliseconds, 1), Some((-1, true)));
        assert_eq!(ticks("9999-01-01", Nanoseconds, 1), None);
        assert_eq!(ticks("9223372036854775807", Seconds, 1), None);
    }

    #[test]
    fn a_serial_date_is_rounded_to_what_its_digits_tell() {
        let date = |text: &str| {
            let time = TimeFormat::Serial.parse(text.as_bytes(), DecimalMarks::Point).unwrap();
            time.moment(DayOrder::DayFirst).to_string()
        };
        assert_eq!(date("45364"), "2024-03-13T00:00:00Z");
        assert_eq!(date("45364.37569"), "2024-03-13T09:01:00Z");
        assert_eq!(date("45364.3756944444"), "2024-03-13T09:01:00Z");
        assert_eq!(date("45364.3757002315"), "2024-03-13T09:01:00.5Z");
    }
}
