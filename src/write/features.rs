//! Writes feature values, which arrive owner by owner and are stored feature by feature.
//!
//! A feature is *uniform* if every owner has exactly one value of it, all of one shape, lasting as
//! long as the owner. Such a feature needs no rows in the spells table.

use super::census::FeatureSummary;
use super::{FeatureCensus, Sections, TableWriter};
use crate::Result;
use crate::resolve::ResolvedValue;
use crate::spill::{ByteLists, ListId, SpillSpace};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{ALIGNMENT, FeatureSections, Shape, feature, spell, spell_to_cells};
use rustc_hash::FxHashMap;
use zerocopy::IntoBytes;

#[derive(Debug)]
pub(crate) struct FeatureWriter {
    features: FxHashMap<u32, PendingFeature>,
    lists: ByteLists,
    /// The offset of each value so far in the current timeline.
    timeline_offsets: Vec<u64>,
}

#[derive(Debug)]
struct PendingFeature {
    /// Unpacked rows of the spells table.
    spells: ListId,
    spell_count: usize,
    values: ListId,
    /// The shape of every value, while the feature is uniform for the owners so far.
    uniform_shape: Option<Shape>,
    summary: FeatureSummary,
}

impl PendingFeature {
    fn new(lists: &mut ByteLists, first_shape: Shape) -> Self {
        Self {
            spells: lists.add_list(),
            spell_count: 0,
            values: lists.add_list(),
            uniform_shape: Some(first_shape),
            summary: FeatureSummary::default(),
        }
    }
}

impl FeatureWriter {
    pub fn new(space: &SpillSpace) -> Self {
        Self { features: FxHashMap::default(), lists: ByteLists::new(space), timeline_offsets: Vec::new() }
    }

    /// Adds the next value of the owner in row `owner_row`, which lasts for `owner_spell`.
    pub fn push(&mut self, owner_row: usize, owner_spell: Spell, value: ResolvedValue<'_>) -> Result<()> {
        FeatureCensus::check_count(self.features.len())?;
        let lists = &mut self.lists;
        let feature =
            self.features.entry(value.feature).or_insert_with(|| PendingFeature::new(lists, value.shape));
        let stays_uniform = feature.uniform_shape == Some(value.shape)
            && owner_row == feature.spell_count
            && value.spell == owner_spell;
        if !stays_uniform {
            feature.uniform_shape = None;
        }
        feature.summary.include(value.shape, value.is_dynamic);

        // An index of 0 starts a new timeline.
        self.timeline_offsets.truncate(value.index);
        debug_assert_eq!(self.timeline_offsets.len(), value.index, "a timeline comes in order");
        let offset = match self.timeline_offsets.get(value.stored_at_index) {
            Some(&stored) => stored,
            None => lists.append(feature.values, value.shape.form.alignment(), value.bytes)?,
        };
        self.timeline_offsets.push(offset);

        let (start, duration) = spell_to_cells(value.spell.start(), value.spell.end());
        let [format, count, dimensions] = value.shape.cells();
        let row: [u64; spell::COLUMNS] =
            [owner_row as u64, start, duration, offset, format, count, dimensions];
        lists.append(feature.spells, 1, row.as_bytes())?;
        feature.spell_count += 1;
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
            if let Some(shape) = pending.uniform_shape
                && pending.spell_count == owner_rows
            {
                row[feature::FORMAT..=feature::DIMENSIONS].copy_from_slice(&shape.cells());
            } else {
                row[feature::SPELLS] = pending.spell_count as u64;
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
