//! A row's start and end: from one cell each, from parts, or from a start and a duration.

use super::bound::{BoundField, BoundRow, TimeField};
use super::parse::RowParser;
use super::problems;
use crate::record::{Number, Problem};
use crate::schema::{DurationUnit, TimePart};
use crate::table::Cells;
use crate::table::value::{
    Cell, Clock, DayOrder, DecimalMarks, Moment, ParsedTime, TimeFormat, month_number, time_of_day,
};
use chronoshard_reader::TimeUnit;

/// Which end of a spell a time is.
#[derive(Clone, Copy, PartialEq)]
enum SpellEnd {
    Start,
    End,
}

impl TimeField {
    #[inline]
    pub fn whole(&self) -> Option<&BoundField> {
        match self {
            Self::Whole(field) => Some(field),
            Self::Parts(_) => None,
        }
    }

    /// The time's cells with the names of their columns, for a message.
    #[cold]
    pub fn shown<'r>(&'r self, row: &BoundRow<'r, impl Cells>) -> String {
        match self {
            Self::Whole(field) => row.shown(field),
            Self::Parts(parts) => {
                parts.iter().map(|(_, field)| row.shown(field)).collect::<Vec<_>>().join(" with ")
            }
        }
    }
}

impl RowParser<'_> {
    /// The start and the end, each `None` if it is unbounded or not given.
    #[inline]
    pub(super) fn parse_times(
        &self,
        row: &BoundRow<'_, impl Cells>,
    ) -> Result<(Option<ParsedTime>, Option<ParsedTime>), Problem> {
        let table = row.table;
        let start = match &table.start {
            Some(field) => self.parse_time(row, field, SpellEnd::Start)?,
            None => None,
        };
        let end = match (&table.end, &table.duration) {
            (Some(field), _) => self.parse_time(row, field, SpellEnd::End)?,
            (None, Some(field)) => self.end_after(row, start, field)?,
            (None, None) => None,
        };
        match (start, end) {
            (Some(start), Some(end)) if end.is_surely_before(start) => Err(problems::backwards(row)),
            _ => Ok((start, end)),
        }
    }

    #[inline]
    fn parse_time<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        field: &'r TimeField,
        which: SpellEnd,
    ) -> Result<Option<ParsedTime>, Problem> {
        let time = match field {
            TimeField::Whole(field) => self.parse_whole_time(row, field, which)?,
            TimeField::Parts(parts) => self.join_parts(row, parts)?,
        };
        if time.is_some_and(|time| self.is_out_of_range(time)) {
            return Err(problems::out_of_range(field.shown(row)));
        }
        Ok(time)
    }

    /// The unit of a date may still depend on other rows, and so whether it is in range.
    #[inline]
    fn is_out_of_range(&self, time: ParsedTime) -> bool {
        let graph = &self.tables.graph;
        let unit = graph
            .time_unit
            .unwrap_or_else(|| if time.is_date() { time.precision() } else { TimeUnit::Seconds });
        Clock { order: DayOrder::DayFirst, unit, scale: graph.time_scale.unwrap_or(1) }.ticks(time).is_none()
    }

    /// Whether a row may leave out its start or its end.
    #[inline]
    fn may_be_unbounded(&self) -> bool {
        !self.table.has_one_time() && self.table.duration.is_none()
    }

    #[inline]
    fn parse_whole_time<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        field: &'r BoundField,
        which: SpellEnd,
    ) -> Result<Option<ParsedTime>, Problem> {
        let table = row.table;
        let cell = row.get(field);
        match table.time_format.read(cell, self.marks) {
            Some(_) if matches!(cell, Cell::Untyped(text) if is_rounded_time(text)) => {
                Err(problems::rounded_time(row, field))
            }
            Some(time)
                if table.has_dates == Some(!time.is_date()) && self.tables.graph.time_unit.is_none() =>
            {
                Err(problems::mixed_times(row, field))
            }
            Some(time) => Ok(Some(time)),
            None if self.may_be_unbounded() && (cell.is_missing() || is_unbounded(cell, which)) => Ok(None),
            None if cell == Cell::Empty => Err(problems::missing(field)),
            None => Err(problems::not_a_time(row, field, self.marks)),
        }
    }

    fn join_parts<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        parts: &'r [(TimePart, BoundField)],
    ) -> Result<Option<ParsedTime>, Problem> {
        let is_missing = |(_, field): &'r (TimePart, BoundField)| row.get(field).is_missing();
        if let Some((_, field)) = parts.iter().find(|part| is_missing(part)) {
            // An end that borrows the start's day is unbounded when its own cells are empty.
            let is_borrowed = |part| matches!(&row.table.start, Some(TimeField::Parts(start)) if !std::ptr::eq(&start[..], parts) && start.contains(part));
            let is_left_out = parts.iter().all(|part| is_missing(part) || is_borrowed(part));
            return if is_left_out && self.may_be_unbounded() {
                Ok(None)
            } else {
                Err(problems::missing(field))
            };
        }
        if let Some(time) = self.join_by_pattern(row, parts) {
            return Ok(Some(time));
        }
        let (of_day, within_day) = parts.split_at(parts.partition_point(|(part, _)| part.is_of_day()));
        let mut time = self.parse_day(row, of_day)?;
        for (part, field) in within_day {
            let later = since_midnight(*part, row.get(field)).and_then(|seconds| time.plus(seconds));
            time = later.ok_or_else(|| problems::not_a_part(row, *part, field))?;
        }
        Ok(Some(time))
    }

    /// A pattern may describe all the parts, with blanks between.
    fn join_by_pattern<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        parts: &'r [(TimePart, BoundField)],
    ) -> Option<ParsedTime> {
        let format @ TimeFormat::Pattern(_) = &row.table.time_format else { return None };
        let cells: Vec<_> = parts.iter().map(|(_, field)| row.get(field).to_text()).collect();
        format.parse(&cells.join(&b' '), self.marks)
    }

    fn parse_day<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        parts: &'r [(TimePart, BoundField)],
    ) -> Result<ParsedTime, Problem> {
        if let [(TimePart::Date, field)] = parts {
            let cell = row.get(field);
            let day = match row.table.time_format.read(cell, self.marks) {
                Some(ParsedTime::Number(number)) => unpunctuated_day(number).map(ParsedTime::Date),
                day => day,
            };
            // With a time of day of its own, it would have two.
            let day = day.filter(|day| day.moment(DayOrder::DayFirst).is_midnight());
            return day.ok_or_else(|| problems::not_a_part(row, TimePart::Date, field));
        }
        let mut numbers = [1; 3];
        for (number, (part, field)) in numbers.iter_mut().zip(parts) {
            let cell = row.get(field);
            let named = || if *part == TimePart::Month { month_number(cell.written()?) } else { None };
            let found =
                whole_number(cell).or_else(named).filter(|&found| *part != TimePart::Year || found >= 100);
            *number = found.ok_or_else(|| problems::not_a_part(row, *part, field))?;
        }
        let [year, month, day] = numbers;
        Moment::of_day(year, month, day).map(ParsedTime::Date).ok_or_else(|| problems::no_such_day(numbers))
    }

    /// `None` if the row gives no duration, or an infinite one.
    fn end_after<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        start: Option<ParsedTime>,
        field: &'r BoundField,
    ) -> Result<Option<ParsedTime>, Problem> {
        let cell = row.get(field);
        let Some(start) = start else { return Ok(None) };
        if cell.is_missing() || is_unbounded(cell, SpellEnd::End) {
            return Ok(None);
        }
        let second = DurationUnit::from(TimeUnit::Seconds);
        let (length, unit) = match (cell, TimeFormat::Number.read(cell, self.marks)) {
            (Cell::Elapsed(elapsed), _) => (elapsed.seconds(), Some(second)),
            (_, Some(number)) => (number.moment(DayOrder::DayFirst), field.unit),
            (_, None) => (
                cell.written()
                    .and_then(written_duration)
                    .ok_or_else(|| problems::not_a_duration(row, field))?,
                Some(second),
            ),
        };
        if length < Moment::default() {
            return Err(problems::not_a_duration(row, field));
        }
        let own_unit = row.table.start.as_ref().and_then(TimeField::whole).and_then(|start| start.unit);
        let start_unit = if start.is_date() {
            Some(second)
        } else {
            own_unit.or(self.tables.graph.time_unit.map(Into::into))
        };
        let length = match (unit, start_unit) {
            (None, _) => Some(length),
            (Some(from), Some(to)) => in_other_unit(length, from, to),
            (Some(_), None) => return Err(problems::duration_without_unit(row, field)),
        };
        match length.and_then(|length| start.plus(length)) {
            Some(end) if !self.is_out_of_range(end) => Ok(Some(end)),
            _ => Err(problems::out_of_range(row.shown(field))),
        }
    }
}

