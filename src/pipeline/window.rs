//! The stretch of time that `--since` and `--until` keep the edges of.

use crate::decode::Catalog;
use crate::table::value::{Clock, DayOrder, DecimalMarks, ParsedTime, TimeFormat};
use crate::{Error, Options, Result};
use chronoshard_reader::TimeUnit;

/// The first tick and the tick after the last, or `None` if all edges are kept.
pub(super) fn window(
    options: &Options,
    catalog: &Catalog<'_>,
    is_static: bool,
) -> Result<Option<(i64, i64)>> {
    if options.since.is_none() && options.until.is_none() {
        return Ok(None);
    }
    if is_static {
        return Err(Error::usage("--since and --until need a graph with times"));
    }
    let unit = catalog.time_unit.or(options.time_unit);
    let tick = |flag: &str, text: &str, is_excluded: bool| {
        let unreadable = || Error::usage(format_args!("{flag} takes ticks, or a date such as 2024-01-31"));
        let time = TimeFormat::Usual.parse(text.as_bytes(), DecimalMarks::Point).ok_or_else(unreadable)?;
        let scale = match (time, unit) {
            (ParsedTime::Number(_), _) => 1,
            (ParsedTime::Ambiguous { .. }, _) => return Err(unreadable()),
            (_, Some(_)) => catalog.time_scale.unwrap_or(1),
            (_, None) => {
                return Err(Error::usage(format_args!("{flag} is a date, so the times need a --time-unit")));
            }
        };
        let clock = Clock { order: DayOrder::DayFirst, unit: unit.unwrap_or(TimeUnit::Seconds), scale };
        let ticks = clock.ticks(time).ok_or_else(unreadable)?;
        // A tick that starts before an excluded bound is within it.
        Ok(ticks.count + i64::from(is_excluded && ticks.is_cut))
    };
    let start = options.since.as_ref().map_or(Ok(i64::MIN), |text| tick("--since", text, false))?;
    let end = options.until.as_ref().map_or(Ok(i64::MAX), |text| tick("--until", text, true))?;
    if end <= start {
        return Err(Error::usage("--until must be later than --since"));
    }
    Ok(Some((start, end)))
}
