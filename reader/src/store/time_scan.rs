//! Tests an edge with one load.
//!
//! A row begins with its type, start and duration. In most graphs the three fit in one word, which
//! is then split in registers instead of being read cell by cell.

use super::RowSet;
use crate::Types;
use crate::format::{PackedColumn, Table, WIDEST_SHIFTED, edge, load_word, time_to_cell};
use crate::when::SpellLimits;
use std::ops::Range;

/// With types this narrow, the wanted ones are a set in one word.
const TYPE_BITS: u8 = 6;

const _: () = assert!(edge::TYPE == 0 && edge::START == 1 && edge::DURATION == 2);

/// The first three columns of an edge table, which one load reaches.
#[derive(Debug)]
pub(super) struct PackedTimeScan {
    edge_type: PackedColumn,
    start: PackedColumn,
    duration: PackedColumn,
}

impl PackedTimeScan {
    /// `None` if the columns are too wide.
    pub fn new(columns: &[PackedColumn]) -> Option<Self> {
        let &[edge_type, start, duration] = columns.first_chunk()?;
        let bits = u32::from(edge_type.width) + u32::from(start.width) + u32::from(duration.width);
        if bits > WIDEST_SHIFTED || edge_type.width > TYPE_BITS {
            return None;
        }
        Some(Self { edge_type, start, duration })
    }

    /// A bit for each wanted type, counted from the column's base.
    #[inline(always)]
    fn type_set(&self, types: Types<'_>) -> u64 {
        let Types::Only(wanted) = types else { return u64::MAX };
        let mut set = 0;
        for edge_type in wanted {
            set |= 1u64.unbounded_shl(edge_type.wrapping_sub(self.edge_type.base as u32));
        }
        set
    }

    /// The matches among at most [`RowSet::CAPACITY`] `rows` of `table`.
    #[inline(always)]
    pub fn scan(
        &self,
        table: &Table<{ edge::COLUMNS }>,
        rows: Range<usize>,
        types: Types<'_>,
        limits: SpellLimits,
    ) -> RowSet {
        if limits.admit_nothing() {
            return RowSet::EMPTY;
        }
        // The query is moved to the columns' bases once, so that no cell has to be.
        let wanted_types = self.type_set(types);
        let Some(start_by) = time_to_cell(limits.start_by).checked_sub(self.start.base) else {
            return RowSet::EMPTY;
        };
        let last_tick_from = time_to_cell(limits.end_after).saturating_sub(self.start.base);
        // Less one, the zero duration of an open spell wraps round to the longest there is.
        let extent_base = self.duration.base.wrapping_sub(1);

        let type_mask = mask_of(self.edge_type);
        let start_mask = mask_of(self.start);
        let duration_mask = mask_of(self.duration);
        let start_shift = self.edge_type.width;
        let duration_shift = start_shift + self.start.width;
        let (bytes, row_bits) = table.packed();
        RowSet::passing(rows, |row| {
            let bit = row * row_bits;
            let word = load_word(bytes, bit / 8) >> (bit % 8);
            let first_tick = (word >> start_shift) & start_mask;
            let extent = extent_base.wrapping_add((word >> duration_shift) & duration_mask);

            let type_is_wanted = (wanted_types >> (word & type_mask)) & 1 == 1;
            let has_started = first_tick <= start_by;
            let has_not_ended = first_tick.saturating_add(extent) >= last_tick_from;
            // Not `&&`, whose branches would mispredict.
            type_is_wanted & has_started & has_not_ended
        })
    }
}

#[inline(always)]
fn mask_of(column: PackedColumn) -> u64 {
    debug_assert!(u32::from(column.width) <= WIDEST_SHIFTED);
    (1 << column.width) - 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Bounds, Packer, hash_id, spell_to_cells};
    use crate::{Rule, Spell, When};

    #[test]
    fn one_load_agrees_with_reading_each_cell() {
        check_scan(0, 1, true);
        check_scan(-20, 7, false);
        check_scan(i64::MIN, 1, true);
        check_scan(i64::MAX - 99, 3, false);
    }

    /// Scans 64 edges that start soon after `origin` and last at least `shortest`.
    fn check_scan(origin: i64, shortest: i64, some_are_open: bool) {
        let mut edge_types = Vec::new();
        let mut spells = Vec::new();
        let mut cells = Vec::new();
        let mut bounds = Bounds::default();
        for row in 0..64u64 {
            let edge_type = 100 + hash_id(row + 64) as u32 % 64;
            let start = origin + (hash_id(row) % 40) as i64;
            let is_open = some_are_open && row.is_multiple_of(3);
            let end = if is_open { i64::MAX } else { start + shortest + row as i64 % 9 };
            let (start_cell, duration) = spell_to_cells(start, end);
            let row_cells = [edge_type.into(), start_cell, duration, hash_id(row), 0, 0, 0];
            edge_types.push(edge_type);
            spells.push(Spell { start, end });
            cells.push(row_cells);
            bounds.include(row_cells);
        }
        let columns = bounds.columns();
        let mut bytes = Vec::new();
        let mut packer = Packer::new(&columns);
        packer.pack(&cells, |&row| row, &mut bytes);
        packer.finish(&mut bytes);
        let table = Table::new(bytes.into(), 64, &columns).unwrap();
        let packed = PackedTimeScan::new(&columns).unwrap();

        let some_types = [edge_types[0], edge_types[9], 99, 164, u32::MAX];
        for time in (-2..60).map(|tick| origin.saturating_add(tick)).chain([i64::MIN, i64::MAX]) {
            let covering = When::during(time..time.saturating_add(4)).rule(Rule::All);
            for when in [When::at(time), When::before(time), covering] {
                for types in [Types::All, Types::Only(&some_types)] {
                    let expected =
                        (0..64).filter(|&row| types.contains(edge_types[row]) && when.matches(spells[row]));
                    assert!(packed.scan(&table, 0..64, types, when.limits()).eq(expected), "{when:?}");
                }
            }
        }
    }
}
