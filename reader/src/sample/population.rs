//! Draws nodes or edges from the whole graph.

use super::random::{Random, Wheel, mass};
use crate::edge::Side;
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
    fn thin<T, K: Eq + Hash>(
        self,
        draws: impl Iterator<Item = T>,
        population: usize,
        key: impl Fn(&T) -> K,
    ) -> impl Iterator<Item = T> {
        let (distinct, mut seen) = (self == Self::Distinct, FxHashSet::default());
        let fresh = draws.filter(move |draw| !distinct || seen.insert(key(draw)));
        fresh.take(if distinct { population } else { usize::MAX })
    }
}

/// Draws nodes of the open partitions.
///
/// ```
/// use chronoshard_reader::{Graph, NodeSampler, Odds, Types, When};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// let sampler = NodeSampler::new(&graph, Types::All, When::at(30), Odds::Equal);
/// assert!(sampler.draws(7).take(100).all(|(id, _type)| id != 42));
///
/// let each_once = NodeSampler::new(&graph, Types::All, When::ALWAYS, Odds::Distinct);
/// assert_eq!(each_once.draws(7).count(), graph.nodes().count());
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NodeSampler {
    nodes: Vec<(u64, Option<u32>)>,
    /// `None` for equal odds.
    wheel: Option<Wheel>,
    odds: Odds,
}

impl NodeSampler {
    /// Prepares to draw among the nodes with a life of one of `types` that matches `when`. The last
    /// such life gives a node's type and weight. It reads every node, and keeps up to 24 bytes for
    /// each that can be drawn.
    pub fn new(graph: &Graph, types: Types<'_>, when: When, odds: Odds) -> Self {
        let wanted = |kind: Option<u32>| kind.map_or(types == Types::All, |kind| types.contains(kind));
        let (mut nodes, mut wheel) = (Vec::new(), Wheel::default());
        for node in graph.nodes() {
            let Some(life) = node.lives(when).rfind(|life| wanted(life.node_type)) else { continue };
            nodes.push((node.id, life.node_type));
            if odds == Odds::Weighted {
                wheel.push(mass(life.weight));
            }
        }
        Self { nodes, wheel: (odds == Odds::Weighted).then_some(wheel), odds }
    }

    /// Ids with their types, without end unless [`Odds::Distinct`]; or none, if no node can be
    /// drawn. A weighted draw is a binary search.
    pub fn draws(&self, seed: u64) -> impl Iterator<Item = (u64, Option<u32>)> {
        let mut random = Random::new(seed, 0);
        let indexes = std::iter::from_fn(move || {
            let index = match &self.wheel {
                Some(wheel) => wheel.spin(&mut random)?,
                None => random.below(self.nodes.len()),
            };
            (index < self.nodes.len()).then_some(index)
        });
        self.odds.thin(indexes, self.nodes.len(), |&index| index).map(|index| self.nodes[index])
    }
}

/// Draws edges of the open partitions. It borrows nothing, so it can be kept
/// beside its graph.
///
/// ```
/// use chronoshard_reader::{EdgeSampler, Graph, Odds, Types, When};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// let sampler = EdgeSampler::new(&graph, Types::Only(&[0]), When::at(3), Odds::Weighted);
/// assert!(sampler.draws(&graph, 7).take(100).all(|edge| (edge.src(), edge.dst()) == (2, 3)));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EdgeSampler {
    /// A source, and rows of its edges that are of one type.
    stretches: Vec<(u64, Range<usize>)>,
    wheel: Wheel,
    when: When,
    odds: Odds,
    population: usize,
}

impl EdgeSampler {
    /// Prepares to draw among [`Graph::edges`]. It reads each of them, and keeps 32 bytes for each
    /// stretch of up to 32 edges with one source and type.
    pub fn new(graph: &Graph, types: Types<'_>, when: When, odds: Odds) -> Self {
        let (mut stretches, mut wheel, mut population) = (Vec::new(), Wheel::default(), 0);
        let mut edges = graph.edges(types, when).inspect(|_| population += 1).peekable();
        while let Some(first) = edges.next() {
            let (mut last, mut sum) = (first.row, odds.mass(first.weight()));
            let continues = |edge: &Edge<'_>| {
                (edge.src(), edge.edge_type()) == (first.src(), first.edge_type())
                    && (first.row..first.row + STRETCH).contains(&edge.row)
            };
            while let Some(edge) = edges.next_if(continues) {
                (last, sum) = (edge.row, sum + odds.mass(edge.weight()));
            }
            stretches.push((first.src(), first.row..last + 1));
            wheel.push(sum);
        }
        drop(edges);
        Self { stretches, wheel, when, odds, population }
    }

    /// Edges of `graph`, which must be the one given to [`EdgeSampler::new`], without end unless
    /// [`Odds::Distinct`]; or none, if no edge can be drawn. A draw is a binary search and a scan of
    /// one stretch.
    pub fn draws<'g>(&self, graph: &'g Graph, seed: u64) -> impl Iterator<Item = Edge<'g>> {
        let (mut random, mut within) = (Random::new(seed, 0), Wheel::default());
        let draws = std::iter::from_fn(move || {
            let (src, rows) = &self.stretches[self.wheel.spin(&mut random)?];
            let edges = Edges::new(graph.node(*src)?, Side::Written, Types::All, self.when);
            let mass = |row| if edges.admits(row) { self.odds.mass(edges.edge(row).weight()) } else { 0.0 };
            within.load(rows.clone().map(mass));
            Some(edges.edge(rows.start + within.spin(&mut random)?))
        });
        self.odds.thin(draws, self.population, |edge| (edge.src(), edge.row))
    }
}
