//! One feature of many owners as a column, whatever the form of each value.

use crate::arrays::OutputArray;
use chronoshard::reader::{ElementType, SpellRow, Value};
use pyo3::prelude::*;

/// Values laid end to end, for `chronoshard._columns` to take apart.
#[derive(Default, IntoPyObject)]
pub struct PyValueColumn {
    /// The element types that occur, with `None` for binary.
    element_types: Vec<Option<&'static str>>,
    /// For each row, an index of `element_types`, or -1 if it has no value.
    kinds: OutputArray<i8>,
    data: OutputArray<u8>,
    /// Where each row's bytes end.
    data_ends: OutputArray<i64>,
    coordinates: OutputArray<i64>,
    /// Where each row's coordinates end.
    coordinate_ends: OutputArray<i64>,
}

impl PyValueColumn {
    pub fn push(&mut self, value: Option<Value<'_>>) {
        let mut kind = -1;
        if let Some(value) = value {
            kind = self.kind_of(value.element_type().map(ElementType::name));
            self.data.0.extend_from_slice(value.as_bytes());
            self.coordinates.0.extend_from_slice(value.coordinates());
        }
        self.kinds.push(kind);
        self.data_ends.push(self.data.0.len() as i64);
        self.coordinate_ends.push(self.coordinates.0.len() as i64);
    }

    fn kind_of(&mut self, element_type: Option<&'static str>) -> i8 {
        if let Some(index) = self.element_types.iter().position(|&known| known == element_type) {
            return index as i8;
        }
        self.element_types.push(element_type);
        self.element_types.len() as i8 - 1
    }
}

/// A table of spells.
#[derive(Default, IntoPyObject)]
pub struct PySpellTable {
    /// Positions among the nodes or edges that were asked for.
    owners: OutputArray<usize>,
    created_at: OutputArray<i64>,
    removed_at: OutputArray<i64>,
    values: PyValueColumn,
}

impl PySpellTable {
    pub fn new(rows: &[SpellRow<'_>]) -> Self {
        let mut table = Self::default();
        for row in rows {
            table.owners.push(row.owner);
            table.created_at.push(row.spell.start());
            table.removed_at.push(row.spell.end());
            table.values.push(Some(row.value));
        }
        table
    }
}
