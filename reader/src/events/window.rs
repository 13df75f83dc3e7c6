//! Spares a query on a short window the search in every node.

use crate::format::edge::NEIGHBOR;
use crate::format::hash_id;
use crate::{Graph, Node, When};

/// Finding an edge's ends through the index costs about as much as searching this many nodes.
const NODES_PER_EDGE: u64 = 4;

/// Which ends of an edge are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeEnds {
    Source,
    Both,
}

impl Graph {
    /// Every node that one of the edges matching `when` touches, and maybe others, in the order of
    /// [`Graph::nodes`]. It is for the converter's export, and no part of the public interface.
    #[doc(hidden)]
    pub fn possible_ends(&self, when: When) -> impl Iterator<Item = Node<'_>> {
        self.nodes_including(EdgeEnds::Both, when)
    }

    /// Some nodes in the order of [`Graph::nodes`], among them the `ends` of each edge that matches `when`.
    /// With the event index they are at most a few times as many as the edges that overlap the interval.
    pub(crate) fn nodes_including(
        &self,
        ends: EdgeEnds,
        when: When,
    ) -> impl Iterator<Item = Node<'_>> + use<'_> {
        let few = self.few_ends(ends, when);
        let every = if few.is_none() { Some(self.nodes()) } else { None };
        let few = few.into_iter().flatten().filter_map(|id| self.node(id));
        few.chain(every.into_iter().flatten())
    }

    /// `None` without the index, or if the edges are too many for it to help.
    fn few_ends(&self, ends: EdgeEnds, when: When) -> Option<Vec<u64>> {
        let stream = self.event_stream_if_any()?;
        let mut edges_left = (self.metadata().nodes / NODES_PER_EDGE) as usize;
        let mut runs = Vec::new();
        for run in stream.runs_within(when.interval_only().limits()) {
            edges_left = edges_left.checked_sub(run.len())?;
            runs.push(run);
        }

        let mut ids = Vec::new();
        for position in runs.into_iter().flatten() {
            let place = stream.place(position);
            ids.push(place.source);
            if ends == EdgeEnds::Both {
                ids.push(place.list.table.get(place.row, NEIGHBOR));
            }
        }
        ids.sort_unstable_by_key(|&id| hash_id(id));
        ids.dedup();
        Some(ids)
    }
}
