//! Gathers the features of many nodes or edges into one dense matrix.

use super::Batch;
use super::locate::{BLOCK, locate, warm};
use crate::{Element, Error, FeatureHandle, FeatureInfo, Result, Value, When};
use std::ops::Range;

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
        let owners = |block: Range<usize>| locate(self.graph, nodes[block].iter().copied());
        self.gather(nodes.len(), features, out, owners, |node, feature, when| {
            node.features().value(feature, when)
        })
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
            let edges = &edges[block];
            let sources = locate(self.graph, edges.iter().map(|&[src, ..]| src));
            std::array::from_fn(|index| {
                let &[_, dst, edge_type] = edges.get(index)?;
                Some((sources[index]?, dst, u32::try_from(edge_type).ok()?))
            })
        };
        self.gather(edges.len(), features, out, owners, |(source, dst, edge_type), feature, when| {
            source.edge_features(dst, edge_type, feature, when)?.value(feature, when)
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
            let handles = &handles[block];
            std::array::from_fn(|index| {
                self.graph.edge_features(FeatureHandle::from_bits(*handles.get(index)?))
            })
        };
        self.gather(handles.len(), features, out, owners, |edge, feature, when| edge.value(feature, when))
    }

    /// Fills `out` a block at a time: finds the `owners`, then each feature's values, then copies.
    fn gather<T: Element, O>(
        &self,
        items: usize,
        features: &[(u32, usize)],
        out: &mut [T],
        owners: impl Fn(Range<usize>) -> [Option<O>; BLOCK] + Sync,
        value_of: impl Fn(O, u32, When) -> Option<Value<'a>> + Sync,
    ) -> Result<()>
    where
        O: Copy,
    {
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
            for (first, out) in (first..).step_by(BLOCK).zip(out.chunks_mut(BLOCK * width)) {
                let (owners, mut offset) = (owners(first..first + out.len() / width), 0);
                for &(feature, length) in features {
                    let values: [_; BLOCK] = std::array::from_fn(|index| {
                        value_of(owners[index]?, feature, self.when_of(first + index))
                    });
                    warm(
                        values
                            .iter()
                            .flatten()
                            .filter_map(|value| value.as_bytes().first())
                            .map(|&byte| byte.into()),
                    );
                    for (row, value) in out.chunks_exact_mut(width).zip(&values) {
                        let slots = &mut row[offset..][..length];
                        let written = value.map_or(0, |value| value.convert_into(slots));
                        slots[written..].fill(T::default());
                    }
                    offset += length;
                }
            }
        });
        Ok(())
    }
}

/// Copying this many elements takes about as long as finding a node.
const ELEMENTS_PER_LOOKUP: usize = 128;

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
