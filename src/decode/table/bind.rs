//! Finds a schema's columns in one file, and where that file's rows start.

use super::bound::{BoundField, BoundTable, DelimitedLayout, FeatureField, FieldOrigin, LabelField};
use super::bound::{LabelRule, RowFormat, TableFile, TimeField, VectorField};
use super::decimals::DecimalRule;
use super::features::FeatureList;
use crate::error::{abridged, quote};
use crate::input::{Head, Source, partition_folders};
use crate::limits::MAX_FEATURES;
use crate::schema::{
    ColumnOrigin, ColumnSchema, ColumnType, HeaderKind, OtherColumns, Role, TableFormat, TableSchema,
};
use crate::table::json::JsonFields;
use crate::table::json_outline::Outline;
use crate::table::matrix_market::MatrixSize;
use crate::table::text_head::{self, HeadLine};
use crate::table::value::is_value;
use crate::table::{DeclaredColumn, columnar};
use crate::{Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Binding {
    pub table: BoundTable,
    /// Its `table` is not set yet.
    pub file: TableFile,
    /// What a Matrix Market file says of itself.
    pub matrix_size: Option<MatrixSize>,
}

/// `None` if the file has no rows. Its features are added to `features`.
pub(super) fn bind(
    schema: &TableSchema,
    source: &Source,
    features: &mut FeatureList,
) -> Result<Option<Binding>> {
    let mut binder =
        Binder { schema, source, file: TableFile::default(), columns: Vec::new(), matrix_size: None };
    let layout = match schema.format {
        Some(TableFormat::Parquet | TableFormat::Arrow) => binder.bind_columnar()?,
        Some(TableFormat::Json) => binder.bind_json()?,
        _ => match binder.bind_delimited()? {
            Some(layout) => layout,
            None => return Ok(None),
        },
    };
    let table = binder.table(layout, features)?;
    Ok(Some(Binding { table, file: binder.file, matrix_size: binder.matrix_size }))
}

struct Binder<'a> {
    schema: &'a TableSchema,
    source: &'a Source,
    file: TableFile,
    /// The schema's columns, and then the file's others if those are features, each with where its cells are.
    columns: Vec<(ColumnSchema, FieldOrigin)>,
    matrix_size: Option<MatrixSize>,
}

