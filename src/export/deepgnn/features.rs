//! The feature files of a partition's nodes or edges: the values, and an index with the offset of
//! each owner's feature 0, 1, 2 and so on.

use super::file::BinaryFile;
use crate::export::losses::Losses;
use crate::export::selection::Values;
use chronoshard_reader::{FeatureInfo, Spell, Value};
use std::io;
use std::path::Path;
use zerocopy::IntoBytes;

pub(super) struct FeatureFiles {
    index: BinaryFile,
    data: BinaryFile,
    /// By feature id, whether the engine will be asked for it with a time.
    timed: Vec<bool>,
    /// An owner has an entry for each feature up to its last, and for every timed one.
    least_entries: usize,
}

impl FeatureFiles {
    pub fn create(folder: &Path, owner: &str, partition: u32, known: &[FeatureInfo]) -> io::Result<Self> {
        let mut timed = vec![false; super::feature_count(known)];
        known.iter().for_each(|info| timed[info.id as usize] = info.dynamic);
        Ok(Self {
            index: BinaryFile::create(folder, format!("{owner}_features_{partition}_0.index"))?,
            data: BinaryFile::create(folder, format!("{owner}_features_{partition}_0.data"))?,
            least_entries: timed.iter().rposition(|&timed| timed).map_or(0, |last| last + 1),
            timed,
        })
    }

    /// The position in the index of the next owner's first entry.
    pub fn position(&self) -> u64 {
        self.index.len / size_of::<u64>() as u64
    }

    pub fn add(&mut self, values: &Values<'_>, node: u64, losses: &mut Losses) -> io::Result<()> {
        let entries = values.ids().last().map_or(0, |last| last as usize + 1).max(self.least_entries);
        for feature in (0..).take(entries.min(self.timed.len())) {
            self.index.put(self.data.len)?;
            if self.timed[feature as usize] {
                self.timeline(&steps(values.spells(feature), node, losses))?;
            } else if let Some(last) = values.last(feature) {
                if values.spells(feature).any(|(_, value)| value != last) {
                    losses.count("a plain feature that changes over time keeps only its last value", node);
                }
                self.value(last)?;
            }
        }
        Ok(())
    }

    /// A count, each step's start, each step's offset from the count and one past the last, then
    /// the values.
    fn timeline(&mut self, steps: &[Step<'_>]) -> io::Result<()> {
        self.data.put(u32::try_from(steps.len()).map_err(io::Error::other)?)?;
        steps.iter().try_for_each(|step| self.data.put(step.start))?;
        let mut offset = size_of::<u32>() + (2 * steps.len() + 1) * size_of::<u64>();
        for step in steps {
            self.data.put(offset as u64)?;
            offset += step.value.map_or(0, stored_size);
        }
        self.data.put(offset as u64)?;
        steps.iter().filter_map(|step| step.value).try_for_each(|value| self.value(value))
    }

    fn value(&mut self, value: Value<'_>) -> io::Result<()> {
        if value.is_sparse() {
            let coordinates = u32::try_from(value.coordinates().len()).map_err(io::Error::other)?;
            self.data.put([coordinates, value.dimensions() as u32])?;
            self.data.put_bytes(value.coordinates().as_bytes())?;
        }
        self.data.put_bytes(value.as_bytes())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.index.put(self.data.len)?;
        self.index.finish()?;
        self.data.finish()
    }
}

fn stored_size(value: Value<'_>) -> usize {
    let sparse_header = if value.is_sparse() { size_of::<[u32; 2]>() } else { 0 };
    sparse_header + size_of_val(value.coordinates()) + value.as_bytes().len()
}

/// The engine knows only when a value starts, so a gap is a step to an empty value.
struct Step<'v> {
    start: i64,
    value: Option<Value<'v>>,
}

fn steps<'v>(
    spells: impl Iterator<Item = (Spell, Value<'v>)>,
    node: u64,
    losses: &mut Losses,
) -> Vec<Step<'v>> {
    let mut steps: Vec<Step<'v>> = Vec::new();
    for (spell, value) in spells {
        if spell.created_at().is_some_and(|start| start < 0) {
            losses.count("DeepGNN has no feature values before time 0, so spells are cut there", node);
        }
        if spell.end() > 0 {
            let start = spell.start().max(0);
            steps.pop_if(|gap| gap.start == start);
            steps.push(Step { start, value: Some(value) });
            steps.extend(spell.removed_at().map(|start| Step { start, value: None }));
        }
    }
    steps
}
