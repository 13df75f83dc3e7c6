//! Whether a comma or a point is the decimal mark, where the schema does not say.
//!
//! `1,250` alone could be either, so it is read by what the other numbers show: those of all files with the
//! same delimiter. The result then does not depend on how the rows are split into files.

use crate::DecimalMark;
use crate::schema::TableSchema;
use crate::table::value::{Cell, DecimalMarks, Numeral};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum DecimalRule {
    Fixed(DecimalMarks),
    ByRows { delimiter: u8 },
}

impl DecimalRule {
    pub fn of(table: &TableSchema) -> Self {
        match (table.decimal, table.delimiter) {
            (Some(DecimalMark::Point), _) => Self::Fixed(DecimalMarks::PointAfterGroups),
            (Some(DecimalMark::Comma), _) => Self::Fixed(DecimalMarks::CommaAfterGroups),
            (None, Some(delimiter)) if table.is_delimited() && delimiter != b',' => {
                Self::ByRows { delimiter }
            }
            (None, _) => Self::Fixed(DecimalMarks::Point),
        }
    }
}

/// The marks that some numbers have shown to be decimal, as `0,5` does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct MarksSeen {
    point: bool,
    comma: bool,
}

impl MarksSeen {
    /// Notes the cell's mark, and returns whether it has one that could as well group thousands.
    #[inline]
    pub fn see(&mut self, cell: Cell<'_>) -> bool {
        let Some(numeral) = cell.written().and_then(|text| Numeral::parse(text, DecimalMarks::Either)) else {
            return false;
        };
        match numeral.mark() {
            Some(_) if numeral.might_group_thousands() => return true,
            Some(b'.') => self.point = true,
            Some(_) => self.comma = true,
            None => {}
        }
        false
    }

    pub fn union(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma }
    }

    /// Semicolons are what spreadsheets use where commas are decimal, so those favour neither mark.
    pub fn marks(self, delimiter: u8) -> DecimalMarks {
        match (self.point, self.comma) {
            (false, true) => DecimalMarks::MostlyComma,
            (true, true) => DecimalMarks::Either,
            (false, false) if delimiter == b';' => DecimalMarks::Either,
            (_, false) => DecimalMarks::MostlyPoint,
        }
    }
}

/// The marks seen with each delimiter.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct DecimalFacts(Vec<(u8, MarksSeen)>);

impl DecimalFacts {
    pub fn seen(&self, delimiter: u8) -> MarksSeen {
        self.0
            .iter()
            .find(|(known, _)| *known == delimiter)
            .map_or_else(MarksSeen::default, |&(_, seen)| seen)
    }

    pub fn marks(&self, rule: DecimalRule) -> DecimalMarks {
        match rule {
            DecimalRule::Fixed(marks) => marks,
            DecimalRule::ByRows { delimiter } => self.seen(delimiter).marks(delimiter),
        }
    }

    #[inline]
    pub fn add(&mut self, delimiter: u8, seen: MarksSeen) {
        match self.0.iter_mut().find(|(known, _)| *known == delimiter) {
            Some((_, so_far)) => *so_far = so_far.union(seen),
            None => self.0.push((delimiter, seen)),
        }
    }

    /// Returns whether any table is read differently for it.
    pub fn merge(&mut self, other: &Self) -> bool {
        let mut has_changed = false;
        for &(delimiter, seen) in &other.0 {
            let before = self.seen(delimiter);
            has_changed |= before.union(seen).marks(delimiter) != before.marks(delimiter);
            self.add(delimiter, seen);
        }
        has_changed
    }
}
