//! The files from which the engine samples a partition's nodes or edges: an alias table for each type.

use super::file::BinaryFile;
use super::{alias, type_count};
use crate::export::destination::ExportFolder;
use crate::export::losses::Losses;
use chronoshard_reader::TypeInfo;
use std::io;

/// The count and the total weight of each type, by id.
#[derive(Default)]
pub(super) struct TypeTotals {
    pub counts: Vec<u64>,
    pub weights: Vec<f64>,
}

/// Gathers what the samplers draw from: nodes, which are each one id, or edges, which are each two.
pub(super) struct SamplingTables<const IDS: usize> {
    by_type: Vec<WeightedItems<IDS>>,
}

/// The two lists are equally long, and no weight is negative.
#[derive(Clone, Default)]
struct WeightedItems<const IDS: usize> {
    items: Vec<[u64; IDS]>,
    weights: Vec<f32>,
}

impl<const IDS: usize> SamplingTables<IDS> {
    pub fn new(types: &[TypeInfo]) -> Self {
        Self { by_type: vec![WeightedItems::default(); type_count(types)] }
    }

    pub fn add(&mut self, type_id: u32, ids: [u64; IDS], weight: f32, losses: &mut Losses) {
        if weight < 0.0 {
            losses.count("a negative weight counts as 0 in the alias tables", ids[0]);
        }
        // A damaged shard can hold a type that the manifest does not list.
        if let Some(of_type) = self.by_type.get_mut(type_id as usize) {
            of_type.items.push(ids);
            of_type.weights.push(weight.max(0.0));
        }
    }

    /// `owner` is `node` or `edge`.
    pub fn write(self, folder: &ExportFolder, owner: &str, partition: u32) -> io::Result<TypeTotals> {
        let mut totals = TypeTotals::default();
        for (type_id, WeightedItems { items, weights }) in self.by_type.into_iter().enumerate() {
            let mut file = BinaryFile::create(folder, format!("{owner}_{type_id}_{partition}.alias"))?;
            for (&item, slot) in items.iter().zip(alias::table(&weights)) {
                file.put([item, items[slot.alias]])?;
                file.put(slot.probability)?;
            }
            file.finish()?;
            totals.counts.push(items.len() as u64);
            // `sum` would give -0.0 for a type with no items.
            totals.weights.push(weights.iter().fold(0.0, |sum, &weight| sum + f64::from(weight)));
        }
        Ok(totals)
    }
}
