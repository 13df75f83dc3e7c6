//! A table's schema with every column found, so that a row's cells can be had by their roles.

use super::decimals::DecimalRule;
use crate::record::InputPosition;
use crate::schema::{DurationUnit, Subject, TimePart};
use crate::table::Cells;
use crate::table::delimited::Dialect;
use crate::table::json::JsonFields;
use crate::table::value::{Cell, Elapsed, TimeFormat};
use chronoshard_reader::ElementType;
use serde::{Deserialize, Serialize};

/// What is true of one file of a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TableFile {
    /// Its index in [`Tables`](super::Tables).
    pub table: usize,
    /// The offset of the first row, or of the line ending before it.
    pub start: u64,
    /// The offset after the last row, if the file goes on.
    pub end: Option<u64>,
    pub folder_values: Vec<String>,
    /// The offset of each record, if their indexes are a column.
    pub record_starts: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum RowFormat {
    Delimited(DelimitedLayout),
    Json {
        fields: JsonFields,
        /// Whether the file is one array, which has to be closed.
        is_array: bool,
        /// Whether a field that is not among them becomes a feature.
        keeps_other_fields: bool,
    },
    Columnar {
        /// Whether each column has to be read at all.
        wanted: Vec<bool>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DelimitedLayout {
    pub dialect: Dialect,
    /// As written; empty if there is none.
    pub header: Vec<String>,
    /// The cells that a row has at least.
    pub width: usize,
    /// Whether a row may have more, as when it ends with a vector.
    pub is_open_ended: bool,
    /// Whether a comment that could be a row is reported. It is not once the user has said what a comment is.
    pub doubts_comments: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct BoundTable {
    pub subject: Subject,
    pub layout: RowFormat,
    /// An edge's source, or a node's id.
    pub src: LabelField,
    pub dst: Option<LabelField>,
    /// The edge's or the node's own type.
    pub kind: Option<LabelField>,
    pub src_type: Option<LabelField>,
    pub dst_type: Option<LabelField>,
    pub start: Option<TimeField>,
    pub end: Option<TimeField>,
    pub duration: Option<BoundField>,
    pub weight: Option<BoundField>,
    pub side: Option<BoundField>,
    pub direction: Option<BoundField>,
    pub op: Option<BoundField>,
    pub features: Vec<FeatureField>,
    pub vector: Option<VectorField>,
    pub time_format: TimeFormat,
    /// Whether its times are dates or numbers. One of the other kind is then a mistake.
    pub has_dates: Option<bool>,
    pub decimals: DecimalRule,
    /// More marks for a cell with no value.
    pub missing: Vec<String>,
}

/// Where a row's cell for one role comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct BoundField {
    pub origin: FieldOrigin,
    /// The column as a message shows it.
    pub label: String,
    /// What its durations are counted in.
    pub unit: Option<DurationUnit>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum FieldOrigin {
    Column(usize),
    /// An entry of [`TableFile::folder_values`].
    Folder(usize),
    RecordIndex,
    Constant(String),
}

/// A field that names a node or a type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct LabelField {
    pub field: BoundField,
    pub rule: LabelRule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum LabelRule {
    /// Numbers, unless any is text.
    Open,
    /// The same, but a mark such as `NA` is a missing number and no text.
    MostlyNumbers,
    Numbers,
    Keys,
    /// Keys in which `7` and `7.0` differ.
    Verbatim,
}

impl LabelRule {
    #[inline]
    pub fn is_text(self) -> bool {
        matches!(self, Self::Keys | Self::Verbatim)
    }

    #[inline]
    pub fn expects_numbers(self) -> bool {
        matches!(self, Self::MostlyNumbers | Self::Numbers)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum TimeField {
    Whole(BoundField),
    /// From the largest part down. The first is a date or a year.
    Parts(Vec<(TimePart, BoundField)>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct FeatureField {
    pub field: BoundField,
    pub id: u32,
    pub is_list: bool,
}

/// The feature that takes all the last columns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct VectorField {
    pub first_column: usize,
    pub id: u32,
}

impl BoundTable {
    #[inline]
    pub fn has_times(&self) -> bool {
        self.start.is_some() || self.end.is_some()
    }

    /// Whether its edges have a time, and nothing that says when they end.
    #[inline]
    pub fn has_one_time(&self) -> bool {
        self.subject == Subject::Edges
            && self.start.is_some()
            && self.end.is_none()
            && self.duration.is_none()
    }
}

/// One row, with what its file and its schema add to its own cells.
pub(super) struct BoundRow<'r, C> {
    pub cells: &'r C,
    pub position: InputPosition,
    pub table: &'r BoundTable,
    pub file: &'r TableFile,
}

impl<'r, C: Cells> BoundRow<'r, C> {
    #[inline]
    pub fn get(&self, field: &'r BoundField) -> Cell<'r> {
        let cell = match &field.origin {
            FieldOrigin::Column(column) => self.cells.cell(*column),
            FieldOrigin::Folder(index) => Cell::untyped(self.file.folder_values[*index].as_bytes()),
            FieldOrigin::Constant(text) => return Cell::Text(text.as_bytes()),
            FieldOrigin::RecordIndex => Cell::integer(
                self.file.record_starts.partition_point(|&start| start < self.position.offset()) as i64,
            ),
        };
        match (cell, field.unit) {
            (Cell::Elapsed(elapsed), Some(unit)) => counted_in(elapsed, unit),
            _ if self.table.missing.is_empty() => cell,
            _ => self.unless_marked_missing(cell),
        }
    }

    /// Empty where the table has no such field.
    #[inline]
    pub fn get_optional(&self, field: Option<&'r BoundField>) -> Cell<'r> {
        field.map_or(Cell::Empty, |field| self.get(field))
    }

    fn unless_marked_missing(&self, cell: Cell<'r>) -> Cell<'r> {
        let is_mark = |text: &[u8]| self.table.missing.iter().any(|mark| mark.as_bytes() == text);
        if cell.written().is_some_and(is_mark) { Cell::Empty } else { cell }
    }

    /// The cell of `field` with the name of its column, for a message.
    #[cold]
    pub fn shown(&self, field: &'r BoundField) -> String {
        format!("{} in {}", self.get(field).quoted(), field.label)
    }
}

/// An integer where the count is whole and fits, and else a float.
fn counted_in(elapsed: Elapsed, unit: DurationUnit) -> Cell<'static> {
    let nanoseconds = i128::from(elapsed.count) * i128::from(DurationUnit::from(elapsed.unit).nanoseconds);
    let length = i128::from(unit.nanoseconds);
    match i64::try_from(nanoseconds / length) {
        Ok(count) if nanoseconds % length == 0 => Cell::integer(count),
        _ => Cell::Scalar(ElementType::Float64, (nanoseconds as f64 / length as f64).to_bits()),
    }
}
