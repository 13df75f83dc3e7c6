//! Doubts a table that looks like a log of changes, since without `--op` each of its removals is one more edge.

use super::TableDraft;
use crate::schema::Role;
use crate::table::value::{Operation, is_operation_word};
use rustc_hash::FxHashSet;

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
        let has_both = are_operations && cells.iter().any(is_removal);
        let has_signs = has_both && cells.contains(&b"-1"[..]);
        are_words
            || is_named && (has_removal_word || has_both)
            || has_signs && self.removes_only_added(column)
    }

    /// Whether each removal follows an addition with the same ends. That tells KONECT's logs from signed networks.
    fn removes_only_added(&self, column: usize) -> bool {
        let (Some(src), Some(dst)) = (self.column(Role::Src), self.column(Role::Dst)) else { return false };
        let ends = self.profiles[src].cells.iter().zip(&self.profiles[dst].cells);
        let mut added = FxHashSet::default();
        ends.zip(&self.profiles[column].cells).all(|(ends, cell)| match Operation::of(cell) {
            Some(Operation::Remove) => added.remove(&ends),
            _ => {
                added.insert(ends);
                true
            }
        })
    }
}