/// Of two units, one is always a multiple of the other.
fn in_other_unit(length: Moment, from: DurationUnit, to: DurationUnit) -> Option<Moment> {
    let smaller = from.nanoseconds.min(to.nanoseconds);
    length.scaled(from.nanoseconds / smaller, to.nanoseconds / smaller)
}

/// The seconds in `01:30:00`, `PT1H30M`, `1h 30m` or pandas's `2 days 01:30:00`.
fn written_duration(text: &[u8]) -> Option<Moment> {
    let text = str::from_utf8(text).ok()?;
    let (days, rest) = match text.split_once(" day") {
        Some((days, rest)) => (days.parse::<u32>().ok()?, rest.trim_start_matches(['s', ',', ' '])),
        None => (0, text),
    };
    let rest: jiff::SignedDuration =
        if rest.is_empty() { jiff::SignedDuration::ZERO } else { rest.parse().ok()? };
    let seconds =
        Moment::new(i64::from(days) * Moment::SECONDS_IN_A_DAY, 0).plus(Moment::new(rest.as_secs(), 0))?;
    seconds.plus(Moment::of_count(rest.subsec_nanos().into(), TimeUnit::Nanoseconds.per_second()))
}

fn whole_number(cell: Cell<'_>) -> Option<i64> {
    cell.as_number(DecimalMarks::Either)?.to_integer()?.try_into().ok()
}

