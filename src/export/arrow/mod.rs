//! A view's edges or nodes as Arrow batches, with the columns that an exported table has.

mod column;

use super::losses::has_named_types;
use super::table::{CellType, cell_type_of, claim_name};
use crate::{Error, Result};
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{ArrowError, Schema, SchemaRef};
use chronoshard_reader::ElementType::{Float32, Int32, Int64, Uint64};
use chronoshard_reader::{FeatureInfo, Features, Graph, Projection, Rule, Spell, TypeInfo, Value, When};
use column::{ColumnBuilder, ColumnType};
use std::collections::HashSet;

/// A batch ends once its cells take this much, however few rows it has.
const BATCH_BYTES: usize = 16 << 20;

/// What [`edge_batches`] and [`node_batches`] give.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ArrowOptions {
    /// The ids of the features that get a column, in that order. By default all do.
    pub features: Option<Vec<u32>>,
    /// Whether nodes and types are their text keys and names, where the graph has those. By default they are.
    pub keys: bool,
    /// Whether binary features are bytes. By default they are text, and a value that is not UTF-8 is an error.
    pub binary: bool,
    /// Whether edges have the column `edge_id` before their features. It needs the event index.
    pub edge_ids: bool,
    /// The most rows in a batch; 65,536 by default. A batch also ends at about 16 MiB.
    pub batch_rows: usize,
}

impl Default for ArrowOptions {
    fn default() -> Self {
        Self { features: None, keys: true, binary: false, edge_ids: false, batch_rows: 1 << 16 }
    }
}

/// The edges of `view`, in the order of [`Projection::edges`]. Only one batch is in memory at a time.
///
/// The columns are `src`, `dst`, `type`, `weight`, `created_at`, `removed_at`, and the last matching value of each
/// feature. What is missing or unbounded is null. A feature that is sparse or of several types is JSON text.
///
/// ```
/// use chronoshard::reader::{Graph, Types, When};
/// use chronoshard::{ArrowOptions, edge_batches};
///
/// let graph = Graph::open("testdata/frozen-v1/keyed")?;
/// let mut rows = 0;
/// for batch in edge_batches(graph.project(Types::All, When::ALWAYS), &ArrowOptions::default())? {
///     let batch = batch?;
///     assert!(batch.column_by_name("note").is_some());
///     rows += batch.num_rows() as u64;
/// }
/// assert_eq!(rows, graph.metadata().edges);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn edge_batches<'g, 't>(
    view: Projection<'g, 't>,
    options: &ArrowOptions,
) -> Result<impl RecordBatchReader + Send + use<'g, 't>> {
    let metadata = view.graph().metadata();
    if options.edge_ids && !metadata.event_index {
        return Err(Error::usage(chronoshard_reader::Error::NoEventIndex));
    }
    let mut table = TableBuilder::new(view, ["src", "dst"], &metadata.edge_types, options)?;
    let has_ids = options.edge_ids;
    if has_ids {
        table.edge_id = Some(ColumnBuilder::new("edge_id", ColumnType::Scalar(Int64)));
    }
    table.add_features(&metadata.edge_features, options)?;
    Ok(table.batches_of(view.edges().map(move |edge| OwnerRow {
        nodes: [edge.src(), edge.dst()],
        kind: Some(edge.edge_type()),
        weight: Some(edge.weight()),
        spell: edge.spell(),
        edge_id: if has_ids { edge.id().ok() } else { None },
        features: edge.features(),
    })))
}

/// As [`edge_batches`], with a row for each of [`Projection::nodes`].
///
/// The columns are `id`; the `type`, `weight`, `created_at` and `removed_at` of the node's last matching life, which
/// are null if it has none; and the features.
pub fn node_batches<'g>(
    view: Projection<'g, '_>,
    options: &ArrowOptions,
) -> Result<impl RecordBatchReader + Send + use<'g>> {
    let metadata = view.graph().metadata();
    let when = view.when();
    let mut table = TableBuilder::new(view, ["id"], &metadata.node_types, options)?;
    table.add_features(&metadata.node_features, options)?;
    Ok(table.batches_of(view.nodes().map(move |node| {
        let life = node.lives(when).next_back();
        OwnerRow {
            nodes: [node.id()],
            kind: life.and_then(|life| life.node_type),
            weight: life.map(|life| life.weight),
            spell: life.map_or(Spell::ALWAYS, |life| life.spell),
            edge_id: None,
            features: node.features(),
        }
    })))
}

