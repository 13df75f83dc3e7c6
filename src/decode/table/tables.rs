//! The tables' part of the plan: how to read each, and what they share.

use super::bind::{Binding, bind};
use super::bound::{BoundField, BoundTable, FeatureField, FieldOrigin, RowFormat, TableFile};
use super::decimals::DecimalFacts;
use super::dictionary::{Dictionary, SettledFeature};
use super::features::FeatureList;
use super::survey::{NewField, Survey};
use crate::decode::{Catalog, KnownFeature, Precedent};
use crate::input::Source;
use crate::record::{DecodedBatch, InputPosition, NodeRecord, Problem, Times};
use crate::schema::{ColumnSchema, ColumnType, GraphRules, PerSubject, Role, Schema, Subject, TableSchema};
use crate::table::matrix_market::MatrixSize;
use crate::table::value::Cell;
use crate::{Error, Result};
use chronoshard_reader::ElementType;
use chronoshard_reader::format::split_typed_key;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    /// Files that follow one another and are bound alike share an entry.
    pub(super) bound: Vec<BoundTable>,
    pub(super) features: PerSubject<FeatureList>,
    pub(super) graph: GraphRules,
    pub has_typed_ids: bool,
    pub(super) has_deepgnn: bool,
    /// Whether nodes may have lives that are bounded.
    has_lives: bool,
    /// Whether ids and types are numbered again, with those of stored graphs.
    pub(super) is_merged: bool,
    /// Whether ids are keys, and types names, whatever the rows hold.
    pub(super) needs_keys: bool,
    needs_type_names: PerSubject<bool>,
    pub(super) decimals: DecimalFacts,
    pub(super) dictionary: Dictionary,
    /// The JSON fields that turned up only after the first rows.
    pub(super) late_fields: Vec<NewField>,
    pub(super) stage: SurveyStage,
    /// The remarks that the user has heard.
    pub(super) told: Vec<String>,
}

/// What the dictionary comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum SurveyStage {
    #[default]
    FirstRows,
    /// A survey of all rows has changed how they are read, so they have to be surveyed again.
    Outdated,
    AllRows,
}

impl Tables {
    pub fn new(schema: &Schema, precedent: &Precedent) -> Result<Self> {
        let has_deepgnn = !schema.deepgnn.is_empty();
        if has_deepgnn
            && (precedent.has_keys || precedent.has_type_names.edges || precedent.has_type_names.nodes)
        {
            return Err(Error::input(
                "a stored graph has text for ids or types, which cannot be matched with the numbers in DeepGNN's formats",
                "give the new input as a table",
            ));
        }
        let mut graph = schema.graph;
        if let Some(stored) = precedent.time_scale {
            if graph.time_scale.is_some_and(|given| given != stored) {
                return Err(Error::usage(format_args!(
                    "the schema's time_scale is not the stored graph's, {stored}"
                )));
            }
            graph.time_scale = Some(stored);
        }
        // Tables of nodes alone do not show that each type has ids of its own.
        let are_typed_nodes =
            schema.tables.iter().all(|table| table.subject == Subject::Nodes && table.gives_type());
        let has_timed_nodes = schema.tables_of(Subject::Nodes).any(TableSchema::has_times);
        Ok(Self {
            graph,
            features: PerSubject {
                edges: FeatureList::after(&precedent.features.edges),
                nodes: FeatureList::after(&precedent.features.nodes),
            },
            has_typed_ids: schema.has_typed_ids() || precedent.has_typed_ids && are_typed_nodes,
            has_deepgnn,
            has_lives: has_deepgnn || has_timed_nodes || precedent.has_lives,
            is_merged: !precedent.graphs.is_empty(),
            needs_keys: precedent.has_keys,
            needs_type_names: precedent.has_type_names.clone(),
            ..Self::default()
        })
    }

    /// `None` if the file has no rows. With it comes what a Matrix Market file says of its size.
    pub fn add_file(
        &mut self,
        schema: &TableSchema,
        source: &Source,
    ) -> Result<Option<(TableFile, Option<MatrixSize>)>> {
        let Some(Binding { table, file, matrix_size }) =
            bind(schema, source, &mut self.features[schema.subject])?
        else {
            return Ok(None);
        };
        if self.bound.last() != Some(&table) {
            self.bound.push(table);
        }
        Ok(Some((TableFile { table: self.bound.len() - 1, ..file }, matrix_size)))
    }

    pub fn layout(&self, file: &TableFile) -> &RowFormat {
        &self.bound[file.table].layout
    }

    pub fn subject(&self, file: &TableFile) -> Subject {
        self.bound[file.table].subject
    }

    pub fn needs_survey(&self) -> bool {
        match self.stage {
            SurveyStage::FirstRows => self.dictionary.needs_all_rows(),
            SurveyStage::Outdated => true,
            SurveyStage::AllRows => false,
        }
    }

    pub fn has_operations(&self) -> bool {
        self.bound.iter().any(|table| table.op.is_some())
    }

    pub fn has_seen_times(&self) -> bool {
        self.dictionary.times.has_numbers || self.dictionary.times.precision.is_some()
    }

    pub fn lacks_day_order(&self) -> bool {
        self.dictionary.lacks_day_order()
    }

    /// Takes a survey of all rows.
    pub fn settle(&mut self, survey: Survey) -> Result<()> {
        self.late_fields.extend(survey.new_fields.iter().cloned());
        self.stage = if self.adopt(survey)? { SurveyStage::Outdated } else { SurveyStage::AllRows };
        Ok(())
    }