/// `20240131`.
fn unpunctuated_day(number: Moment) -> Option<Moment> {
    let digits = Some(number.whole())
        .filter(|digits| number.is_whole() && (10_000_101..=99_991_231).contains(digits))?;
    Moment::of_day(digits / 10_000, digits / 100 % 100, digits % 100)
}

/// The seconds that a part within a day adds.
fn since_midnight(part: TimePart, cell: Cell<'_>) -> Option<Moment> {
    let clock = |hours: i64, minutes: i64, seconds: i64| {
        let total = hours.checked_mul(3600)? + minutes * 60 + seconds;
        let is_valid =
            (0..=Moment::SECONDS_IN_A_DAY).contains(&total) && (0..60).contains(&minutes) && seconds < 60;
        if is_valid { Some(Moment::new(total, 0)) } else { None }
    };
    match (part, cell) {
        (TimePart::Clock, Cell::Elapsed(elapsed)) => Some(elapsed.seconds()),
        (TimePart::Clock, _) => time_of_day(cell.written()?),
        (TimePart::Hhmm, _) => whole_number(cell).and_then(|digits| clock(digits / 100, digits % 100, 0)),
        (TimePart::Hhmmss, _) => {
            whole_number(cell).and_then(|digits| clock(digits / 10_000, digits / 100 % 100, digits % 100))
        }
        (TimePart::Hour, _) => clock(whole_number(cell)?, 0, 0),
        (TimePart::Minute, _) => clock(0, whole_number(cell).filter(|minutes| (0..60).contains(minutes))?, 0),
        _ => {
            let seconds = TimeFormat::Number.read(cell, DecimalMarks::Either)?.moment(DayOrder::DayFirst);
            Some(seconds).filter(|seconds| (0..=60).contains(&seconds.whole()))
        }
    }
}

/// Whether `text` is like `1.69356E+12`, which is all that a spreadsheet saves of 12 digits or more.
#[inline]
fn is_rounded_time(text: &[u8]) -> bool {
    matches!(text, [b'1'..=b'9', b'.' | b',', digits @ .., b'E', b'+', b'1', b'1'..=b'9'] if digits.len() <= 5)
}

/// Whether a start is `-Inf` or an end `Inf`, as R and DuckDB write them, or either a data frame's NaN.
fn is_unbounded(cell: Cell<'_>, which: SpellEnd) -> bool {
    let outward = if which == SpellEnd::End { f64::INFINITY } else { f64::NEG_INFINITY };
    let float = cell.as_element(DecimalMarks::Point).map(Number::to_f64);
    float.is_some_and(|float| float == outward || float.is_nan() && matches!(cell, Cell::Scalar(..)))
}
