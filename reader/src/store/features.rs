//! The feature tables of one kind of owner in one segment.

use crate::format::{Shape, Table, feature, spell};
use crate::{Spell, Value};
use bytes::Bytes;
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct FeatureStore {
    pub features: Table<{ feature::COLUMNS }>,
    pub spells: Table<{ spell::COLUMNS }>,
    pub values: Bytes,
}

/// One feature of a [`FeatureStore`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredFeature<'g> {
    store: &'g FeatureStore,
    row: usize,
    first_spell: usize,
    spell_count: usize,
}

impl FeatureStore {
    #[inline]
    pub fn find(&self, id: u32) -> Option<StoredFeature<'_>> {
        let (id, rows) = (u64::from(id), self.features.rows());
        let row = self.features.partition_point(0..rows, feature::ID, |cell| cell < id);
        (row < rows && self.features.get(row, feature::ID) == id).then(|| self.at(row))
    }

    pub fn all(&self) -> impl Iterator<Item = StoredFeature<'_>> {
        (0..self.features.rows()).map(|row| self.at(row))
    }

    #[inline]
    fn at(&self, row: usize) -> StoredFeature<'_> {
        let first_spell = (self.features.get(row, feature::FIRST_SPELL) as usize).min(self.spells.rows());
        let spell_count =
            (self.features.get(row, feature::SPELLS) as usize).min(self.spells.rows() - first_spell);
        StoredFeature { store: self, row, first_spell, spell_count }
    }
}

impl<'g> StoredFeature<'g> {
    pub fn id(&self) -> u32 {
        self.store.features.get(self.row, feature::ID) as u32
    }

    /// Whether every owner has one value, for its own spell, so that there are no spell rows.
    #[inline]
    pub fn is_uniform(&self) -> bool {
        self.spell_count == 0
    }

    /// Every owner's rows of the spells table.
    pub fn spell_rows(&self) -> Range<usize> {
        self.first_spell..self.first_spell + self.spell_count
    }

    pub fn owner(&self, row: usize) -> usize {
        self.store.spells.get(row, spell::OWNER) as usize
    }

    /// The spell rows of `owner`, one of `owners`.
    #[inline]
    pub fn rows_of(&self, owner: usize, owners: usize) -> Range<usize> {
        let likely = self.likely_rows(owner, owners);
        let start = self.first_row_from(owner, likely.start);
        start..self.first_row_from(owner + 1, start + likely.len()).max(start)
    }

    /// Owners tend to have equally many spells, so a proportional guess is usually right.
    #[inline(always)]
    fn likely_rows(&self, owner: usize, owners: usize) -> Range<usize> {
        let each = self.spell_count as f64 / owners.max(1) as f64;
        let start = self.first_spell + (owner as f64 * each) as usize;
        start..start + each as usize
    }

    /// The bytes that [`Self::rows_of`] is likely to read.
    #[inline(always)]
    pub fn likely_bytes(&self, owner: usize, owners: usize) -> &'g [u8] {
        let likely = self.likely_rows(owner, owners);
        self.store
            .spells
            .bytes_of(likely.start.saturating_sub(1)..self.store.spells.rows().min(likely.end + 1))
    }

    /// The first row whose owner is `owner` or later, found by galloping out from `guess`.
    #[inline]
    fn first_row_from(&self, owner: usize, guess: usize) -> usize {
        let rows = self.spell_rows();
        let (mut low, mut step) = (guess.min(rows.end), 1);
        let mut high = low;
        while low > rows.start && self.owner(low - 1) >= owner {
            (high, low, step) = (low - 1, low.saturating_sub(step).max(rows.start), step * 2);
        }
        while high < rows.end && self.owner(high) < owner {
            (low, high, step) = (high + 1, (high + step).min(rows.end), step * 2);
        }
        self.store.spells.partition_point(low..high, spell::OWNER, |cell| cell < owner as u64)
    }

    #[inline]
    pub fn spell(&self, row: usize) -> Spell {
        let spells = &self.store.spells;
        Spell::from_cells(spells.get(row, spell::START), spells.get(row, spell::DURATION))
    }

    /// The value in a row of the spells table, or of owner `row` if the feature is uniform.
    #[inline]
    pub fn value(&self, row: usize) -> Option<Value<'g>> {
        let FeatureStore { features, spells, values } = self.store;
        let (shape, within) = if self.is_uniform() {
            let cells = [feature::FORMAT, feature::COUNT, feature::DIMENSIONS]
                .map(|column| features.get(self.row, column));
            let shape = Shape::from_cells(cells)?;
            (shape, row.checked_mul(shape.stride())?)
        } else {
            let cells =
                [spell::FORMAT, spell::COUNT, spell::DIMENSIONS].map(|column| spells.get(row, column));
            (Shape::from_cells(cells)?, spells.get(row, spell::OFFSET) as usize)
        };
        Value::stored(values, within.checked_add(features.get(self.row, feature::OFFSET) as usize)?, shape)
    }
}
