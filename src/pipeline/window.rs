//! The stretch of time that `--from`, `--until` and `--through` keep the edges of.

use crate::calendar::Calendar;
use crate::decode::Catalog;
use crate::schema::Doubt;
use crate::{Error, Options, Result};
use chronoshard_reader::Metadata;
use std::ops::Bound;

/// The first tick and the tick after the last, or `None` if all edges are kept.
pub(super) fn window(
    options: &Options,
    catalog: &Catalog<'_>,
    is_static: bool,
) -> Result<Option<(i64, i64)>> {
    let Some(interval) = options.interval()? else { return Ok(None) };
    if is_static {
        return Err(Error::usage("--from, --until and --through need a graph with times"));
    }
    let unit = catalog.time_unit.or(options.time_unit);
    let scale = catalog.time_scale.unwrap_or(1);
    let calendar = Calendar::new(unit.and_then(|unit| unit.per_second().checked_mul(scale)));
    let (start, end) = interval.bounds(calendar)?;
    let start = if let Bound::Included(start) = start { start } else { i64::MIN };
    let end = match end {
        // As in a query, an interval that ends where it starts is that one tick.
        Bound::Excluded(end) => end.max(start.saturating_add(1)),
        Bound::Included(last) => last.saturating_add(1),
        Bound::Unbounded => i64::MAX,
    };
    Ok(Some((start, end)))
}

/// What may have been meant otherwise, given the graph that the window left.
pub(super) fn window_doubts(options: &Options, metadata: &Metadata) -> Result<Vec<Doubt>> {
    let Some(interval) = options.interval()? else { return Ok(Vec::new()) };
    let mut doubts = interval.doubts(metadata);
    if metadata.edges == 0 {
        doubts.push(Doubt::warning(
            "no edge is active in the interval",
            "a whole number is read as ticks, so write a date as in 2024-01 or 2024-01-31",
        ));
    }
    Ok(doubts)
}
