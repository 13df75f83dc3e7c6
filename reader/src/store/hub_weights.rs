//! Running sums of the weights of hubs' edges, so that a weighted draw need not read them all.
//!
//! The sums depend only on the stored weights, so whether they were kept never changes a sample. The
//! lock is only ever tried: summing again beats waiting for one that a fork can leave held for ever.

use crate::weights::{CumulativeWeights, mass};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::{Arc, RwLock};

/// The edges that share one sum.
pub(crate) const WEIGHT_BLOCK: usize = 32;

/// The sums of one edge list, made when first needed and kept while the graph is open.
#[derive(Debug, Default)]
pub(super) struct HubWeights {
    by_rows: RwLock<FxHashMap<Range<usize>, Arc<CumulativeWeights>>>,
}

impl HubWeights {
    /// The mass of each block of `rows`.
    pub fn get_or_sum(&self, rows: Range<usize>, weight_of: impl Fn(usize) -> f32) -> Arc<CumulativeWeights> {
        if let Ok(kept) = self.by_rows.try_read()
            && let Some(sums) = kept.get(&rows)
        {
            return Arc::clone(sums);
        }
        let blocks =
            rows.clone().step_by(WEIGHT_BLOCK).map(|first| first..rows.end.min(first + WEIGHT_BLOCK));
        let mut sums = CumulativeWeights::default();
        sums.load(blocks.map(|block| block.map(|row| mass(weight_of(row))).sum()));
        let sums = Arc::new(sums);
        if let Ok(mut kept) = self.by_rows.try_write() {
            kept.insert(rows, Arc::clone(&sums));
        }
        sums
    }
}
