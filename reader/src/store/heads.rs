//! Tests an edge with one load.
//!
//! A row begins with its type, start and duration. In most graphs the three fit in one word, which
//! is then split in registers instead of being read cell by cell.

use super::RowSet;
use crate::Types;
use crate::format::{Column, Table, edge, time_to_cell};
use crate::when::Limits;
use std::ops::Range;

/// The bits that an 8-byte load reaches from any bit of its first byte.
const WORD_BITS: u32 = 57;

/// With types this narrow, the wanted ones are a set in one word.
const TYPE_BITS: u8 = 6;

const _: () = assert!(edge::TYPE == 0 && edge::START == 1 && edge::DURATION == 2);

/// The three columns, if they fit.
#[derive(Debug)]
pub(crate) struct Heads([Column; 3]);

impl Heads {
    pub fn new(columns: &[Column]) -> Option<Self> {
        let head = *columns.first_chunk()?;
        let bits: u32 = head.iter().map(|column| u32::from(column.width)).sum();
        (bits <= WORD_BITS && head[edge::TYPE].width <= TYPE_BITS).then_some(Self(head))
    }

    /// The matches among at most [`RowSet::CAPACITY`] `rows` of `table`.
    #[inline(always)]
    pub fn scan(
        &self,
        table: &Table<{ edge::COLUMNS }>,
        rows: Range<usize>,
        types: Types<'_>,
        limits: Limits,
    ) -> RowSet {
        let [kind, start, duration] = self.0;
        // The query is moved to the columns' bases once, so that no cell has to be.
        let type_bit = |wanted: &u32| 1u64.unbounded_shl(wanted.wrapping_sub(kind.base as u32));
        let wanted = match types {
            Types::All => u64::MAX,
            Types::Only(kinds) => kinds.iter().fold(0, |set, wanted| set | type_bit(wanted)),
        };
        let start_by = time_to_cell(limits.start_by).checked_sub(start.base);
        let Some(start_by) = start_by.filter(|_| limits.end_after != i64::MAX) else { return RowSet::EMPTY };
        let last_tick_from = time_to_cell(limits.end_after).saturating_sub(start.base);
        // Less one, the zero duration of an open spell wraps round to the longest there is.
        let extent_base = duration.base.wrapping_sub(1);

        let [type_mask, start_mask, duration_mask] = self.0.map(|column| (1u64 << column.width) - 1);
        let (bytes, row_bits) = table.packed();
        RowSet::passing(rows, |row| {
            let bit = row * row_bits;
            let word = bytes.get(bit / 8..bit / 8 + 8).and_then(|word| word.try_into().ok());
            let word = word.map_or(0, u64::from_le_bytes) >> (bit % 8);
            let first_tick = word >> kind.width & start_mask;
            let extent = extent_base.wrapping_add(word >> (kind.width + start.width) & duration_mask);
            (wanted >> (word & type_mask) & 1 == 1)
                & (first_tick <= start_by)
                & (first_tick.saturating_add(extent) >= last_tick_from)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Bounds, Packer, hash_id, spell_to_cells};
    use crate::{Rule, Spell, When};

    #[test]
    fn one_load_agrees_with_reading_each_cell() {
        for (origin, shortest, open) in
            [(0, 1, true), (-20, 7, false), (i64::MIN, 1, true), (i64::MAX - 99, 3, false)]
        {
            let edge = |row: u64| {
                let start = origin + (hash_id(row) % 40) as i64;
                let end =
                    if open && row.is_multiple_of(3) { i64::MAX } else { start + shortest + row as i64 % 9 };
                (100 + hash_id(row + 64) as u32 % 64, Spell { start, end })
            };
            let rows = (0..64u32).map(|row| {
                let (kind, spell) = edge(row.into());
                let (start, duration) = spell_to_cells(spell.start, spell.end);
                [kind.into(), start, duration, hash_id(row.into()), 0, 0]
            });
            let (mut bounds, mut bytes) = (Bounds::default(), Vec::new());
            rows.clone().for_each(|row| bounds.include(row));
            let mut packer = Packer::new(&bounds.columns());
            packer.pack(&rows.collect::<Vec<_>>(), |&row| row, &mut bytes);
            packer.finish(&mut bytes);
            let table = Table::new(bytes.into(), 64, &bounds.columns()).unwrap();
            let heads = Heads::new(&bounds.columns()).unwrap();

            let times = (-2..60).map(|tick| origin.saturating_add(tick)).chain([i64::MIN, i64::MAX]);
            let covering = |time: i64| When::during(time..time.saturating_add(4)).rule(Rule::All);
            for when in times.flat_map(|time| [When::at(time), When::before(time), covering(time)]) {
                for types in [Types::All, Types::Only(&[edge(0).0, edge(9).0, 99, 164, u32::MAX])] {
                    let matches =
                        |&row: &usize| types.contains(edge(row as u64).0) && when.matches(edge(row as u64).1);
                    assert!(
                        heads.scan(&table, 0..64, types, when.limits()).eq((0..64).filter(matches)),
                        "{when:?}"
                    );
                }
            }
        }
    }
}
