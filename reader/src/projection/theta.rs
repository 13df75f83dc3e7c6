//! Theta reachability, by one sweep over all windows at once.
//!
//! Name a window by its first tick. An edge lies in a run of consecutive windows, and a route in
//! the intersection of its edges' runs. The sweep finds, in order of time, the runs of windows in
//! which each node is reached. Of the routes to a node it follows only the one that lasts longest,
//! and looks at the node again only when that route expires.

use super::{Projection, Route};
use crate::{Edge, Error, Result, When};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A node is reached in windows `first..=last`. The greatest of these begins first and lasts longest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ReachedWindows {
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
    /// // 2 -> 3 at time 3, and 3 -> 4 at time 2.
    /// let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(0..1_000_000_000_000));
    /// assert!(view.theta_reach(2, 4, 1)?.is_none());
    /// assert_eq!(view.theta_reach(2, 4, 2)?.unwrap().window.to_string(), "[2, 4)");
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn theta_reach(&self, from: u64, to: u64, theta: u64) -> Result<Option<Route<'g>>> {
        self.check_search(from, to)?;
        let ticks = self.when.last.abs_diff(self.when.first) + 1;
        if !(1..=ticks).contains(&theta) {
            return Err(Error::invalid(format!(
                "theta is {theta}; give 1 to {ticks}, the ticks in the interval"
            )));
        }
        let extent = theta - 1;
        let Some(first) = self.first_window(from, to, extent) else { return Ok(None) };
        let window = When::ticks(first, first.saturating_add_unsigned(extent));
        Ok(self.reach_within(from, to, window))
    }

    /// The first tick of the earliest window that works. Its last tick is `extent` later.
    fn first_window(&self, from: u64, to: u64, extent: u64) -> Option<i64> {
        let last_window = self.when.last.saturating_sub_unsigned(extent);
        let start = ReachedWindows { first: Reverse(self.when.first), last: last_window, node: from };
        let mut frontier = BinaryHeap::from([start]);
        // For each node, the last window for which its edges have been followed.
        let mut followed_through = FxHashMap::<u64, i64>::default();
        while let Some(reached) = frontier.pop() {
            let first = reached.first();
            if reached.node == to {
                // Where no window is the earliest, one that starts by time 0 reads best.
                return Some(if first == i64::MIN { reached.last.min(0) } else { first });
            }
            if let Some(&followed) = followed_through.get(&reached.node)
                && followed >= first
            {
                if let Some(rest) = reached.after(followed) {
                    frontier.push(rest);
                }
                continue;
            }
            followed_through.insert(reached.node, reached.last);
            let Some(node) = self.graph.node(reached.node) else { continue };
            let ticks = When::ticks(first, reached.last.saturating_add_unsigned(extent));
            for edge in self.edges_from(node, ticks) {
                let Some(onward) = reached.across(edge, extent) else { continue };
                let unfollowed = match followed_through.get(&onward.node) {
                    Some(&followed) => onward.after(followed),
                    None => Some(onward),
                };
                if let Some(unfollowed) = unfollowed {
                    frontier.push(unfollowed);
                }
            }
        }
        None
    }
}

impl ReachedWindows {
    fn first(self) -> i64 {
        self.first.0
    }

    /// Those of the windows that come after `window`, if any do.
    fn after(self, window: i64) -> Option<Self> {
        if self.last <= window {
            return None;
        }
        Some(Self { first: Reverse(self.first().max(window + 1)), ..self })
    }

    /// Those of the windows that also hold `edge`, and so reach its destination.
    fn across(self, edge: Edge<'_>, extent: u64) -> Option<Self> {
        let spell = edge.spell();
        // Only damaged bytes hold an empty spell, but following one could go round for ever.
        if spell.start >= spell.end {
            return None;
        }
        let first = self.first().max(spell.start.saturating_sub_unsigned(extent));
        let last = self.last.min(spell.end - 1);
        Some(Self { first: Reverse(first), last, node: edge.dst() })
    }
}
