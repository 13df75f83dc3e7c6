//! A row of counts for each window of a view.

use super::sweep::Sweep;
use super::tally::{Follower, Tally};
use super::{Projection, Windowing};
use crate::{Edge, Error, Result, Spell};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::Hash;
use std::sync::Arc;

/// Their rows take 256 MiB.
const MAX_WINDOWS: usize = 1 << 22;

/// What one window holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WindowStats {
    /// The window.
    pub window: Spell,
    /// The nodes that have an edge in it.
    pub active_nodes: u64,
    /// Those of them that had none in an earlier window.
    pub new_nodes: u64,
    /// Its edges.
    pub edges: u64,
    /// The distinct pairs of nodes that they join, ordered if the graph is directed.
    pub pairs: u64,
    /// Those of them that no earlier window had.
    pub new_pairs: u64,
    /// The most edges at one node, in or out. A self-loop counts once.
    pub max_degree: u64,
}

impl Projection<'_, '_> {
    /// A row for each of [`Projection::windows`], in one sweep that is not kept. It also holds every
    /// distinct node and pair. Refuses more than 2^22 windows.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When, Windowing};
    ///
    /// let graph = Graph::open("testdata/typed")?;
    /// let rows = graph.project(Types::All, When::during(1..5)).stats(Windowing::new(2))?;
    /// assert!(rows.iter().map(|row| row.edges).eq([2, 1]));
    /// assert!(rows.iter().map(|row| row.new_nodes).eq([4, 0]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn stats(&self, windowing: Windowing) -> Result<Vec<WindowStats>> {
        let windows = self.window_spells(windowing)?;
        if windows.len() > MAX_WINDOWS {
            return Err(Error::invalid(format!(
                "that makes {} windows, and the limit is {MAX_WINDOWS}; give a longer step or a shorter interval",
                windows.len()
            )));
        }
        let kept = self.graph.sweeps.find(self.types, self.when);
        let sweep = kept.unwrap_or_else(|| Arc::new(Sweep::new(self.graph, self.types, self.when)));
        let mut follower = Follower::<StatsTally>::default();
        let mut rows = Vec::with_capacity(windows.len());
        for window in windows {
            follower.move_to(&Self { when: self.when.over(window), ..*self }, &sweep);
            rows.push(follower.tally.finish_window(window));
        }
        Ok(rows)
    }
}

/// How many edges each node, or each pair, has in the window.
#[derive(Default)]
struct Occurrences<K> {
    /// Holds no zero.
    counts: FxHashMap<K, usize>,
    ever_seen: FxHashSet<K>,
    seen_before_window: usize,
}

impl<K: Copy + Eq + Hash> Occurrences<K> {
    /// Returns the new count.
    fn add(&mut self, key: K) -> usize {
        let count = self.counts.entry(key).or_default();
        *count += 1;
        if *count == 1 {
            self.ever_seen.insert(key);
        }
        *count
    }

    /// Returns the new count.
    fn remove(&mut self, key: K) -> usize {
        let count = self.counts.remove(&key).expect("only what was added is removed") - 1;
        if count > 0 {
            self.counts.insert(key, count);
        }
        count
    }

    fn remove_all(&mut self) {
        // Clearing costs by capacity, which a busier window may have set.
        self.counts.shrink_to(4 * self.counts.len());
        self.counts.clear();
    }

    /// How many were first seen since the last call.
    fn take_new(&mut self) -> u64 {
        let new = self.ever_seen.len() - self.seen_before_window;
        self.seen_before_window = self.ever_seen.len();
        new as u64
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct NodePair {
    src: u64,
    dst: u64,
}

impl NodePair {
    fn of(edge: Edge<'_>) -> Self {
        let src = edge.src();
        let dst = edge.dst();
        let is_directed = edge.node.graph.metadata().directed;
        if is_directed || src <= dst { Self { src, dst } } else { Self { src: dst, dst: src } }
    }

    fn distinct_ends(self) -> impl Iterator<Item = u64> {
        [self.src, self.dst].into_iter().take(if self.src == self.dst { 1 } else { 2 })
    }
}

#[derive(Default)]
struct StatsTally {
    edges: u64,
    nodes: Occurrences<u64>,
    pairs: Occurrences<NodePair>,
    /// At each index, the nodes with more edges than that. It holds no zero, so its length is the
    /// greatest degree.
    nodes_above_degree: Vec<usize>,
}

impl StatsTally {
    fn finish_window(&mut self, window: Spell) -> WindowStats {
        WindowStats {
            window,
            active_nodes: self.nodes.counts.len() as u64,
            new_nodes: self.nodes.take_new(),
            edges: self.edges,
            pairs: self.pairs.counts.len() as u64,
            new_pairs: self.pairs.take_new(),
            max_degree: self.nodes_above_degree.len() as u64,
        }
    }
}

impl Tally for StatsTally {
    fn add(&mut self, edge: Edge<'_>) {
        let pair = NodePair::of(edge);
        self.edges += 1;
        self.pairs.add(pair);
        for id in pair.distinct_ends() {
            let former_degree = self.nodes.add(id) - 1;
            match self.nodes_above_degree.get_mut(former_degree) {
                Some(nodes) => *nodes += 1,
                None => self.nodes_above_degree.push(1),
            }
        }
    }

    fn remove(&mut self, edge: Edge<'_>) {
        let pair = NodePair::of(edge);
        self.edges -= 1;
        self.pairs.remove(pair);
        for id in pair.distinct_ends() {
            let degree = self.nodes.remove(id);
            self.nodes_above_degree[degree] -= 1;
            self.nodes_above_degree.pop_if(|nodes| *nodes == 0);
        }
    }

    fn remove_all(&mut self) {
        self.edges = 0;
        self.nodes.remove_all();
        self.pairs.remove_all();
        self.nodes_above_degree.clear();
    }
}