/// A node, or an edge with its two.
struct OwnerRow<'g, const NODES: usize> {
    nodes: [u64; NODES],
    kind: Option<u32>,
    weight: Option<f32>,
    spell: Spell,
    edge_id: Option<u64>,
    features: Features<'g>,
}

/// The batch that is being filled.
struct TableBuilder<'g, const NODES: usize> {
    graph: &'g Graph,
    when: When,
    shows_keys: bool,
    /// `None` if types are shown as numbers.
    named_types: Option<&'g [TypeInfo]>,
    batch_rows: usize,
    nodes: [ColumnBuilder; NODES],
    kind: ColumnBuilder,
    weight: ColumnBuilder,
    created_at: ColumnBuilder,
    removed_at: ColumnBuilder,
    edge_id: Option<ColumnBuilder>,
    features: Vec<(u32, ColumnBuilder)>,
}

impl<'g, const NODES: usize> TableBuilder<'g, NODES> {
    fn new(
        view: Projection<'g, '_>,
        node_columns: [&str; NODES],
        types: &'g [TypeInfo],
        options: &ArrowOptions,
    ) -> Result<Self> {
        use ColumnType::{Scalar, Text};
        if options.batch_rows == 0 {
            return Err(Error::usage("a batch must have room for at least one row"));
        }
        let shows_keys = options.keys && view.graph().metadata().keys;
        let shows_names = options.keys && has_named_types(types);
        Ok(Self {
            graph: view.graph(),
            // The rule chooses among lives and edges. Those chosen keep every value in the interval.
            when: view.when().rule(Rule::Any),
            shows_keys,
            named_types: if shows_names { Some(types) } else { None },
            batch_rows: options.batch_rows,
            nodes: node_columns
                .map(|name| ColumnBuilder::new(name, if shows_keys { Text } else { Scalar(Uint64) })),
            kind: ColumnBuilder::new("type", if shows_names { Text } else { Scalar(Int32) }),
            weight: ColumnBuilder::new("weight", Scalar(Float32)),
            created_at: ColumnBuilder::new("created_at", Scalar(Int64)),
            removed_at: ColumnBuilder::new("removed_at", Scalar(Int64)),
            edge_id: None,
            features: Vec::new(),
        })
    }

    /// Comes after the other columns, whose names a feature cannot have.
    fn add_features(&mut self, known: &[FeatureInfo], options: &ArrowOptions) -> Result<()> {
        let mut taken_names: HashSet<_> = self.columns().map(|column| column.name().to_owned()).collect();
        for info in chosen(known, options.features.as_deref())? {
            let name = claim_name(info, &mut taken_names);
            self.features.push((info.id, ColumnBuilder::new(name, column_type_of(info, options))));
        }
        Ok(())
    }

    fn columns(&mut self) -> impl Iterator<Item = &mut ColumnBuilder> {
        let fixed = [&mut self.kind, &mut self.weight, &mut self.created_at, &mut self.removed_at];
        let features = self.features.iter_mut().map(|(_, column)| column);
        self.nodes.iter_mut().chain(fixed).chain(&mut self.edge_id).chain(features)
    }

    fn batches_of(
        mut self,
        mut rows: impl Iterator<Item = OwnerRow<'g, NODES>> + Send,
    ) -> impl RecordBatchReader + Send {
        let schema =
            SchemaRef::new(Schema::new(self.columns().map(|column| column.field()).collect::<Vec<_>>()));
        let batch_schema = SchemaRef::clone(&schema);
        let mut has_failed = false;
        let batches = std::iter::from_fn(move || {
            // A row that failed has left the columns out of step.
            if has_failed {
                return None;
            }
            let batch = self.next_batch(&mut rows, &batch_schema).transpose()?;
            has_failed = batch.is_err();
            Some(batch)
        });
        RecordBatchIterator::new(batches, schema)
    }

