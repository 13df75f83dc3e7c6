//! Cuts a node into the records that JSON and edge lists declare it with, so that converting them
//! gives back the same lives, edges and plain feature values.

use super::losses::Losses;
use super::selection::{Link, Selection, Values};
use chronoshard_reader::{Life, Node, Spell, Value, When};
use std::mem::take;

/// One record of a node, with its plain values and the edges that belong to it.
pub(super) struct Declaration<'a> {
    pub node_type: u32,
    pub weight: f32,
    pub spell: Spell,
    pub values: Vec<(u32, Value<'a>)>,
    pub links: &'a [Link],
}

impl Declaration<'_> {
    /// A record of the same type and weight over `spell`, with nothing in it.
    pub fn over(&self, spell: Spell) -> Self {
        Self { spell, values: Vec::new(), links: &[], ..*self }
    }
}

/// Whether a record would give the node a type and a life that it does not have. A table's nodes
/// have a type without a record, and need one to keep it.
pub(super) fn is_bare(node: Node<'_>) -> bool {
    !node.is_declared() && node.node_type(When::ALWAYS).is_none()
}

/// The records of a node, in the order to write them, with the values of the features `plain`.
///
/// Lives are stored flattened, so where the input's overlapped, an edge can run through several
/// and a value can end inside one. Extra records say so. They change no life, because of records
/// that overlap, the one created later, or else written later, shows.
pub(super) fn declarations<'a>(
    selection: &Selection<'_>,
    node: Node<'_>,
    values: &'a Values<'_>,
    plain: &[u32],
    links: &'a mut [Link],
    losses: &mut Losses,
) -> Vec<Declaration<'a>> {
    let lives = selected_lives(selection, node, links);
    if lives.len() > 1 {
        links.sort_by_key(|link| link.spell.start());
    }
    let (mut rest, mut records) = (&*links, Vec::new());
    for (index, life) in lives.iter().enumerate() {
        let is_own =
            |link: &Link| lives.get(index + 1).is_none_or(|next| link.spell.start() < next.spell.start());
        let links = rest.split_off(..rest.partition_point(is_own)).unwrap_or_default();
        if life.node_type.is_none() {
            losses.count("a node with no type gets a record, and with it type 0", node.id());
        }
        let spell = if selection.is_temporal() { life.spell } else { Spell::ALWAYS };
        let node_type = life.node_type.unwrap_or(0);
        let mut record = Declaration { node_type, weight: life.weight, spell, values: Vec::new(), links };
        for &feature in plain {
            match *plain_values(selection, values, feature, spell) {
                [(until, value)] if until == spell => record.values.push((feature, value)),
                ref steps => records.extend(steps.iter().map(|&(until, value)| Declaration {
                    values: vec![(feature, value)],
                    ..record.over(until)
                })),
            }
        }
        let stretched = links.iter().fold(spell, |hull, link| cover(hull, link.spell));
        let carrier = (stretched != spell)
            .then(|| Declaration { links: take(&mut record.links), ..record.over(stretched) });
        records.extend([record].into_iter().chain(carrier));
    }
    records
}

/// The values of `feature` during `life`, latest first, each with the spell from the life's start
/// to its own end. Plain values begin where lives do, so laid down in that order, each shows where
/// it did. Of values that were written as spells, only the last is given.
fn plain_values<'a>(
    selection: &Selection<'_>,
    values: &'a Values<'_>,
    feature: u32,
    life: Spell,
) -> Vec<(Spell, Value<'a>)> {
    if !selection.is_temporal() || values.is_timed(feature) {
        return values.last_during(feature, life).map(|value| (life, value)).into_iter().collect();
    }
    let until =
        |spell: Spell| Spell::new(Some(life.start()), Some(spell.end().min(life.end()))).unwrap_or(life);
    values.all_during(feature, life).rev().map(|(spell, value)| (until(spell), value)).collect()
}

/// The lives that match, and those that a selected edge needs; without time, the last of them.
fn selected_lives(selection: &Selection<'_>, node: Node<'_>, links: &[Link]) -> Vec<Life> {
    let mut lives: Vec<Life> = node.lives(selection.when).collect();
    if !selection.is_temporal() {
        let needed = || node.lives(When::ALWAYS).next_back().filter(|_| !links.is_empty());
        return lives.pop().or_else(needed).into_iter().collect();
    }
    if lives.len() < node.lives(When::ALWAYS).len() {
        lives.extend(
            links.iter().flat_map(|link| node.lives(When::during(link.spell.start()..link.spell.end()))),
        );
        lives.sort_by_key(|life| life.spell);
        lives.dedup();
    }
    lives
}

fn cover(a: Spell, b: Spell) -> Spell {
    Spell::new(Some(a.start().min(b.start())), Some(a.end().max(b.end()))).unwrap_or(Spell::ALWAYS)
}

/// The `created_at` and `removed_at` to write for `spell`, whose end by default is `default_end`.
/// `None` is "not given".
pub(super) fn written_times(
    spell: Spell,
    default_end: i64,
    node: impl Into<Option<u64>>,
    losses: &mut Losses,
) -> (i64, Option<i64>) {
    let (start, end) = (spell.start(), spell.end());
    if start == -1 || end == -1 {
        losses.count("a time of -1 would mean \"not given\", so its spell is widened by a tick", node);
    }
    let is_default = end == default_end && spell.removed_at().is_none();
    (if start == -1 { -2 } else { start }, (!is_default).then_some(if end == -1 { 0 } else { end }))
}
