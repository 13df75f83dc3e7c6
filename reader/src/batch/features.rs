//! Gathers the features of many nodes or edges into one dense matrix.
//!
//! Every element of the matrix is written, with zero where there is no value.

use super::prefetch::{BLOCK, locate, prefetch};
use super::{Batch, wide};
use crate::metadata::feature_info;
use crate::store::StoredFeature;
use crate::{Element, ElementType, Error, FeatureHandle, FeatureInfo, Features, Node, Result, Value, When};
use std::ops::Range;

/// Copying this many elements takes about as long as finding a node.
const ELEMENTS_PER_LOOKUP: usize = 128;

/// A feature's id, and how many elements of it to give.
pub(super) type FeatureSlice = (u32, usize);

impl<'a> Batch<'a> {
    /// Writes a row of `out` for each node: the last matching value of each `(feature, length)`,
    /// side by side, cut to that length or padded with zeros. `out` must hold exactly those rows.
    ///
    /// Elements become the nearest `T`, except that a float drops its fraction to become an integer.
    /// A binary value counts as `u8` elements. A missing or sparse value is all zeros, which
    /// [`Batch::node_values`] can tell. A feature that is only ever sparse is refused, and so is a column
    /// of text if `T` is a float. Each value costs a few cache misses, which overlap. Many single numbers,
    /// such as a table's columns, are copied in runs, and fastest if their ids are consecutive.
    ///
    /// ```
    /// let graph = chronoshard_reader::Graph::open("testdata/typed")?;
    /// let mut text = [0u8; 10];
    /// graph.batch().at(&[13, 21]).node_features(&[42, 42], &[(0, 5)], &mut text)?;
    /// assert_eq!(&text, b"microxbox\0");
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_features<T: Element>(
        &self,
        nodes: &[u64],
        features: &[(u32, usize)],
        out: &mut [T],
    ) -> Result<()> {
        check_dense::<T>(&self.graph.metadata().node_features, features)?;
        let owners = |block: Range<usize>| {
            locate(self.graph, nodes[block].iter().copied()).into_iter().map(|node| Some(node?.features()))
        };
        self.gather(nodes.len(), features, out, owners)
    }

    /// As [`Batch::node_features`], for edges given as `[src, dst, type]`. Each is found as by
    /// [`Node::edge_features`](crate::Node::edge_features), which scans its source's matching edges.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let mut out = [0f32; 2];
    /// graph.batch().edge_features(&[[42, 101, 1]], &[(1, 2)], &mut out)?;
    /// assert_eq!(out, [0.5, 0.0]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_features<T: Element>(
        &self,
        edges: &[[u64; 3]],
        features: &[(u32, usize)],
        out: &mut [T],
    ) -> Result<()> {
        check_dense::<T>(&self.graph.metadata().edge_features, features)?;
        let owners = |block: Range<usize>| {
            let edges = &edges[block];
            let sources = locate(self.graph, edges.iter().map(|&[src, ..]| src));
            sources.into_iter().zip(edges).map(|(source, &[_, dst, edge_type])| {
                let edge_type = edge_type.try_into().ok()?;
                Some(EdgeByEnds { source: source?, dst, edge_type })
            })
        };
        self.gather(edges.len(), features, out, owners)
    }

    /// As [`Batch::node_features`], for the edges behind [`Neighbors::handles`](super::Neighbors::handles).
    /// It needs no search, and tells parallel edges apart. Padding gives zeros, and a number that is no
    /// edge's handle is refused.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let batch = graph.batch();
    /// let found = batch.neighbors(&[42])?;
    /// let mut out = [0f32; 3];
    /// batch.handle_features(&found.handles, &[(1, 1)], &mut out)?;
    /// assert_eq!(out, [0.0, 0.0, 0.5]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn handle_features<T: Element>(
        &self,
        handles: &[u64],
        features: &[(u32, usize)],
        out: &mut [T],
    ) -> Result<()> {
        check_dense::<T>(&self.graph.metadata().edge_features, features)?;
        self.check_handles(handles)?;
        let owners = |block: Range<usize>| {
            handles[block].iter().map(|&bits| self.graph.edge_features(FeatureHandle::from_bits(bits)))
        };
        self.gather(handles.len(), features, out, owners)
    }

    /// Fills `out` a block at a time: finds the block's owners, then copies one feature after another.
    fn gather<T: Element, O: Owner<'a>, Owners: Iterator<Item = Option<O>>>(
        &self,
        items: usize,
        features: &[(u32, usize)],
        out: &mut [T],
        owners_in: impl Fn(Range<usize>) -> Owners + Sync,
    ) -> Result<()> {
        self.check_times(items)?;
        let width = features.iter().map(|&(_, length)| length).fold(0, usize::saturating_add);
        if items.checked_mul(width) != Some(out.len()) {
            return Err(Error::invalid(format!(
                "the buffer has {} elements, and should have {items} rows of {width}",
                out.len()
            )));
        }
        if out.is_empty() {
            return Ok(());
        }
        if wide::suits(features, self.when_of(0)) {
            self.gather_wide(features, width, out, owners_in);
            return Ok(());
        }
        let plan = self.plan(items, features.len() + width / ELEMENTS_PER_LOOKUP);
        plan.run(out.chunks_mut(plan.job_items * width), |job_start, job| {
            let mut owners = Vec::new();
            let mut lookups = BlockLookups::default();
            for (first, rows) in (job_start..).step_by(BLOCK).zip(job.chunks_mut(BLOCK * width)) {
                let block = first..first + rows.len() / width;
                let mut offset = 0;
                refill(&mut owners, owners_in(block.clone()).take(block.len()));
                for &(feature, length) in features {
                    let whens = block.clone().map(|index| self.when_of(index));
                    let owners_features = owners
                        .iter()
                        .zip(whens.clone())
                        .map(|(owner, when)| owner.as_ref()?.holder_of(feature, when));
                    let values = lookups.values(feature, owners_features, whens);
                    for (row, value) in rows.chunks_exact_mut(width).zip(values) {
                        copy_padded(value.as_ref(), &mut row[offset..][..length]);
                    }
                    offset += length;
                }
            }
        });
        Ok(())
    }
}

