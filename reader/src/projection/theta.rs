//! Theta reachability, by one sweep over all windows at once.
//!
//! Name a window by its first tick. An edge lies in a run of consecutive windows, and a route in
//! the intersection of its edges' runs. The sweep finds, in order of time, the runs of windows in
//! which each node is reached. Of the routes to a node it follows only the one that lasts longest,
//! and looks at the node again only when that route expires.

use super::{Projection, Route};
use crate::{Error, Result, When};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A node is reached in windows `first..=last`. The greatest claim begins first and lasts longest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    first: Reverse<i64>,
    last: i64,
    node: u64,
}

impl<'g> Projection<'g, '_> {
    /// Theta reachability: the earliest window of exactly `theta` ticks, inside the interval, in
    /// which `from` [reaches](Projection::reach) `to`, with a route. Fails if `theta` is zero or
    /// longer than the interval.
    ///
    /// The cost does not depend on the number of ticks or windows. A node's edges are read when it
    /// is first reached, and again only when the longest-lasting route to it has expired.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// // 2 -> 3 at time 3, and 3 -> 4 at time 2.
    /// let graph = Graph::open(path)?;
    /// let view = graph.project(Types::All, When::during(0..1_000_000_000_000));
    /// assert!(view.theta_reach(2, 4, 1)?.is_none());
    /// assert_eq!(view.theta_reach(2, 4, 2)?.unwrap().window.to_string(), "[2, 4)");
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn theta_reach(&self, from: u64, to: u64, theta: u64) -> Result<Option<Route<'g>>> {
        let start = self.start(from, to)?;
        let ticks = self.when.last.abs_diff(self.when.first) + 1;
        if !(1..=ticks).contains(&theta) {
            return Err(Error::invalid(format!(
                "theta is {theta}; give 1 to {ticks}, the ticks in the interval"
            )));
        }
        let extent = theta - 1;
        Ok(self
            .first_window(from, to, extent)
            .and_then(|first| self.reach_within(start, to, first, first.saturating_add_unsigned(extent))))
    }

    /// The first tick of the earliest window that works. Its last tick is `extent` later.
    fn first_window(&self, from: u64, to: u64, extent: u64) -> Option<i64> {
        let last = self.when.last.saturating_sub_unsigned(extent);
        let mut claims = BinaryHeap::from([Claim { first: Reverse(self.when.first), last, node: from }]);
        let mut reached_through = FxHashMap::<u64, i64>::default();
        while let Some(claim @ Claim { first: Reverse(first), last, node }) = claims.pop() {
            if node == to {
                // Where no window is the earliest, one that starts by time 0 reads best.
                return Some(if first == i64::MIN { last.min(0) } else { first });
            }
            if let Some(&known) = reached_through.get(&node).filter(|&&known| known >= first) {
                claims.extend(claim.after(known));
                continue;
            }
            reached_through.insert(node, last);
            let Some(node) = self.graph.node(node) else { continue };
            for edge in self.edges_from(node, When::ticks(first, last.saturating_add_unsigned(extent))) {
                // Only damaged bytes hold an empty spell, but following one could go round for ever.
                let Some(spell) = Some(edge.spell()).filter(|spell| spell.start < spell.end) else {
                    continue;
                };
                let onward = Claim {
                    first: Reverse(first.max(spell.start.saturating_sub_unsigned(extent))),
                    last: last.min(spell.end - 1),
                    node: edge.dst(),
                };
                claims.extend(
                    reached_through.get(&onward.node).map_or(Some(onward), |&known| onward.after(known)),
                );
            }
        }
        None
    }
}

impl Claim {
    /// What is left of the claim after window `known`.
    fn after(self, known: i64) -> Option<Self> {
        (self.last > known).then(|| Self { first: Reverse(self.first.0.max(known + 1)), ..self })
    }
}
