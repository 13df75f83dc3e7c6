//! Times on the command line: ticks always, and dates where the graph knows its unit.

use crate::{Error, Result};
use chronoshard_reader::{Graph, Spell};
use jiff::Timestamp;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

const NANOSECONDS: i128 = 1_000_000_000;

/// A time as it was typed.
#[derive(Clone, Copy)]
pub(super) enum Time {
    Ticks(i64),
    Date(Timestamp),
}

impl std::str::FromStr for Time {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let date = || {
            let pieces = Pieces::parse(text).ok()?;
            // A named zone alone would take this machine's time zone database.
            let utc = pieces.time_zone_annotation().is_none().then_some(Offset::UTC);
            let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
            pieces.to_numeric_offset().or(utc)?.to_timestamp(civil).ok()
        };
        let time = text.parse().ok().map(Self::Ticks).or_else(|| date().map(Self::Date));
        time.ok_or("give a whole number of ticks, or a date such as 2023-09-01 or 2023-09-01T10:00:00+02:00")
    }
}

/// Turns dates to one graph's ticks and back.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    ticks_per_second: Option<u64>,
}

impl Clock {
    pub fn of(graph: &Graph) -> Self {
        Self { ticks_per_second: graph.metadata().ticks_per_second() }
    }

    /// The tick that `time` falls in.
    pub fn ticks(self, time: Time) -> Result<i64> {
        let date = match time {
            Time::Ticks(ticks) => return Ok(ticks),
            Time::Date(date) => date,
        };
        let Some(rate) = self.ticks_per_second else {
            return Err(Error::usage(format_args!(
                "{date} is a date, and this graph's ticks have no unit; give ticks, \
                 or convert it with --time-unit"
            )));
        };
        let scaled = date.as_nanosecond().checked_mul(rate.into());
        scaled.and_then(|scaled| scaled.div_euclid(NANOSECONDS).try_into().ok()).ok_or_else(|| {
            Error::usage(format_args!(
                "{date} is beyond what this graph's ticks can count; give a nearer date"
            ))
        })
    }

    /// `ticks` as a date, if there is one that [`Clock::ticks`] turns back into it.
    pub fn date(self, ticks: i64) -> Option<Timestamp> {
        let rate = self.ticks_per_second?.into();
        let rounded_up = -(-i128::from(ticks) * NANOSECONDS).checked_div_euclid(rate)?;
        let calendar = Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond();
        let date = Timestamp::from_nanosecond(calendar.contains(&rounded_up).then_some(rounded_up)?).ok()?;
        (self.ticks(Time::Date(date)).ok()? == ticks).then_some(date)
    }

    pub fn show(self, ticks: i64) -> String {
        self.date(ticks).map_or_else(|| ticks.to_string(), |date| date.to_string())
    }

    pub fn show_spell(self, spell: Spell) -> String {
        match (spell.created_at(), spell.removed_at()) {
            (Some(start), Some(end)) if start.abs_diff(end) == 1 => format!("at {}", self.show(start)),
            (Some(start), Some(end)) => format!("[{}, {})", self.show(start), self.show(end)),
            (Some(start), None) => format!("[{}, open)", self.show(start)),
            (None, Some(end)) => format!("before {}", self.show(end)),
            (None, None) => "always".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clock(rate: u64) -> Clock {
        Clock { ticks_per_second: Some(rate) }
    }

    #[test]
    fn a_date_with_no_zone_is_in_utc() {
        for text in ["2023-09-01T08:00:00Z", "2023-09-01 08:00", "2023-09-01T10:00:00+02:00", "1693555200"] {
            assert_eq!(clock(1).ticks(text.parse().unwrap()).unwrap(), 1_693_555_200, "{text}");
        }
        for text in ["2023-09-01T08:00[Europe/Paris]", "1.5", "2023-02-30", "99999999999999999999"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn what_is_shown_reads_back_as_the_same_tick() {
        for rate in [1, 3, 1000, 1_000_000_000, u64::MAX] {
            for ticks in [i64::MIN, -1, 0, 1, 1_693_555_200, i64::MAX] {
                assert_eq!(clock(rate).ticks(clock(rate).show(ticks).parse().unwrap()).unwrap(), ticks);
            }
        }
        assert_eq!(clock(1000).show(-1), "1969-12-31T23:59:59.999Z");
    }
}
