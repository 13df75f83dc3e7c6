//! Lengths of time: ticks, durations and calendar months.

use crate::{Error, Result};
use jiff::fmt::friendly::{Designator, SpanPrinter};
use jiff::{SignedDuration, Span, SpanRelativeTo};
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

pub(crate) const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;
pub(crate) const MONTHS_PER_YEAR: u32 = 12;

/// A length of time. All but ticks need a graph that knows its unit.
///
/// As text it is a number of ticks, or numbers with the units `ns`, `us`, `ms`, `s`, `min`, `h`, `d`
/// and `w`, or with `mo` and `y`. The units' full names and ISO 8601 are read too. A day has 24 hours.
///
/// ```
/// use chronoshard_reader::Period;
/// use std::time::Duration;
///
/// assert_eq!("500".parse::<Period>()?, Period::Ticks(500));
/// assert_eq!("1h30min".parse::<Period>()?, Period::Duration(Duration::from_secs(5400)));
/// assert_eq!("1y".parse::<Period>()?, Period::Months(12));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Period {
    /// So many ticks.
    Ticks(u64),
    /// A fixed duration.
    Duration(Duration),
    /// So many calendar months, in UTC.
    Months(u32),
}

impl Period {
    /// The period in a graph with this [rate](crate::Metadata::ticks_per_second). Fails unless it is
    /// a whole number of ticks, which months never are.
    ///
    /// ```
    /// # use chronoshard_reader::Period;
    /// assert_eq!("90min".parse::<Period>()?.ticks(Some(1000))?, 5_400_000);
    /// assert!("1ms".parse::<Period>()?.ticks(Some(1)).is_err());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn ticks(self, ticks_per_second: Option<u64>) -> Result<u64> {
        let duration = match self {
            Self::Ticks(ticks) => return Ok(ticks),
            Self::Duration(duration) => duration,
            Self::Months(_) => {
                return Err(Error::invalid(format!("{self} has no fixed length; give days, such as 30d")));
            }
        };
        let rate = self.require_unit(ticks_per_second)?;
        let too_long = || Error::invalid(format!("{self} is more than this graph's ticks can count"));
        let scaled = duration.as_nanos().checked_mul(rate.into()).ok_or_else(too_long)?;
        if !scaled.is_multiple_of(NANOSECONDS_PER_SECOND.into()) {
            return Err(Error::invalid(format!(
                "{self} is not a whole number of this graph's ticks, which are {rate} to a second"
            )));
        }
        (scaled / u128::from(NANOSECONDS_PER_SECOND)).try_into().map_err(|_| too_long())
    }

    pub(crate) fn require_unit(self, ticks_per_second: Option<u64>) -> Result<u64> {
        ticks_per_second.ok_or_else(|| {
            Error::invalid(format!(
                "this graph's ticks have no unit, so {self} has no length in them; give ticks, \
                 or convert it with --time-unit"
            ))
        })
    }

    /// `None` if `span` is negative, or mixes months with fixed units.
    fn from_span(span: Span) -> Option<Self> {
        if span.is_negative() {
            return None;
        }
        let fixed_part = span.years(0).months(0).to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
        let years = u32::try_from(span.get_years()).ok()?;
        let months = years * MONTHS_PER_YEAR + u32::try_from(span.get_months()).ok()?;
        if months == 0 {
            return Some(Self::Duration(fixed_part.unsigned_abs()));
        }
        if fixed_part.is_zero() { Some(Self::Months(months)) } else { None }
    }
}

impl From<u64> for Period {
    fn from(ticks: u64) -> Self {
        Self::Ticks(ticks)
    }
}

impl From<Duration> for Period {
    fn from(duration: Duration) -> Self {
        Self::Duration(duration)
    }
}

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Ok(ticks) = text.parse() {
            return Ok(Self::Ticks(ticks));
        }
        text.parse().ok().and_then(Self::from_span).ok_or_else(|| {
            Error::invalid(format!(
                "{text:?} is not a length of time; give a whole number of ticks, a duration such as \
                 90min, 12h or 7d, or calendar months or years such as 3mo or 1y"
            ))
        })
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const DAY: Duration = Duration::from_secs(24 * 60 * 60);

        match *self {
            Self::Ticks(ticks) => write!(f, "{ticks}"),
            Self::Months(months) if months.is_multiple_of(MONTHS_PER_YEAR) => {
                write!(f, "{}y", months / MONTHS_PER_YEAR)
            }
            Self::Months(months) => write!(f, "{months}mo"),
            Self::Duration(duration) if duration.as_nanos().is_multiple_of(DAY.as_nanos()) => {
                write!(f, "{}d", duration.as_secs() / DAY.as_secs())
            }
            Self::Duration(duration) => match SignedDuration::try_from(duration) {
                Ok(signed) => {
                    f.write_str(&SpanPrinter::new().designator(Designator::Short).duration_to_string(&signed))
                }
                Err(_) => write!(f, "{duration:?}"),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_unit_has_its_length_and_reads_back_as_shown() {
        let milliseconds =
            [("7", 7), ("250ms", 250), ("90min", 5_400_000), ("1.5h", 5_400_000), ("2 weeks", 1_209_600_000)];
        for (text, ticks) in milliseconds.into_iter().chain([("7d", 604_800_000), ("PT1S", 1000)]) {
            let period: Period = text.parse().unwrap();
            assert_eq!(period.ticks(Some(1000)).unwrap(), ticks, "{text}");
            assert_eq!(period.to_string().parse::<Period>().unwrap(), period);
        }
        assert_eq!("1y6mo".parse::<Period>().unwrap(), Period::Months(18));
    }

    #[test]
    fn what_is_no_number_of_ticks_is_refused() {
        for text in ["", "-1", "-7d", "7d ago", "1mo2d", "1.5", "7x"] {
            assert!(text.parse::<Period>().is_err(), "{text}");
        }
        for (text, rate) in [("1mo", Some(1)), ("7d", None), ("1500ms", Some(1)), ("2s", Some(u64::MAX))] {
            assert!(text.parse::<Period>().unwrap().ticks(rate).is_err(), "{text}");
        }
    }
}
