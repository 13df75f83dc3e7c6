//! Writes feature values, which arrive owner by owner and are stored feature by feature.
//!
//! A feature is *uniform* if every owner has exactly one value of it, all of one shape, lasting as
//! long as the owner. Such a feature needs no rows in the spells table. So no rows are kept for the
//! owners at the start for which that holds: if they are needed after all, they follow from the owners' spells.

use super::census::FeatureSummary;
use super::{FeatureCensus, Sections, TableWriter};
use crate::Result;
use crate::record::Record;
use crate::resolve::{ResolvedValue, ValuePlace};
use crate::spill::{ByteLists, ListId, SpillSpace};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{ALIGNMENT, FeatureSections, Shape, feature, spell, spell_to_cells};
use rustc_hash::FxHashMap;
use zerocopy::IntoBytes;

#[derive(Debug)]
pub(crate) struct FeatureWriter {
    features: FxHashMap<u32, PendingFeature>,
    lists: ByteLists,
    /// The start and the duration of the first `known_owners` owners, as cells.
    owner_spells: ListId,
    known_owners: usize,
    /// The offset of each value so far in the current timeline.
    timeline_offsets: Vec<u64>,
}

#[derive(Debug)]
struct PendingFeature {
    /// The number of first owners for which it is uniform, and the shape of their values.
    uniform_rows: usize,
    uniform_shape: Shape,
    /// The unpacked rows of the spells table that follow theirs.
    spells: ListId,
    spell_count: usize,
    values: ListId,
    summary: FeatureSummary,
}

impl PendingFeature {
    fn new(lists: &mut ByteLists, first_shape: Shape) -> Self {
        Self {
            uniform_rows: 0,
            uniform_shape: first_shape,
            spells: lists.add_list(),
            spell_count: 0,
            values: lists.add_list(),
            summary: FeatureSummary::default(),
        }
    }

    /// Whether it stays uniform if this owner has a value of `shape` for as long as it lasts.
    #[inline]
    fn stays_uniform(&self, owner_row: usize, shape: Shape) -> bool {
        self.spell_count == 0 && owner_row == self.uniform_rows && shape == self.uniform_shape
    }
}

impl FeatureWriter {
    pub fn new(space: &SpillSpace) -> Self {
        let mut lists = ByteLists::new(space);
        let owner_spells = lists.add_list();
        Self {
            features: FxHashMap::default(),
            lists,
            owner_spells,
            known_owners: 0,
            timeline_offsets: Vec::new(),
        }
    }

    /// Adds the next value of the owner in row `owner_row`, which lasts for `owner_spell`.
    pub fn push(&mut self, owner_row: usize, owner_spell: Spell, value: ResolvedValue<'_>) -> Result<()> {
        self.note_owner(owner_row, owner_spell)?;
        let lists = &mut self.lists;
        let feature = pending(&mut self.features, lists, value.feature, value.shape)?;
        feature.summary.include(value.shape, value.is_dynamic);

        // An index of 0 starts a new timeline.
        self.timeline_offsets.truncate(value.index);
        debug_assert_eq!(self.timeline_offsets.len(), value.index, "a timeline comes in order");
        let offset = match self.timeline_offsets.get(value.stored_at_index) {
            Some(&stored) => stored,
            None => lists.append(feature.values, value.shape.form.alignment(), value.bytes)?,
        };
        self.timeline_offsets.push(offset);

        if feature.stays_uniform(owner_row, value.shape) && value.spell == owner_spell {
            feature.uniform_rows += 1;
        } else {
            let row = spell_row(owner_row, cells_of(value.spell), offset, value.shape);
            lists.append(feature.spells, 1, row.as_bytes())?;
            feature.spell_count += 1;
        }
        Ok(())
    }

    /// Adds the values of `owners`, the first of which is in row `first_row`. Each has a plain one in every place.
    pub fn push_plain(
        &mut self,
        first_row: usize,
        owners: &[Record],
        heap: &[u8],
        places: &[ValuePlace],
    ) -> Result<()> {
        if places.is_empty() {
            return Ok(());
        }
        for (row, owner) in (first_row..).zip(owners) {
            self.note_owner(row, owner.spell())?;
        }
        for place in places {
            let feature = pending(&mut self.features, &mut self.lists, place.feature, place.shape)?;
            let needs_no_padding = place.range.len().is_multiple_of(place.shape.form.alignment());
            if feature.stays_uniform(first_row, place.shape) && needs_no_padding {
                feature.uniform_rows += owners.len();
                feature.summary.include(place.shape, false);
                self.lists.append_with(feature.values, |out| gather(owners, heap, place, out))?;
                continue;
            }
            for (row, owner) in (first_row..).zip(owners) {
                let value = ResolvedValue {
                    feature: place.feature,
                    spell: owner.spell(),
                    shape: place.shape,
                    bytes: &owner.values(heap)[place.range.clone()],
                    is_dynamic: false,
                    index: 0,
                    stored_at_index: 0,
                };
                self.push(row, owner.spell(), value)?;
            }
        }
        Ok(())
    }

