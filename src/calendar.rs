//! Times on the command line: ticks always, and dates where the graph knows its unit.

use crate::table::value::{DecimalMarks, Moment, ParsedTime, TimeFormat};
use crate::{Error, Result};
use chronoshard_reader::dates::{date_of, tick_from, tick_of};
#[cfg(feature = "cli")]
use chronoshard_reader::{Graph, Period, Spell};
use jiff::Timestamp;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

/// A time as it was typed.
#[derive(Clone, Copy)]
pub(crate) enum TimeArg {
    Ticks(i64),
    Date(Timestamp),
    /// The midnight that starts a date with no time of day.
    Day(Timestamp),
}

impl std::str::FromStr for TimeArg {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Ok(ticks) = text.parse() {
            return Ok(Self::Ticks(ticks));
        }
        let date = parse_date(text).or_else(|| parse_as_in_a_table(text)).ok_or(
            "give a whole number of ticks, or a date such as 2023-09, 2023-09-01 or 2023-09-01T10:00:00+02:00",
        )?;
        let has_time_of_day = text.contains(':') || !Moment::new(date.as_second(), 0).is_midnight();
        Ok(if has_time_of_day { Self::Date(date) } else { Self::Day(date) })
    }
}

/// An ISO 8601 date. No zone means UTC, and a day alone means its midnight.
fn parse_date(text: &str) -> Option<Timestamp> {
    let pieces = Pieces::parse(text).ok()?;
    let offset = match pieces.to_numeric_offset() {
        Some(offset) => offset,
        // A named zone alone would take this machine's time zone database.
        None if pieces.time_zone_annotation().is_some() => return None,
        None => Offset::UTC,
    };
    let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    offset.to_timestamp(civil).ok()
}

/// A date in another form that tables may have, such as `2004-05` or `2023-W35-5`, if it has one meaning.
fn parse_as_in_a_table(text: &str) -> Option<Timestamp> {
    match TimeFormat::Usual.parse(text.as_bytes(), DecimalMarks::Point)? {
        ParsedTime::Date(moment) if moment.is_whole() => Timestamp::from_second(moment.whole()).ok(),
        _ => None,
    }
}

/// Turns dates to one graph's ticks and back.
#[derive(Clone, Copy)]
pub(crate) struct Calendar {
    ticks_per_second: Option<u64>,
}

impl Calendar {
    /// `None` if ticks have no unit.
    pub fn new(ticks_per_second: Option<u64>) -> Self {
        Self { ticks_per_second }
    }

    /// The tick that `time` falls in.
    pub fn ticks(self, time: TimeArg) -> Result<i64> {
        self.round(time, tick_of)
    }

    /// `time` as a bound that is excluded. It rounds up, since the tick that it falls in starts before it.
    pub fn ticks_excluded(self, time: TimeArg) -> Result<i64> {
        self.round(time, tick_from)
    }

    fn round(self, time: TimeArg, to_tick: fn(Timestamp, u64) -> Option<i64>) -> Result<i64> {
        let date = match time {
            TimeArg::Ticks(ticks) => return Ok(ticks),
            TimeArg::Date(date) | TimeArg::Day(date) => date,
        };
        let Some(ticks_per_second) = self.ticks_per_second else {
            return Err(Error::usage(format_args!(
                "{date} is a date, and this graph's ticks have no unit; give ticks, \
                 or convert it with --time-unit"
            )));
        };
        to_tick(date, ticks_per_second).ok_or_else(|| {
            Error::usage(format_args!(
                "{date} is beyond what this graph's ticks can count; give a nearer date"
            ))
        })
    }

    /// `ticks` as a date, if there is one that [`Calendar::ticks`] turns back into it.
    pub fn date(self, ticks: i64) -> Option<Timestamp> {
        date_of(ticks, self.ticks_per_second?)
    }

    /// `ticks` as a date if it has one, and otherwise as a number.
    pub fn show(self, ticks: i64) -> String {
        match self.date(ticks) {
            Some(date) => date.to_string(),
            None => ticks.to_string(),
        }
    }
}

#[cfg(feature = "cli")]
impl Calendar {
    pub fn of(graph: &Graph) -> Self {
        Self::new(graph.metadata().ticks_per_second())
    }

    /// The ticks in a length such as `500`, `90min` or `7d`.
    pub fn duration(self, length: Period) -> Result<u64> {
        Ok(length.ticks(self.ticks_per_second)?)
    }

    /// As [`Calendar::show`], but a midnight is just its day.
    pub fn show_briefly(self, ticks: i64) -> String {
        let shown = self.show(ticks);
        shown.strip_suffix("T00:00:00Z").unwrap_or(&shown).into()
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

    fn calendar(rate: u64) -> Calendar {
        Calendar { ticks_per_second: Some(rate) }
    }

    #[test]
    fn a_date_with_no_zone_is_in_utc() {
        for text in ["2023-09-01T08:00:00Z", "2023-09-01 08:00", "2023-09-01T10:00:00+02:00", "1693555200"] {
            assert_eq!(calendar(1).ticks(text.parse().unwrap()).unwrap(), 1_693_555_200, "{text}");
        }
        for text in ["2023-09-01T08:00[Europe/Paris]", "1.5", "2023-02-30", "99999999999999999999"] {
            assert!(text.parse::<TimeArg>().is_err(), "{text}");
        }
    }

    #[test]
    fn what_is_shown_reads_back_as_the_same_tick() {
        for rate in [1, 3, 1000, 1_000_000_000, u64::MAX] {
            for ticks in [i64::MIN, -1, 0, 1, 1_693_555_200, i64::MAX] {
                let shown = calendar(rate).show(ticks);
                assert_eq!(calendar(rate).ticks(shown.parse().unwrap()).unwrap(), ticks);
            }
        }
        assert_eq!(calendar(1000).show(-1), "1969-12-31T23:59:59.999Z");
    }
}
