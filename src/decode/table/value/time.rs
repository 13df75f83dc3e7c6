//! From the time in a cell to ticks, in whole-number arithmetic.

use super::{Cell, DateFormat, DayOrder, Decimals, Numeral};
use crate::record::Number;
use chronoshard_reader::TimeUnit;
use std::fmt;

/// A time with its fraction: seconds since 1970 for a date, the input's own unit for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    whole: i64,
    /// Below [`Moment::ONE`].
    fraction: u64,
}

impl Moment {
    pub const PLACES: usize = 18;
    pub const ONE: u64 = 10u64.pow(Self::PLACES as u32);
    pub const NANOSECOND: u64 = Self::ONE / 1_000_000_000;

    #[inline]
    pub fn new(whole: i64, fraction: u64) -> Self {
        Self { whole, fraction }
    }

    /// The coarsest unit that holds a date exactly.
    #[inline]
    pub fn precision(self) -> TimeUnit {
        match self.fraction {
            0 => TimeUnit::Seconds,
            fraction if fraction.is_multiple_of(Self::ONE / 1_000) => TimeUnit::Milliseconds,
            fraction if fraction.is_multiple_of(Self::ONE / 1_000_000) => TimeUnit::Microseconds,
            _ => TimeUnit::Nanoseconds,
        }
    }

    /// The tick that the moment falls in, and whether it is past that tick's start.
    #[inline]
    fn ticks(self, per_whole: u64) -> Option<(i64, bool)> {
        let mut ticks = i128::from(self.whole) * i128::from(per_whole);
        let mut cut = false;
        if self.fraction != 0 {
            let scaled = u128::from(self.fraction) * u128::from(per_whole);
            let more = scaled / u128::from(Self::ONE);
            cut = more * u128::from(Self::ONE) != scaled;
            ticks += more as i128;
        }
        // The two ends of the range stand for "unbounded".
        i64::try_from(ticks).ok().filter(|ticks| ![i64::MIN, i64::MAX].contains(ticks)).zip(Some(cut))
    }
}

/// As a date in ISO 8601, or as seconds if no calendar reaches that far.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match jiff::Timestamp::new(self.whole, (self.fraction / Self::NANOSECOND) as i32) {
            Ok(timestamp) => timestamp.fmt(f),
            Err(_) => self.whole.fmt(f),
        }
    }
}

/// What a cell says about time, before the rest of the input has had its say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stamp {
    Number(Moment),
    Date(Moment),
    /// A date that can be read in one order only, and so tells how to read the others.
    Ordered(DayOrder, Moment),
    /// A date such as `01/02/2020`.
    Ambiguous {
        day_first: Moment,
        month_first: Moment,
    },
}

impl Stamp {
    #[inline]
    pub fn read(cell: Cell<'_>, decimals: Decimals, format: &DateFormat) -> Option<Self> {
        match cell {
            Cell::Date(moment) => Some(Self::Date(moment)),
            Cell::Untyped(text) | Cell::Text(text) => Self::parse(text, decimals, format),
            Cell::Scalar(..) => match cell.as_number(decimals)? {
                Number::Integer(integer) if !format.is_pattern() => {
                    Some(Self::Number(Moment::new(integer.try_into().ok()?, 0)))
                }
                // The shortest decimal that gives a float is the one that was meant.
                Number::Float(float) => {
                    Self::parse(ryu::Buffer::new().format(float).as_bytes(), Decimals::Point, format)
                }
                Number::Integer(integer) => format.parse(itoa::Buffer::new().format(integer).as_bytes()),
            },
            Cell::Empty | Cell::Vector(..) => None,
        }
    }

    #[inline]
    fn parse(text: &[u8], decimals: Decimals, format: &DateFormat) -> Option<Self> {
        match Numeral::parse(text, decimals) {
            Some(numeral) if !format.is_pattern() => numeral.to_moment().map(Self::Number),
            _ => format.parse(text),
        }
    }

    #[inline]
    pub fn is_date(self) -> bool {
        !matches!(self, Self::Number(_))
    }

    #[inline]
    pub fn moment(self, order: DayOrder) -> Moment {
        match (self, order) {
            (Self::Number(moment) | Self::Date(moment) | Self::Ordered(_, moment), _)
            | (Self::Ambiguous { day_first: moment, .. }, DayOrder::DayFirst)
            | (Self::Ambiguous { month_first: moment, .. }, DayOrder::MonthFirst) => moment,
        }
    }

    /// Whether it is before `other` however the dates turn out to be ordered.
    #[inline]
    pub fn is_surely_before(self, other: Self) -> bool {
        self.is_date() == other.is_date()
            && DayOrder::BOTH.into_iter().all(|order| self.moment(order) < other.moment(order))
    }
}

/// How the whole input's times become ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub order: DayOrder,
    pub unit: TimeUnit,
    pub scale: u64,
}

impl Clock {
    /// The tick, and whether a fraction of one was cut off; `None` if it is out of range.
    #[inline]
    pub fn ticks(self, stamp: Stamp) -> Option<(i64, bool)> {
        let per_whole =
            if stamp.is_date() { self.unit.per_second().checked_mul(self.scale)? } else { self.scale };
        stamp.moment(self.order).ticks(per_whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(text: &str, unit: TimeUnit, scale: u64) -> Option<(i64, bool)> {
        let stamp = Stamp::parse(text.as_bytes(), Decimals::Point, &DateFormat::Detect)?;
        Clock { order: DayOrder::DayFirst, unit, scale }.ticks(stamp)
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
}
