//! Whether a line that starts like a comment could be a row, as `#rust,go,5` could.

use super::bound::{DelimitedLayout, FieldOrigin, LabelField};
use super::parse::{RowParser, RowScratch};
use crate::record::{InputPosition, Problem};
use crate::table::Cells;
use crate::table::delimited::{RowSplitter, TextRow};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CommentKind {
    Remark,
    /// It would be a row without its marker, or has a blank after that. It is left out, with a warning.
    PossibleRow,
    /// Nothing but its first character speaks for a comment, so the user has to say which it is.
    LikelyRow,
}

impl RowParser<'_> {
    pub(super) fn judge_comment(
        &self,
        layout: &DelimitedLayout,
        line: &[u8],
        splitter: &mut RowSplitter,
        scratch: &mut RowScratch,
    ) -> CommentKind {
        let after_marker = layout.dialect.comment(line).unwrap_or_default();
        let is_set_off = after_marker.first().is_none_or(|byte| b" \t#%".contains(byte));
        let row = layout.split(line, splitter);
        if self.could_be_row(layout, &row, scratch) {
            let has_keys = self.tables.dictionary.has_keys();
            let has_checked_cells = self.table.has_times() || self.table.weight.is_some();
            let first = row.get(0).get(1..).unwrap_or_default();
            let is_before_id = row.count() > 1 && row.cell(1).as_id().is_some();
            let is_telling =
                has_keys || !first.iter().all(u8::is_ascii_digit) && (has_checked_cells || is_before_id);
            if !is_set_off && is_telling {
                return CommentKind::LikelyRow;
            }
            // Between blanks the marker is a cell by itself, and so it is in every remark.
            let is_remark = first.is_empty() && !(has_keys && has_checked_cells);
            if !is_remark && self.has_expected_ids(&row, 1) {
                return CommentKind::PossibleRow;
            }
        }
        let row = layout.split(after_marker, splitter);
        if !is_set_off && self.could_be_row(layout, &row, scratch) && self.has_expected_ids(&row, 0) {
            CommentKind::PossibleRow
        } else {
            CommentKind::Remark
        }
    }

    fn could_be_row(&self, layout: &DelimitedLayout, row: &TextRow<'_>, scratch: &mut RowScratch) -> bool {
        let is_well_formed = |scratch| self.parse(&self.row(row, InputPosition::default()), scratch).is_ok();
        row.count() > 0 && layout.fits(row) && layout.repeats_header(row).is_none() && is_well_formed(scratch)
    }

    /// Whether the ids from `first_column` on are numbers where the table's are.
    fn has_expected_ids(&self, row: &TextRow<'_>, first_column: usize) -> bool {
        let is_expected = |id: &LabelField| match id.field.origin {
            FieldOrigin::Column(column) if column >= first_column && id.rule.expects_numbers() => {
                row.cell(column).as_id().is_some()
            }
            _ => true,
        };
        is_expected(&self.table.src) && self.table.dst.as_ref().is_none_or(is_expected)
    }
}

#[cold]
pub(super) fn marked_row(line: &[u8], kind: CommentKind) -> Problem {
    let marker = line.trim_ascii_start().first().map_or('#', |&byte| char::from(byte));
    let found = match kind {
        CommentKind::LikelyRow => {
            format!("the line starts with `{marker}` like a comment, but has the cells of a row")
        }
        _ => format!(
            "the line starts with `{marker}` and is left out as a comment, but has the cells of a row"
        ),
    };
    Problem::new(
        found,
        format_args!("add --comments none if it is a row, or --comments '{marker}' if it is a comment"),
    )
}
