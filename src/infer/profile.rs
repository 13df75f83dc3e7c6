//! What the sampled cells of one column look like.

use crate::error::quote;
use crate::table::value::{Cell, DayOrder, DecimalMarks, TimeFormat};
use crate::table::value::{is_missing_mark, is_whole_date, split_label, time_of_day};
use rustc_hash::{FxHashMap, FxHashSet};

/// With fewer rows than this, the spread of a column's values means little.
pub(super) const ENOUGH_ROWS: usize = 12;

#[derive(Debug, Default)]
pub(super) struct Profile<'s> {
    /// One for each row, empty where there is no value.
    pub cells: Vec<&'s [u8]>,
    /// For each row, its number, or its date in seconds.
    pub magnitudes: Vec<Option<f64>>,
    pub distinct: FxHashSet<&'s [u8]>,
    pub numbers: Vec<f64>,
    /// Cells with a year, a month and a day.
    pub dates: usize,
    /// Dates in the rarer forms, such as `2011-12`, which are often something else.
    pub rarer_dates: usize,
    /// Times of day with no date.
    pub clocks: usize,
    pub words: usize,
    /// Whether some date is past its midnight.
    pub has_time_of_day: bool,
}

impl<'s> Profile<'s> {
    /// `format` tells dates from other text.
    pub fn new(cells: impl Iterator<Item = &'s [u8]>, format: &TimeFormat) -> Self {
        let mut profile = Self::default();
        for cell in cells {
            let cell = if is_missing_mark(cell) { &[] } else { cell };
            let magnitude = if cell.is_empty() { None } else { profile.count(cell, format) };
            profile.cells.push(cell);
            profile.magnitudes.push(magnitude);
        }
        profile
    }

    fn count(&mut self, cell: &'s [u8], format: &TimeFormat) -> Option<f64> {
        self.distinct.insert(cell);
        if let Some(number) = Cell::Untyped(cell).as_number(DecimalMarks::Either) {
            self.numbers.push(number.to_f64());
            return Some(number.to_f64());
        }
        let given = format.parse(cell, DecimalMarks::Either).filter(|time| time.is_date());
        let Some(date) = given.or_else(|| TimeFormat::Usual.parse(cell, DecimalMarks::Either)) else {
            *if time_of_day(cell).is_some() { &mut self.clocks } else { &mut self.words } += 1;
            return None;
        };
        let is_sure = is_whole_date(cell) || given.is_some() && !format.counts_ticks();
        *if is_sure { &mut self.dates } else { &mut self.rarer_dates } += 1;
        let moment = date.moment(DayOrder::DayFirst);
        self.has_time_of_day |= !moment.is_midnight();
        Some(moment.to_f64())
    }

    /// The cells that have a value.
    pub fn values(&self) -> impl Iterator<Item = &'s [u8]> {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }

    pub fn filled(&self) -> usize {
        self.numbers.len() + self.dates + self.rarer_dates + self.clocks + self.words
    }

    fn is_most(&self, count: usize) -> bool {
        count * 2 > self.filled()
    }

