//! The tables' part of the plan: how to read each, and what they share.

use super::mapping::{Mapping, Role, Sample, Subject, abridged};
use super::rules::Rules;
use super::schema::Schema;
use super::text::{self, TextLayout};
use super::value::{DateFormat, Decimals};
use super::{Decoder, Survey, parquet};
use crate::budget::Budget;
use crate::decode::Catalog;
use crate::error::quote;
use crate::input::Source;
use crate::limits::MAX_FEATURES;
use crate::record::InputPosition;
use crate::{Error, Options, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// The schema is guessed from the heads of this many files. Any number gives the same graph.
const GUESSED_FROM: usize = 8;

/// How to read one file.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Table {
    pub(super) name: String,
    /// `None` for Parquet.
    pub text: Option<TextLayout>,
    pub(super) mapping: Mapping,
    /// The column and id of each feature that has one column.
    pub(super) features: Vec<(usize, u32)>,
    /// The first column and the id of the feature that takes all the last columns.
    pub(super) vector: Option<(usize, u32)>,
    pub(super) decimals: Decimals,
    /// Whether its first times are dates or numbers. One of the other kind is then a mistake.
    pub(super) has_dates: Option<bool>,
    /// Whether its first ids are mostly numbers. Then `NA` is a missing id, rather than a key.
    pub(super) has_numeric_ids: bool,
}

impl Table {
    fn is_headerless(&self) -> bool {
        self.text.as_ref().is_some_and(|text| text.header.is_empty())
    }

    fn describe(&self) -> String {
        let mut description = self.mapping.describe(self.is_headerless());
        if let Some(titles @ 1..) = self.text.as_ref().map(|text| text.titles) {
            description += &format!("; skipped {titles} title line{}", if titles == 1 { "" } else { "s" });
        }
        description
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    /// By the index of the file; `None` where that is no table or has no rows.
    files: Vec<Option<Table>>,
    /// Of edges and of nodes, by id.
    pub(super) feature_names: [Vec<String>; 2],
    pub(super) rules: Rules,
    pub(super) schema: Schema,
    pub(super) is_settled: bool,
}

impl Tables {
    pub(super) fn get(&self, file: usize) -> Option<&Table> {
        self.files.get(file)?.as_ref()
    }

    pub fn text_layout(&self, file: usize) -> Option<&TextLayout> {
        self.get(file)?.text.as_ref()
    }

    /// Whether each column has to be read at all.
    pub fn wanted_columns(&self, file: usize) -> Vec<bool> {
        self.get(file)
            .into_iter()
            .flat_map(|table| &table.mapping.roles)
            .map(|&role| role != Role::Skip)
            .collect()
    }

    pub fn needs_survey(&self) -> bool {
        !self.is_settled && self.schema.needs_all_rows()
    }

    pub fn settle(&mut self, survey: Survey, note: &dyn Fn(&str)) -> Result<()> {
        let said = if self.needs_survey() { Vec::new() } else { self.remarks() };
        let lead = if said.is_empty() { "" } else { "going by all rows, " };
        self.schema = Schema::new(survey, &self.rules)?;
        self.is_settled = true;
        for remark in self.remarks().iter().filter(|remark| !said.contains(remark)) {
            note(&format!("{lead}{remark}"));
        }
        Ok(())
    }

    /// What a user could not tell from the mapping of columns.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = self.schema.remarks();
        for (subject, owner) in [(Subject::Edges, "edge"), (Subject::Nodes, "node")] {
            let typed = (0..).zip(&self.feature_names[subject as usize]).filter_map(|(id, name)| {
                Some(format!("{} is {}", quote(name.as_bytes()), self.schema.storage_name(subject, id)?))
            });
            let typed = abridged(typed.collect());
            remarks.extend((!typed.is_empty()).then(|| format!("{owner} features: {typed}")));
        }
        remarks
    }

