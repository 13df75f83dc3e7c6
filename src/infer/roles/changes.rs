//! Doubts a table that looks like a log of changes, since without `--op` each of its removals is one more edge.

use super::TableDraft;
use crate::schema::Role;
use crate::table::value::{Operation, is_operation_word};

impl TableDraft<'_> {
    pub(super) fn doubt_change_log(&mut self) {
        if self.is_flagged(Role::Op) {
            return;
        }
        let may_be_op = |&column: &usize| {
            matches!(self.table.columns[column].role, Role::Feature | Role::Type | Role::Weight)
        };
        let mut columns = (0..self.table.columns.len()).filter(may_be_op);
        let Some(column) = columns.find(|&column| self.holds_operations(column)) else { return };
        self.warn(
            format_args!(
                "{} seems to say whether a row adds or removes an edge, but every row adds one",
                self.label(column)
            ),
            format_args!("add --op {} if it does, or --op none if not", self.flag_value(column)),
        );
    }

    /// Words speak for themselves, even among a log's first rows, which may all add. Numbers need a name to match.
    fn holds_operations(&self, column: usize) -> bool {
        let cells = &self.profiles[column].distinct;
        let is_named = self.names.all[column].has_any("op operation action toggle change direction");
        let is_removal = |cell: &&[u8]| Operation::of(cell) == Some(Operation::Remove);
        let are_words =
            cells.iter().all(|cell| is_operation_word(cell)) && cells.iter().any(|&cell| cell != b"-");
        let has_removal_word = cells.iter().any(|cell| is_removal(cell) && is_operation_word(cell));
        let are_operations = cells.iter().all(|cell| Operation::of(cell).is_some());
        are_words || is_named && (has_removal_word || are_operations && cells.iter().any(is_removal))
    }
}
