//! [`Rule::All`] for edges whose history has several rows.
//!
//! Rows with the same ends and type are one edge's history. If one of them holds throughout the interval,
//! the rule selects that row. If none does but they leave no gap, it selects each row that overlaps it.

use crate::edge::Direction;
use crate::{Edge, Edges, Node, Rule, Types, When};
use rustc_hash::FxHashMap;

/// What tells one of a node's edge histories from the others.
#[derive(PartialEq, Eq, Hash)]
struct HistoryKey {
    neighbor: u64,
    edge_type: u32,
}

impl HistoryKey {
    fn of(edge: Edge<'_>) -> Self {
        Self { neighbor: edge.neighbor(), edge_type: edge.edge_type() }
    }
}

/// The rows that `when` selects among one list of `node`, before any demand for active ends. `None` if no
/// history needs several rows to cover the interval, so that each row can be tested alone.
#[cold]
pub(crate) fn covering_rows(
    node: Node<'_>,
    direction: Direction,
    types: Types<'_>,
    when: When,
) -> Option<Vec<usize>> {
    debug_assert_eq!(when.rule, Rule::All);
    if when.first >= when.last {
        return None;
    }
    // An undirected edge's rows may have been written from either end.
    let all_rows = if node.graph.metadata().directed { direction } else { Direction::Incident };

    // For each history that is there at the first tick, where its first gap begins.
    let mut covered_until = FxHashMap::default();
    let at_first_tick = Edges::new(node, all_rows, types, When::at(when.first));
    for edge in at_first_tick.clone().filter(|edge| !when.matches(edge.spell())) {
        covered_until.insert(HistoryKey::of(edge), when.first);
    }
    if covered_until.is_empty() {
        return None;
    }
    for edge in at_first_tick.filter(|edge| when.matches(edge.spell())) {
        covered_until.remove(&HistoryKey::of(edge));
    }
    // A history's rows come in order of creation.
    for edge in Edges::new(node, all_rows, types, when.interval_only()) {
        if let Some(until) = covered_until.get_mut(&HistoryKey::of(edge))
            && edge.spell().start <= *until
        {
            *until = edge.spell().end.max(*until);
        }
    }
    covered_until.retain(|_, until| *until > when.last);
    if covered_until.is_empty() {
        return None;
    }
    let overlapping = Edges::new(node, direction, types, when.interval_only());
    let selected = overlapping
        .filter(|&edge| when.matches(edge.spell()) || covered_until.contains_key(&HistoryKey::of(edge)));
    Some(selected.map(|edge| edge.row).collect())
}
