//! The times that a record gives, and the defaults for those that it leaves out.

use super::Problem;
use chronoshard_reader::Spell;

/// A node's spell when its record gives no times, and an edge's when its source has no record.
pub(crate) const DEFAULT_LIFE: Spell = Spell::new(Some(0), None).unwrap();

/// The times that a record or a feature value gives; `None` is "not given".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Times {
    pub created: Option<i64>,
    pub removed: Option<i64>,
}

impl Times {
    pub const NONE: Self = Self { created: None, removed: None };
    /// Stated to be unbounded, which is not "not given" and is no reason to need a watermark.
    pub const ALWAYS: Self = Self { created: Some(i64::MIN), removed: Some(i64::MAX) };

    #[inline]
    pub fn instant(time: i64) -> Self {
        Self { created: Some(time), removed: Some(time) }
    }

    pub fn of(spell: Spell) -> Self {
        Self { created: Some(spell.start()), removed: Some(spell.end()) }
    }

    /// The spell that results when `default` supplies what is not given.
    #[inline]
    pub fn or(self, default: Spell) -> Result<Spell, Problem> {
        let start = self.created.unwrap_or(default.start());
        let end = self.removed.unwrap_or(default.end());
        match Spell::new(Some(start), Some(end)) {
            Some(spell) if end != i64::MIN => Ok(spell),
            _ => Err(self.not_a_spell(start, end)),
        }
    }

    #[cold]
    fn not_a_spell(self, start: i64, end: i64) -> Problem {
        if start == i64::MAX || end == i64::MIN {
            return Problem::new("a time is at the very end of the 64-bit range", "use a time within it");
        }
        let end_note = if self.removed.is_some() { "" } else { " (by default)" };
        let start_note = if self.created.is_some() { "" } else { " (by default)" };
        Problem::new(
            format_args!("it is removed at {end}{end_note}, before it is created at {start}{start_note}"),
            "give an end that is not before the start",
        )
    }
}

/// The spell of an edge that belongs to `life`.
#[inline(always)]
pub(crate) fn edge_within(life: Spell, times: Times, src: u64, dst: u64) -> Result<Spell, Problem> {
    let start = times.created.unwrap_or(life.start());
    let end = times.removed.unwrap_or(life.end());
    let starts_within = life.start() <= start && start < life.end();
    let ends_within = life.start() <= end && end <= life.end();
    if starts_within && ends_within { times.or(life) } else { Err(outside_life(life, times, src, dst)) }
}

#[cold]
fn outside_life(life: Spell, times: Times, src: u64, dst: u64) -> Problem {
    // Where the defaults would turn the edge backwards, show just what it gives.
    let starts_after_life = times.created.is_some_and(|start| start >= life.end());
    let shown = match times.or(life) {
        Ok(spell) if !starts_after_life => Ok(spell),
        _ => times.or(Spell::ALWAYS),
    };
    // A life that is created and removed at 0 lasts one tick.
    let remedy = if life.end() == 1 || times.removed == Some(0) {
        "keep the edge's times within the node's, or add --as-deepgnn if a removed_at of 0 means never"
    } else {
        "keep the edge's times within the node's, or widen the node's"
    };
    match shown {
        Ok(spell) => Problem::new(
            format_args!("the edge {src} -> {dst} over {spell} reaches outside its source's life, {life}"),
            remedy,
        ),
        Err(problem) => problem,
    }
}
