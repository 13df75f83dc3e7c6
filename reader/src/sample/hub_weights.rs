//! Running sums of the weights of hubs' edges, so that a weighted draw need not read them all.

use super::random::{Wheel, mass};
use crate::Edges;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::{Arc, RwLock};

/// The edges that share one sum.
pub(super) const BLOCK: usize = 32;

/// The sums of one edge list, made when first needed and kept while the graph is open.
#[derive(Debug, Default)]
pub(crate) struct HubWeights(RwLock<FxHashMap<Range<usize>, Arc<Wheel>>>);

impl HubWeights {
    /// The mass of each block of `run`, which is all the rows of one node and type.
    pub(super) fn of(edges: &Edges<'_, '_>, run: Range<usize>) -> Arc<Wheel> {
        // Summing again beats waiting for the lock, which a fork can leave held for ever.
        let kept = &edges.list().hub_weights.0;
        if let Some(wheel) = kept.try_read().ok().and_then(|kept| kept.get(&run).cloned()) {
            return wheel;
        }
        let blocks = run.clone().step_by(BLOCK).map(|first| first..run.end.min(first + BLOCK));
        let mut wheel = Wheel::default();
        wheel.load(blocks.map(|rows| rows.map(|row| mass(edges.edge(row).weight())).sum()));
        let wheel = Arc::new(wheel);
        if let Ok(mut kept) = kept.try_write() {
            kept.insert(run, Arc::clone(&wheel));
        }
        wheel
    }
}
