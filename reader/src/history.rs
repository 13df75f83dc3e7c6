//! An edge's history: all the rows with its source, destination and type, as one owner of features.

use crate::features::{next_change_time, previous_change_time};
use crate::{Change, Edge, FeatureSpell, Node, Rule, Spell, Types, Value, When};
use std::collections::BinaryHeap;

/// The features of all the rows that have one source, destination and type.
///
/// A feature has one value at a time. Where several rows give one, a row that is active then wins over
/// one whose value has outlasted it, and otherwise the last created. Equal values that touch are one
/// spell. A query scans the source's edges of the type, and takes memory by the history.
///
/// ```
/// use chronoshard_reader::{Graph, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let history = graph.node(42).unwrap().edge_history(99, 0);
/// assert!(history.rows().iter().map(|edge| edge.spell().start()).eq([13, 17]));
/// assert_eq!(history.spells(0, When::ALWAYS)[0].spell.start(), 13);
/// assert_eq!(history.next_change(0, 0).unwrap().time, 13);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct EdgeHistory<'g> {
    source: Node<'g>,
    dst: u64,
    edge_type: u32,
}

impl<'g> Node<'g> {
    /// The history of the edge of `edge_type` to `dst`, which is empty if there is none. In an
    /// undirected graph it has the rows written either way round.
    pub fn edge_history(&self, dst: u64, edge_type: u32) -> EdgeHistory<'g> {
        EdgeHistory { source: *self, dst, edge_type }
    }
}

impl<'g> EdgeHistory<'g> {
    /// Every row, by creation and then input order.
    pub fn rows(&self) -> Vec<Edge<'g>> {
        let types = [self.edge_type];
        let of_type = self.source.out_edges(Types::Only(&types), When::ALWAYS);
        of_type.filter(|edge| edge.neighbor() == self.dst).collect()
    }

    /// The matching rows of the spell table of `feature`, in time order. They never overlap.
    pub fn spells(&self, feature: u32, when: When) -> Vec<FeatureSpell<'g>> {
        matching_spells(&self.rows(), feature, when)
    }

    /// The last matching value of `feature`. At a time when an active row has one, it reads only the
    /// source's active edges.
    pub fn value(&self, feature: u32, when: When) -> Option<Value<'g>> {
        if when.first == when.last
            && let Some(edge) = self.source.edge_to(self.dst, self.edge_type, when.rule(Rule::Any))
            && let Some(value) = edge.features().value(feature, when)
        {
            return Some(value);
        }
        Some(self.spells(feature, when).last()?.value)
    }

    /// The ids of the features that have a matching value, in rising order.
    pub fn active(&self, when: When) -> Vec<u32> {
        let rows = self.rows();
        let known = self.source.graph.metadata().edge_features.iter().map(|info| info.id);
        known.filter(|&feature| !matching_spells(&rows, feature, when).is_empty()).collect()
    }

    /// The first change of `feature` after `time`.
    pub fn next_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        let spells = self.spells(feature, When::during(time..));
        Some(change_at(&spells, next_change_time(spells.first()?.spell, time)?))
    }

    /// The last change of `feature` before `time`.
    pub fn previous_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        let spells = self.spells(feature, When::before(time));
        Some(change_at(&spells, previous_change_time(spells.last()?.spell, time)?))
    }
}

fn change_at<'g>(spells: &[FeatureSpell<'g>], time: i64) -> Change<'g> {
    let holding = spells.iter().find(|row| row.spell.contains(time));
    Change { time, value: holding.map(|row| row.value) }
}

/// [`EdgeHistory::spells`], given the history's rows.
pub(crate) fn matching_spells<'g>(rows: &[Edge<'g>], feature: u32, when: When) -> Vec<FeatureSpell<'g>> {
    if when.require_active && !is_active(rows, when) {
        return Vec::new();
    }
    let any_time = When { dynamic_only: when.dynamic_only, ..When::ALWAYS };
    let timeline = strongest_claims(claims_of(rows, feature, any_time));
    let matches = when.pick(when.among_disjoint(0..timeline.len(), |index| timeline[index].spell));
    timeline[matches].to_vec()
}

/// Whether the edge and both of its ends match.
fn is_active(rows: &[Edge<'_>], when: When) -> bool {
    let mut spells = rows.iter().map(Edge::spell);
    let edge_matches = if when.rule == Rule::All {
        let extend =
            |until: i64, spell: Spell| if spell.start <= until { until.max(spell.end) } else { until };
        spells.fold(when.first, extend) > when.last
    } else {
        spells.any(|spell| when.matches(spell))
    };
    edge_matches && rows.first().is_some_and(|edge| edge.ends_match(when))
}

/// A stretch of time for which one row gives a value.
struct Claim<'g> {
    strength: ClaimStrength,
    spell: Spell,
    value: Value<'g>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ClaimStrength {
    row_is_active: bool,
    row_index: usize,
}

fn claims_of<'g>(rows: &[Edge<'g>], feature: u32, when: When) -> Vec<Claim<'g>> {
    let mut claims = Vec::new();
    for (row_index, edge) in rows.iter().enumerate() {
        let row_spell = edge.spell();
        for FeatureSpell { spell, value } in edge.features().spells(feature, when) {
            let while_active =
                Spell { start: spell.start.max(row_spell.start), end: spell.end.min(row_spell.end) };
            if while_active.start < while_active.end {
                let strength = ClaimStrength { row_is_active: true, row_index };
                claims.push(Claim { strength, spell: while_active, value });
            }
            if while_active != spell {
                claims.push(Claim {
                    strength: ClaimStrength { row_is_active: false, row_index },
                    spell,
                    value,
                });
            }
        }
    }
    claims
}

/// The value of the strongest claim at each time, as spells in time order.
fn strongest_claims(mut claims: Vec<Claim<'_>>) -> Vec<FeatureSpell<'_>> {
    claims.sort_by_key(|claim| claim.spell.start);
    let mut times: Vec<i64> = claims.iter().flat_map(|claim| [claim.spell.start, claim.spell.end]).collect();
    times.sort_unstable();
    times.dedup();

    let mut unstarted = claims.iter().enumerate().peekable();
    let mut started = BinaryHeap::new();
    let mut timeline: Vec<FeatureSpell<'_>> = Vec::new();
    for (&start, &end) in times.iter().zip(times.iter().skip(1)) {
        while let Some((index, claim)) = unstarted.next_if(|(_, claim)| claim.spell.start <= start) {
            started.push((claim.strength, index));
        }
        while started.peek().is_some_and(|&(_, index)| claims[index].spell.end <= start) {
            started.pop();
        }
        let Some(&(_, strongest)) = started.peek() else { continue };
        let value = claims[strongest].value;
        match timeline.last_mut() {
            Some(last) if last.spell.end == start && last.value == value => last.spell.end = end,
            _ => timeline.push(FeatureSpell { spell: Spell { start, end }, value }),
        }
    }
    timeline
}
