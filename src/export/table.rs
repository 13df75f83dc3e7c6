//! The table of edges that CSV and Parquet both write.

use super::losses::{GraphProperty, Losses, has_named_types, is_unremarkable};
use super::selection::{ExportedEdge, SelectedValues, Selection};
use super::text::{ExactNumber, list, points};
use chronoshard_reader::{ElementType, FeatureInfo, Life, Metadata, Node, Types, Value, When};
use std::borrow::Cow;
use std::collections::HashSet;
use std::io;

pub(super) struct EdgeColumn {
    pub name: String,
    pub cell_type: CellType,
}

/// What every cell of a column holds, if it is not empty.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CellType {
    Text,
    Scalar(ElementType),
    Vector(ElementType),
}

pub(super) enum EdgeCell<'a> {
    Empty,
    Text(Cow<'a, str>),
    Scalar(ExactNumber),
    Vector(Value<'a>),
}

/// The selected edges as a table: the fixed columns, then one for each edge feature, in order of id.
pub(super) struct EdgeRows<'a, 'g> {
    selection: &'a Selection<'g>,
    pub columns: Vec<EdgeColumn>,
    has_named_types: bool,
}

pub(super) const FIXED_COLUMNS: usize = 6;

impl<'a, 'g> EdgeRows<'a, 'g> {
    pub fn new(selection: &'a Selection<'g>, losses: &mut Losses) -> Self {
        use GraphProperty::{Bipartite, GraphFeatures, NodeFeatures, TimeUnit, Undirected};
        let metadata = &selection.metadata;
        losses.cannot_hold(metadata, [Undirected, Bipartite, TimeUnit, NodeFeatures, GraphFeatures]);

        let mut columns = Vec::from(fixed_columns(metadata));
        let mut taken_names = columns.iter().map(|column| column.name.clone()).collect();
        for info in &metadata.edge_features {
            let cell_type = cell_type_of(info).unwrap_or_else(|| {
                let id = info.id;
                losses.warn(format!(
                    "edge feature {id} is sparse or of several types, so it is written as text"
                ));
                CellType::Text
            });
            columns.push(EdgeColumn { name: claim_name(info, &mut taken_names), cell_type });
        }
        Self { selection, columns, has_named_types: has_named_types(&metadata.edge_types) }
    }

    /// Visits a row for each edge, with a cell for each column.
    pub fn each_row(
        &self,
        losses: &mut Losses,
        mut visit: impl FnMut(&[EdgeCell<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.selection.each_end(|node, edges| {
            if self.needs_own_row(node, edges) {
                losses.count("a table of edges leaves out a node's own type, weight and lives", node.id());
            }
            for edge in edges {
                let values = self.selection.edge_values(edge);
                visit(&self.row(node.id(), edge, &values, losses))?;
            }
            Ok(())
        })
    }

    /// Whether the node has anything that its edges' rows do not imply.
    fn needs_own_row(&self, node: Node<'_>, edges: &[ExportedEdge]) -> bool {
        node.is_declared()
            && node.lives(self.selection.when).any(|life| !is_implied(&life) || self.is_isolated(node, edges))
    }

    /// Whether the node is known to be in no row, though all of time is exported.
    fn is_isolated(&self, node: Node<'_>, edges: &[ExportedEdge]) -> bool {
        edges.is_empty()
            && self.selection.when == When::ALWAYS
            && node.in_degree(Types::All, When::ALWAYS).is_ok_and(|degree| degree == 0)
    }

    fn row<'v>(
        &'v self,
        src: u64,
        edge: &ExportedEdge,
        values: &'v SelectedValues<'_>,
        losses: &mut Losses,
    ) -> Vec<EdgeCell<'v>> {
        let mut row = Vec::with_capacity(self.columns.len());
        row.extend(self.fixed_cells(src, edge));
        for (info, column) in self.selection.metadata.edge_features.iter().zip(&self.columns[FIXED_COLUMNS..])
        {
            let Some(value) = values.last(info.id) else {
                row.push(EdgeCell::Empty);
                continue;
            };
            if values.spells(info.id).any(|timed| timed.spell != edge.spell) {
                let warning =
                    "a table has no feature spells, so an edge gets its last value; --to json keeps them";
                losses.count(warning, src);
            }
            row.push(feature_cell(value, column.cell_type, src, losses));
        }
        debug_assert_eq!(row.len(), self.columns.len());
        row
    }

    fn fixed_cells(&self, src: u64, edge: &ExportedEdge) -> [EdgeCell<'_>; FIXED_COLUMNS] {
        [
            self.node_cell(src),
            self.node_cell(edge.dst),
            self.type_cell(edge.edge_type),
            EdgeCell::Scalar(ExactNumber::Single(edge.weight)),
            time_cell(edge.spell.created_at()),
            time_cell(edge.spell.removed_at()),
        ]
    }

    fn node_cell(&self, id: u64) -> EdgeCell<'_> {
        if !self.selection.metadata.keys {
            return EdgeCell::Scalar(ExactNumber::Unsigned(id));
        }
        match self.selection.graph.key(id) {
            Some(key) => EdgeCell::Text(key.into()),
            None => EdgeCell::Text(id.to_string().into()),
        }
    }

    fn type_cell(&self, edge_type: u32) -> EdgeCell<'_> {
        if !self.has_named_types {
            return EdgeCell::Scalar(ExactNumber::Signed(edge_type.into()));
        }
        let types = &self.selection.metadata.edge_types;
        let name = match types.binary_search_by_key(&edge_type, |info| info.id) {
            Ok(index) => types[index].name.as_deref(),
            Err(_) => None,
        };
        // Among named types, the one with no name came from an empty cell.
        EdgeCell::Text(name.unwrap_or_default().into())
    }
}

