//! A projection with its parallel edges merged: as links, and as an adjacency matrix.

use super::Projection;
use crate::edge::Side;
use crate::{Edge, Edges, Error, Node, Result, Rule, Spell};
use std::collections::BTreeSet;
use zerocopy::FromZeros;

/// The side of the largest dense matrix, which takes 2 GiB.
const MAX_DENSE_NODES: usize = 1 << 14;

/// The number that stands for all the edges between two nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Weighting {
    /// One, however many there are.
    Presence,
    /// How many there are.
    #[default]
    Count,
    /// The sum of their weights.
    Weight,
    /// The sum of this edge feature. Each edge adds the first element of its last value that
    /// matches the projection's time, or nothing if it has none.
    Feature(u32),
}

/// All the edges from one node to another, of any type, merged.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The source; in an undirected graph, the end with the smaller id.
    pub src: u64,
    /// The destination.
    pub dst: u64,
    /// The number of edges.
    pub count: u64,
    /// What the [`Weighting`] makes of them.
    pub value: f64,
    /// From the first creation to the last removal.
    pub spell: Spell,
}

/// A square adjacency matrix in compressed sparse rows, as SciPy's `csr_array` takes them.
///
/// ```
/// use chronoshard_reader::{Graph, Types, Weighting, When};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// let matrix = graph.project(Types::All, When::during(13..23)).matrix(Weighting::Weight)?;
/// let [row, column] = [42, 99].map(|id| matrix.ids.binary_search(&id).unwrap());
/// assert_eq!(matrix.to_dense()?[row * matrix.ids.len() + column], 4.0);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The node of each row and column: every node of the open partitions, by rising id, so that
    /// all matrices of one graph line up.
    pub ids: Vec<u64>,
    /// Where each row's entries begin, and lastly where they all end.
    pub offsets: Vec<usize>,
    /// Each entry's column, rising within a row.
    pub columns: Vec<usize>,
    /// Each entry's value.
    pub values: Vec<f64>,
}

impl Matrix {
    /// The entries as `(row, column, value)`, row by row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let lengths = self.offsets.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
        let rows = lengths.enumerate().flat_map(|(row, length)| std::iter::repeat_n(row, length));
        rows.zip(&self.columns).zip(&self.values).map(|((row, &column), &value)| (row, column, value))
    }

    /// Every cell, row by row. Refuses more than 16,384 nodes, which take 2 GiB.
    pub fn to_dense(&self) -> Result<Vec<f64>> {
        let side = self.ids.len();
        let cells = (side <= MAX_DENSE_NODES).then(|| f64::new_vec_zeroed(side * side).ok()).flatten();
        let mut cells = cells.ok_or_else(|| {
            Error::invalid(format!("a dense matrix of {side} nodes is too large; use the sparse one"))
        })?;
        for (row, column, value) in self.entries().filter(|&(row, column, _)| row.max(column) < side) {
            cells[row * side + column] = value;
        }
        Ok(cells)
    }
}

impl<'g, 't> Projection<'g, 't> {
    /// The aggregated graph: a link for each pair of nodes that an edge joins, by source in the
    /// order of [`Projection::nodes`], then by destination. It streams, holding one node's edges at
    /// a time. Fails if `weighting` names a feature that no edge has as numbers.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, Weighting, When};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = Graph::open(path)?;
    /// let mut links = graph.project(Types::All, When::ALWAYS).aggregate(Weighting::Weight)?;
    /// let link = links.find(|link| (link.src, link.dst) == (42, 99)).unwrap();
    /// assert_eq!((link.count, link.value), (2, 4.0));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn aggregate(&self, weighting: Weighting) -> Result<impl Iterator<Item = Link> + use<'g, 't>> {
        self.check(weighting)?;
        let (view, directed) = (*self, self.graph.metadata().directed);
        let links = self.graph.nodes().flat_map(move |node| view.links_from(node, weighting));
        Ok(links.filter(move |link| directed || link.src <= link.dst))
    }

    /// The adjacency matrix of [`Projection::aggregate`], symmetric in an undirected graph. It sorts
    /// the nodes, and takes memory by nodes and links.
    pub fn matrix(&self, weighting: Weighting) -> Result<Matrix> {
        self.check(weighting)?;
        let mut ids: Vec<u64> = self.graph.nodes().map(|node| node.id).collect();
        ids.sort_unstable();
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for &id in &ids {
            for link in self.graph.node(id).into_iter().flat_map(|node| self.links_from(node, weighting)) {
                if let Ok(column) = ids.binary_search(&link.dst) {
                    columns.push(column);
                    values.push(link.value);
                }
            }
            offsets.push(columns.len());
        }
        Ok(Matrix { ids, offsets, columns, values })
    }

    fn check(&self, weighting: Weighting) -> Result<()> {
        let Weighting::Feature(id) = weighting else { return Ok(()) };
        let known = self.graph.metadata().edge_features.iter().find(|info| info.id == id);
        match known {
            Some(info) if info.forms.iter().any(|form| form != "binary") => Ok(()),
            Some(_) => {
                Err(Error::invalid(format!("edge feature {id} is binary; weight by one with numbers")))
            }
            None => Err(Error::invalid(format!("no edge has feature {id}, so it cannot be the weight"))),
        }
    }

    fn links_from(&self, node: Node<'g>, weighting: Weighting) -> Vec<Link> {
        let link = |edge: Edge<'g>| Link {
            src: node.id,
            dst: if edge.node.id == node.id { edge.neighbor() } else { edge.node.id },
            count: 1,
            value: self.value_of(edge, weighting),
            spell: edge.spell(),
        };
        let picks = matches!(self.when.rule, Rule::Earliest | Rule::Latest);
        let mut links: Vec<Link> = if picks && !self.graph.metadata().directed {
            self.picks_touching(node).map(link).collect()
        } else {
            node.out_edges(self.types, self.when).map(link).collect()
        };
        links.sort_by_key(|link| link.dst);
        links.dedup_by(|next, merged| {
            if next.dst == merged.dst {
                merged.count += 1;
                merged.value += if weighting == Weighting::Presence { 0.0 } else { next.value };
                merged.spell.start = merged.spell.start.min(next.spell.start);
                merged.spell.end = merged.spell.end.max(next.spell.end);
            }
            next.dst == merged.dst
        });
        links
    }

    /// Those of [`Projection::edges`] that touch `node` of an undirected graph, under a rule that
    /// picks one for each written source. Picking among each node's own edges would not be symmetric.
    fn picks_touching(&self, node: Node<'g>) -> impl Iterator<Item = Edge<'g>> {
        let neighbors = node.out_edges(self.types, self.when.rule(Rule::Any)).map(|edge| edge.neighbor());
        let sources: BTreeSet<u64> = neighbors.chain([node.id]).collect();
        let picks = sources
            .into_iter()
            .filter_map(|id| Edges::new(self.graph.node(id)?, Side::Written, self.types, self.when).next());
        picks.filter(move |edge| edge.src() == node.id || edge.dst() == node.id)
    }

    fn value_of(&self, edge: Edge<'g>, weighting: Weighting) -> f64 {
        match weighting {
            Weighting::Presence | Weighting::Count => 1.0,
            Weighting::Weight => edge.weight().into(),
            Weighting::Feature(id) => {
                edge.features().value(id, self.when).and_then(|value| value.to_f64s().next()).unwrap_or(0.0)
            }
        }
    }
}
