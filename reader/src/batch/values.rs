//! Borrows one feature of many nodes or edges, whatever the form and length of each value.

use super::Batch;
use crate::{Result, Value};

impl<'a> Batch<'a> {
    /// The last matching value of `feature` for each node.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = chronoshard_reader::Graph::open(path)?;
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
    pub fn edge_values(&self, edges: &[[u64; 3]], feature: u32) -> Result<Vec<Option<Value<'a>>>> {
        self.values(edges.len(), |index| {
            let ([src, dst, edge_type], when) = (edges[index], self.when_of(index));
            self.graph
                .node(src)?
                .edge_features(dst, edge_type.try_into().ok()?, feature, when)?
                .value(feature, when)
        })
    }

    fn values(
        &self,
        items: usize,
        value_of: impl Fn(usize) -> Option<Value<'a>> + Sync,
    ) -> Result<Vec<Option<Value<'a>>>> {
        self.check_times(items)?;
        let (plan, mut values) = (self.plan(items, 1), vec![None; items]);
        plan.run(values.chunks_mut(plan.job), |first, values| {
            (first..).zip(values).for_each(|(index, value)| *value = value_of(index));
        });
        Ok(values)
    }
}