impl Binder<'_> {
    fn bind_columnar(&mut self) -> Result<RowFormat> {
        let declared = columnar::columns(self.source)?;
        let names: Vec<_> = declared.iter().map(|column| column.name.clone()).collect();
        self.find_columns(&names)?;
        let mut wanted = vec![false; names.len()];
        for (column, origin) in &self.columns {
            match (column.role, origin) {
                (Role::Skip, _) => {}
                (Role::Vector, &FieldOrigin::Column(first)) => wanted[first..].fill(true),
                (_, &FieldOrigin::Column(index)) => wanted[index] = true,
                _ => {}
            }
        }
        for (DeclaredColumn { name, unreadable, .. }, _) in
            declared.iter().zip(&wanted).filter(|(_, wanted)| **wanted)
        {
            if let Some(kind) = unreadable {
                let found =
                    format!("the column `{name}` of {} holds {kind}, which no feature can", self.source.name);
                return Err(Error::input(found, "give it the role \"skip\" in the schema"));
            }
        }
        Ok(RowFormat::Columnar { wanted })
    }

    fn bind_json(&mut self) -> Result<RowFormat> {
        let mut fields = JsonFields::default();
        let mut names = Vec::new();
        for column in self.schema.columns.iter().filter(|column| column.origin == ColumnOrigin::File) {
            if fields.add(&column.name) == names.len() {
                names.push(column.name.clone());
            }
        }
        self.find_columns(&names)?;
        let is_array = match &self.schema.records {
            Some(key) => self.find_records(key).map(|()| false)?,
            None => self.source.head(1 << 10)?.text.trim_ascii_start().starts_with(b"["),
        };
        Ok(RowFormat::Json {
            fields,
            is_array,
            keeps_other_fields: self.schema.other_columns == OtherColumns::Feature,
        })
    }

    fn find_records(&mut self, key: &str) -> Result<()> {
        let has_index = self.schema.columns.iter().any(|column| column.origin == ColumnOrigin::Index);
        let numbered = if has_index { Some(key) } else { None };
        let outline = Outline::read(self.source, numbered, &|_| false)?;
        let name = &self.source.name;
        if !outline.is_whole_file {
            return Err(Error::input(
                format_args!("{name} is not one whole JSON object"),
                "check that it is not truncated",
            ));
        }
        let mut members = outline.members.into_iter();
        let Some(member) = members.find(|member| member.key == key && member.opening.starts_with(b"["))
        else {
            let found = format!("{name} has no array {}", quote(key.as_bytes()));
            return Err(Error::input(found, "give `records` the key of the array that holds the table"));
        };
        self.file.start = member.inside.start;
        self.file.end = Some(member.inside.end);
        self.file.record_starts = member.record_starts;
        Ok(())
    }

    fn bind_delimited(&mut self) -> Result<Option<RowFormat>> {
        let schema = self.schema;
        let dialect = schema.dialect();
        let is_matrix = schema.format == Some(TableFormat::MatrixMarket);
        let has_header_row = schema.header == HeaderKind::Row && !is_matrix;
        let above = schema.titles.saturating_add(usize::from(has_header_row || is_matrix));
        let head = text_head::read(self.source)?;
        let lines = text_head::split(&head, &dialect, Some(above.saturating_add(1)));
        if !text_head::has_lines(self.source, &head, &lines)? {
            return Ok(None);
        }
        let Some((top, rows)) = lines.split_at_checked(above) else {
            let found = format!("{} has fewer lines than its schema has titles", self.source.name);
            return Err(Error::input(found, "lower `titles`"));
        };
        self.file.start = top.last().map_or(0, |line| line.end as u64);
        let header = match top.last() {
            Some(line) if has_header_row => line.header_names(self.source, &head)?,
            Some(line) if is_matrix => {
                self.matrix_size = Some(MatrixSize::read(self.source, line)?);
                Vec::new()
            }
            _ if schema.header == HeaderKind::Comment => self.pass_comment_header(&head, &lines[0]),
            _ => Vec::new(),
        };
        let mut names = if has_header_row { header.clone() } else { Vec::new() };
        let width = self.width(names.len(), rows.first())?;
        names.resize(width, String::new());
        self.find_columns(&names)?;
        let ignores_rest = schema.other_columns == OtherColumns::Skip && !has_header_row;
        Ok(Some(RowFormat::Delimited(DelimitedLayout {
            dialect,
            header,
            width,
            is_open_ended: schema.has(Role::Vector) || ignores_rest,
            doubts_comments: schema.comments.is_none(),
        })))
    }

    fn last_position(&self) -> usize {
        self.schema.columns.iter().filter_map(|column| column.position).max().unwrap_or(0)
    }

    /// Positions for all columns overrule a header that is not as wide as the rows, as R writes one.
    fn width(&self, header_width: usize, first_row: Option<&HeadLine>) -> Result<usize> {
        let last = self.last_position();
        if last > MAX_FEATURES {
            return Err(Error::input(
                format_args!("the position {last} is past the limit of {MAX_FEATURES}"),
                "correct it",
            ));
        }
        let mut own = self.schema.columns.iter().filter(|column| column.origin == ColumnOrigin::File);
        let goes_by_position = own.all(|column| column.position.is_some());
        let is_overruled = goes_by_position && first_row.is_some_and(|row| row.width != header_width);
        Ok(if is_overruled || self.schema.has(Role::Vector) && goes_by_position {
            last
        } else {
            last.max(header_width)
        })
    }

    /// Starts the rows after the comment that names the columns, and returns its names.
    fn pass_comment_header(&mut self, head: &Head, first: &HeadLine) -> Vec<String> {
        let dialect = self.schema.dialect();
        let mut candidates = Vec::new();
        for comment in text_head::comments(&head.text[..first.start], &dialect) {
            let lists = comment.name_lists(self.last_position(), dialect.delimiter).into_iter();
            let lists = lists.filter(|names| !names.iter().any(|name| is_value(name.as_bytes())));
            candidates.extend(lists.map(|names| (names, comment.end as u64)));
        }
        let is_ours = |names: &[String]| {
            names.iter().zip(&self.schema.columns).all(|(name, column)| *name == column.name)
        };
        let Some((names, end)) = candidates.into_iter().max_by_key(|(names, end)| (is_ours(names), *end))
        else {
            return Vec::new();
        };
        self.file.start = self.file.start.max(end);
        names
    }

    /// `names` has an entry for each of the file's columns.
    fn find_columns(&mut self, names: &[String]) -> Result<()> {
        let mut unclaimed = UnclaimedColumns::new(names);
        let folders = partition_folders(&self.source.path);
        let mut missing = Vec::new();
        for position in self.schema.columns.iter().filter_map(|column| column.position) {
            unclaimed.claim(position - 1);
        }
        for column in &self.schema.columns {
            let origin = match (column.origin, column.position) {
                (ColumnOrigin::Index, _) => Some(FieldOrigin::RecordIndex),
                (ColumnOrigin::Folder, _) => {
                    folders.iter().position(|folder| folder.column == column.name).map(FieldOrigin::Folder)
                }
                (ColumnOrigin::File, Some(position)) if position > names.len() => None,
                (ColumnOrigin::File, Some(position)) => Some(FieldOrigin::Column(position - 1)),
                (ColumnOrigin::File, None) => unclaimed.claim_by_name(&column.name).map(FieldOrigin::Column),
            };
            match origin {
                Some(origin) => self.columns.push((column.clone(), origin)),
                None if column.role == Role::Skip => {}
                None => missing.push(column.label()),
            }
        }
        if !missing.is_empty() {
            let own = names.iter().map(|name| quote(name.as_bytes())).collect();
            return Err(Error::input(
                format_args!(
                    "{} has no {}; its columns are {}",
                    self.source.name,
                    abridged(missing, 20),
                    abridged(own, 20)
                ),
                "correct the names or the delimiter in the schema, or give the file a table of its own",
            ));
        }
        self.add_other_columns(names, &unclaimed);
        self.file.folder_values = folders.into_iter().map(|folder| folder.value).collect();
        Ok(())
    }

    fn add_other_columns(&mut self, names: &[String], unclaimed: &UnclaimedColumns<'_>) {
        if self.schema.other_columns == OtherColumns::Skip {
            return;
        }
        let before_vector = self.vector_column().unwrap_or(names.len());
        for index in (0..before_vector).filter(|&index| !unclaimed.is_claimed[index]) {
            let column = ColumnSchema {
                name: names[index].clone(),
                position: Some(index + 1),
                ..ColumnSchema::default()
            };
            self.columns.push((column, FieldOrigin::Column(index)));
        }
    }

    fn vector_column(&self) -> Option<usize> {
        match self.playing(Role::Vector).next()? {
            (_, FieldOrigin::Column(first)) => Some(*first),
            _ => None,
        }
    }

    fn playing(&self, role: Role) -> impl Iterator<Item = &(ColumnSchema, FieldOrigin)> {
        self.columns.iter().filter(move |(column, _)| column.role == role)
    }

    fn table(&self, layout: RowFormat, features: &mut FeatureList) -> Result<BoundTable> {
        let schema = self.schema;
        let src = self.label_field(Role::Src, None).or(self.label_field(Role::Id, None));
        let start = self.time_field(Role::Time, None);
        let time_type = schema
            .columns
            .iter()
            .filter(|column| column.role.is_time())
            .find_map(|column| column.column_type);
        let (features, vector) = self.feature_fields(features)?;
        Ok(BoundTable {
            subject: schema.subject,
            layout,
            src: src.ok_or_else(|| Error::usage("a table has no column of ids"))?,
            dst: self.label_field(Role::Dst, None),
            kind: self.label_field(Role::Type, schema.constant_type.as_ref()),
            src_type: self.label_field(Role::SrcType, schema.src_type.as_ref()),
            dst_type: self.label_field(Role::DstType, schema.dst_type.as_ref()),
            end: self.time_field(Role::End, start.as_ref()),
            start,
            duration: self.playing(Role::Duration).next().map(field_of),
            weight: self.playing(Role::Weight).next().map(field_of),
            side: self.playing(Role::Side).next().map(field_of),
            direction: self.playing(Role::Direction).next().map(field_of),
            op: self.playing(Role::Op).next().map(field_of),
            features,
            vector,
            time_format: schema.time_format()?,
            has_dates: time_type.map(|time_type| time_type == ColumnType::Date),
            decimals: DecimalRule::of(schema),
            missing: schema.missing.clone(),
        })
    }

    fn label_field(&self, role: Role, constant: Option<&String>) -> Option<LabelField> {
        if let Some(constant) = constant {
            let field = BoundField {
                origin: FieldOrigin::Constant(constant.clone()),
                label: "the schema".into(),
                unit: None,
            };
            return Some(LabelField { field, rule: LabelRule::Open });
        }
        let found @ (column, _) = self.playing(role).next()?;
        let rule = match column.column_type {
            Some(ColumnType::Integer) if !column.widen => LabelRule::Numbers,
            Some(ColumnType::Integer) if role.is_id() => LabelRule::MostlyNumbers,
            Some(ColumnType::Text) if role.is_id() => LabelRule::Verbatim,
            Some(ColumnType::Key | ColumnType::Text) => LabelRule::Keys,
            _ => LabelRule::Open,
        };
        Some(LabelField { field: field_of(found), rule })
    }

    /// An end with no day of its own is on that of `start`.
    fn time_field(&self, role: Role, start: Option<&TimeField>) -> Option<TimeField> {
        let mut parts = Vec::new();
        for found in self.playing(role) {
            let Some(part) = found.0.part else { return Some(TimeField::Whole(field_of(found))) };
            parts.push((part, BoundField { unit: None, ..field_of(found) }));
        }
        if let Some(TimeField::Parts(of_start)) = start
            && !parts.is_empty()
            && !parts.iter().any(|(part, _)| part.is_of_day())
        {
            parts.extend(of_start.iter().filter(|(part, _)| part.is_of_day()).cloned());
        }
        parts.sort_by_key(|&(part, _)| part);
        if parts.is_empty() { None } else { Some(TimeField::Parts(parts)) }
    }

    fn feature_fields(&self, all: &mut FeatureList) -> Result<(Vec<FeatureField>, Option<VectorField>)> {
        let mut seen = FxHashSet::default();
        let mut id_of = |column: &ColumnSchema| {
            let id = all.add(column)?;
            if !seen.insert(id) {
                return Err(Error::input(
                    format_args!(
                        "{} has two columns named {}",
                        self.source.name,
                        quote(column.feature_name().as_bytes())
                    ),
                    "give every column its own name with --columns, --node-columns or a schema",
                ));
            }
            Ok(id)
        };
        let mut features = Vec::new();
        for found @ (column, _) in self.playing(Role::Feature) {
            features.push(FeatureField { field: field_of(found), id: id_of(column)?, is_list: column.list });
        }
        let vector = match (self.playing(Role::Vector).next(), self.vector_column()) {
            (Some((column, _)), Some(first_column)) => Some(VectorField { first_column, id: id_of(column)? }),
            _ => None,
        };
        Ok((features, vector))
    }
}

