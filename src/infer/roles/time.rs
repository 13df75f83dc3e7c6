//! Finds when an edge starts and ends. Time is never dropped silently, so a column that may hold it is
//! taken, asked about, or warned of.

use super::TableDraft;
use super::column_types::compact_pattern;
use crate::infer::name::{Name, is_among};
use crate::infer::profile::ENOUGH_ROWS;
use crate::infer::sample::Naming;
use crate::infer::vocabulary::NameFit;
use crate::schema::{Doubt, Role};

const START_STEMS: &str = "start begin creat pickup depart open first min onset sent issue checkin";
const END_STEMS: &str = "end stop finish until delet remov expir terminat clos cancel arriv resolv return dropoff \
                         checkout last max offset thru through exit logout left leav";

impl Name {
    /// Whether it speaks of a date or a time in so many words.
    pub(in crate::infer) fn speaks_of_time(&self) -> bool {
        const LOOKALIKES: [&str; 7] =
            ["sentiment", "candidate", "update", "validate", "mandate", "timezone", "times"];
        let mut plain = self.plain.replace("timestamp", "time").replace("timestep", "time");
        for lookalike in LOOKALIKES {
            plain = plain.replace(lookalike, "");
        }
        plain.contains("time") || plain.contains("date") || is_among(&plain, "when firstseen t0 t1 from")
    }

    /// Whether it has a short word for a time, which may also mean something else.
    pub(super) fn hints_at_time(&self) -> bool {
        let ends_with_at = self.words.len() > 1 && self.words.last().is_some_and(|word| word == "at");
        self.speaks_of_time() || self.is_stamp() || ends_with_at || self.has_any("ts dt tm utc unix epoch")
    }

    fn is_stamp(&self) -> bool {
        self.plain.contains("stamp")
    }

    pub(super) fn speaks_of_end(&self) -> bool {
        self.has_stem(END_STEMS) || self.has_any("to") || is_among(&self.plain, "t1 t2 etime")
    }
}

