//! Notices input that the graph which is appended to already has.
//!
//! What has been appended is known by the manifest's fingerprints. A plain conversion leaves none, since its bytes do
//! not depend on how its input is split into files. So a file is also compared with the graph's edges as those are
//! read: it is a repeat if they are just its own, from its first start to its last.

use super::StoredGraph;
use crate::record::{AddedEdges, Diagnostics, InputPosition, Record, Records};
use crate::report::Locate;
use crate::{Error, Result};
use chronoshard_reader::format::Fingerprint;
use rustc_hash::FxHashSet;
use std::sync::atomic::{AtomicU64, Ordering};

/// The manifest keeps this many fingerprints of appended input, the latest ones.
const MOST_FINGERPRINTS: usize = 1 << 16;

/// Fails if any file of edges, or the input as a whole, is among the `appended`.
pub(crate) fn refuse_if_appended(
    appended: &[Fingerprint],
    diagnostics: &Diagnostics,
    locate: Locate<'_>,
) -> Result<()> {
    let known: FxHashSet<_> = appended.iter().collect();
    match fingerprints(diagnostics).find(|(_, fingerprint)| known.contains(fingerprint)) {
        Some((file, _)) => Err(refusal(file, "has been appended to this graph before", locate)),
        None => Ok(()),
    }
}

pub(crate) fn remember_appended(appended: &mut Vec<Fingerprint>, diagnostics: &Diagnostics) {
    let mut known: FxHashSet<_> = appended.iter().copied().collect();
    let new = fingerprints(diagnostics).map(|(_, fingerprint)| fingerprint);
    appended.extend(new.filter(|&fingerprint| known.insert(fingerprint)));
    appended.drain(..appended.len().saturating_sub(MOST_FINGERPRINTS));
}

/// One for each file of edges, with its number, and one for all that is appended. A table of nodes has none of its
/// own, since it may well come along with each day's edges.
fn fingerprints(diagnostics: &Diagnostics) -> impl Iterator<Item = (Option<usize>, Fingerprint)> {
    let files = &diagnostics.fingerprints;
    let whole = files.values().map(|file| file.sum).reduce(u64::wrapping_add);
    let of_edges = files.iter().filter(|(_, file)| file.has_edges);
    let of_edges = of_edges.map(|(&number, file)| (Some(number), Fingerprint(file.sum)));
    of_edges.chain(whole.map(|sum| (None, Fingerprint(sum))))
}

/// With no `file` it is of the input as a whole.
fn refusal(file: Option<usize>, fact: &str, locate: Locate<'_>) -> Error {
    let location = file.and_then(|file| locate(&[InputPosition::new(file, 0)]).pop());
    let name = location.as_ref().map_or(super::NEW_INPUT, |location| &location.file);
    Error::input(format_args!("{name} {fact}"), "leave it out, or add --force to append it again")
}

/// What is compared of an edge: not its end, which a removal or its source's life may have set since.
#[inline]
pub(super) fn summary_of(edge: &Record, heap: &[u8], drops_time: bool) -> AddedEdges {
    let start = if drops_time { i64::MIN } else { edge.start };
    let sum = Record { start, duration: 0, ..*edge }.content_hash(heap) as u64;
    AddedEdges { count: 1, first_start: start, last_start: start, sum }
}

/// Compares a graph's edges with the files that are early enough to be among them. In a usual append there are none,
/// and it costs nothing.
#[derive(Debug)]
pub(crate) struct RepeatSearch {
    /// By file number, or with none for the input as a whole.
    suspects: Vec<(Option<usize>, AddedEdges)>,
    /// Rising. Each suspect starts at one of these ticks, and ends before another.
    bounds: Vec<i64>,
    /// The sum of the hashes of the graph's edges that start from each bound until the next.
    sums: Vec<AtomicU64>,
}

impl RepeatSearch {
    /// `diagnostics` are those of all that is appended to `graph`. Returns `None` if none of it can be a repeat.
    pub fn new(graph: &StoredGraph, diagnostics: &Diagnostics) -> Option<Self> {
        let files = diagnostics.fingerprints.iter();
        let mut suspects: Vec<_> =
            files.filter_map(|(&number, file)| Some((Some(number), file.added?))).collect();
        let whole = suspects.iter().map(|&(_, edges)| edges).reduce(AddedEdges::and)?;
        suspects.push((None, whole));
        suspects.retain(|(_, edges)| match graph.metadata().time_range {
            Some((_, last)) => edges.last_start <= last,
            None => edges.count == graph.metadata().edges,
        });
        if suspects.is_empty() {
            return None;
        }
        let mut bounds: Vec<_> = suspects.iter().flat_map(|(_, edges)| bounds_of(edges)).collect();
        bounds.sort_unstable();
        bounds.dedup();
        let sums = bounds.iter().map(|_| AtomicU64::new(0)).collect();
        Some(Self { suspects, bounds, sums })
    }

    /// Takes the graph's `edges` from the row `first` on, under the merged numbering.
    pub fn add(&self, edges: &Records, first: usize) {
        for edge in &edges.rows[first..] {
            let next_bound = self.bounds.partition_point(|&bound| bound <= edge.start);
            if (1..self.bounds.len()).contains(&next_bound) {
                let hash = summary_of(edge, &edges.heap, false).sum;
                self.sums[next_bound - 1].fetch_add(hash, Ordering::Relaxed);
            }
        }
    }

    /// Call it once all the graph's edges have been added.
    pub fn refuse_if_found(&self, locate: Locate<'_>) -> Result<()> {
        let mut sums_before = vec![0];
        let mut total = 0u64;
        for sum in &self.sums {
            total = total.wrapping_add(sum.load(Ordering::Relaxed));
            sums_before.push(total);
        }
        let sum_before = |tick| sums_before[self.bounds.partition_point(|&bound| bound < tick)];
        for (file, edges) in &self.suspects {
            let [start, end] = bounds_of(edges);
            if sum_before(end).wrapping_sub(sum_before(start)) == edges.sum {
                return Err(refusal(*file, "adds only edges that this graph already has", locate));
            }
        }
        Ok(())
    }
}

fn bounds_of(edges: &AddedEdges) -> [i64; 2] {
    [edges.first_start, edges.last_start.saturating_add(1)]
}