fn field_of((column, origin): &(ColumnSchema, FieldOrigin)) -> BoundField {
    BoundField { origin: origin.clone(), label: column.label(), unit: column.unit }
}

/// The file's columns that no column of the schema has taken yet.
struct UnclaimedColumns<'n> {
    names: &'n [String],
    by_lower_case: FxHashMap<String, Vec<usize>>,
    is_claimed: Vec<bool>,
}

impl<'n> UnclaimedColumns<'n> {
    fn new(names: &'n [String]) -> Self {
        let mut by_lower_case: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, name) in names.iter().enumerate() {
            by_lower_case.entry(name.to_lowercase()).or_default().push(index);
        }
        Self { names, by_lower_case, is_claimed: vec![false; names.len()] }
    }

    fn claim(&mut self, index: usize) {
        if let Some(is_claimed) = self.is_claimed.get_mut(index) {
            *is_claimed = true;
        }
    }

    /// The first with just that name, or else the first with it in another case.
    fn claim_by_name(&mut self, name: &str) -> Option<usize> {
        let alike = self.by_lower_case.get(&name.to_lowercase())?.iter().copied();
        let index =
            alike.filter(|&index| !self.is_claimed[index]).min_by_key(|&index| self.names[index] != name)?;
        self.claim(index);
        Some(index)
    }
}
