//! The first rows of a table, and what the values in each column look like.

use crate::decode::table::value::{Cell, DateFormat, Decimals, Numeral, Stamp};
use rustc_hash::FxHashSet;

/// Rows of cells as text.
#[derive(Debug, Default)]
pub(crate) struct Sample {
    pub rows: Vec<Vec<Vec<u8>>>,
}

/// Whether a cell is a number or a date, and so cannot be the name of a column.
pub(crate) fn is_value(cell: &[u8]) -> bool {
    Numeral::parse(cell, Decimals::Either).is_some() || DateFormat::Detect.parse(cell).is_some()
}

impl Sample {
    /// The cells of a column that are not empty.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        self.rows
            .iter()
            .filter_map(move |row| row.get(column))
            .map(Vec::as_slice)
            .filter(|cell| !cell.is_empty())
    }

    /// Whether most of the times in `columns` are dates; `None` if there are no times.
    pub fn has_dates(&self, columns: impl Iterator<Item = usize>, format: &DateFormat) -> Option<bool> {
        let cells = columns.flat_map(|column| self.column(column));
        let stamps = cells.filter_map(|cell| Stamp::read(Cell::Untyped(cell), Decimals::Either, format));
        let kinds: Vec<_> = stamps.map(Stamp::is_date).collect();
        let dates = kinds.iter().filter(|&&is_date| is_date).count();
        kinds.first().map(|&first| dates * 2 + usize::from(first) > kinds.len())
    }

    /// Whether most of the cells in `columns` are numeric ids.
    pub fn has_numeric_ids(&self, columns: impl Iterator<Item = usize>) -> bool {
        let cells = columns.flat_map(|column| self.column(column));
        cells.map(|cell| if Cell::Untyped(cell).as_id().is_some() { 1 } else { -1 }).sum::<i64>() > 0
    }

    /// How numbers are written between cells that `delimiter` separates.
    pub fn decimals(&self, delimiter: u8) -> Decimals {
        let shows = |mark: u8| {
            let marked = self.rows.iter().flatten().filter(|cell| cell.contains(&mark));
            marked
                .filter_map(|cell| Numeral::parse(cell, Decimals::Either))
                .any(|n| n.sure_separator() == Some(mark))
        };
        match (delimiter, shows(b','), shows(b'.')) {
            (b',', ..) => Decimals::Point,
            (_, true, false) => Decimals::MostlyComma,
            (_, true, true) | (b';', false, false) => Decimals::Either,
            (_, false, _) => Decimals::MostlyPoint,
        }
    }

    pub(super) fn profile(&self, column: usize) -> Profile<'_> {
        let mut profile = Profile::default();
        for cell in self.column(column) {
            profile.distinct.insert(cell);
            match Cell::Untyped(cell).as_number(Decimals::Either) {
                Some(number) => profile.numbers.push(number.to_f64()),
                None if is_value(cell) => profile.dates += 1,
                None => profile.words += 1,
            }
        }
        profile
    }
}

#[derive(Debug, Default)]
pub(super) struct Profile<'s> {
    pub numbers: Vec<f64>,
    pub dates: usize,
    pub words: usize,
    pub distinct: FxHashSet<&'s [u8]>,
}

impl Profile<'_> {
    pub fn least(&self) -> f64 {
        self.numbers.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn most(&self) -> f64 {
        self.numbers.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn is_text(&self) -> bool {
        self.words > self.numbers.len() + self.dates
    }

    pub fn is_sorted(&self) -> bool {
        self.numbers.is_sorted()
    }

    pub fn has_fractions(&self) -> bool {
        self.numbers.iter().any(|number| number.fract() != 0.0)
    }

    /// Whether it holds dates, or Unix times from 1989 to 2039 in any unit.
    pub fn is_calendar(&self) -> bool {
        let (least, most) = (self.least(), self.most());
        let is_unix = [1.0, 1e3, 1e6, 1e9].iter().any(|unit| 6e8 * unit <= least && most < 2.2e9 * unit);
        self.dates > self.numbers.len() + self.words || is_unix && self.numbers.len() > self.words
    }

    /// The share of the smaller column's distinct values that the other has too.
    pub fn overlap(&self, other: &Self) -> f64 {
        let fewest = self.distinct.len().min(other.distinct.len()).max(1);
        self.distinct.intersection(&other.distinct).count() as f64 / fewest as f64
    }
}
