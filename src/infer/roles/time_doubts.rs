//! Second readings of a table's times, for the roles that no flag has settled.

use super::TableDraft;
use crate::infer::name::is_among;
use crate::infer::vocabulary::{NameFit, TIME_AFFIXES};
use crate::schema::{Role, TimePart};

/// Names for steps of time that are as often something else.
const STEP_WORDS: &str = "tick frame period snapshot wave round week month quarter season session hour minute second \
                          seconds slice block";

impl TableDraft<'_> {
    pub(super) fn doubt_times(&mut self) {
        if !self.has_own_names() || self.table.has(Role::Undecided) {
            return;
        }
        let Some(time) = self.column(Role::Time) else {
            if !self.is_flagged(Role::Time) {
                self.doubt_missing_time();
            }
            return;
        };
        if !self.is_flagged(Role::Time) {
            self.doubt_chosen_time(time);
        }
        let is_settled =
            self.is_flagged(Role::End) || self.is_flagged(Role::Duration) || self.options.table.persist;
        if self.table.has_one_time() && !is_settled {
            self.doubt_missing_end(time);
        }
    }

    fn doubt_missing_time(&mut self) {
        if !self.is_flagged(Role::End)
            && let Some(end) = self.column(Role::End)
        {
            self.warn(
                format_args!("edges end at {}, but no column is their start", self.label(end)),
                "pick the start with --time, add --time none if there is none, or --end none if that is no end",
            );
            return;
        }
        let may_be_time = |&column: &usize| {
            let name = &self.names.all[column];
            let profile = &self.profiles[column];
            let is_named = name.hints_at_time() || name.has_any(STEP_WORDS);
            // Whoever asks for a watermark expects times, and numbers that only rise are the likeliest.
            let is_expected = self.options.watermark.is_some() && profile.rises() && !profile.is_unique();
            profile.has_dates()
                || is_named && (profile.is_numeric() || profile.label_prefix().is_some())
                || is_expected
        };
        let Some(column) = self.free().find(may_be_time) else { return };
        self.warn(
            format_args!("edges have no time, but {} may be one", self.label(column)),
            format_args!("add --time {} if it is, or --time none if not", self.flag_value(column)),
        );
    }

    fn doubt_chosen_time(&mut self, time: usize) {
        let parts: Vec<_> = (0..self.profiles.len())
            .filter(|&column| self.table.columns[column].role == Role::Time)
            .collect();
        let values: Vec<_> = parts.iter().map(|&column| self.flag_value(column)).collect();
        let chosen = values.join(",");
        let taken = format!("the time is {}", self.labels(parts.iter().copied()));

        let rivals: Vec<_> = self.free().filter(|&column| self.rivals(time, column)).collect();
        let clock = self.free().find(|&column| self.is_whole_days(&parts) && self.is_time_of_day(column));
        let shift = self.free().find(|&column| self.shifts_clock(column));
        if !rivals.is_empty() {
            let flags: Vec<_> =
                rivals.iter().take(4).map(|&column| format!("--time {}", self.flag_value(column))).collect();
            self.warn(
                format_args!("{taken}, but {} could be too", self.labels(rivals.iter().copied())),
                format_args!("choose with --time {chosen} or {}", flags.join(" or ")),
            );
        } else if let Some(clock) = clock {
            self.warn(
                format_args!("{taken}, with no time of day, which {} may hold", self.label(clock)),
                format_args!(
                    "join them with --time {chosen},{}, or keep whole days with --time {chosen}",
                    self.flag_value(clock)
                ),
            );
        } else if let Some(shift) = shift {
            self.warn(
                format_args!("{taken}, which takes no account of {}", self.label(shift)),
                format_args!(
                    "write that after the time of day, in the same cell, or add --time {chosen} to leave it"
                ),
            );
        } else if parts.len() == 1
            && self.profiles[time].is_yes_or_no()
            && self.names.all[time].plain.ends_with("ed")
        {
            self.warn(
                format_args!("{taken}, which holds only 0 and 1"),
                format_args!("add --time {chosen} if they are times, or --time none if not"),
            );
        }
    }

    /// Whether the free column `other` has as good a claim to be the time.
    fn rivals(&self, time: usize, other: usize) -> bool {
        let name = &self.names.all[other];
        let ours = &self.profiles[time];
        let theirs = &self.profiles[other];
        let is_named = name.hints_at_time() || self.names.fit(other, Role::Time).is_some();
        let is_dated = theirs.has_dates() || theirs.is_calendar() && is_named;
        let is_timelike = is_dated || is_named && theirs.is_numeric() && !self.is_duration(other);
        if !is_timelike || self.is_end_of(time, other) {
            return false;
        }
        let is_in_parts = self.table.columns[time].part.is_some();
        if !is_in_parts && ours.is_constant() && theirs.distinct.len() > 1 {
            return is_dated || !ours.is_calendar();
        }
        let has_best_name = self.names.fit(time, Role::Time) == Some(NameFit::Best);
        if is_in_parts || ours.is_calendar() || ours.has_dates() {
            return is_dated && !has_best_name && !self.is_day_of(other, time);
        }
        is_dated && is_named || !has_best_name
    }

    /// Whether `day` only repeats the day of `time`, as a partition's folder does.
    fn is_day_of(&self, day: usize, time: usize) -> bool {
        let midnight = |seconds: f64| (seconds / 86_400.0).floor() * 86_400.0;
        let mut rows = self.profiles[day].magnitudes.iter().zip(&self.profiles[time].magnitudes);
        rows.all(|(day, time)| *day == time.map(midnight))
    }

    /// Whether it holds only `AM` and `PM`, or offsets from UTC such as `+05:30`.
    fn shifts_clock(&self, column: usize) -> bool {
        let profile = &self.profiles[column];
        let is_half = |cell: &[u8]| cell.eq_ignore_ascii_case(b"am") || cell.eq_ignore_ascii_case(b"pm");
        let is_offset = |cell: &[u8]| matches!(cell, [b'+' | b'-', b'0' | b'1', b'0'..=b'9', b':', _, _]);
        profile.filled() > 0 && (profile.values().all(is_half) || profile.values().all(is_offset))
    }

    fn is_whole_days(&self, parts: &[usize]) -> bool {
        match *parts {
            [column] => self.profiles[column].has_dates() && !self.profiles[column].has_time_of_day,
            _ => {
                parts.len() == 3
                    && parts
                        .iter()
                        .all(|&column| self.table.columns[column].part.is_some_and(TimePart::is_of_day))
            }
        }
    }

    fn is_time_of_day(&self, column: usize) -> bool {
        let name = &self.names.all[column];
        let profile = &self.profiles[column];
        let is_numbered =
            name.speaks_of_time() && profile.is_within(0.0..=240_000.0) && !self.is_duration(column);
        profile.is_clock() || is_numbered || is_among(&name.plain, "hour hr") && profile.is_within(0.0..=24.0)
    }

    fn is_end_of(&self, time: usize, other: usize) -> bool {
        let theirs = &self.profiles[other];
        let is_comparable = self.profiles[time].is_calendar() == theirs.is_calendar();
        let is_later = is_comparable && self.profiles[time].is_mostly_before(theirs);
        // An end that is still to come is empty, and the first rows may all be so.
        let is_unknown =
            theirs.filled() == 0 || self.table.columns[time].part.is_some() && theirs.has_dates();
        let name = &self.names.all[other];
        name.speaks_of_end() && !theirs.is_yes_or_no() && (is_later || is_unknown && name.hints_at_time())
    }

    fn is_duration(&self, column: usize) -> bool {
        let name = &self.names.all[column];
        name.is_affixed("duration dur", TIME_AFFIXES, 1)
            || name.plain.ends_with("duration")
            || name.has_any("elapsed")
    }

    fn doubt_missing_end(&mut self, time: usize) {
        let end = self.free().find(|&column| self.is_end_of(time, column));
        let duration =
            self.free().find(|&column| self.is_duration(column) && self.profiles[column].filled() > 0);
        let (column, flag, what) = match (end, duration) {
            (Some(column), _) => (column, "--end", "their end"),
            (None, Some(column)) => (column, "--duration", "how long they last"),
            (None, None) => return,
        };
        self.warn(
            format_args!("edges last one tick, and {} is only a feature", self.label(column)),
            format_args!("add {flag} {} if it is {what}, or --end none if not", self.flag_value(column)),
        );
    }
}