    pub fn catalog(&self) -> Catalog<'_> {
        let keys = self.schema.keys.as_ref().map(|keys| &keys.strings);
        let ([edge_type_names, node_type_names], [edge_feature_names, node_feature_names]) =
            (&self.schema.type_names, &self.feature_names);
        Catalog {
            key_text: keys.map_or("", |keys| &keys.text),
            key_ends: keys.map_or(&[], |keys| &keys.ends),
            far_side_start: self.schema.far_side_start,
            node_type_names,
            edge_type_names,
            node_feature_names,
            edge_feature_names,
            undirected: self.rules.undirected,
            // Among named types, type 0 would be whichever name sorts first.
            typed_ends: self.files.iter().any(Option::is_some) && node_type_names.is_empty(),
            timeless_ends: !self.rules.has_other_formats,
            time_unit: self.schema.date_unit(),
            time_scale: self.rules.time_scale,
            warnings: &[],
        }
    }
}

/// Looks at each table in input order, and then makes [`Tables`] of them.
pub(crate) struct Planner<'o> {
    options: &'o Options,
    budget: &'o Budget,
    note: &'o dyn Fn(&str),
    date_format: DateFormat,
    tables: Tables,
    feature_ids: [FxHashMap<String, u32>; 2],
    /// The first rows of the first few files, as text or as Parquet.
    heads: Vec<(InputPosition, Vec<u8>, parquet::Rows)>,
}

impl<'o> Planner<'o> {
    pub fn new(options: &'o Options, budget: &'o Budget, note: &'o dyn Fn(&str)) -> Result<Self> {
        options.table.validate()?;
        let date_format = DateFormat::new(options.table.date_format.as_deref())?;
        let (tables, feature_ids, heads) = Default::default();
        Ok(Self { options, budget, note, date_format, tables, feature_ids, heads })
    }

    /// Adds the table that is the input's file number `file`, and says whether it has anything to read.
    pub fn add(&mut self, file: usize, source: &Source, subject: Subject) -> Result<bool> {
        let (text, mapping, sample, head) = if source.is_parquet {
            let (mapping, sample, rows) = parquet::examine(source, subject, self.options, self.budget)?;
            (None, mapping, sample, (InputPosition::new(file, 0), Vec::new(), rows))
        } else {
            let head = text::read_head(source)?;
            let Some((layout, mapping, sample)) = text::examine(source, &head, subject, self.options)? else {
                (self.note)(&format!("{} has no rows", source.name));
                return Ok(false);
            };
            let head = (
                InputPosition::new(file, layout.start as u64),
                layout.rows_in(&head).into(),
                Default::default(),
            );
            (Some(layout), mapping, sample, head)
        };
        let table = self.table(source, text, mapping, &sample)?;
        self.note_unmatched_ids(&table, &sample);
        self.refuse_lost_header(&table)?;
        self.tables.files.resize_with(file, || None);
        self.tables.files.push(Some(table));
        if self.heads.len() < GUESSED_FROM {
            self.heads.push(head);
        }
        Ok(true)
    }

    pub fn finish(self, has_other_formats: bool) -> Result<Tables> {
        let Self { mut tables, note, .. } = self;
        let all: Vec<_> = tables.files.iter().flatten().collect();
        let rules = Rules::new(&all, has_other_formats, self.options)?;
        let descriptions: Vec<_> = all.iter().map(|table| (table.describe(), &table.name)).collect();
        for alike in descriptions.chunk_by(|a, b| a.0 == b.0) {
            let (description, name) = &alike[0];
            let others =
                if alike.len() > 1 { format!(" and {} more", alike.len() - 1) } else { String::new() };
            note(&format!("{name}{others}: {description}"));
        }
        if !rules.bipartite && all.iter().any(|table| table.mapping.hints_at_two_sides()) {
            note(
                "a source and a destination with the same id are one node; add --bipartite if they should be two",
            );
        }
        let mut said = FxHashSet::default();
        for hint in all.iter().flat_map(|table| &table.mapping.hints).filter(|&hint| said.insert(hint)) {
            note(hint);
        }
        if has_other_formats && tables.feature_names.iter().any(|names| !names.is_empty()) {
            note(
                "the tables' features are numbered from 0, and share those ids with the other files' features",
            );
        }
        tables.rules = rules;
        let (mut decoder, mut survey) = (Decoder::default(), Survey::default());
        for (start, text, rows) in &self.heads {
            decoder.survey_part(&tables, (text, rows), *start, &mut survey);
        }
        tables.schema = Schema::new(survey, &tables.rules)?;
        if !tables.needs_survey() {
            tables.remarks().iter().for_each(|remark| note(remark));
        }
        Ok(tables)
    }

