//! Writes feature values, which arrive owner by owner and are stored feature by feature.

use super::census::FeatureCount;
use super::{FeatureCensus, Sections, TableWriter};
use crate::Result;
use crate::resolve::ResolvedValue;
use crate::spill::{List, Lists, Scratch};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{ALIGNMENT, FeatureSections, Shape, spell, spell_to_cells};
use rustc_hash::FxHashMap;
use zerocopy::IntoBytes;

#[derive(Debug)]
pub(crate) struct FeatureWriter {
    scratch: Scratch,
    features: FxHashMap<u32, Feature>,
    lists: Lists,
    /// The offset of each value so far in the current timeline.
    offsets: Vec<u64>,
}

#[derive(Debug)]
struct Feature {
    spells: List,
    spell_count: usize,
    values: List,
    /// The shape that every owner so far has one value of, for its own spell.
    uniform: Option<Shape>,
    census: FeatureCount,
}

impl FeatureWriter {
    pub fn new(scratch: &Scratch) -> Self {
        Self {
            scratch: scratch.clone(),
            features: FxHashMap::default(),
            lists: Lists::new(scratch),
            offsets: Vec::new(),
        }
    }

    /// Adds the next value of the owner in row `owner`, which lasts for `owner_spell`.
    pub fn push(&mut self, owner: usize, owner_spell: Spell, value: ResolvedValue<'_>) -> Result<()> {
        FeatureCensus::check_count(self.features.len())?;
        let lists = &mut self.lists;
        let feature = self.features.entry(value.feature).or_insert_with(|| Feature {
            spells: lists.add(),
            spell_count: 0,
            values: lists.add(),
            uniform: Some(value.shape),
            census: FeatureCount::default(),
        });
        feature.uniform.take_if(|shape| {
            *shape != value.shape || owner != feature.spell_count || value.spell != owner_spell
        });
        feature.census.include(value.shape, value.dynamic);

        self.offsets.truncate(value.position);
        let offset = match self.offsets.get(value.first_position) {
            Some(&stored) => stored,
            None => lists.append(feature.values, value.shape.form.alignment(), value.bytes)?,
        };
        self.offsets.push(offset);

        let (start, duration) = spell_to_cells(value.spell.start(), value.spell.end());
        let [format, count, dimensions] = value.shape.cells();
        let row: [u64; spell::COLUMNS] = [owner as u64, start, duration, offset, format, count, dimensions];
        feature.spell_count += 1;
        lists.append(feature.spells, 1, row.as_bytes()).map(drop)
    }

    /// `owners` is the number of rows in the owners' table.
    pub fn finish(
        mut self,
        owners: usize,
        kinds: FeatureSections,
        sections: &mut Sections,
    ) -> Result<FeatureCensus> {
        let scratch = &self.scratch;
        let (mut directory, mut spells, mut values) =
            (TableWriter::new(scratch), TableWriter::new(scratch), scratch.spool());
        let mut features: Vec<_> = self.features.into_iter().collect();
        features.sort_unstable_by_key(|&(id, _)| id);
        let mut census = FeatureCensus::default();
        for (id, feature) in features {
            values.align(ALIGNMENT as usize)?;
            let uniform = feature.uniform.filter(|_| feature.spell_count == owners);
            let ([format, count, dimensions], rows) =
                uniform.map_or(([0; 3], feature.spell_count), |shape| (shape.cells(), 0));
            directory.push([
                id.into(),
                spells.rows as u64,
                rows as u64,
                values.len(),
                format,
                count,
                dimensions,
            ])?;
            if uniform.is_none() {
                self.lists.take(feature.spells, |mut source| {
                    while let Some(row) = source.item::<[u64; spell::COLUMNS]>()? {
                        spells.push(row)?;
                    }
                    Ok(())
                })?;
            }
            self.lists.take(feature.values, |source| source.copy_rest(|bytes| values.write(bytes)))?;
            census.add(id, feature.census)?;
        }
        directory.finish(kinds[0], scratch, sections)?;
        spells.finish(kinds[1], scratch, sections)?;
        sections.add_bytes(kinds[2], values)?;
        Ok(census)
    }
}
