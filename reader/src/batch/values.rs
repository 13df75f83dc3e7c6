//! Borrows one feature of many nodes or edges, whatever the form and length of each value.

use super::Batch;
use crate::{FeatureHandle, Result, Value};

impl<'a> Batch<'a> {
    /// The last matching value of `feature` for each node, by a lookup and a binary search. It
    /// copies no value.
    ///
    /// ```
    /// let graph = chronoshard_reader::Graph::open("testdata/typed")?;
    /// let values = graph.batch().at(&[13, 21, 30]).node_values(&[42, 42, 42], 0)?;
    /// let texts: Vec<_> = values.iter().map(|value| value.and_then(|value| value.as_str())).collect();
    /// assert_eq!(texts, [Some("microsoft"), Some("xbox"), None]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_values(&self, nodes: &[u64], feature: u32) -> Result<Vec<Option<Value<'a>>>> {
        self.values(nodes.len(), |index| {
            self.graph.node(nodes[index])?.features().value(feature, self.when_of(index))
        })
    }

    /// As [`Batch::node_values`], for edges given and found as by [`Batch::edge_features`].
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let values = graph.batch().at(&[14]).edge_values(&[[42, 99, 0]], 0)?;
    /// assert_eq!(values[0].unwrap().coordinates(), [4, 2]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_values(&self, edges: &[[u64; 3]], feature: u32) -> Result<Vec<Option<Value<'a>>>> {
        self.values(edges.len(), |index| {
            let [src, dst, edge_type] = edges[index];
            let edge_type = edge_type.try_into().ok()?;
            let when = self.when_of(index);
            let features = self.graph.node(src)?.edge_features(dst, edge_type, feature, when)?;
            features.value(feature, when)
        })
    }

    /// As [`Batch::node_values`], for edges given as to [`Batch::handle_features`].
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let handles = graph.batch().neighbors(&[42])?.handles;
    /// let values = graph.batch().handle_values(&handles, 1)?;
    /// assert!(values.iter().map(Option::is_some).eq([false, false, true]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn handle_values(&self, handles: &[u64], feature: u32) -> Result<Vec<Option<Value<'a>>>> {
        self.check_handles(handles)?;
        self.values(handles.len(), |index| {
            let features = self.graph.edge_features(FeatureHandle::from_bits(handles[index]))?;
            features.value(feature, self.when_of(index))
        })
    }

    fn values(
        &self,
        items: usize,
        value_of: impl Fn(usize) -> Option<Value<'a>> + Sync,
    ) -> Result<Vec<Option<Value<'a>>>> {
        self.check_times(items)?;
        let plan = self.plan(items, 1);
        let mut values = vec![None; items];
        plan.run(values.chunks_mut(plan.job_items), |first, job| {
            for (index, value) in (first..).zip(job) {
                *value = value_of(index);
            }
        });
        Ok(values)
    }
}
