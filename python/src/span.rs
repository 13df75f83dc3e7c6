//! When something holds, as Python reads and writes it.

use chronoshard::reader::Spell;
use pyo3::prelude::*;

/// A time that is `None` is unbounded, or was not given.
#[derive(Clone, Copy, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct PySpan {
    pub created_at: Option<i64>,
    pub removed_at: Option<i64>,
}

impl From<Spell> for PySpan {
    fn from(spell: Spell) -> Self {
        Self { created_at: spell.created_at(), removed_at: spell.removed_at() }
    }
}