impl TableDraft<'_> {
    pub(super) fn choose_times(&mut self) {
        let is_named = !self.is_flagged(Role::Time) && self.choose_named_time();
        let may_guess = self.sample.naming != Naming::Given && !self.options.is_static();
        let is_open = !is_named && !self.is_flagged(Role::Time);
        if !self.is_flagged(Role::Duration) || !self.table.has(Role::Duration) {
            self.choose_end_by_name();
        }
        if is_open && may_guess {
            self.choose_unnamed_time();
        }
        if may_guess {
            self.doubt_times();
        }
    }

    /// Returns whether any column has a usual name for time.
    fn choose_named_time(&mut self) -> bool {
        let named = self.best_named(Role::Time);
        if named.is_empty() {
            return false;
        }
        if self.join_named_parts(&named, Role::Time) {
            return true;
        }
        match named[..] {
            [column] => self.choose_only_named_time(column),
            _ => self.choose_among_named_times(&named),
        }
        true
    }

    /// A `time` of 1030 beside a `date`, or a `day` of 2 beside an `hour`, may be half of the time.
    fn choose_only_named_time(&mut self, time: usize) {
        let profile = &self.profiles[time];
        let may_be_half = !profile.is_calendar() && !profile.numbers.is_empty();
        let may_guess = self.sample.naming != Naming::Given && !self.options.is_static();
        let completes =
            |&column: &usize| self.may_complete(time, column) && self.profiles[column].filled() > 0;
        let other = if may_be_half && may_guess { self.free().find(completes) } else { None };
        let Some(other) = other else {
            return self.assign_by_name(time, Role::Time);
        };
        let [time_flag, other_flag] = [time, other].map(|column| self.flag_value(column));
        let joining = match self.names.all[time].plain.as_str() {
            "year" => "join them in the file, as in 2020-W05 or 2020-04".to_owned(),
            "time" => format!("add --time {other_flag},{time_flag} if they are a date and a time of day"),
            _ => format!("add --time {time_flag},{other_flag} if they are a date and a time of day"),
        };
        self.doubts.push(Doubt::undecided(
            format_args!(
                "in {}, {} and {} may each hold only a part of the time",
                self.file(),
                self.label(time),
                self.label(other)
            ),
            format_args!(
                "add --time {time_flag} or --time {other_flag} if one holds all of it, or {joining}"
            ),
        ));
        self.mark_open(&[time, other], Role::Time);
    }

    /// Whether by their names one column could be a day or a year, and the other a time within it.
    fn may_complete(&self, time: usize, other: usize) -> bool {
        let other = self.names.all[other].plain.as_str();
        match self.names.all[time].plain.as_str() {
            "time" => is_among(other, "date day"),
            "date" | "day" => other == "hour" || other.ends_with("time"),
            "year" => is_among(other, "quarter month week"),
            _ => false,
        }
    }

    /// Of `date` and `year`, the one that has dates is the time.
    fn choose_among_named_times(&mut self, named: &[usize]) {
        let dated: Vec<_> =
            named.iter().copied().filter(|&column| self.profiles[column].is_calendar()).collect();
        match dated[..] {
            [column] => self.assign(column, Role::Time, "of the columns named as times, only it has dates"),
            _ => self.leave_open_among(named, Role::Time),
        }
    }

    pub(super) fn choose_end_by_name(&mut self) {
        let mut named = self.best_named(Role::End);
        // `deleted` may say whether, not when.
        let is_answer = |&column: &usize| {
            self.profiles[column].is_yes_or_no() && self.names.fit(column, Role::End) != Some(NameFit::Best)
        };
        if self.has_own_names()
            && let Some(answer) = named.iter().copied().find(is_answer)
        {
            named.retain(|&column| column != answer);
            self.reasons[answer] = "it holds only yes and no, so it is not the end".into();
            if self.profiles[answer].is_numeric() && self.flag_for(Role::End) == "--end" {
                self.warn(
                    format_args!(
                        "{} holds only 0 and 1, so it is a feature and not the end",
                        self.label(answer)
                    ),
                    format_args!(
                        "add --end none if that is right, or --end {} if they are times",
                        self.flag_value(answer)
                    ),
                );
            }
        }
        if self.join_named_parts(&named, Role::End) {
            return;
        }
        match named[..] {
            [] => {}
            [column] => self.assign_by_name(column, Role::End),
            _ => self.leave_open_among(&named, Role::End),
        }
    }

    /// For a table with no usual name for time.
    fn choose_unnamed_time(&mut self) {
        if self.leave_gephi_intervals_open() || self.join_unnamed_parts() {
            return;
        }
        let suspects: Vec<_> = self.free().filter(|&column| self.must_be_asked_about(column)).collect();
        let is_dated = |&column: &usize| {
            let profile = &self.profiles[column];
            let is_named = self.names.all[column].hints_at_time();
            profile.is_calendar() && is_named
                || profile.has_dates() && (is_named || self.is_surely_dates(column))
        };
        let dated: Vec<_> = self.free().filter(is_dated).collect();
        let is_counted = |&column: &usize| {
            let name = &self.names.all[column];
            let profile = &self.profiles[column];
            let fits = profile.rises() || compact_pattern(profile).is_some();
            profile.is_numeric() && (name.is_stamp() || name.speaks_of_time() && fits)
        };
        let counted: Vec<_> = self.free().filter(is_counted).collect();
        match (&dated[..], &counted[..]) {
            ([], &[column]) => {
                self.assign(column, Role::Time, "its name speaks of time, and its numbers fit")
            }
            (&[column], _) if !self.names.all[column].speaks_of_end() => self.take_only_dates(column),
            ([_, _, ..], _) if self.choose_start_among(&dated) => {}
            _ if !suspects.is_empty() => self.leave_time_open(&suspects),
            _ => {}
        }
    }

    fn is_surely_dates(&self, column: usize) -> bool {
        let profile = &self.profiles[column];
        profile.filled() >= ENOUGH_ROWS && (profile.is_calendar() || profile.has_time_of_day)
    }

    /// Whether converting without it would be so likely a mistake that the user has to say so.
    fn must_be_asked_about(&self, column: usize) -> bool {
        let name = &self.names.all[column];
        let profile = &self.profiles[column];
        let is_long_id = name.speaks_of_ids() && profile.is_numeric();
        name.speaks_of_time() && profile.has_digits()
            || profile.is_calendar() && !is_long_id
            || self.is_placeholder(column) && !profile.numbers.is_empty()
    }

    /// Whether a column has no name, or one that a program made up, like the last of `V1,V2,V3`.
    fn is_placeholder(&self, column: usize) -> bool {
        let names = &self.names.all;
        let stem =
            |column: usize| names[column].plain.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_numbered = |other: usize| stem(other) == stem(column) && stem(other) != names[other].plain;
        names[column].written.is_empty() || (0..self.sample.width).all(is_numbered)
    }

    fn take_only_dates(&mut self, column: usize) {
        self.assign(column, Role::Time, "no other column has dates");
        if !self.names.all[column].hints_at_time() {
            self.warn(
                format_args!("{} is taken for the time, since no other column has dates", self.label(column)),
                format_args!(
                    "add --time {} if it is, or --time none to keep it as a feature",
                    self.flag_value(column)
                ),
            );
        }
    }

    /// Takes the only column whose name speaks of a start, and its end if there is one. Returns whether it did.
    fn choose_start_among(&mut self, dated: &[usize]) -> bool {
        let names = &self.names.all;
        let is_start =
            |&column: &usize| names[column].has_stem(START_STEMS) && !names[column].speaks_of_end();
        let &[start] = &dated.iter().copied().filter(is_start).collect::<Vec<_>>()[..] else { return false };
        let is_end = |&column: &usize| {
            names[column].speaks_of_end() && self.profiles[start].is_mostly_before(&self.profiles[column])
        };
        let ends: Vec<_> = dated.iter().copied().filter(is_end).collect();
        let is_summary = names[start].has_any("min first");
        self.assign(start, Role::Time, "it has dates, and its name speaks of a start");
        let has_no_end =
            !self.table.has(Role::End) && !self.is_flagged(Role::End) && !self.table.has(Role::Duration);
        if let [end] = ends[..]
            && has_no_end
            && !self.options.table.persist
        {
            self.assign(end, Role::End, "it has later dates, and its name speaks of an end");
            if is_summary {
                let [start_flag, end_flag] = [start, end].map(|column| self.flag_value(column));
                self.warn(
                    format_args!("edges last from {} to {}, though either could be their one time", self.label(start), self.label(end)),
                    format_args!("choose with --time {start_flag} --end {end_flag}, or with --end none and --time {start_flag} or --time {end_flag}"),
                );
            }
        }
        true
    }

    fn leave_time_open(&mut self, suspects: &[usize]) {
        let labels = self.labels(suspects.iter().copied());
        let flags: Vec<_> =
            suspects.iter().take(8).map(|&column| format!("--time {}", self.flag_value(column))).collect();
        let subject = if suspects.len() == 1 { labels } else { format!("any of {labels}") };
        self.doubts.push(Doubt::undecided(
            format_args!(
                "{} has no column with a usual name for time, but {subject} may be one",
                self.file()
            ),
            format_args!("add {} if it is, or --time none to keep it as a feature", flags.join(" or ")),
        ));
        self.mark_open(suspects, Role::Time);
    }

    fn leave_gephi_intervals_open(&mut self) -> bool {
        let has_intervals =
            |&column: &usize| self.profiles[column].values().any(|cell| cell.starts_with(b"<["));
        let Some(column) = self.free().find(has_intervals) else { return false };
        self.doubts.push(Doubt::undecided(
            format_args!("{} has Gephi's lists of times in {}, which cannot be read", self.file(), self.label(column)),
            "write a row for each interval, with columns Start and End, or add --time none to keep them as text",
        ));
        self.mark_open(&[column], Role::Time);
        true
    }
}