/// What a row of the matrix is about, once it has been found.
pub(super) trait Owner<'g> {
    /// The features that answer for `feature`.
    fn holder_of(&self, feature: u32, when: When) -> Option<Features<'g>>;

    /// The same, if it does not depend on the feature.
    fn holder_of_all(&self, when: When) -> Option<Features<'g>>;
}

impl<'g> Owner<'g> for Features<'g> {
    #[inline(always)]
    fn holder_of(&self, _: u32, _: When) -> Option<Features<'g>> {
        Some(*self)
    }

    #[inline(always)]
    fn holder_of_all(&self, _: When) -> Option<Features<'g>> {
        Some(*self)
    }
}

/// An edge as a caller names it, with its source found.
struct EdgeByEnds<'g> {
    source: Node<'g>,
    dst: u64,
    edge_type: u32,
}

impl<'g> Owner<'g> for EdgeByEnds<'g> {
    fn holder_of(&self, feature: u32, when: When) -> Option<Features<'g>> {
        self.source.edge_features(self.dst, self.edge_type, feature, when)
    }

    fn holder_of_all(&self, when: When) -> Option<Features<'g>> {
        let edge_at = |when| self.source.edge_to(self.dst, self.edge_type, when);
        match edge_at(when) {
            Some(edge) => Some(edge.features()),
            None if when.require_active || edge_at(When::ALWAYS).is_none() => {
                Some(Features::none(self.source.graph))
            }
            // Any row of its history may have a value that outlasts the row.
            None => None,
        }
    }
}

/// An owner's features, and where its segment keeps the one that is wanted.
struct LocatedFeature<'g> {
    features: Features<'g>,
    stored: StoredFeature<'g>,
}

/// Looks up one feature for a block of owners in stages, so that their cache misses overlap.
#[derive(Default)]
struct BlockLookups<'g> {
    located: Vec<Option<LocatedFeature<'g>>>,
    values: Vec<Option<Value<'g>>>,
}

impl<'g> BlockLookups<'g> {
    /// Each owner's value of `feature` at its own time, already in the cache.
    #[inline(always)]
    fn values(
        &mut self,
        feature: u32,
        owners: impl Iterator<Item = Option<Features<'g>>>,
        whens: impl Iterator<Item = When>,
    ) -> &[Option<Value<'g>>] {
        let located = owners.map(|features| {
            let features = features?;
            Some(LocatedFeature { features, stored: features.find(feature)? })
        });
        refill(&mut self.located, located);
        prefetch(self.located.iter().flatten().map(|located| located.features.spell_bytes(located.stored)));

        let values = self.located.iter().zip(whens).map(|(located, when)| {
            let located = located.as_ref()?;
            located.features.value_in(located.stored, when)
        });
        refill(&mut self.values, values);
        prefetch(self.values.iter().flatten().map(Value::as_bytes));
        &self.values
    }
}

#[inline(always)]
fn refill<T>(buffer: &mut Vec<T>, items: impl Iterator<Item = T>) {
    buffer.clear();
    buffer.extend(items);
}

#[inline(always)]
pub(super) fn copy_padded<T: Element>(value: Option<&Value<'_>>, target: &mut [T]) {
    let written = value.map_or(0, |value| value.convert_into(target));
    if written < target.len() {
        target[written..].fill(T::default());
    }
}

fn check_dense<T: Element>(known: &[FeatureInfo], features: &[(u32, usize)]) -> Result<()> {
    for &(id, _) in features {
        let Some(info) = feature_info(known, id) else { continue };
        if info.forms.iter().all(|form| form.starts_with("sparse")) {
            return Err(Error::invalid(format!(
                "feature {id} is sparse; read its values with their coordinates"
            )));
        }
        // Only a table's columns have names. DeepGNN's binary features may well be bytes to compute with.
        let wants_floats =
            matches!(T::TYPE, ElementType::Float16 | ElementType::Float32 | ElementType::Float64);
        if wants_floats
            && info.forms == ["binary"]
            && let Some(name) = &info.name
        {
            return Err(Error::invalid(format!(
                "feature `{name}` is text, which has no value as a float; read it as bytes, \
                 or convert again with --missing for the cells that are not numbers"
            )));
        }
    }
    Ok(())
}
