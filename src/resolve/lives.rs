//! The lives of one node: which shows at each time, and which an edge belongs to.

use super::{Overlay, edge_within};
use crate::record::{Diagnostics, Problem, Record, WarningKind};
use chronoshard_reader::Spell;

/// Puts a node's records in the order that they are laid down in.
pub(crate) fn order_lives(records: &mut [Record]) {
    records.sort_unstable_by_key(|record| (record.start, record.position));
}

/// Warns of each of `records`, in laying order, that overlaps an earlier one.
pub(crate) fn warn_of_overlaps(records: &[Record], diagnostics: &mut Diagnostics) {
    let Some((mut furthest, later)) = records.split_first() else { return };
    for record in later {
        // In a node table, an open row followed by another means "until the next".
        let succeeds =
            record.has(Record::JOINS) && furthest.end() == i64::MAX && furthest.start < record.start;
        if record.start < furthest.end() && !succeeds {
            diagnostics.warn(
                WarningKind::OverlappingLives,
                record.position().max(furthest.position()),
                || {
                    Problem::new(
                        format_args!(
                            "node {} has overlapping lives, {} and {}, and the later one wins",
                            record.node,
                            furthest.spell(),
                            record.spell()
                        ),
                        "declare the node once for each stretch of time",
                    )
                },
            );
        }
        if record.end() >= furthest.end() {
            furthest = record;
        }
    }
}

/// The stretches in which each of `records`, in laying order, is the life that shows.
pub(crate) fn visible_lives<'o>(records: &[Record], overlay: &'o mut Overlay) -> &'o [(Spell, usize)] {
    overlay.flatten(records.iter().map(Record::spell).zip(0..), |_, _| false)
}

/// Finds the life of each edge of one node, by binary search, however many lives it has.
#[derive(Debug, Default)]
pub(crate) struct Lives {
    overlay: Overlay,
    /// In laying order.
    spells: Vec<Spell>,
    /// For each of those, the one that ends last among it and those before it.
    furthest: Vec<Spell>,
    visible: Vec<(Spell, usize)>,
    /// Each record's place and spell, in input order.
    by_position: Vec<(u64, Spell)>,
}

impl Lives {
    /// Starts on the node with these records, in laying order; none if it is undeclared.
    pub fn set(&mut self, records: &[Record]) {
        self.spells.clear();
        self.by_position.clear();
        let mut joinable = false;
        for record in records {
            let joins = record.has(Record::JOINS);
            match self.spells.last_mut().filter(|last| joins && joinable && record.start <= last.end()) {
                Some(last) => {
                    *last =
                        Spell::new(Some(last.start()), Some(last.end().max(record.end()))).unwrap_or(*last)
                }
                None => {
                    self.spells.push(record.spell());
                    self.by_position.push((record.position, record.spell()));
                }
            }
            joinable = joins;
        }
        if self.spells.len() < 2 {
            return;
        }
        self.by_position.iter_mut().zip(&self.spells).for_each(|(entry, &joined)| entry.1 = joined);
        self.by_position.sort_unstable();
        self.furthest.clear();
        self.furthest.extend(self.spells.iter().scan(self.spells[0], |furthest, &spell| {
            *furthest = std::cmp::max_by_key(*furthest, spell, |spell| spell.end());
            Some(*furthest)
        }));
        self.visible.clear();
        self.visible.extend(self.overlay.flatten(self.spells.iter().copied().zip(0..), |_, _| false));
    }

    /// The spell of `edge`, with the defaults of the life it belongs to, or else of `implicit`.
    #[inline]
    pub fn edge_spell(&self, edge: &Record, implicit: Spell) -> Result<Spell, Problem> {
        let life = match self.spells[..] {
            [] => return edge.times().or(implicit),
            [only] => only,
            _ => self.life_of(edge),
        };
        edge_within(life, edge.times(), edge.node, edge.other)
    }

    fn life_of(&self, edge: &Record) -> Spell {
        let Some(created) = edge.times().created else {
            return self.by_position[self
                .by_position
                .partition_point(|&(position, _)| position < edge.position)
                .saturating_sub(1)]
            .1;
        };
        let showing =
            self.visible.partition_point(|(stretch, _)| stretch.start() <= created).saturating_sub(1);
        let life = self.spells[self.visible[showing].1];
        if edge.times().removed.is_none_or(|removed| removed <= life.end()) {
            return life;
        }
        // The edge outlasts the life on top, but one beneath may hold all of it.
        self.furthest[self.spells.partition_point(|spell| spell.start() <= created).saturating_sub(1)]
    }
}
