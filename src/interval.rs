//! An interval as it was typed. Queries and conversions take the same flags for one, and read them alike.

use crate::calendar::{Calendar, TimeArg};
use crate::schema::Doubt;
use crate::{Error, Result};
use chronoshard_reader::Metadata;
use std::ops::Bound;

/// `at` excludes the others, and `until` excludes `through`.
#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub at: Option<TimeArg>,
    pub from: Option<TimeArg>,
    pub until: Option<TimeArg>,
    pub through: Option<TimeArg>,
}

impl Interval {
    pub fn bounds(&self, calendar: Calendar) -> Result<(Bound<i64>, Bound<i64>)> {
        let start = self.start(calendar)?;
        let end = self.end(calendar)?;
        if let Bound::Included(start) = start
            && let Bound::Included(end) | Bound::Excluded(end) = end
            && end < start
        {
            return Err(Error::usage(format_args!(
                "the interval ends at {}, before it starts at {}; swap them",
                calendar.show(end),
                calendar.show(start)
            )));
        }
        Ok((start, end))
    }

    fn start(&self, calendar: Calendar) -> Result<Bound<i64>> {
        Ok(match self.from.or(self.at) {
            Some(time) => Bound::Included(calendar.ticks(time)?),
            None => Bound::Unbounded,
        })
    }

    fn end(&self, calendar: Calendar) -> Result<Bound<i64>> {
        Ok(if let Some(time) = self.until {
            Bound::Excluded(calendar.ticks_excluded(time)?)
        } else if let Some(time) = self.through.or(self.at) {
            Bound::Included(calendar.ticks(time)?)
        } else {
            Bound::Unbounded
        })
    }

    /// What may have been meant otherwise, for the graph that has `metadata`.
    pub fn doubts(&self, metadata: &Metadata) -> Vec<Doubt> {
        let times = [self.at, self.from, self.until, self.through].into_iter().flatten();
        let mut doubts: Vec<_> = times.filter_map(|time| doubt_ticks(time, metadata)).collect();
        if let Some(TimeArg::Day(midnight)) = self.through {
            doubts.push(Doubt::warning(
                format_args!("--through ends at {midnight}, and leaves out the rest of that day"),
                "to include it, give --until the day after",
            ));
        }
        doubts
    }
}

/// `2020`, `20200131`, and seconds on a graph of milliseconds, all fall long before its first date.
fn doubt_ticks(time: TimeArg, metadata: &Metadata) -> Option<Doubt> {
    const EARLIEST_YEAR: i64 = 1000;

    let TimeArg::Ticks(ticks) = time else { return None };
    let (first, _) = metadata.time_range?;
    if !(EARLIEST_YEAR..first / 10).contains(&ticks) {
        return None;
    }
    let calendar = Calendar::new(metadata.ticks_per_second());
    let date = calendar.date(ticks)?;
    let start = calendar.date(first)?;
    Some(Doubt::warning(
        format_args!("{ticks} is read as ticks, which is {date}, but the graph starts at {start}"),
        "write a date in that form",
    ))
}
