//! Cuts a node into the records that JSON and edge lists declare it with, so that converting them
//! gives back the same lives, edges and plain feature values.

use super::losses::Losses;
use super::selection::{Link, Selection, Values};
use chronoshard_reader::{Life, Node, Spell, When};

/// One record of a node, and the edges that belong to it.
pub(super) struct Declaration<'l> {
    pub node_type: u32,
    pub weight: f32,
    pub spell: Spell,
    /// False for a record that only stretches the one before it over its edges.
    pub has_values: bool,
    pub links: &'l [Link],
}

/// Whether a record would give the node a type and a life that it does not have. A table's nodes
/// have a type without a record, and need one to keep it.
pub(super) fn is_bare(node: Node<'_>) -> bool {
    !node.is_declared() && node.node_type(When::ALWAYS).is_none()
}

/// The records of a node, in the order to write them.
pub(super) fn declarations<'l>(
    selection: &Selection<'_>,
    node: Node<'_>,
    links: &'l mut [Link],
    losses: &mut Losses,
) -> Vec<Declaration<'l>> {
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
        let record = Declaration { node_type, weight: life.weight, spell, has_values: true, links };
        let stretched = links.iter().fold(spell, |hull, link| cover(hull, link.spell));
        if stretched == spell {
            records.push(record);
        } else {
            // An edge may run on through later lives, which overwrite a record stretched over it.
            // The values stay on a record of the true length, or they would stretch too.
            records.push(Declaration { links: &[], ..record });
            records.push(Declaration { spell: stretched, has_values: false, ..record });
        }
    }
    records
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

/// What feature values belong to.
#[derive(Clone, Copy)]
pub(super) enum Owner<'g> {
    Node(Node<'g>),
    Lasting(Spell),
}

impl Owner<'_> {
    /// Whether every spell of `feature` is one that plain values of this owner would give.
    pub fn fits_plain(self, values: &Values<'_>, feature: u32) -> bool {
        values.spells(feature).all(|(spell, _)| match self {
            Self::Lasting(own) => spell == own,
            Self::Node(node) => {
                let lives = node.lives(When::during(spell.start()..spell.end()));
                let mut lives = lives.map(|life| life.spell);
                lives.try_fold(spell.start(), |reached, life| (life.start() == reached).then_some(life.end()))
                    == Some(spell.end())
            }
        })
    }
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
