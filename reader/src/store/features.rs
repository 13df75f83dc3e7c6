//! The feature tables of one kind of owner in one segment.
//!
//! Features are sorted by id. Each has a run of the spells table, sorted by owner and then by time, or
//! no spells if it is uniform. A [`StoredFeature`]'s run always lies within that table.

use super::ScalarRun;
use crate::format::{Shape, Table, feature, spell};
use crate::{Spell, Value};
use bytes::Bytes;
use std::ops::Range;
use std::sync::OnceLock;

/// The columns that hold a [`Shape`], in the features table and in the spells table.
const FEATURE_SHAPE: [usize; 3] = [feature::FORMAT, feature::COUNT, feature::DIMENSIONS];
const SPELL_SHAPE: [usize; 3] = [spell::FORMAT, spell::COUNT, spell::DIMENSIONS];

#[derive(Debug, Default)]
pub(crate) struct FeatureStore {
    pub features: Table<{ feature::COLUMNS }>,
    pub spells: Table<{ spell::COLUMNS }>,
    pub values: Bytes,
    /// By rising id, found when they are first needed.
    pub(super) scalar_runs: OnceLock<Box<[ScalarRun]>>,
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
        let rows = self.features.rows();
        // A table's columns are numbered from 0, and most segments have them all.
        if (id as usize) < rows && self.features.get(id as usize, feature::ID) == u64::from(id) {
            return Some(self.at(id as usize));
        }
        let id = u64::from(id);
        let row = self.features.partition_point(0..rows, feature::ID, |cell| cell < id);
        if row < rows && self.features.get(row, feature::ID) == id { Some(self.at(row)) } else { None }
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

    /// If it is uniform, the shape of its values and where they start.
    pub(super) fn uniform_layout(&self) -> Option<(Shape, usize)> {
        if !self.is_uniform() {
            return None;
        }
        let cell = |column| self.store.features.get(self.row, column);
        Some((Shape::from_cells(FEATURE_SHAPE.map(cell))?, cell(feature::OFFSET) as usize))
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
        let end = self.first_row_from(owner + 1, start + likely.len());
        start..end.max(start)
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
        let spells = &self.store.spells;
        // The search looks one row past each end.
        let start = likely.start.saturating_sub(1);
        let end = spells.rows().min(likely.end + 1);
        spells.bytes_of(start..end)
    }

    /// The first row whose owner is `owner` or later, found by galloping out from `guess`.
    #[inline]
    fn first_row_from(&self, owner: usize, guess: usize) -> usize {
        let rows = self.spell_rows();
        debug_assert!(guess >= rows.start && rows.end <= self.store.spells.rows());
        // Widen `low..=high` until it holds the answer.
        let mut low = guess.min(rows.end);
        let mut high = low;
        let mut step = 1;
        while low > rows.start && self.owner(low - 1) >= owner {
            high = low - 1;
            low = low.saturating_sub(step).max(rows.start);
            step *= 2;
        }
        while high < rows.end && self.owner(high) < owner {
            low = high + 1;
            high = (high + step).min(rows.end);
            step *= 2;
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
        let FeatureStore { features, spells, values, .. } = self.store;
        let shape;
        let offset_in_feature;
        if self.is_uniform() {
            shape = Shape::from_cells(FEATURE_SHAPE.map(|column| features.get(self.row, column)))?;
            offset_in_feature = row.checked_mul(shape.stride())?;
        } else {
            shape = Shape::from_cells(SPELL_SHAPE.map(|column| spells.get(row, column)))?;
            offset_in_feature = spells.get(row, spell::OFFSET) as usize;
        }
        let feature_offset = features.get(self.row, feature::OFFSET) as usize;
        Value::stored(values, feature_offset.checked_add(offset_in_feature)?, shape)
    }
}