    fn next_batch(
        &mut self,
        rows: &mut impl Iterator<Item = OwnerRow<'g, NODES>>,
        schema: &SchemaRef,
    ) -> Result<Option<RecordBatch>, ArrowError> {
        let mut count = 0;
        let mut bytes = 0;
        while count < self.batch_rows
            && bytes < BATCH_BYTES
            && let Some(row) = rows.next()
        {
            bytes += self.push(&row)?;
            count += 1;
        }
        if count == 0 {
            return Ok(None);
        }
        let arrays = self.columns().map(ColumnBuilder::finish).collect::<Result<_, _>>()?;
        RecordBatch::try_new(SchemaRef::clone(schema), arrays).map(Some)
    }

    /// Returns the memory that the row takes.
    fn push(&mut self, row: &OwnerRow<'g, NODES>) -> Result<usize, ArrowError> {
        let mut bytes = 0;
        for (column, id) in self.nodes.iter_mut().zip(row.nodes) {
            bytes += if self.shows_keys {
                column.push_text(self.graph.key(id))
            } else {
                column.push_number(Some(id))
            };
        }
        bytes += match self.named_types {
            Some(types) => self.kind.push_text(row.kind.and_then(|kind| name_of(types, kind))),
            None => self.kind.push_number(row.kind.map(u32::cast_signed)),
        };
        bytes += self.weight.push_number(row.weight);
        bytes += self.created_at.push_number(row.spell.created_at());
        bytes += self.removed_at.push_number(row.spell.removed_at());
        if let Some(column) = &mut self.edge_id {
            bytes += column.push_number(row.edge_id.map(u64::cast_signed));
        }
        for (feature, column) in &mut self.features {
            let value = row.features.value(*feature, self.when);
            bytes += column.push_value(value).ok_or_else(|| misfit(column, value, row.nodes[0]))?;
        }
        Ok(bytes)
    }
}

fn chosen<'m>(known: &'m [FeatureInfo], ids: Option<&[u32]>) -> Result<Vec<&'m FeatureInfo>> {
    let Some(ids) = ids else { return Ok(known.iter().collect()) };
    let find = |id: &u32| match known.binary_search_by_key(id, |info| info.id) {
        Ok(index) => Ok(&known[index]),
        Err(_) => Err(Error::usage(format_args!("there is no feature {id}"))),
    };
    ids.iter().map(find).collect()
}

fn column_type_of(info: &FeatureInfo, options: &ArrowOptions) -> ColumnType {
    match cell_type_of(info) {
        Some(CellType::Scalar(element)) => ColumnType::Scalar(element),
        Some(CellType::Vector(element)) => match i32::try_from(info.max_length) {
            Ok(length) if info.min_length == info.max_length => ColumnType::FixedVector(element, length),
            _ => ColumnType::Vector(element),
        },
        _ if options.binary && info.forms.iter().any(|form| form == "binary") => ColumnType::Bytes,
        _ => ColumnType::Text,
    }
}

fn name_of(types: &[TypeInfo], kind: u32) -> Option<&str> {
    types[types.binary_search_by_key(&kind, |info| info.id).ok()?].name.as_deref()
}

#[cold]
fn misfit(column: &ColumnBuilder, value: Option<Value<'_>>, node: u64) -> ArrowError {
    let found = format_args!("a value of `{}` at the node with the id {node}", column.name());
    let error = if column.is_text() && value.is_some_and(|value| value.element_type().is_none()) {
        Error::input(
            format_args!("{found} is not UTF-8"),
            "turn on `binary` to get bytes, or leave the feature out",
        )
    } else {
        Error::input(
            format_args!("{found} contradicts the manifest"),
            "check the graph with `chronoshard verify`",
        )
    };
    ArrowError::ExternalError(error.into())
}
