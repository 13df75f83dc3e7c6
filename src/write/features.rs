//! Writes feature values, which arrive owner by owner and are stored feature by feature.

use super::{FeatureCensus, Sections, TableWriter};
use crate::Result;
use crate::resolve::ResolvedValue;
use crate::spill::{Scratch, Spool};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{ALIGNMENT, FeatureSections, Shape, spell, spell_to_cells};
use rustc_hash::FxHashMap;

/// All features together may keep this many spools' worth in memory.
const SPOOLS_IN_MEMORY: usize = 4;

#[derive(Debug)]
pub(crate) struct FeatureWriter {
    scratch: Scratch,
    features: FxHashMap<u32, Feature>,
    in_memory: usize,
}

#[derive(Debug)]
struct Feature {
    spells: TableWriter<{ spell::COLUMNS }>,
    values: Spool,
    /// The shape that every owner so far has one value of, for its own spell.
    uniform: Option<Shape>,
    census: super::census::FeatureCount,
}

impl FeatureWriter {
    pub fn new(scratch: &Scratch) -> Self {
        Self { scratch: scratch.clone(), features: FxHashMap::default(), in_memory: 0 }
    }

    /// Adds the next value of the owner in row `owner`, which lasts for `owner_spell`.
    pub fn push(&mut self, owner: usize, owner_spell: Spell, value: ResolvedValue<'_>) -> Result<()> {
        FeatureCensus::check_count(self.features.len())?;
        let feature = self.features.entry(value.feature).or_insert_with(|| Feature {
            spells: TableWriter::new(&self.scratch),
            values: self.scratch.spool(),
            uniform: Some(value.shape),
            census: Default::default(),
        });
        feature.uniform.take_if(|shape| {
            *shape != value.shape || owner != feature.spells.rows || value.spell != owner_spell
        });
        feature.census.include(value.shape, value.dynamic);
        feature.values.align(value.shape.form.alignment())?;
        let (start, duration) = spell_to_cells(value.spell.start(), value.spell.end());
        let [format, count, dimensions] = value.shape.cells();
        feature.spells.push([
            owner as u64,
            start,
            duration,
            feature.values.len(),
            format,
            count,
            dimensions,
        ])?;
        feature.values.write(value.bytes)?;

        self.in_memory += value.bytes.len() + size_of::<[u64; spell::COLUMNS]>();
        if self.in_memory > self.scratch.limit * SPOOLS_IN_MEMORY {
            self.in_memory = 0;
            for feature in self.features.values_mut() {
                feature.spells.unpacked.evict()?;
                feature.values.evict()?;
            }
        }
        Ok(())
    }

    /// `owners` is the number of rows in the owners' table.
    pub fn finish(
        self,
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
            let uniform = feature.uniform.filter(|_| feature.spells.rows == owners);
            let ([format, count, dimensions], rows) =
                uniform.map_or(([0; 3], feature.spells.rows), |shape| (shape.cells(), 0));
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
                spells.append(feature.spells)?;
            }
            values.append(feature.values)?;
            census.add(id, feature.census)?;
        }
        directory.finish(kinds[0], scratch, sections)?;
        spells.finish(kinds[1], scratch, sections)?;
        sections.add_bytes(kinds[2], values)?;
        Ok(census)
    }
}
