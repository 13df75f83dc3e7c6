//! Time is never dropped silently, so a column that may hold it is not taken for a mere feature.

use super::names::Header;
use super::{Mapping, Role, Sample};
use crate::{Error, Result};

impl Mapping {
    /// For an edge table whose time, if any, was found by its name.
    pub(super) fn check_time(&self, file: &str, header: &Header, sample: &Sample) -> Result<()> {
        match self.column(Role::Time) {
            Some(time) => self.refuse_split_time(file, time, header, sample),
            None => self.refuse_overlooked_time(file, header, sample),
        }
    }

    /// What to say if the edges are instants although a column seems to tell how long they last.
    pub(super) fn unused_end(&self, header: &Header) -> Option<String> {
        self.column(Role::Time).filter(|_| self.column(Role::End).is_none())?;
        let find = |test: fn(&Header, usize) -> bool| {
            self.playing(Role::Feature).find(|&column| test(header, column))
        };
        let (column, remedy) = match find(Header::hints_at_end) {
            Some(column) => (column, format!("add --end {} if it is their end", self.pick(column))),
            None => (find(Header::is_duration)?, "to make them last, give them a column `end`".into()),
        };
        Some(format!("edges last one tick, and {} is only a feature; {remedy}", self.label(column)))
    }

    fn refuse_overlooked_time(&self, file: &str, header: &Header, sample: &Sample) -> Result<()> {
        let has_intervals = |&column: &usize| sample.column(column).any(|cell| cell.starts_with(b"<["));
        if let Some(column) = self.playing(Role::Feature).find(has_intervals) {
            return Err(Error::input(
                format_args!(
                    "{file} has Gephi's lists of times in {}, which cannot be read",
                    self.label(column)
                ),
                "write a row for each interval, with columns Start and End, or add --time none to keep them as text",
            ));
        }
        let suspect = |&column: &usize| {
            let profile = sample.profile(column);
            header.hints_at_time(column) && !profile.distinct.is_empty()
                || profile.is_calendar()
                || header.is_placeholder(column) && !profile.numbers.is_empty()
        };
        let Some(column) = self.playing(Role::Feature).find(suspect) else { return Ok(()) };
        Err(Error::input(
            format_args!(
                "{file} has no column with a usual name for time, but {} may be one",
                self.label(column)
            ),
            format_args!("add --time {} if it is, or --time none to keep it as a feature", self.pick(column)),
        ))
    }

    /// A `time` of 1030 beside a `date`, or a `day` of 2 beside an `hour`, may be half of the time.
    fn refuse_split_time(&self, file: &str, time: usize, header: &Header, sample: &Sample) -> Result<()> {
        let profile = sample.profile(time);
        if profile.is_calendar() || profile.numbers.is_empty() {
            return Ok(());
        }
        let completes =
            |&column: &usize| header.may_complete(time, column) && sample.column(column).next().is_some();
        let Some(other) = self.playing(Role::Feature).find(completes) else { return Ok(()) };
        Err(Error::input(
            format_args!(
                "in {file}, {} and {} may each hold only a part of the time",
                self.label(time),
                self.label(other)
            ),
            format_args!(
                "add --time {} or --time {} if one holds all of it, or join them into one column",
                self.pick(time),
                self.pick(other)
            ),
        ))
    }

    /// A column as a flag takes it, with no need for quotes.
    fn pick(&self, column: usize) -> String {
        let name = &self.names[column];
        let is_word =
            !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
        if is_word { name.clone() } else { (column + 1).to_string() }
    }
}