fn fixed_columns(metadata: &Metadata) -> [EdgeColumn; FIXED_COLUMNS] {
    use CellType::{Scalar, Text};
    let node = if metadata.keys { Text } else { Scalar(ElementType::Uint64) };
    let edge_type = if has_named_types(&metadata.edge_types) { Text } else { Scalar(ElementType::Int32) };
    [
        EdgeColumn { name: "src".into(), cell_type: node },
        EdgeColumn { name: "dst".into(), cell_type: node },
        EdgeColumn { name: "type".into(), cell_type: edge_type },
        EdgeColumn { name: "weight".into(), cell_type: Scalar(ElementType::Float32) },
        EdgeColumn { name: "created_at".into(), cell_type: Scalar(ElementType::Int64) },
        EdgeColumn { name: "removed_at".into(), cell_type: Scalar(ElementType::Int64) },
    ]
}

/// A name for the feature's column that differs, in more than case, from each of the lower-case names
/// in `taken`. It joins them.
pub(super) fn claim_name(info: &FeatureInfo, taken: &mut HashSet<String>) -> String {
    let mut name = info.name.clone().unwrap_or_else(|| format!("feature_{}", info.id));
    while !taken.insert(name.to_lowercase()) {
        name = format!("feature_{}_{name}", info.id);
    }
    name
}

/// `None` if no one type of cell holds the feature's values.
pub(super) fn cell_type_of(info: &FeatureInfo) -> Option<CellType> {
    let [form] = info.forms.as_slice() else { return None };
    if form == "binary" {
        return Some(CellType::Text);
    }
    let element = ElementType::from_name(form)?;
    Some(if info.max_length == 1 { CellType::Scalar(element) } else { CellType::Vector(element) })
}

/// Whether `life` is what a node gets from being named in a table of edges.
fn is_implied(life: &Life) -> bool {
    life.node_type == Some(0) && life.weight == 1.0 && is_unremarkable(life.spell)
}

fn time_cell(time: Option<i64>) -> EdgeCell<'static> {
    match time {
        Some(time) => EdgeCell::Scalar(ExactNumber::Signed(time)),
        None => EdgeCell::Empty,
    }
}

fn feature_cell<'v>(value: Value<'v>, cell_type: CellType, src: u64, losses: &mut Losses) -> EdgeCell<'v> {
    match cell_type {
        CellType::Scalar(_) => {
            ExactNumber::elements_of(value).next().map_or(EdgeCell::Empty, EdgeCell::Scalar)
        }
        CellType::Vector(_) => EdgeCell::Vector(value),
        CellType::Text if value.element_type().is_none() => EdgeCell::Text(losses.text(value, src)),
        CellType::Text => EdgeCell::Text(numbers_as_text(value).into()),
    }
}

pub(super) fn numbers_as_text(value: Value<'_>) -> String {
    let elements = list(ExactNumber::elements_of(value), ", ");
    if value.is_sparse() {
        format!(r#"{{"coordinates": {}, "values": {elements}}}"#, points(value, ", "))
    } else {
        elements.to_string()
    }
}