    fn table(
        &mut self,
        source: &Source,
        text: Option<TextLayout>,
        mapping: Mapping,
        sample: &Sample,
    ) -> Result<Table> {
        let subject = mapping.subject as usize;
        let (names, ids) = (&mut self.tables.feature_names[subject], &mut self.feature_ids[subject]);
        let (mut features, mut seen) = (Vec::new(), FxHashSet::default());
        for (column, name) in mapping.features() {
            let id = *ids.entry(name).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() as u32 - 1
            });
            if !seen.insert(id) {
                return Err(Error::input(
                    format_args!(
                        "{} has two columns named {}",
                        source.name,
                        quote(names[id as usize].as_bytes())
                    ),
                    format_args!(
                        "give every column its own name with {}",
                        mapping.subject.columns(&self.options.table).1
                    ),
                ));
            }
            features.push((column, id));
        }
        if names.len() > MAX_FEATURES {
            return Err(Error::input(
                format_args!("the tables have more than {MAX_FEATURES} differently named columns"),
                "give them the same names with --columns",
            ));
        }
        let columns = |roles: [Role; 2]| roles.into_iter().filter_map(|role| mapping.column(role));
        let is_export = text.as_ref().is_some_and(|text| text.dialect.exported);
        Ok(Table {
            name: source.name.clone(),
            vector: features.pop_if(|(column, _)| mapping.roles[*column] == Role::Vector),
            features,
            decimals: text.as_ref().map_or(Decimals::Point, |text| sample.decimals(text.dialect.delimiter)),
            has_dates: sample.has_dates(columns([Role::Time, Role::End]), &self.date_format),
            has_numeric_ids: !is_export && sample.has_numeric_ids(columns([Role::Src, Role::Dst])),
            text,
            mapping,
        })
    }

    /// Edges that name their ends miss a table of nodes whose id is only a row's number.
    fn note_unmatched_ids(&self, table: &Table, sample: &Sample) {
        let Some(nodes) = self.tables.files.iter().rev().flatten().next() else { return };
        let is_named = |column| !sample.rows.is_empty() && !sample.has_numeric_ids(std::iter::once(column));
        let ends = [Role::Src, Role::Dst].map(|role| table.mapping.column(role).is_some_and(is_named));
        if nodes.mapping.subject == Subject::Nodes && nodes.has_numeric_ids && ends == [true; 2] {
            (self.note)(&format!(
                "{} has numbers for ids and {} has text, so they may share no node; \
                 --node-columns can make another column the id",
                nodes.name, table.name
            ));
        }
    }

    /// When a file is split, only the first part keeps the header. The others must not be guessed at.
    fn refuse_lost_header(&self, table: &Table) -> Result<()> {
        let Some(before) = self.tables.files.iter().rev().flatten().next() else { return Ok(()) };
        let (ours, theirs) = (&table.mapping, &before.mapping);
        let is_alike = ours.subject == theirs.subject && ours.roles.len() == theirs.roles.len();
        if table.is_headerless() && !before.is_headerless() && is_alike && ours.roles != theirs.roles {
            return Err(Error::input(
                format_args!("{} has no header, and may have the columns of {}", table.name, before.name),
                format_args!("if so, add --columns {}; if not, give it a header", theirs.names.join(",")),
            ));
        }
        Ok(())
    }
}
