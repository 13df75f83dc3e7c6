//! Default times, lives and the overlap rule. Knows no input format and no file.

mod lives;
mod overlay;
mod values;

pub(crate) use lives::{Lives, order_lives, visible_lives, warn_of_overlaps};
pub(crate) use overlay::Overlay;
pub(crate) use values::{ResolvedValue, Timelines};

use crate::record::{Problem, RawValue, Times};
use chronoshard_reader::Spell;

/// A node's spell when its record gives no times, and an edge's when its source has no record.
pub(crate) const DEFAULT_LIFE: Spell = Spell::new(Some(0), None).unwrap();

/// The spell of an edge that belongs to `life`.
#[inline(always)]
pub(crate) fn edge_within(life: Spell, times: Times, src: u64, dst: u64) -> Result<Spell, Problem> {
    let (start, end) = (times.created.unwrap_or(life.start()), times.removed.unwrap_or(life.end()));
    if life.start() <= start && start < life.end() && life.start() <= end && end <= life.end() {
        times.or(life)
    } else {
        Err(outside_life(life, times, src, dst))
    }
}

#[cold]
fn outside_life(life: Spell, times: Times, src: u64, dst: u64) -> Problem {
    // Where the defaults would turn the edge backwards, show just what it gives.
    let past_the_end = times.created.is_some_and(|start| start >= life.end());
    match times.or(if past_the_end { Spell::ALWAYS } else { life }).or_else(|_| times.or(Spell::ALWAYS)) {
        Ok(spell) => Problem::new(
            format_args!("the edge {src} -> {dst} over {spell} reaches outside its source's life, {life}"),
            "keep the edge's times within the node's, or widen the node's",
        ),
        Err(problem) => problem,
    }
}

/// The spell of a feature value whose owner lasts for `owner`.
#[inline]
pub(crate) fn value_spell(value: &RawValue<'_>, owner: Spell) -> Result<Spell, Problem> {
    let Some(times) = value.times else { return Ok(owner) };
    times.or(owner).map_err(|problem| problem.within(format_args!("a value of feature {}", value.feature)))
}
