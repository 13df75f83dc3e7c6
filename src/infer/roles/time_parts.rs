//! A time that is spread over several columns. It is found by itself only where there is no other reading.

use super::TableDraft;
use crate::infer::name::is_among;
use crate::schema::{Role, TimePart};
use crate::table::value::month_number;
use crate::{Error, Result};

/// In order, each with its names and the range of its values.
const CALENDAR_PARTS: [(TimePart, &str, std::ops::RangeInclusive<f64>); 6] = [
    (TimePart::Year, "year yr yyyy", 1000.0..=9999.0),
    (TimePart::Month, "month mon mo mm", 1.0..=12.0),
    (TimePart::Day, "day dayofmonth dom mday dd date", 1.0..=31.0),
    (TimePart::Hour, "hour hr hh", 0.0..=24.0),
    (TimePart::Minute, "minute min", 0.0..=59.0),
    (TimePart::Second, "second sec", 0.0..=60.0),
];

impl TableDraft<'_> {
    /// Gives each of the columns that a flag lists its part: by its name, or else by its values and its place.
    pub(super) fn give_parts(&mut self, columns: &[usize]) -> Result<()> {
        let mut previous = None;
        for &column in columns {
            let named = self.part_by_name(column);
            let part = named.unwrap_or_else(|| self.part_after(previous, column, columns.len()));
            if named.is_none() && self.is_named_against(column, part) {
                return Err(Error::input(
                    format_args!(
                        "in {}, {} would have to be the time's {}",
                        self.file(),
                        self.label(column),
                        part.name()
                    ),
                    "the parts are a date, or a year, month and day, and then a time of day; write any others in \
                     one column, as in 2020-W05 or 2020-123",
                ));
            }
            self.table.columns[column].part = Some(part);
            previous = Some(part);
        }
        Ok(())
    }

    /// Whether its name is that of a count which cannot be `part`, as a week is no month.
    fn is_named_against(&self, column: usize, part: TimePart) -> bool {
        let name = &self.names.all[column];
        let is_number = self.profiles[column].is_numeric();
        let is_other = match part {
            TimePart::Month => name.has_stem("week wk quarter qtr day doy yday") || name.plain == "q",
            TimePart::Day => name.has_stem("week wk dow doy yday") || name.plain == "dayofyear",
            TimePart::Hour | TimePart::Hhmm | TimePart::Hhmmss => name.has_stem("sec min ms milli"),
            TimePart::Minute => name.has_stem("sec ms milli"),
            _ => false,
        };
        is_number && is_other
    }

    fn part_by_name(&self, column: usize) -> Option<TimePart> {
        let profile = &self.profiles[column];
        let has_month_names =
            profile.filled() > 0 && profile.values().all(|cell| month_number(cell).is_some());
        let (part, ..) = CALENDAR_PARTS.into_iter().find(|(part, names, range)| {
            let fits = profile.is_within(range.clone()) || *part == TimePart::Month && has_month_names;
            fits && is_among(&self.names.all[column].plain, names)
        })?;
        Some(part)
    }

    fn part_after(&self, previous: Option<TimePart>, column: usize, count: usize) -> TimePart {
        let profile = &self.profiles[column];
        match previous {
            _ if profile.is_clock() => TimePart::Clock,
            _ if profile.has_dates() => TimePart::Date,
            None if profile.is_within(0.0..=9999.0) || count > 2 && profile.filled() == 0 => TimePart::Year,
            None => TimePart::Date,
            Some(TimePart::Year) => TimePart::Month,
            Some(TimePart::Month) => TimePart::Day,
            Some(TimePart::Hour) => TimePart::Minute,
            Some(TimePart::Minute) => TimePart::Second,
            Some(_) if !profile.is_numeric() => TimePart::Clock,
            Some(_) if profile.most() <= 24.0 && profile.values().all(|cell| cell.len() <= 2) => {
                TimePart::Hour
            }
            Some(_) if profile.most() <= 2400.0 && profile.values().all(|cell| cell.len() != 6) => {
                TimePart::Hhmm
            }
            Some(_) => TimePart::Hhmmss,
        }
    }

    /// Joins the columns that are `named` for `role` with others, if each is plainly only a part.
    pub(super) fn join_named_parts(&mut self, named: &[usize], role: Role) -> bool {
        let is_clock = |&column: &usize| self.profiles[column].is_clock();
        let clock = named.iter().copied().find(is_clock).or_else(|| {
            // An end that is a time of day needs a start that has one.
            let is_needed = role == Role::Time && self.best_named(Role::End).iter().any(is_clock);
            self.free().filter(is_clock).find(|&column| is_needed && self.names.fit(column, role).is_some())
        });
        let parts = match clock {
            Some(clock) => self.day_and_clock(clock, role),
            // With time dropped, a `year` alone has always been enough.
            None if role == Role::Time && (named.len() > 1 || !self.options.is_static()) => {
                self.calendar_parts()
            }
            None => Vec::new(),
        };
        let is_part = |column: &usize| parts.iter().any(|(part_column, _)| part_column == column);
        let is_plain = !named.is_empty() && named.iter().all(is_part);
        if is_plain {
            self.assign_parts(&parts, role);
        }
        is_plain
    }

    /// Joins the only column of dates with the only one of times of day.
    pub(super) fn join_unnamed_parts(&mut self) -> bool {
        let clocks: Vec<_> = self.free().filter(|&column| self.profiles[column].is_clock()).collect();
        let parts = match clocks[..] {
            [clock] if self.names.all[clock].hints_at_time() => self.day_and_clock(clock, Role::Time),
            _ => Vec::new(),
        };
        self.assign_parts(&parts, Role::Time);
        !parts.is_empty()
    }

    fn assign_parts(&mut self, parts: &[(usize, TimePart)], role: Role) {
        for &(column, part) in parts {
            self.assign(
                column,
                role,
                format_args!("it holds only the {}, and other columns the rest", part.name()),
            );
            self.table.columns[column].part = Some(part);
        }
    }

    /// The columns for the day of `clock`, and then that; or none. An end may be on the day of its start.
    fn day_and_clock(&self, clock: usize, role: Role) -> Vec<(usize, TimePart)> {
        let is_day = |&column: &usize| {
            let profile = &self.profiles[column];
            let is_named = self.names.all[column].plain.contains("date") && profile.filled() > 0;
            (profile.has_dates() || is_named && self.table.date_format.is_some()) && !profile.has_time_of_day
        };
        let days: Vec<_> = self.free().filter(is_day).collect();
        let twin_name = self.names.all[clock].plain.replace("time", "date");
        let twin = days.iter().copied().find(|&column| self.names.all[column].plain == twin_name);
        let mut parts = match (twin, &days[..]) {
            (Some(day), _) => vec![(day, TimePart::Date)],
            _ if role == Role::End && self.table.playing(Role::Time).any(|start| start.part.is_some()) => {
                return vec![(clock, TimePart::Clock)];
            }
            (None, &[day]) => vec![(day, TimePart::Date)],
            _ => self.calendar_parts().get(..3).unwrap_or_default().to_vec(),
        };
        if !parts.is_empty() {
            parts.push((clock, TimePart::Clock));
        }
        parts
    }

    /// The columns named as a year, a month and so on, for as far as there is no gap; or none without a month.
    fn calendar_parts(&self) -> Vec<(usize, TimePart)> {
        let find = |part| Some((self.free().find(|&column| self.part_by_name(column) == Some(part))?, part));
        let parts: Vec<_> = CALENDAR_PARTS.into_iter().map_while(|(part, ..)| find(part)).collect();
        if parts.len() < 2 { Vec::new() } else { parts }
    }
}
