//! Gives each edge its default times, and checks it against the life of its source.

use crate::Result;
use crate::record::{Diagnostics, Problem, Record, Values};
use crate::resolve::LifeFinder;
use crate::sort::SortBuffer;
use crate::spill::{ExtentReader, Spool};
use chronoshard_reader::Spell;
use chronoshard_reader::format::hash_id;

/// Edges at fault are taken out of the buffer, and counted as skipped.
pub(super) fn resolve_edge_times(
    edges: &mut SortBuffer,
    declared_lives: &Spool,
    implicit_life: Spell,
    diagnostics: &mut Diagnostics,
) -> Result<()> {
    let are_all_checked = edges.extremes().all_have_flags(Record::CHECKED);
    let need_no_defaults = edges.extremes().all_have_flags(0);
    if are_all_checked || (need_no_defaults && declared_lives.is_empty()) {
        return Ok(());
    }

    let mut declared_lives = DeclaredLives::new(declared_lives)?;
    let mut finder = LifeFinder::default();
    let mut has_rejected = false;
    edges.change_by_node(|node, records, indexes| {
        finder.set_node(declared_lives.of_node(node)?);
        for &index in indexes {
            let edge = &mut records.rows[index as usize];
            match checked_spell(edge, &records.heap, &finder, implicit_life) {
                Ok(spell) => edge.set_spell(spell),
                Err(problem) => {
                    diagnostics.skip(problem.at(edge.position()));
                    edge.flags |= Record::REJECTED;
                    has_rejected = true;
                }
            }
        }
        Ok(())
    })?;
    if has_rejected {
        edges.retain(|edge| !edge.has(Record::REJECTED));
    }
    Ok(())
}

#[inline]
fn checked_spell(
    edge: &Record,
    heap: &[u8],
    finder: &LifeFinder,
    implicit_life: Spell,
) -> Result<Spell, Problem> {
    if edge.has(Record::CHECKED) {
        return Ok(edge.spell());
    }
    let spell = finder.edge_spell(edge, implicit_life)?;
    // The defaults that the edge has just taken could turn one of its values backwards.
    for value in Values::new(edge.values(heap)) {
        value.spell(spell)?;
    }
    Ok(spell)
}

/// Steps through a segment's lives, which are in order of node hash.
struct DeclaredLives<'a> {
    reader: ExtentReader<'a>,
    next_life: Option<Record>,
    node_lives: Vec<Record>,
}

impl<'a> DeclaredLives<'a> {
    fn new(lives: &'a Spool) -> Result<Self> {
        let mut reader = lives.reader()?;
        let next_life = reader.next_item()?;
        Ok(Self { reader, next_life, node_lives: Vec::new() })
    }

    /// The lives of `node`, which must come after the last node asked for.
    #[inline]
    fn of_node(&mut self, node: u64) -> Result<&[Record]> {
        self.node_lives.clear();
        while let Some(life) = self.next_life
            && hash_id(life.node) <= hash_id(node)
        {
            if life.node == node {
                self.node_lives.push(life);
            }
            self.next_life = self.reader.next_item()?;
        }
        Ok(&self.node_lives)
    }
}