    pub fn least(&self) -> f64 {
        self.numbers.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn most(&self) -> f64 {
        self.numbers.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn is_numeric(&self) -> bool {
        self.is_most(self.numbers.len())
    }

    /// Whether it mostly holds neither numbers nor whole dates.
    pub fn is_text(&self) -> bool {
        self.is_most(self.words + self.clocks + self.rarer_dates)
    }

    /// In any form.
    pub fn has_dates(&self) -> bool {
        self.is_most(self.dates + self.rarer_dates)
    }

    pub fn is_clock(&self) -> bool {
        self.is_most(self.clocks)
    }

    /// Whether it holds whole dates, or Unix times from 1989 to 2039 in any unit.
    pub fn is_calendar(&self) -> bool {
        let least = self.least();
        let most = self.most();
        let is_unix = [1.0, 1e3, 1e6, 1e9].iter().any(|unit| 6e8 * unit <= least && most < 2.2e9 * unit);
        self.is_most(self.dates) || is_unix && self.is_numeric()
    }

    pub fn has_digits(&self) -> bool {
        self.values().any(|cell| cell.iter().any(u8::is_ascii_digit))
    }

    pub fn has_fractions(&self) -> bool {
        self.numbers.iter().any(|number| number.fract() != 0.0)
    }

    /// Whether it holds only whole numbers within `range`.
    pub fn is_within(&self, range: std::ops::RangeInclusive<f64>) -> bool {
        self.is_numeric() && !self.has_fractions() && self.numbers.iter().all(|number| range.contains(number))
    }

    pub fn is_sorted(&self) -> bool {
        self.numbers.is_sorted()
    }

    pub fn is_constant(&self) -> bool {
        self.distinct.len() == 1 && self.filled() > 1
    }

    /// Whether its numbers rise through enough rows that it cannot be by chance.
    pub fn rises(&self) -> bool {
        self.numbers.len() >= ENOUGH_ROWS && self.is_sorted() && self.distinct.len() > 2
    }

    /// Whether no value comes twice, in enough rows to tell.
    pub fn is_unique(&self) -> bool {
        self.filled() >= ENOUGH_ROWS && self.distinct.len() == self.filled()
    }

    /// Whether it holds only 0 and 1, or words for those.
    pub fn is_yes_or_no(&self) -> bool {
        const ANSWERS: [&str; 12] =
            ["0", "1", "0.0", "1.0", "true", "false", "t", "f", "yes", "no", "y", "n"];
        let is_answer =
            |cell: &&[u8]| ANSWERS.iter().any(|answer| cell.eq_ignore_ascii_case(answer.as_bytes()));
        self.filled() > 0 && self.distinct.iter().all(is_answer)
    }

    /// Whether its cells could name nodes.
    pub fn may_hold_ids(&self) -> bool {
        let is_list = self.values().any(|cell| cell.starts_with(b"["));
        self.filled() > 0 && !self.has_fractions() && !self.has_dates() && !self.is_clock() && !is_list
    }

    /// The text before the numbers of labels such as `t1` to `t5`, if all cells have the same.
    pub fn label_prefix(&self) -> Option<&'s [u8]> {
        let mut prefixes = self.values().map(|cell| split_label(cell).map(|(prefix, _)| prefix));
        let first = prefixes.next()??;
        if prefixes.all(|prefix| prefix == Some(first)) { Some(first) } else { None }
    }

    fn count_shared(&self, other: &Self) -> f64 {
        self.distinct.intersection(&other.distinct).count() as f64
    }

    /// The share of the smaller column's distinct values that the other has too.
    pub fn overlap(&self, other: &Self) -> f64 {
        self.count_shared(other) / self.distinct.len().min(other.distinct.len()).max(1) as f64
    }

    /// The share of the larger column's distinct values that the other has too. A column of few values is
    /// within many others, but is like none of them.
    pub fn likeness(&self, other: &Self) -> f64 {
        self.count_shared(other) / self.distinct.len().max(other.distinct.len()).max(1) as f64
    }

    /// The share of the rows that have both in which this one is the later; `None` unless they are of one kind.
    fn share_after(&self, other: &Self) -> Option<f64> {
        let rows = self.magnitudes.iter().zip(&other.magnitudes);
        let both: Vec<_> = rows.filter_map(|(ours, theirs)| ours.zip(*theirs)).collect();
        if both.is_empty() || self.has_dates() != other.has_dates() {
            return None;
        }
        Some(both.iter().filter(|(ours, theirs)| ours > theirs).count() as f64 / both.len() as f64)
    }

    pub fn is_never_after(&self, other: &Self) -> bool {
        self.share_after(other) == Some(0.0)
    }

    /// Real spells have a few that end before they start, and the order of day and month is not known yet.
    pub fn is_mostly_before(&self, other: &Self) -> bool {
        self.share_after(other).is_some_and(|share| share <= 0.25)
    }

    /// Whether the two name the same things, as a column of ids and one of names do.
    pub fn is_renaming_of(&self, other: &Self) -> bool {
        let mut names = FxHashMap::default();
        let mut rows = self.cells.iter().zip(&other.cells);
        self.distinct.len() == other.distinct.len()
            && rows.all(|(ours, theirs)| *names.entry(ours).or_insert(theirs) == theirs)
    }

    /// Its first few distinct values.
    pub fn examples(&self) -> Vec<Vec<u8>> {
        const SHOWN: usize = 3;
        let mut examples: Vec<Vec<u8>> = Vec::new();
        for cell in self.values() {
            if examples.len() < SHOWN && !examples.iter().any(|example| example == cell) {
                examples.push(cell.into());
            }
        }
        examples
    }

    /// For a message, as in "`5`, `7`, `1` (120 distinct)".
    pub fn summary(&self) -> String {
        let examples: Vec<_> = self.examples().iter().map(|cell| quote(cell)).collect();
        match self.distinct.len() {
            0 => "nothing".into(),
            distinct if distinct > examples.len() => format!("{} ({distinct} distinct)", examples.join(", ")),
            _ => examples.join(", "),
        }
    }
}
