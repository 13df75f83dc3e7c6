//! A sample of the edges, from which the stream is cut into slices of about equal length.
//!
//! It is the edges with the least hashes, so it is the same whichever worker read what. A poor sample only
//! makes the slices uneven.

use crate::record::Record;
use chronoshard_reader::format::hash_id;
use serde::{Deserialize, Serialize};

/// With this many, few slices are twice as long as the average.
const EDGES_PER_SLICE: usize = 8;

/// Every task of a distributed conversion returns a sample.
const MOST_EDGES: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct SampledEdge {
    hash: u64,
    pub position: u64,
    pub ordinal: u16,
    pub start: i64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct TimeSample {
    size: usize,
    /// The sample, and maybe as many others again.
    candidates: Vec<SampledEdge>,
    /// No edge with a greater hash can be in the sample, once that many have been seen.
    greatest_hash: Option<u64>,
}

impl TimeSample {
    pub fn for_slices(slices: usize) -> Self {
        Self { size: (slices * EDGES_PER_SLICE).min(MOST_EDGES), ..Self::default() }
    }

    pub fn include(&mut self, edges: &[Record]) {
        for &Record { node, other, start, position, ordinal, .. } in edges {
            let hash = hash_id(node ^ other.rotate_left(21) ^ start.cast_unsigned().rotate_left(42));
            if hash <= self.greatest_hash.unwrap_or(u64::MAX) {
                self.candidates.push(SampledEdge { hash, position, ordinal, start });
                if self.candidates.len() >= 2 * self.size {
                    self.trim();
                }
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.size = self.size.max(other.size);
        self.candidates.extend(other.candidates);
        self.trim();
    }

    fn trim(&mut self) {
        if self.candidates.len() > self.size {
            let (_, first_left_out, _) = self.candidates.select_nth_unstable(self.size);
            self.greatest_hash = Some(first_left_out.hash);
            self.candidates.truncate(self.size);
        }
    }

    /// The sample, in no order.
    pub fn edges(&self) -> Vec<SampledEdge> {
        let mut trimmed = self.clone();
        trimmed.trim();
        trimmed.candidates
    }
}
