//! What a sample settles about how each column is read, once it has its role.
//!
//! The types of features, and whether ids are keys, are left to decoding, which sees every row.

use super::TableDraft;
use crate::infer::profile::Profile;
use crate::schema::{ColumnType, DurationUnit, Role, Subject};
use crate::table::value::{Cell, DecimalMarks, Moment, Numeral, TimeFormat};
use crate::{Error, Result};

/// A spreadsheet's serial numbers for the years 1955 to 2063.
const SERIAL_DATES: std::ops::RangeInclusive<f64> = 20_000.0..=60_000.0;

impl TableDraft<'_> {
    pub(super) fn choose_column_types(&mut self) -> Result<()> {
        for column in 0..self.profiles.len() {
            match self.table.columns[column].role {
                role if role.is_id() && !self.table.exported && has_numeric_ids(&self.profiles[column]) => {
                    self.table.columns[column].column_type = Some(ColumnType::Integer);
                    self.table.columns[column].widen = true;
                }
                Role::Feature if self.table.is_delimited() && !self.table.exported => {
                    self.table.columns[column].list = has_lists(&self.profiles[column]);
                }
                Role::Duration => self.choose_duration_unit(column)?,
                _ => {}
            }
        }
        self.choose_time_type()
    }

    /// The start and the end, where each is in one column.
    fn whole_times(&self) -> Vec<usize> {
        let columns = [Role::Time, Role::End].into_iter().filter_map(|role| self.column(role));
        columns.filter(|&column| self.table.columns[column].part.is_none()).collect()
    }

    fn choose_time_type(&mut self) -> Result<()> {
        let columns = self.whole_times();
        let Some(&first) = columns.first() else { return Ok(()) };
        if self.table.time_format()? == TimeFormat::Usual {
            let prefix = self.profiles[first].label_prefix();
            self.table.time_prefix = prefix.map(|prefix| String::from_utf8_lossy(prefix).into());
            self.doubt_dates_as_numbers(first);
        }
        let format = self.table.time_format()?;
        let cells = columns.iter().flat_map(|&column| self.profiles[column].values());
        let times: Vec<_> = cells.filter_map(|cell| format.parse(cell, DecimalMarks::Either)).collect();
        let Some(first_time) = times.first() else { return Ok(()) };
        // A tie goes to the first.
        let dates = times.iter().filter(|time| time.is_date()).count();
        let has_dates = dates * 2 + usize::from(first_time.is_date()) > times.len();
        for column in columns {
            self.table.columns[column].column_type =
                Some(if has_dates { ColumnType::Date } else { ColumnType::Number });
        }
        Ok(())
    }

    /// `20240131` and `45364` are dates to their writers, and ticks to us.
    fn doubt_dates_as_numbers(&mut self, column: usize) {
        let profile = &self.profiles[column];
        if !profile.is_numeric() || self.options.time_unit.is_some() || self.options.is_static() {
            return;
        }
        let name = &self.names.all[column];
        let is_named_as_date = name.plain.contains("date") || name.has_any("day dt month");
        let is_serial = profile.numbers.iter().all(|number| SERIAL_DATES.contains(number))
            && (is_named_as_date || profile.has_fractions());
        let (looks_like, format) = match compact_pattern(profile) {
            Some("%Y%m") if !is_named_as_date => return,
            Some(pattern) => ("dates without punctuation", pattern),
            None if is_serial => ("a spreadsheet's serial dates", "excel"),
            None => return,
        };
        self.warn(
            format_args!("the times in {} are read as ticks, but look like {looks_like}", self.label(column)),
            format_args!(
                "add --date-format {format} to read them as dates, or --date-format number if they are not"
            ),
        );
    }

    /// The `d` of `length_d` is a unit, but a column `d` may be named for its duration.
    fn unit_in_name(&self, column: usize) -> Option<DurationUnit> {
        let name = &self.names.all[column];
        if name.plain.len() > 1 { name.words.iter().find_map(|word| DurationUnit::named(word)) } else { None }
    }

    fn choose_duration_unit(&mut self, column: usize) -> Result<()> {
        debug_assert_eq!(self.table.subject, Subject::Edges);
        if let Some(name) = &self.options.table.duration_unit {
            let unit = DurationUnit::try_from(name.clone()).map_err(Error::usage)?;
            self.table.columns[column].unit = Some(unit);
            return Ok(());
        }
        let is_typed = self.sample.declared.get(column).is_some_and(|declared| declared.unit.is_some());
        let Some(time) = self.column(Role::Time) else { return Ok(()) };
        if is_typed || !self.profiles[column].is_numeric() {
            return Ok(());
        }
        let has_dates = !self.profiles[time].is_numeric() && self.profiles[time].label_prefix().is_none()
            || self.table.columns[time].part.is_some()
            || !self.table.time_format()?.counts_ticks() && self.table.date_format.is_some();
        let named = self.unit_in_name(column);
        let label = self.label(column);
        match named {
            Some(unit) if has_dates || self.options.time_unit.is_some() => {
                self.table.columns[column].unit = Some(unit)
            }
            Some(_) if named != self.unit_in_name(time) => self.warn(
                format_args!("{label} is counted in the unit of the times, whatever its name says"),
                "give the unit of the times with --time-unit",
            ),
            None if has_dates => {
                self.warn(
                    format_args!("{label} is taken to be seconds"),
                    "give its unit with --duration-unit",
                );
            }
            _ => {}
        }
        Ok(())
    }
}

/// Whether at least half of its ids are numbers. `NA` among them is then a missing id, and no key.
fn has_numeric_ids(profile: &Profile<'_>) -> bool {
    let is_number =
        |cell: &&[u8]| Cell::Untyped(cell).as_id().is_some() || Cell::Untyped(cell).is_inexact_float();
    let numbers = profile.values().filter(is_number).count();
    numbers > 0 && numbers * 2 >= profile.filled()
}

/// Whether its cells are numbers with commas between, and one at least cannot be a single number.
fn has_lists(profile: &Profile<'_>) -> bool {
    let is_element =
        |text: &[u8]| Numeral::parse(text.trim_ascii(), DecimalMarks::Point).is_some_and(|n| !n.is_code());
    let is_list = |cell: &[u8]| cell.split(|&byte| byte == b',').all(is_element);
    let is_one_number = |cell: &[u8]| {
        let marks = [DecimalMarks::Either, DecimalMarks::PointAfterGroups, DecimalMarks::CommaAfterGroups];
        marks.into_iter().any(|marks| Numeral::parse(cell, marks).is_some())
    };
    profile.words > 0 && profile.values().all(is_list) && !profile.values().all(is_one_number)
}

/// The pattern that reads every cell as a date from 1800 to 2199, if they are written like `20240131`.
pub(super) fn compact_pattern(profile: &Profile<'_>) -> Option<&'static str> {
    let pattern = match profile.values().next()?.len() {
        6 => "%Y%m",
        8 => "%Y%m%d",
        12 => "%Y%m%d%H%M",
        14 => "%Y%m%d%H%M%S",
        _ => return None,
    };
    let format = TimeFormat::Pattern(pattern.into());
    let years = Moment::of_day(1800, 1, 1)?..Moment::of_day(2200, 1, 1)?;
    let is_date = |cell: &[u8]| {
        let time = format.parse(cell, DecimalMarks::Point);
        time.is_some_and(|time| years.contains(&time.moment(crate::table::value::DayOrder::DayFirst)))
    };
    if profile.values().all(is_date) { Some(pattern) } else { None }
}
