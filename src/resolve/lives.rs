//! The lives of one node: which shows at each time, and which an edge belongs to.

use super::{Overlay, Stretch};
use crate::record::{Diagnostics, Problem, Record, WarningKind, edge_within};
use chronoshard_reader::Spell;

fn laying_order(life: &Record) -> (i64, u64) {
    (life.start, life.position)
}

/// Puts a node's lives in laying order.
pub(crate) fn order_lives(lives: &mut [Record]) {
    lives.sort_unstable_by_key(laying_order);
}

/// Warns of each of `lives`, in laying order, that overlaps an earlier one.
pub(crate) fn warn_of_overlaps(lives: &[Record], diagnostics: &mut Diagnostics) {
    debug_assert!(lives.is_sorted_by_key(laying_order));
    let Some((mut last_to_end, later_lives)) = lives.split_first() else { return };
    for life in later_lives {
        // In a node table, an open row followed by another means "until the next".
        let follows_open_row =
            life.has(Record::JOINS) && last_to_end.end() == i64::MAX && last_to_end.start < life.start;
        // A node's new record replaces a stored one of the same spell.
        let is_update = last_to_end.has(Record::STORED) && last_to_end.spell() == life.spell();
        if life.start < last_to_end.end() && !follows_open_row && !is_update {
            let position = life.position().max(last_to_end.position());
            diagnostics.warn(WarningKind::OverlappingLives, position, || overlap(last_to_end, life));
        }
        if life.end() >= last_to_end.end() {
            last_to_end = life;
        }
    }
}

fn overlap(earlier: &Record, later: &Record) -> Problem {
    Problem::new(
        format_args!(
            "node {} has overlapping lives, {} and {}, and the later one wins",
            later.node,
            earlier.spell(),
            later.spell()
        ),
        "declare the node once for each stretch of time",
    )
}

/// The stretches in which each of `lives`, in laying order, is the one that shows.
pub(crate) fn visible_lives<'o>(lives: &[Record], overlay: &'o mut Overlay) -> &'o [Stretch] {
    overlay.flatten(Stretch::stack(lives.iter().map(Record::spell)))
}

/// Finds the life of each edge of one node, by binary search, however many lives it has.
#[derive(Debug, Default)]
pub(crate) struct LifeFinder {
    /// In laying order, with the lives that join made one.
    lives: Vec<JoinedLife>,
    /// The fields from here on are filled only for a node with several lives.
    in_input_order: Vec<JoinedLife>,
    /// For each of `lives`, the one that ends last among it and those before it.
    last_to_end: Vec<Spell>,
    visible: Vec<Stretch>,
    overlay: Overlay,
}

#[derive(Clone, Copy, Debug)]
struct JoinedLife {
    /// The position of the record that starts it.
    position: u64,
    spell: Spell,
}

impl LifeFinder {
    /// Starts on the node with these records, in laying order; none if it is undeclared.
    pub fn set_node(&mut self, records: &[Record]) {
        debug_assert!(records.is_sorted_by_key(laying_order));
        self.join_lives(records);
        if self.lives.len() > 1 {
            self.index_lives();
        }
    }

    fn join_lives(&mut self, records: &[Record]) {
        self.lives.clear();
        let mut previous_joins = false;
        for record in records {
            let joins = record.has(Record::JOINS);
            match self.lives.last_mut() {
                Some(JoinedLife { spell, .. }) if joins && previous_joins && record.start <= spell.end() => {
                    let end = spell.end().max(record.end());
                    *spell = Spell::new(Some(spell.start()), Some(end)).unwrap_or(*spell);
                }
                _ => self.lives.push(JoinedLife { position: record.position, spell: record.spell() }),
            }
            previous_joins = joins;
        }
    }

    fn index_lives(&mut self) {
        self.in_input_order.clone_from(&self.lives);
        self.in_input_order.sort_unstable_by_key(|life| (life.position, life.spell));

        self.last_to_end.clear();
        let mut last_to_end = self.lives[0].spell;
        for life in &self.lives {
            if life.spell.end() >= last_to_end.end() {
                last_to_end = life.spell;
            }
            self.last_to_end.push(last_to_end);
        }

        let layers = Stretch::stack(self.lives.iter().map(|life| life.spell));
        self.visible.clear();
        self.visible.extend_from_slice(self.overlay.flatten(layers));
    }

    /// The spell of `edge`, with the defaults of the life it belongs to, or else of `implicit_life`.
    #[inline]
    pub fn edge_spell(&self, edge: &Record, implicit_life: Spell) -> Result<Spell, Problem> {
        let life = match self.lives[..] {
            [] => return edge.times().or(implicit_life),
            [only] => only.spell,
            _ => self.life_of(edge),
        };
        edge_within(life, edge.times(), edge.node, edge.other)
    }

    fn life_of(&self, edge: &Record) -> Spell {
        let times = edge.times();
        let Some(created) = times.created else {
            // With no start to go by, the edge belongs to the life written just before it.
            let index = last_or_first(&self.in_input_order, |life| life.position < edge.position);
            return self.in_input_order[index].spell;
        };
        let stretch = last_or_first(&self.visible, |stretch| stretch.spell.start() <= created);
        let life_on_top = self.lives[self.visible[stretch].layer].spell;
        if times.removed.is_none_or(|removed| removed <= life_on_top.end()) {
            return life_on_top;
        }
        // The edge outlasts the life on top, but one beneath may hold all of it.
        self.last_to_end[last_or_first(&self.lives, |life| life.spell.start() <= created)]
    }
}

/// The index of the last item that `is_early`, or 0 if none is. The early ones must come first.
fn last_or_first<T>(items: &[T], is_early: impl FnMut(&T) -> bool) -> usize {
    items.partition_point(is_early).saturating_sub(1)
}
