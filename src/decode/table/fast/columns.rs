//! What the fast path does with each column, and which tables it can read at all.

use crate::decode::table::bound::{BoundField, BoundTable, FieldOrigin, LabelField, LabelRule, RowFormat};
use crate::decode::table::parse::RowParser;
use crate::schema::Subject;
use crate::table::value::{DecimalMarks, Storage, TimeFormat};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PlainColumn {
    Src,
    Dst,
    SrcKey(LabelRule),
    DstKey(LabelRule),
    Start(TimeForm),
    End(TimeForm),
    Weight,
    Type,
    TypeName,
    /// `count` neighbouring columns of one type, whose features have the ids from `first` on.
    Numbers {
        first: u32,
        count: u32,
        storage: Storage,
    },
    Text {
        feature: u32,
    },
    /// All the cells that remain.
    Vector {
        feature: u32,
    },
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimeForm {
    Ticks,
    Date,
}

pub(super) const EVENT_COLUMNS: [PlainColumn; 3] =
    [PlainColumn::Src, PlainColumn::Dst, PlainColumn::Start(TimeForm::Ticks)];

/// `None` unless each role has a column of the file to itself, and needs nothing but its own cell.
pub(super) fn of(parser: &RowParser<'_>) -> Option<Vec<PlainColumn>> {
    let table = parser.table;
    let has_rare_roles = parser.tables.has_typed_ids
        || table.duration.is_some()
        || table.direction.is_some()
        || table.op.is_some();
    if table.subject != Subject::Edges
        || has_rare_roles
        || !table.missing.is_empty()
        || !has_plain_marks(parser)
    {
        return None;
    }
    let mut columns = FileColumns(vec![PlainColumn::Skip; plain_width(table)?]);
    columns.place_labels(parser)?;
    columns.place_times(parser)?;
    if let Some(weight) = &table.weight {
        columns.place(weight, PlainColumn::Weight)?;
    }
    columns.place_features(parser)?;
    Some(columns.joined())
}

pub(super) fn plain_width(table: &BoundTable) -> Option<usize> {
    match &table.layout {
        RowFormat::Delimited(layout) => {
            let delimiter = layout.dialect.delimiter;
            let can_be_in_number = delimiter.is_ascii_alphanumeric() || b".+-".contains(&delimiter);
            let guards_text = layout.dialect.is_export;
            if can_be_in_number || guards_text { None } else { Some(layout.width) }
        }
        RowFormat::Columnar { wanted } if table.vector.is_none() => Some(wanted.len()),
        RowFormat::Columnar { .. } | RowFormat::Json { .. } => None,
    }
}

/// With decimal commas about, a point may group thousands.
fn has_plain_marks(parser: &RowParser<'_>) -> bool {
    let table = parser.table;
    match parser.marks {
        DecimalMarks::Point | DecimalMarks::MostlyPoint | DecimalMarks::PointAfterGroups => true,
        DecimalMarks::CommaAfterGroups => false,
        DecimalMarks::MostlyComma | DecimalMarks::Either => {
            table.weight.is_none() && table.features.is_empty() && table.vector.is_none()
        }
    }
}

/// One entry for each column of the file.
struct FileColumns(Vec<PlainColumn>);

impl FileColumns {
    fn place(&mut self, field: &BoundField, plain: PlainColumn) -> Option<()> {
        let FieldOrigin::Column(column) = field.origin else { return None };
        let entry = self.0.get_mut(column)?;
        if *entry != PlainColumn::Skip || field.unit.is_some() {
            return None;
        }
        *entry = plain;
        Some(())
    }

    fn place_labels(&mut self, parser: &RowParser<'_>) -> Option<()> {
        let table = parser.table;
        let dictionary = &parser.tables.dictionary;
        let dst = table.dst.as_ref()?;
        let has_keys = dictionary.has_keys();
        self.place_label(&table.src, has_keys, PlainColumn::SrcKey(table.src.rule), PlainColumn::Src)?;
        self.place_label(dst, has_keys, PlainColumn::DstKey(dst.rule), PlainColumn::Dst)?;
        let has_names = dictionary.has_type_names(Subject::Edges);
        match &table.kind {
            Some(kind) => self.place_label(kind, has_names, PlainColumn::TypeName, PlainColumn::Type),
            None if has_names => None,
            None => Some(()),
        }
    }

    fn place_label(
        &mut self,
        label: &LabelField,
        is_text: bool,
        as_text: PlainColumn,
        as_number: PlainColumn,
    ) -> Option<()> {
        match label.rule {
            LabelRule::Numbers if is_text => None,
            _ if is_text => self.place(&label.field, as_text),
            rule if rule.is_text() => None,
            _ => self.place(&label.field, as_number),
        }
    }

    fn place_times(&mut self, parser: &RowParser<'_>) -> Option<()> {
        if let Some(start) = &parser.table.start {
            self.place(start.whole()?, PlainColumn::Start(time_form(parser)?))?;
        }
        if let Some(end) = &parser.table.end {
            self.place(end.whole()?, PlainColumn::End(time_form(parser)?))?;
        }
        Some(())
    }

    fn place_features(&mut self, parser: &RowParser<'_>) -> Option<()> {
        let table = parser.table;
        let settled = &parser.tables.dictionary.features[Subject::Edges];
        if table.features.iter().any(|feature| feature.is_list) {
            return None;
        }
        for feature in &table.features {
            let plain = match settled[feature.id as usize].storage {
                Storage::TEXT => PlainColumn::Text { feature: feature.id },
                storage => PlainColumn::Numbers { first: feature.id, count: 1, storage },
            };
            self.place(&feature.field, plain)?;
        }
        if let Some(vector) = table.vector {
            let [last @ PlainColumn::Skip] = self.0.get_mut(vector.first_column..)? else { return None };
            *last = PlainColumn::Vector { feature: vector.id };
        }
        Some(())
    }

    /// With each run of like features as one entry.
    fn joined(mut self) -> Vec<PlainColumn> {
        self.0.dedup_by(|next, previous| match (previous, *next) {
            (
                PlainColumn::Numbers { first, count, storage },
                PlainColumn::Numbers { first: next_first, storage: next_storage, .. },
            ) if *first + *count == next_first && *storage == next_storage => {
                *count += 1;
                true
            }
            _ => false,
        });
        self.0
    }
}

fn time_form(parser: &RowParser<'_>) -> Option<TimeForm> {
    let table = parser.table;
    let known = &parser.tables.dictionary.times;
    if table.has_dates != Some(true) && known.has_numbers && table.time_format.counts_ticks() {
        return Some(TimeForm::Ticks);
    }
    let reads_iso = matches!(table.time_format, TimeFormat::Usual | TimeFormat::Ordered(_));
    if table.has_dates != Some(false) && reads_iso { Some(TimeForm::Date) } else { None }
}