    /// After an owner with no values, no feature is uniform, so the rest are not needed.
    #[inline]
    fn note_owner(&mut self, row: usize, spell: Spell) -> Result<()> {
        if row == self.known_owners {
            self.known_owners += 1;
            self.lists
                .append_with(self.owner_spells, |out| out.extend_from_slice(cells_of(spell).as_bytes()))?;
        }
        Ok(())
    }

    /// `owner_rows` is the number of rows in the owners' table.
    pub fn finish(
        mut self,
        owner_rows: usize,
        kinds: FeatureSections,
        sections: &mut Sections,
        census: &mut FeatureCensus,
    ) -> Result<()> {
        let mut directory = TableWriter::<{ feature::COLUMNS }>::new(&sections.space);
        let mut spells = TableWriter::<{ spell::COLUMNS }>::new(&sections.space);
        let mut values = sections.space.spool();

        let mut features: Vec<_> = self.features.into_iter().collect();
        features.sort_unstable_by_key(|&(id, _)| id);
        for (id, pending) in features {
            values.align(ALIGNMENT as usize)?;
            let mut row = [0; feature::COLUMNS];
            row[feature::ID] = id.into();
            row[feature::FIRST_SPELL] = spells.rows() as u64;
            row[feature::OFFSET] = values.len();
            let shape = pending.uniform_shape;
            if pending.uniform_rows == owner_rows && pending.spell_count == 0 {
                row[feature::FORMAT..=feature::DIMENSIONS].copy_from_slice(&shape.cells());
            } else {
                row[feature::SPELLS] = (pending.uniform_rows + pending.spell_count) as u64;
                debug_assert!(pending.uniform_rows <= self.known_owners);
                let stride = shape.bytes().next_multiple_of(shape.form.alignment());
                let mut owner_spells = self.lists.reader(self.owner_spells)?;
                let mut owner_row = 0;
                while owner_row < pending.uniform_rows
                    && let Some(spell) = owner_spells.next_item()?
                {
                    spells.push(spell_row(owner_row, spell, (owner_row * stride) as u64, shape))?;
                    owner_row += 1;
                }
                self.lists.take(pending.spells, |mut reader| {
                    while let Some(spell_row) = reader.next_item()? {
                        spells.push(spell_row)?;
                    }
                    Ok(())
                })?;
            }
            directory.push(row)?;
            self.lists.take(pending.values, |reader| reader.copy_rest(|bytes| values.write(bytes)))?;
            census.add(id, pending.summary)?;
        }

        let [directory_kind, spells_kind, values_kind] = kinds;
        directory.finish(directory_kind, sections)?;
        spells.finish(spells_kind, sections)?;
        sections.add_bytes(values_kind, values)
    }
}

#[inline]
fn pending<'f>(
    features: &'f mut FxHashMap<u32, PendingFeature>,
    lists: &mut ByteLists,
    id: u32,
    first_shape: Shape,
) -> Result<&'f mut PendingFeature> {
    FeatureCensus::check_count(features.len())?;
    Ok(features.entry(id).or_insert_with(|| PendingFeature::new(lists, first_shape)))
}

#[inline]
fn cells_of(spell: Spell) -> [u64; 2] {
    spell_to_cells(spell.start(), spell.end()).into()
}

#[inline]
fn spell_row(
    owner_row: usize,
    [start, duration]: [u64; 2],
    offset: u64,
    shape: Shape,
) -> [u64; spell::COLUMNS] {
    let [format, count, dimensions] = shape.cells();
    [owner_row as u64, start, duration, offset, format, count, dimensions]
}

/// Appends each owner's value at `place`.
fn gather(owners: &[Record], heap: &[u8], place: &ValuePlace, out: &mut Vec<u8>) {
    let start = out.len();
    let size = place.range.len();
    out.resize(start + owners.len() * size, 0);
    let out = &mut out[start..];
    let values = &heap[place.range.start..];
    // With the size as a constant, a copy is one load and one store.
    match size {
        4 => copy_each(owners, values, 4, out),
        8 => copy_each(owners, values, 8, out),
        _ => copy_each(owners, values, size, out),
    }
}

#[inline(always)]
fn copy_each(owners: &[Record], values: &[u8], size: usize, out: &mut [u8]) {
    for (owner, target) in owners.iter().zip(out.chunks_exact_mut(size)) {
        target.copy_from_slice(&values[owner.values_offset as usize..][..size]);
    }
}
