//! Cuts a node into the records that JSON and edge lists declare it with, so that converting them
//! gives back the same lives, edges and plain feature values.

use super::losses::Losses;
use super::selection::{ExportedEdge, PlainValue, SelectedValues, Selection, TimedValue};
use chronoshard_reader::{Life, Node, Spell, When};

/// One record of a node, with its plain values and the edges that belong to it.
pub(super) struct Declaration<'a> {
    pub node_type: u32,
    pub weight: f32,
    pub spell: Spell,
    pub values: Vec<PlainValue<'a>>,
    pub edges: &'a [ExportedEdge],
}

impl Declaration<'_> {
    /// A record of the same type and weight over `spell`, with nothing in it.
    pub fn empty_over(&self, spell: Spell) -> Self {
        Self { spell, values: Vec::new(), edges: &[], ..*self }
    }
}

/// Whether a record would give the node a type and a life that it does not have. A table's nodes
/// have a type without a record, and need one to keep it.
pub(super) fn is_bare(node: Node<'_>) -> bool {
    !node.is_declared() && node.node_type(When::ALWAYS).is_none()
}

/// The records of a node, in the order to write them, with the values of `plain_features`.
///
/// Lives are stored flattened, so where the input's overlapped, an edge can run through several
/// and a value can end inside one. Extra records say so. They change no life, because of records
/// that overlap, the one created later, or else written later, shows.
pub(super) fn declarations<'a>(
    selection: &Selection<'_>,
    node: Node<'_>,
    values: &'a SelectedValues<'_>,
    plain_features: &[u32],
    edges: &'a mut [ExportedEdge],
    losses: &mut Losses,
) -> Vec<Declaration<'a>> {
    let lives = selected_lives(selection, node, edges);
    if lives.len() > 1 {
        edges.sort_by_key(|edge| edge.spell.start());
    }
    let mut later_edges = &*edges;
    let mut records = Vec::new();
    for (index, life) in lives.iter().enumerate() {
        if life.node_type.is_none() {
            losses.count("a node with no type gets a record, and with it type 0", node.id());
        }
        let mut record = Declaration {
            node_type: life.node_type.unwrap_or(0),
            weight: life.weight,
            spell: if selection.is_temporal() { life.spell } else { Spell::ALWAYS },
            values: Vec::new(),
            edges: &[],
        };
        for &feature in plain_features {
            let steps = plain_values(selection, values, feature, record.spell);
            add_values(feature, &steps, &mut record, &mut records);
        }
        let own_edges = take_edges_before(lives.get(index + 1), &mut later_edges);
        push_with_edges(record, own_edges, &mut records);
    }
    debug_assert!(later_edges.is_empty() || lives.is_empty(), "the last life takes every edge that is left");
    records
}

/// Puts a value that lasts the whole life in the life's `record`. Otherwise each of `steps` gets a
/// record of its own, ahead of that one.
fn add_values<'a>(
    feature: u32,
    steps: &[TimedValue<'a>],
    record: &mut Declaration<'a>,
    records: &mut Vec<Declaration<'a>>,
) {
    if let &[TimedValue { spell, value }] = steps
        && spell == record.spell
    {
        record.values.push(PlainValue { feature, value });
        return;
    }
    for &TimedValue { spell, value } in steps {
        records.push(Declaration { values: vec![PlainValue { feature, value }], ..record.empty_over(spell) });
    }
}

/// Splits off the edges that start before the `next` life, or all of them if there is none.
fn take_edges_before<'a>(next: Option<&Life>, edges: &mut &'a [ExportedEdge]) -> &'a [ExportedEdge] {
    let count = match next {
        Some(next) => edges.partition_point(|edge| edge.spell.start() < next.spell.start()),
        None => edges.len(),
    };
    let (taken, rest) = edges.split_at(count);
    *edges = rest;
    taken
}

/// Adds `record` with `edges`. If any runs beyond it, they all go in a second record that covers them.
fn push_with_edges<'a>(
    record: Declaration<'a>,
    edges: &'a [ExportedEdge],
    records: &mut Vec<Declaration<'a>>,
) {
    let covering = edges.iter().fold(record.spell, |spell, edge| cover(spell, edge.spell));
    if covering == record.spell {
        records.push(Declaration { edges, ..record });
    } else {
        let carrier = Declaration { edges, ..record.empty_over(covering) };
        records.push(record);
        records.push(carrier);
    }
}

/// The values of `feature` during `life`, latest first, each with the spell from the life's start
/// to its own end. Plain values begin where lives do, so laid down in that order, each shows where
/// it did. Of values that were written as spells, only the last is given.
fn plain_values<'a>(
    selection: &Selection<'_>,
    values: &'a SelectedValues<'_>,
    feature: u32,
    life: Spell,
) -> Vec<TimedValue<'a>> {
    if !selection.is_temporal() || values.is_timed(feature) {
        return match values.last_during(feature, life) {
            Some(value) => vec![TimedValue { spell: life, value }],
            None => Vec::new(),
        };
    }
    let mut steps = Vec::new();
    for TimedValue { spell, value } in values.all_during(feature, life).rev() {
        let end = spell.end().min(life.end());
        let spell = Spell::new(Some(life.start()), Some(end)).unwrap_or(life);
        steps.push(TimedValue { spell, value });
    }
    steps
}

/// The lives that match, and those that a selected edge needs; without time, the last of them.
fn selected_lives(selection: &Selection<'_>, node: Node<'_>, edges: &[ExportedEdge]) -> Vec<Life> {
    if !selection.is_temporal() {
        return Vec::from_iter(selection.last_life(node, edges));
    }
    let mut lives: Vec<Life> = node.lives(selection.when).collect();
    if lives.len() < node.lives(When::ALWAYS).len() {
        for edge in edges {
            lives.extend(node.lives(When::during(edge.spell.start()..edge.spell.end())));
        }
        lives.sort_by_key(|life| life.spell);
        lives.dedup();
    }
    lives
}

/// The shortest spell that holds both.
fn cover(a: Spell, b: Spell) -> Spell {
    let start = a.start().min(b.start());
    let end = a.end().max(b.end());
    Spell::new(Some(start), Some(end)).unwrap_or(Spell::ALWAYS)
}

/// How DeepGNN's text formats write a time that is not given.
pub(super) const NOT_GIVEN: i64 = -1;

/// A spell as DeepGNN's text formats can say it. Neither time is [`NOT_GIVEN`].
pub(super) struct WrittenSpell {
    pub created_at: i64,
    /// `None` if it is open, and would be so by default.
    pub removed_at: Option<i64>,
}

impl WrittenSpell {
    /// By default the spell would end when `owner` does. `node` is where a loss is counted.
    pub fn new(spell: Spell, owner: Spell, node: Option<u64>, losses: &mut Losses) -> Self {
        let mut start = spell.start();
        let mut end = spell.end();
        if start == NOT_GIVEN || end == NOT_GIVEN {
            losses.count("a time of -1 would mean \"not given\", so its spell is widened by a tick", node);
        }
        if start == NOT_GIVEN {
            start -= 1;
        }
        if end == NOT_GIVEN {
            end += 1;
        }
        let is_open_by_default = spell.removed_at().is_none() && owner.removed_at().is_none();
        Self { created_at: start, removed_at: if is_open_by_default { None } else { Some(end) } }
    }
}