    /// Takes a survey of any rows, and returns whether it has changed how those are read. Marks and fields are only
    /// ever added, and there are only so many, so surveying again comes to an end.
    pub fn adopt(&mut self, mut survey: Survey) -> Result<bool> {
        let has_new_marks = self.decimals.merge(&survey.decimals);
        let new_fields = std::mem::take(&mut survey.new_fields);
        for field in &new_fields {
            self.add_field(field)?;
        }
        if has_new_marks || !new_fields.is_empty() {
            return Ok(true);
        }
        survey.near_ids.has_text |= self.needs_keys;
        for subject in Subject::BOTH {
            survey.types[subject].has_text |= self.needs_type_names[subject];
        }
        self.dictionary = Dictionary::new(survey, &self.features, &self.graph)?;
        let has_names = Subject::BOTH.into_iter().any(|subject| self.dictionary.has_type_names(subject));
        if self.has_deepgnn && (self.dictionary.has_keys() || has_names) {
            return Err(Error::input(
                "a table has text for ids or types, which cannot be matched with the numbers in DeepGNN's formats",
                "convert the files separately, or use numbers in the table",
            ));
        }
        Ok(false)
    }

    fn add_field(&mut self, new: &NewField) -> Result<()> {
        let table = &mut self.bound[new.table];
        let RowFormat::Json { fields, .. } = &mut table.layout else { return Ok(()) };
        let column = ColumnSchema { name: new.name.clone(), ..ColumnSchema::default() };
        let field = BoundField {
            origin: FieldOrigin::Column(fields.add(&new.name)),
            label: column.label(),
            unit: None,
        };
        table.features.push(FeatureField {
            field,
            id: self.features[table.subject].add(&column)?,
            is_list: false,
        });
        Ok(())
    }

    /// The times of a row that gives none. An edge's are left to its source's life, if there are lives.
    #[inline]
    pub(super) fn missing_times(&self, subject: Subject) -> Times {
        if subject == Subject::Edges && self.has_lives { Times::NONE } else { Times::ALWAYS }
    }

    pub fn key_count(&self) -> u64 {
        self.dictionary.keys.as_ref().map_or(0, |keys| keys.count() as u64)
    }

    /// Gives each of the nodes `ids` the type in its key, unless a table of nodes has a row for it.
    pub fn declare_typed_nodes(
        &self,
        ids: Range<u64>,
        file: usize,
        batch: &mut DecodedBatch,
    ) -> Result<(), Problem> {
        let Some(keys) = &self.dictionary.keys else { return Ok(()) };
        let mut scratch = Vec::new();
        for id in ids {
            let type_name = split_typed_key(keys.get(id as usize)).map(|(name, _)| name).unwrap_or_default();
            let kind =
                self.dictionary.type_of(Subject::Nodes, Cell::Text(type_name.as_bytes()), &mut scratch);
            let position = InputPosition::new(file, id);
            batch.add_node(NodeRecord {
                id,
                kind,
                weight: 1.0,
                times: Times::ALWAYS,
                position,
                joins: false,
                is_fallback: true,
            })?;
        }
        Ok(())
    }

    pub fn catalog(&self) -> Catalog<'_> {
        let dictionary = &self.dictionary;
        let keys = dictionary.keys.as_ref().map(|keys| &keys.strings);
        Catalog {
            key_text: keys.map_or("", |keys| &keys.text),
            key_ends: keys.map_or(&[], |keys| &keys.ends),
            typed_keys: self.has_typed_ids && keys.is_some(),
            far_side_start: dictionary.far_side_start,
            node_type_names: &dictionary.type_names.nodes,
            edge_type_names: &dictionary.type_names.edges,
            node_feature_names: &self.features.nodes.names,
            edge_feature_names: &self.features.edges.names,
            undirected: self.graph.undirected,
            // Among named types, type 0 would be whichever name sorts first.
            typed_ends: !self.bound.is_empty() && !dictionary.has_type_names(Subject::Nodes),
            timeless_ends: !self.has_deepgnn,
            time_unit: dictionary.date_unit().or(self.graph.time_unit),
            time_scale: self.graph.time_scale,
            ..Catalog::default()
        }
    }

    /// Each feature's name, and how the tables store it.
    pub fn known_features(&self, subject: Subject) -> Vec<KnownFeature> {
        let features = self.features[subject].names.iter().zip(&self.dictionary.features[subject]);
        let known = |(name, settled): (&String, &SettledFeature)| KnownFeature {
            name: name.clone(),
            storage: if settled.is_known { Some(settled.storage) } else { None },
        };
        features.map(known).collect()
    }

    /// Writes the types that the rows so far have shown into `table`, in a way that changes no conversion.
    pub fn show_types(&self, table: &mut TableSchema) {
        let subject = table.subject;
        for column in table.columns.iter_mut().filter(|column| column.column_type.is_none()) {
            let type_subject = if column.role == Role::Type { subject } else { Subject::Nodes };
            (column.column_type, column.widen) = match column.role {
                role if role.is_id() && self.dictionary.has_keys() => (Some(ColumnType::Key), false),
                role if role.is_type() && self.dictionary.has_type_names(type_subject) => {
                    (Some(ColumnType::Text), false)
                }
                role if role.is_type() => (Some(ColumnType::Integer), true),
                Role::Weight | Role::Vector => (Some(ColumnType::Element(ElementType::Float32)), false),
                Role::Duration => (Some(ColumnType::Number), false),
                Role::Feature => {
                    let id = self.features[subject].id(&column.feature_name());
                    let settled = id.and_then(|id| self.dictionary.features[subject].get(id as usize));
                    let Some(settled) = settled.filter(|settled| settled.is_known) else { continue };
                    (Some(ColumnType::of_storage(settled.storage)), settled.storage.element().is_some())
                }
                _ => continue,
            };
        }
    }
}
