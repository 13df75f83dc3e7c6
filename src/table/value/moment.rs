//! Times and durations with their fractions, in whole-number arithmetic.

use crate::number::whole_number;
use chronoshard_reader::TimeUnit;
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};
use std::fmt;

const EPOCH: Date = date(1970, 1, 1);

/// A time with its fraction: seconds since 1970 for a date, the input's own unit for a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    whole: i64,
    /// Below [`Moment::ONE`]. It counts forwards from `whole`, in negative times too.
    fraction: u64,
}

/// A moment as a count of ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticks {
    /// The tick that the moment falls in.
    pub count: i64,
    /// Whether the moment is past that tick's start.
    pub is_cut: bool,
}

impl Moment {
    pub const PLACES: usize = 18;
    pub const ONE: u64 = 10u64.pow(Self::PLACES as u32);
    pub const NANOSECOND: u64 = Self::ONE / 1_000_000_000;
    pub const SECONDS_IN_A_DAY: i64 = 86_400;

    #[inline]
    pub fn new(whole: i64, fraction: u64) -> Self {
        debug_assert!(fraction < Self::ONE);
        Self { whole, fraction }
    }

    /// `count` units, of which `per_whole` make one. `per_whole` is a power of ten.
    #[inline]
    pub fn of_count(count: i64, per_whole: u64) -> Self {
        let divisor = per_whole.cast_signed();
        Self::new(
            count.div_euclid(divisor),
            count.rem_euclid(divisor).cast_unsigned() * (Self::ONE / per_whole),
        )
    }

    /// The midnight in UTC that starts a day, if the calendar has it.
    #[inline]
    pub fn of_day(year: i64, month: i64, day: i64) -> Option<Self> {
        let day = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        Some(Self::midnight(day))
    }

    #[inline]
    pub fn midnight(day: Date) -> Self {
        Self::new(day.duration_since(EPOCH).as_secs(), 0)
    }

    /// The fraction that `digits` after a point stand for. Those past the eighteenth are dropped.
    #[inline]
    pub(super) fn fraction_of(digits: &[u8]) -> Option<u64> {
        let kept = &digits[..digits.len().min(Self::PLACES)];
        Some(whole_number(kept)? * 10u64.pow((Self::PLACES - kept.len()) as u32))
    }

    pub fn whole(self) -> i64 {
        self.whole
    }

    pub fn is_whole(self) -> bool {
        self.fraction == 0
    }

    pub fn is_midnight(self) -> bool {
        self.is_whole() && self.whole % Self::SECONDS_IN_A_DAY == 0
    }

    pub fn to_f64(self) -> f64 {
        self.whole as f64 + self.fraction as f64 / Self::ONE as f64
    }

    #[inline]
    pub fn plus(self, other: Self) -> Option<Self> {
        let fraction = self.fraction + other.fraction;
        let carry = i64::from(fraction >= Self::ONE);
        Some(Self::new(self.whole.checked_add(other.whole)?.checked_add(carry)?, fraction % Self::ONE))
    }

    pub fn negated(self) -> Option<Self> {
        let whole = self.whole.checked_neg()?;
        if self.is_whole() {
            return Some(Self::new(whole, 0));
        }
        Some(Self::new(whole.checked_sub(1)?, Self::ONE - self.fraction))
    }

    /// The moment times `multiplier` over `divisor`, rounded down to eighteen places.
    pub fn scaled(self, multiplier: u64, divisor: u64) -> Option<Self> {
        let one = i128::from(Self::ONE);
        let exact = i128::from(self.whole) * one + i128::from(self.fraction);
        let scaled = exact.checked_mul(multiplier.into())?.div_euclid(divisor.into());
        Some(Self::new(scaled.div_euclid(one).try_into().ok()?, scaled.rem_euclid(one) as u64))
    }

    /// The nearest whole number of `unit`, for a moment in seconds.
    pub fn rounded(self, unit: TimeUnit) -> Option<Self> {
        let step = Self::ONE / unit.per_second();
        let raised = self.plus(Self::new(0, step / 2))?;
        Some(Self::new(raised.whole, raised.fraction - raised.fraction % step))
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

    /// `None` if the count is out of range. The two ends of the range stand for "unbounded".
    #[inline]
    pub(super) fn ticks(self, per_whole: u64) -> Option<Ticks> {
        let mut count = i128::from(self.whole) * i128::from(per_whole);
        let mut is_cut = false;
        if self.fraction != 0 {
            let scaled = u128::from(self.fraction) * u128::from(per_whole);
            let more = scaled / u128::from(Self::ONE);
            is_cut = more * u128::from(Self::ONE) != scaled;
            count += more as i128;
        }
        match i64::try_from(count) {
            Ok(i64::MIN | i64::MAX) | Err(_) => None,
            Ok(count) => Some(Ticks { count, is_cut }),
        }
    }
}

/// As a date in ISO 8601, or as seconds if no calendar reaches that far.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let since_1970 = SignedDuration::new(self.whole, (self.fraction / Self::NANOSECOND) as i32);
        match DateTime::from(EPOCH).checked_add(since_1970) {
            Ok(date) => write!(f, "{date}Z"),
            Err(_) => self.whole.fmt(f),
        }
    }
}

/// A duration as its file counts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Elapsed {
    pub count: i64,
    pub unit: TimeUnit,
}

impl Elapsed {
    pub fn seconds(self) -> Moment {
        Moment::of_count(self.count, self.unit.per_second())
    }
}
