//! Draws nodes or edges from the whole graph.
//!
//! A sampler reads its population once, and keeps no reference to the graph.

use crate::edge::Direction;
use crate::random::SampleRng;
use crate::weights::{CumulativeWeights, mass};
use crate::{Edge, Edges, Graph, Types, When};
use rustc_hash::FxHashSet;
use std::hash::Hash;
use std::ops::Range;

/// An [`EdgeSampler`] keeps one entry for up to this many consecutive edges of a node.
const STRETCH: usize = 32;

/// The chance of each node or edge in a draw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Odds {
    /// The same for all.
    #[default]
    Equal,
    /// By weight. One whose weight is zero or negative is never drawn.
    Weighted,
    /// The same for all that are not yet drawn. None is drawn twice, so the draws come to an end.
    /// They slow down as it nears: taking all `n` costs `n log n`.
    Distinct,
}

impl Odds {
    fn mass(self, weight: f32) -> f64 {
        if self == Self::Weighted { mass(weight) } else { 1.0 }
    }

    /// `draws`, less the repeats if these odds allow none, among a `population` told apart by `key`.
    fn drop_repeats<T, K: Eq + Hash>(
        self,
        draws: impl Iterator<Item = T>,
        population: usize,
        key: impl Fn(&T) -> K,
    ) -> impl Iterator<Item = T> {
        let distinct = self == Self::Distinct;
        let mut seen = FxHashSet::default();
        let fresh = draws.filter(move |draw| !distinct || seen.insert(key(draw)));
        fresh.take(if distinct { population } else { usize::MAX })
    }
}

/// Draws nodes of the open partitions.
///
/// ```
/// use chronoshard_reader::{Graph, NodeSampler, Odds, Types, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let sampler = NodeSampler::new(&graph, Types::All, When::at(30), Odds::Equal);
/// assert!(sampler.draws(7).take(100).all(|(id, _type)| id != 42));
///
/// let each_once = NodeSampler::new(&graph, Types::All, When::ALWAYS, Odds::Distinct);
/// assert_eq!(each_once.draws(7).count(), graph.nodes().count());
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NodeSampler {
    /// Ids and types, as [`NodeSampler::draws`] returns them.
    nodes: Vec<(u64, Option<u32>)>,
    /// Empty unless the odds are by weight.
    weights: CumulativeWeights,
    odds: Odds,
}

impl NodeSampler {
    /// Prepares to draw among the nodes with a life of one of `types` that matches `when`. The last
    /// such life gives a node's type and weight. It reads every node, and keeps up to 24 bytes for
    /// each that can be drawn.
    pub fn new(graph: &Graph, types: Types<'_>, when: When, odds: Odds) -> Self {
        let mut nodes = Vec::new();
        let mut weights = CumulativeWeights::default();
        for node in graph.nodes() {
            let last_wanted = node.lives(when).rfind(|life| match life.node_type {
                Some(node_type) => types.contains(node_type),
                None => types == Types::All,
            });
            let Some(life) = last_wanted else { continue };
            nodes.push((node.id, life.node_type));
            if odds == Odds::Weighted {
                weights.push(mass(life.weight));
            }
        }
        Self { nodes, weights, odds }
    }

    /// Ids with their types, without end unless [`Odds::Distinct`]; or none, if no node can be
    /// drawn. A weighted draw is a binary search.
    pub fn draws(&self, seed: u64) -> impl Iterator<Item = (u64, Option<u32>)> {
        let mut random = SampleRng::new(seed, 0);
        let indexes = std::iter::from_fn(move || self.draw_index(&mut random));
        self.odds.drop_repeats(indexes, self.nodes.len(), |&index| index).map(|index| self.nodes[index])
    }

    #[inline]
    fn draw_index(&self, random: &mut SampleRng) -> Option<usize> {
        if self.nodes.is_empty() {
            None
        } else if self.odds == Odds::Weighted {
            self.weights.draw(random)
        } else {
            Some(random.below(self.nodes.len()))
        }
    }
}

/// Draws edges of the open partitions. It borrows nothing, so it can be kept
/// beside its graph.
///
/// ```
/// use chronoshard_reader::{EdgeSampler, Graph, Odds, Types, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let sampler = EdgeSampler::new(&graph, Types::Only(&[0]), When::at(3), Odds::Weighted);
/// assert!(sampler.draws(&graph, 7).take(100).all(|edge| (edge.src(), edge.dst()) == (2, 3)));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EdgeSampler {
    stretches: Vec<EdgeStretch>,
    /// The mass of the matching edges in each stretch.
    weights: CumulativeWeights,
    when: When,
    odds: Odds,
    /// The number of matching edges.
    population: usize,
}

/// Consecutive out-edges with one source and type. The first and last match, but those between may not.
#[derive(Clone, Debug)]
struct EdgeStretch {
    src: u64,
    rows: Range<usize>,
}

/// Whether `edge` belongs in the stretch that begins with `first`.
fn continues_stretch(first: &Edge<'_>, edge: &Edge<'_>) -> bool {
    edge.src() == first.src()
        && edge.edge_type() == first.edge_type()
        && (first.row..first.row + STRETCH).contains(&edge.row)
}

impl EdgeSampler {
    /// Prepares to draw among [`Graph::edges`]. It reads each of them, and keeps 32 bytes for each
    /// stretch of up to 32 edges with one source and type.
    pub fn new(graph: &Graph, types: Types<'_>, when: When, odds: Odds) -> Self {
        let mut stretches = Vec::new();
        let mut weights = CumulativeWeights::default();
        let mut population = 0;
        let mut edges = graph.edges(types, when).peekable();
        while let Some(first) = edges.next() {
            let mut last_row = first.row;
            let mut stretch_mass = odds.mass(first.weight());
            population += 1;
            while let Some(edge) = edges.next_if(|edge| continues_stretch(&first, edge)) {
                last_row = edge.row;
                stretch_mass += odds.mass(edge.weight());
                population += 1;
            }
            stretches.push(EdgeStretch { src: first.src(), rows: first.row..last_row + 1 });
            weights.push(stretch_mass);
        }
        Self { stretches, weights, when, odds, population }
    }

    /// Edges of `graph`, which must be the one given to [`EdgeSampler::new`], without end unless
    /// [`Odds::Distinct`]; or none, if no edge can be drawn. A draw is a binary search and a scan of
    /// one stretch.
    pub fn draws<'g>(&self, graph: &'g Graph, seed: u64) -> impl Iterator<Item = Edge<'g>> {
        let mut random = SampleRng::new(seed, 0);
        let mut row_weights = CumulativeWeights::default();
        let draws = std::iter::from_fn(move || {
            let stretch = &self.stretches[self.weights.draw(&mut random)?];
            let edges = Edges::new(graph.node(stretch.src)?, Direction::Out, Types::All, self.when);
            row_weights.load(stretch.rows.clone().map(|row| self.mass_of(&edges, row)));
            let row = stretch.rows.start + row_weights.draw(&mut random)?;
            Some(edges.edge(row))
        });
        self.odds.drop_repeats(draws, self.population, |edge| (edge.src(), edge.row))
    }

    #[inline]
    fn mass_of(&self, edges: &Edges<'_, '_>, row: usize) -> f64 {
        if edges.admits(row) { self.odds.mass(edges.edge(row).weight()) } else { 0.0 }
    }
}
