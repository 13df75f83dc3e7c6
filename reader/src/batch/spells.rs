//! One feature of many nodes or edges, as a table of spells.

use super::Batch;
use crate::history::matching_spells;
use crate::{Edge, FeatureSpell, Result, Spell, Types, Value, When};

/// One row of a table of spells.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpellRow<'g> {
    /// The position of the node or edge in the batch.
    pub owner: usize,
    /// When the value holds, whole and not clipped to the query.
    pub spell: Spell,
    /// The value.
    pub value: Value<'g>,
}

impl<'g> SpellRow<'g> {
    fn new(owner: usize, found: FeatureSpell<'g>) -> Self {
        Self { owner, spell: found.spell, value: found.value }
    }
}

impl<'a> Batch<'a> {
    /// The matching spells of `feature`, node by node and then in time order. Each node costs a lookup
    /// and a binary search, on the calling thread. It copies no value.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, When};
    ///
    /// let graph = Graph::open("testdata/typed")?;
    /// let table = graph.batch().when(When::during(15..22)).node_spells(&[99, 42], 0)?;
    /// let rows = table.iter().map(|row| (row.owner, row.spell.start(), row.value.as_str()));
    /// assert!(rows.eq([(1, 13, Some("microsoft")), (1, 20, Some("xbox"))]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_spells(&self, nodes: &[u64], feature: u32) -> Result<Vec<SpellRow<'a>>> {
        self.check_times(nodes.len())?;
        let mut table = Vec::new();
        for (owner, &id) in nodes.iter().enumerate() {
            let Some(node) = self.graph.node(id) else { continue };
            let spells = node.features().spells(feature, self.when_of(owner));
            table.extend(spells.map(|found| SpellRow::new(owner, found)));
        }
        Ok(table)
    }

    /// As [`Batch::node_spells`], for the [histories](crate::EdgeHistory) of edges given as
    /// `[src, dst, type]`. A source's edges of one type are read once, however many are asked for.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let table = graph.batch().edge_spells(&[[42, 99, 0], [42, 101, 1]], 1)?;
    /// assert_eq!(table.last().unwrap().owner, 1);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_spells(&self, edges: &[[u64; 3]], feature: u32) -> Result<Vec<SpellRow<'a>>> {
        self.check_times(edges.len())?;
        let source_and_type = |owner: usize| {
            let [src, _, edge_type] = edges[owner];
            (src, edge_type)
        };
        let mut owners: Vec<usize> = (0..edges.len()).collect();
        owners.sort_unstable_by_key(|&owner| source_and_type(owner));

        let mut table = Vec::new();
        for group in owners.chunk_by(|&one, &next| source_and_type(one) == source_and_type(next)) {
            let (src, edge_type) = source_and_type(group[0]);
            let rows = self.rows_by_neighbor(src, edge_type);
            for &owner in group {
                let [_, dst, _] = edges[owner];
                let first = rows.partition_point(|edge| edge.neighbor() < dst);
                let end = rows.partition_point(|edge| edge.neighbor() <= dst);
                let spells = matching_spells(&rows[first..end], feature, self.when_of(owner));
                table.extend(spells.into_iter().map(|found| SpellRow::new(owner, found)));
            }
        }
        table.sort_by_key(|row| row.owner);
        Ok(table)
    }

    /// The edges of one source and type, by neighbour and then creation.
    fn rows_by_neighbor(&self, src: u64, edge_type: u64) -> Vec<Edge<'a>> {
        let Some(source) = self.graph.node(src) else { return Vec::new() };
        let Ok(edge_type) = edge_type.try_into() else { return Vec::new() };
        let mut rows: Vec<Edge<'a>> = source.out_edges(Types::Only(&[edge_type]), When::ALWAYS).collect();
        rows.sort_by_key(Edge::neighbor);
        rows
    }
}
