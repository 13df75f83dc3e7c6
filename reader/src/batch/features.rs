//! Gathers the features of many nodes or edges into one dense matrix.

use super::Batch;
use super::lookahead::{BLOCK, locate, warm};
use crate::{Element, Error, FeatureHandle, FeatureInfo, Features, Result, Value, When};
use std::ops::Range;

/// Copying this many elements takes about as long as finding a node.
const ELEMENTS_PER_LOOKUP: usize = 128;

impl<'a> Batch<'a> {
    /// Writes a row of `out` for each node: the last matching value of each `(feature, length)`,
    /// side by side, cut to that length or padded with zeros. `out` must hold exactly those rows.
    ///
    /// Elements become the nearest `T`, except that a float drops its fraction to become an integer.
    /// A binary value counts as `u8` elements. A missing or sparse value is all zeros, and a feature
    /// that is only ever sparse is refused. Each value costs a few cache misses, which overlap.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = chronoshard_reader::Graph::open(path)?;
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
        check_dense(&self.graph.metadata().node_features, features)?;
        let owners = |block: Range<usize>| locate(self.graph, nodes[block].iter().copied()).into_iter();
        self.gather(nodes.len(), features, out, owners, |node, _, _| Some(node.features()))
    }

    /// As [`Batch::node_features`], for edges given as `[src, dst, type]`. Each is found as by
    /// [`Node::edge_features`](crate::Node::edge_features), which scans its source's matching edges.
    pub fn edge_features<T: Element>(
        &self,
        edges: &[[u64; 3]],
        features: &[(u32, usize)],
        out: &mut [T],
    ) -> Result<()> {
        check_dense(&self.graph.metadata().edge_features, features)?;
        let owners = |block: Range<usize>| {
            let sources = locate(self.graph, edges[block.clone()].iter().map(|&[src, ..]| src));
            sources
                .into_iter()
                .zip(&edges[block])
                .map(|(source, &[_, dst, kind])| Some((source?, dst, kind.try_into().ok()?)))
        };
        self.gather(edges.len(), features, out, owners, |&(source, dst, kind), feature, when| {
            source.edge_features(dst, kind, feature, when)
        })
    }

    /// As [`Batch::node_features`], for the edges behind [`Neighbors::handles`](super::Neighbors::handles).
    /// It needs no search, and tells parallel edges apart. Padding gives zeros.
    pub fn handle_features<T: Element>(
        &self,
        handles: &[u64],
        features: &[(u32, usize)],
        out: &mut [T],
    ) -> Result<()> {
        check_dense(&self.graph.metadata().edge_features, features)?;
        let owners = |block: Range<usize>| {
            handles[block].iter().map(|&bits| self.graph.edge_features(FeatureHandle::from_bits(bits)))
        };
        self.gather(handles.len(), features, out, owners, |&edge, _, _| Some(edge))
    }

    /// Fills `out` a block at a time: finds the block's owners, then copies one feature after another.
    fn gather<T: Element, Owner, Owners: Iterator<Item = Option<Owner>>>(
        &self,
        items: usize,
        features: &[(u32, usize)],
        out: &mut [T],
        owners_in: impl Fn(Range<usize>) -> Owners + Sync,
        features_of: impl Fn(&Owner, u32, When) -> Option<Features<'a>> + Sync,
    ) -> Result<()> {
        self.check_times(items)?;
        let width = features.iter().fold(0, |width, &(_, length)| length.saturating_add(width));
        if items.checked_mul(width) != Some(out.len()) {
            return Err(Error::invalid(format!(
                "the buffer has {} elements, and should have {items} rows of {width}",
                out.len()
            )));
        }
        if out.is_empty() {
            return Ok(());
        }
        let plan = self.plan(items, features.len() + width / ELEMENTS_PER_LOOKUP);
        plan.run(out.chunks_mut(plan.job * width), |first, out| {
            let (mut owners, mut holders, mut values) = (Vec::new(), Vec::new(), Vec::new());
            for (first, out) in (first..).step_by(BLOCK).zip(out.chunks_mut(BLOCK * width)) {
                let (block, mut offset) = (first..first + out.len() / width, 0);
                refill(&mut owners, owners_in(block.clone()).take(block.len()));
                for &(feature, length) in features {
                    let holder = |(owner, index): (&Option<Owner>, usize)| {
                        let features = features_of(owner.as_ref()?, feature, self.when_of(index))?;
                        Some((features, features.find(feature)?))
                    };
                    refill(&mut holders, owners.iter().zip(block.clone()).map(holder));
                    warm(holders.iter().flatten().map(|(features, stored)| features.spell_bytes(*stored)));
                    refill(
                        &mut values,
                        holders.iter().zip(block.clone()).map(|(holder, index)| {
                            holder.as_ref().and_then(|(features, stored)| {
                                features.value_in(*stored, self.when_of(index))
                            })
                        }),
                    );
                    warm(values.iter().flatten().map(Value::as_bytes));
                    for (row, value) in out.chunks_exact_mut(width).zip(&values) {
                        copy_padded(value.as_ref(), &mut row[offset..][..length]);
                    }
                    offset += length;
                }
            }
        });
        Ok(())
    }
}

#[inline(always)]
fn refill<T>(buffer: &mut Vec<T>, items: impl Iterator<Item = T>) {
    buffer.clear();
    buffer.extend(items);
}

#[inline(always)]
fn copy_padded<T: Element>(value: Option<&Value<'_>>, target: &mut [T]) {
    let written = value.map_or(0, |value| value.convert_into(target));
    if written < target.len() {
        target[written..].fill(T::default());
    }
}

fn check_dense(known: &[FeatureInfo], features: &[(u32, usize)]) -> Result<()> {
    let only_sparse = |id: &u32| {
        let found = known.binary_search_by_key(id, |info| info.id);
        found.is_ok_and(|index| known[index].forms.iter().all(|form| form.starts_with("sparse")))
    };
    match features.iter().map(|&(id, _)| id).find(only_sparse) {
        Some(id) => {
            Err(Error::invalid(format!("feature {id} is sparse; read its values with their coordinates")))
        }
        None => Ok(()),
    }
}
