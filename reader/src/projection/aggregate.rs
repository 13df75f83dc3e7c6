//! A projection with its parallel edges merged: as links, and as an adjacency matrix.
//!
//! In an undirected graph a node's links are those of every edge that touches it, so that a link has
//! the same value from either end.

use super::Projection;
use crate::edge::Direction;
use crate::events::EdgeEnds;
use crate::format::Placement;
use crate::metadata::feature_info;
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

impl Link {
    /// Adds `other`, which joins the same two nodes.
    fn merge(&mut self, other: &Self, weighting: Weighting) {
        debug_assert!(self.src == other.src && self.dst == other.dst);
        self.count += other.count;
        if weighting != Weighting::Presence {
            self.value += other.value;
        }
        self.spell.start = self.spell.start.min(other.spell.start);
        self.spell.end = self.spell.end.max(other.spell.end);
    }
}

/// A square adjacency matrix in compressed sparse rows, as SciPy's `csr_array` takes them.
///
/// ```
/// use chronoshard_reader::{Graph, Types, Weighting, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let matrix = graph.project(Types::All, When::during(13..23)).matrix(Weighting::Weight)?;
/// let [row, column] = [42, 99].map(|id| matrix.ids.binary_search(&id).unwrap());
/// assert_eq!(matrix.to_dense()?[row * matrix.ids.len() + column], 4.0);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The node of each row and column: [`Graph::node_ids`](crate::Graph::node_ids), so that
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
    /// The entries as `(row, column, value)`, row by row, in one pass that allocates nothing.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, Weighting, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let matrix = graph.project(Types::All, When::at(1)).matrix(Weighting::Count)?;
    /// assert_eq!(matrix.ids[..2], [1, 2]);
    /// assert!(matrix.entries().eq([(0, 1, 1.0)]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        // The fields are public, so the offsets may have been changed to anything.
        let lengths = self.offsets.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
        let rows = lengths.enumerate().flat_map(|(row, length)| std::iter::repeat_n(row, length));
        rows.zip(&self.columns).zip(&self.values).map(|((row, &column), &value)| (row, column, value))
    }

    /// Every cell, row by row. Refuses more than 16,384 nodes, which take 2 GiB.
    pub fn to_dense(&self) -> Result<Vec<f64>> {
        let side = self.ids.len();
        let too_large =
            || Error::invalid(format!("a dense matrix of {side} nodes is too large; use the sparse one"));
        if side > MAX_DENSE_NODES {
            return Err(too_large());
        }
        let mut cells = f64::new_vec_zeroed(side * side).map_err(|_| too_large())?;
        for (row, column, value) in self.entries() {
            if row < side && column < side {
                cells[row * side + column] = value;
            }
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
    /// let graph = Graph::open("testdata/typed")?;
    /// let mut links = graph.project(Types::All, When::ALWAYS).aggregate(Weighting::Weight)?;
    /// let link = links.find(|link| (link.src, link.dst) == (42, 99)).unwrap();
    /// assert_eq!((link.count, link.value), (2, 4.0));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn aggregate(&self, weighting: Weighting) -> Result<impl Iterator<Item = Link> + use<'g, 't>> {
        self.check_weighting(weighting)?;
        let view = *self;
        let directed = self.graph.metadata().directed;
        let links = self.link_sources().flat_map(move |node| view.links_from(node, weighting));
        Ok(links.filter(move |link| directed || link.src <= link.dst))
    }

    /// The adjacency matrix of [`Projection::aggregate`], symmetric in an undirected graph. It sorts
    /// the nodes, and takes memory by nodes and links.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, Weighting, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let matrix = graph.project(Types::All, When::during(1..=3)).matrix(Weighting::Count)?;
    /// assert_eq!(matrix.ids[..4], [1, 2, 3, 4]);
    /// assert_eq!(matrix.offsets[..5], [0, 1, 2, 3, 3]);
    /// assert_eq!(matrix.columns, [1, 2, 3]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn matrix(&self, weighting: Weighting) -> Result<Matrix> {
        self.check_weighting(weighting)?;
        let ids = self.graph.node_ids().to_vec();
        let mut offsets = vec![0];
        let mut columns = Vec::new();
        let mut values = Vec::new();
        for &id in &ids {
            // Only damage hides a listed node, which then gets an empty row.
            let links = self.graph.node(id).map(|node| self.links_from(node, weighting));
            for link in links.unwrap_or_default() {
                // A destination in a partition that is not open has no column.
                if let Some(column) = self.graph.node_index(link.dst) {
                    columns.push(column);
                    values.push(link.value);
                }
            }
            offsets.push(columns.len());
        }
        Ok(Matrix { ids, offsets, columns, values })
    }

    /// The nodes that may have a link, in the order of [`Projection::nodes`].
    fn link_sources(&self) -> Box<dyn Iterator<Item = Node<'g>> + Send + Sync + 'g> {
        let graph = self.graph;
        if self.swept.is_none() {
            let ends = if graph.metadata().directed { EdgeEnds::Source } else { EdgeEnds::Both };
            return Box::new(graph.nodes_including(ends, self.when));
        }
        let mut ends: Vec<Node<'g>> =
            self.degrees().nodes.into_iter().filter_map(|id| graph.node(id)).collect();
        ends.sort_unstable_by_key(|node| (Placement::of(node.id, graph.segment_count()).segment, node.row));
        Box::new(ends.into_iter())
    }

    fn check_weighting(&self, weighting: Weighting) -> Result<()> {
        let Weighting::Feature(id) = weighting else { return Ok(()) };
        let Some(info) = feature_info(&self.graph.metadata().edge_features, id) else {
            return Err(Error::invalid(format!("no edge has feature {id}, so it cannot be the weight")));
        };
        if info.forms.iter().all(|form| form == "binary") {
            return Err(Error::invalid(format!("edge feature {id} is binary; weight by one with numbers")));
        }
        Ok(())
    }

    /// The links that leave `node`, by destination.
    fn links_from(&self, node: Node<'g>, weighting: Weighting) -> Vec<Link> {
        let link = |edge: Edge<'g>| Link {
            src: node.id,
            dst: if edge.node.id == node.id { edge.neighbor() } else { edge.node.id },
            count: 1,
            value: self.value_of(edge, weighting),
            spell: edge.spell(),
        };
        let mut links: Vec<Link> = if self.when.picks_one() && !self.graph.metadata().directed {
            self.picks_touching(node).map(link).collect()
        } else {
            node.out_edges(self.types, self.when).map(link).collect()
        };
        links.sort_by_key(|link| link.dst);
        links.dedup_by(|next, merged| {
            let is_parallel = next.dst == merged.dst;
            if is_parallel {
                merged.merge(next, weighting);
            }
            is_parallel
        });
        links
    }

    /// Those of [`Projection::edges`] that touch `node` of an undirected graph, under a rule that
    /// picks one for each written source. Picking among each node's own edges would not be symmetric.
    fn picks_touching(&self, node: Node<'g>) -> impl Iterator<Item = Edge<'g>> {
        let neighbors = node.out_edges(self.types, self.when.rule(Rule::Any)).map(|edge| edge.neighbor());
        let sources: BTreeSet<u64> = neighbors.chain([node.id]).collect();
        let picks = sources.into_iter().filter_map(|id| {
            let source = self.graph.node(id)?;
            Edges::new(source, Direction::Out, self.types, self.when).next()
        });
        picks.filter(move |edge| edge.src() == node.id || edge.dst() == node.id)
    }

    fn value_of(&self, edge: Edge<'g>, weighting: Weighting) -> f64 {
        match weighting {
            Weighting::Presence | Weighting::Count => 1.0,
            Weighting::Weight => edge.weight().into(),
            Weighting::Feature(id) => {
                // A row that covers the interval only together with others has no value that does.
                let when =
                    if self.when.matches(edge.spell()) { self.when } else { self.when.rule(Rule::Any) };
                let Some(value) = edge.features().value(id, when) else {
                    return 0.0;
                };
                value.to_f64s().next().unwrap_or(0.0)
            }
        }
    }
}
