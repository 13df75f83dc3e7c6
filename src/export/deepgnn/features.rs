//! The feature files of a partition's nodes or edges: the values, and an index with the offset of
//! each owner's feature 0, 1, 2 and so on.

use super::file::BinaryFile;
use crate::export::destination::ExportFolder;
use crate::export::losses::Losses;
use crate::export::selection::{SelectedValues, TimedValue};
use chronoshard_reader::{FeatureInfo, Value};
use std::io;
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
    /// `owner` is `node` or `edge`.
    pub fn create(
        folder: &ExportFolder,
        owner: &str,
        partition: u32,
        known: &[FeatureInfo],
    ) -> io::Result<Self> {
        let mut timed = vec![false; super::feature_count(known)];
        for info in known {
            timed[info.id as usize] = info.dynamic;
        }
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

    /// Adds the entries of the next owner. `node` is where a loss is counted.
    pub fn add(&mut self, values: &SelectedValues<'_>, node: u64, losses: &mut Losses) -> io::Result<()> {
        let up_to_last_value = values.ids().last().map_or(0, |last| last as usize + 1);
        // A damaged shard can hold ids that the manifest does not list.
        let entries = up_to_last_value.clamp(self.least_entries, self.timed.len());
        for feature in 0..entries as u32 {
            self.index.put(self.data.len)?;
            if self.timed[feature as usize] {
                let steps = timeline_steps(values.spells(feature), node, losses);
                self.write_timeline(&steps)?;
            } else if let Some(last) = values.last(feature) {
                if values.spells(feature).any(|timed| timed.value != last) {
                    losses.count("a plain feature that changes over time keeps only its last value", node);
                }
                self.write_value(last)?;
            }
        }
        Ok(())
    }

    /// A count, each step's start, each step's offset from the count and one past the last, then
    /// the values.
    fn write_timeline(&mut self, steps: &[TimelineStep<'_>]) -> io::Result<()> {
        self.data.put(u32::try_from(steps.len()).map_err(io::Error::other)?)?;
        for step in steps {
            self.data.put(step.start)?;
        }
        let starts_size = steps.len() * size_of::<i64>();
        let offsets_size = (steps.len() + 1) * size_of::<u64>();
        let mut offset = size_of::<u32>() + starts_size + offsets_size;
        for step in steps {
            self.data.put(offset as u64)?;
            offset += step.value.map_or(0, stored_size);
        }
        self.data.put(offset as u64)?;
        for value in steps.iter().filter_map(|step| step.value) {
            self.write_value(value)?;
        }
        Ok(())
    }

    fn write_value(&mut self, value: Value<'_>) -> io::Result<()> {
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

/// The bytes that [`FeatureFiles::write_value`] writes.
fn stored_size(value: Value<'_>) -> usize {
    let sparse_header = if value.is_sparse() { size_of::<[u32; 2]>() } else { 0 };
    sparse_header + size_of_val(value.coordinates()) + value.as_bytes().len()
}

/// The engine knows only when a value starts, so a gap is a step to an empty value.
struct TimelineStep<'v> {
    start: i64,
    value: Option<Value<'v>>,
}

fn timeline_steps<'v>(
    spells: impl Iterator<Item = TimedValue<'v>>,
    node: u64,
    losses: &mut Losses,
) -> Vec<TimelineStep<'v>> {
    let mut steps: Vec<TimelineStep<'v>> = Vec::new();
    for TimedValue { spell, value } in spells {
        if spell.created_at().is_some_and(|start| start < 0) {
            losses.count("DeepGNN has no feature values before time 0, so spells are cut there", node);
        }
        if spell.end() <= 0 {
            continue;
        }
        let start = spell.start().max(0);
        // A value that starts where the last one ended leaves no gap.
        steps.pop_if(|gap| gap.start == start);
        steps.push(TimelineStep { start, value: Some(value) });
        if let Some(end) = spell.removed_at() {
            steps.push(TimelineStep { start: end, value: None });
        }
    }
    steps
}
