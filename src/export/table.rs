//! The table of edges that CSV and Parquet both write.

use super::losses::{Losses, Trait, is_unremarkable};
use super::selection::{Link, Listed, Selection, Values};
use super::text::{Scalar, list, points};
use chronoshard_reader::{ElementType, FeatureInfo, Node, Spell, Types, Value, When};
use std::borrow::Cow;
use std::collections::HashSet;
use std::io;

pub(super) struct Column {
    pub name: String,
    pub kind: Kind,
}

/// What every cell of a column holds, if it is not empty.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Text,
    Scalar(ElementType),
    Vector(ElementType),
}

pub(super) enum Cell<'a> {
    Empty,
    Text(Cow<'a, str>),
    Scalar(Scalar),
    Vector(Value<'a>),
}

pub(super) struct Table<'a, 'g> {
    selection: &'a Selection<'g>,
    pub columns: Vec<Column>,
}

const SOURCE: usize = 0;
const TYPE: usize = 2;
const FIRST_FEATURE: usize = 6;

impl<'a, 'g> Table<'a, 'g> {
    pub fn new(selection: &'a Selection<'g>, losses: &mut Losses) -> Self {
        use Trait::*;
        let graph = &selection.metadata;
        losses.lacks(graph, [Undirected, Bipartite, TimeUnit, NodeFeatures, GraphFeatures]);
        let named_types = graph.edge_types.iter().any(|info| info.name.is_some());
        let end = if graph.keys { Kind::Text } else { Kind::Scalar(ElementType::Uint64) };
        let fixed: [_; FIRST_FEATURE] = [
            ("src", end),
            ("dst", end),
            ("type", if named_types { Kind::Text } else { Kind::Scalar(ElementType::Int32) }),
            ("weight", Kind::Scalar(ElementType::Float32)),
            ("created_at", Kind::Scalar(ElementType::Int64)),
            ("removed_at", Kind::Scalar(ElementType::Int64)),
        ];
        let mut columns = Vec::from(fixed.map(|(name, kind)| Column { name: name.into(), kind }));
        let mut taken: HashSet<String> = columns.iter().map(|column| column.name.clone()).collect();
        for info in &graph.edge_features {
            let mut name = info.name.clone().unwrap_or_else(|| format!("feature_{}", info.id));
            while !taken.insert(name.to_lowercase()) {
                name = format!("feature_{}_{name}", info.id);
            }
            let kind = kind_of(info).unwrap_or_else(|| {
                losses.warn(format!(
                    "edge feature {} is sparse or of several types, so it is written as text",
                    info.id
                ));
                Kind::Text
            });
            columns.push(Column { name, kind });
        }
        Self { selection, columns }
    }

    /// Visits a row for each edge, with a cell for each column.
    pub fn each_row(
        &self,
        losses: &mut Losses,
        mut visit: impl FnMut(&[Cell<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.selection.each_node(Listed::Once, |node, links| {
            if self.needs_own_row(node, links) {
                losses.count("a table of edges leaves out a node's own type, weight and lives", node.id());
            }
            links.iter().try_for_each(|link| {
                let values = self.selection.link_values(link);
                let mut row = Vec::with_capacity(self.columns.len());
                row.extend(self.fixed_cells(node.id(), link));
                let features =
                    self.selection.metadata.edge_features.iter().zip(&self.columns[FIRST_FEATURE..]);
                for (info, column) in features {
                    row.push(self.feature_cell(&values, info.id, column.kind, link.spell, node.id(), losses));
                }
                visit(&row)
            })
        })
    }

    /// Whether the node has anything that its edges' rows do not imply.
    fn needs_own_row(&self, node: Node<'_>, links: &[Link]) -> bool {
        let isolated = || {
            let incoming = node.in_degree(Types::All, When::ALWAYS);
            links.is_empty()
                && self.selection.when == When::ALWAYS
                && incoming.is_ok_and(|degree| degree == 0)
        };
        let mut lives = node.lives(self.selection.when);
        node.is_declared()
            && lives.any(|life| {
                life.node_type != Some(0) || life.weight != 1.0 || !is_unremarkable(life.spell) || isolated()
            })
    }

    fn fixed_cells(&self, src: u64, link: &Link) -> [Cell<'_>; FIRST_FEATURE] {
        let end = |id: u64| match self.columns[SOURCE].kind {
            Kind::Text => {
                Cell::Text(self.selection.graph.key(id).map_or_else(|| id.to_string().into(), Cow::Borrowed))
            }
            _ => Cell::Scalar(Scalar::Unsigned(id)),
        };
        let edge_type = if self.columns[TYPE].kind == Kind::Text {
            let types = &self.selection.metadata.edge_types;
            let index = types.binary_search_by_key(&link.edge_type, |info| info.id).ok();
            // Among named types, the one with no name came from an empty cell.
            Cell::Text(index.and_then(|index| types[index].name.as_deref()).unwrap_or_default().into())
        } else {
            Cell::Scalar(Scalar::Signed(link.edge_type.into()))
        };
        let time = |time: Option<i64>| time.map_or(Cell::Empty, |time| Cell::Scalar(Scalar::Signed(time)));
        let (weight, spell) = (Cell::Scalar(Scalar::Single(link.weight)), link.spell);
        [end(src), end(link.dst), edge_type, weight, time(spell.created_at()), time(spell.removed_at())]
    }

    fn feature_cell<'v>(
        &self,
        values: &'v Values<'_>,
        feature: u32,
        kind: Kind,
        owner: Spell,
        src: u64,
        losses: &mut Losses,
    ) -> Cell<'v> {
        let Some(value) = values.last(feature) else { return Cell::Empty };
        if values.spells(feature).any(|(spell, _)| spell != owner) {
            losses.count(
                "a table has no feature spells, so an edge gets its last value; --to json keeps them",
                src,
            );
        }
        let elements = list(Scalar::all(value), ", ");
        match kind {
            Kind::Scalar(_) => Scalar::all(value).next().map_or(Cell::Empty, Cell::Scalar),
            Kind::Vector(_) => Cell::Vector(value),
            Kind::Text if value.element_type().is_none() => Cell::Text(losses.text(value, src)),
            Kind::Text if value.is_sparse() => Cell::Text(
                format!(r#"{{"coordinates": {}, "values": {elements}}}"#, points(value, ", ")).into(),
            ),
            Kind::Text => Cell::Text(elements.to_string().into()),
        }
    }
}

/// `None` if no one kind of column holds the feature's values.
fn kind_of(info: &FeatureInfo) -> Option<Kind> {
    match info.forms.as_slice() {
        [form] if form == "binary" => Some(Kind::Text),
        [form] => {
            ElementType::from_name(form).map(if info.max_length == 1 { Kind::Scalar } else { Kind::Vector })
        }
        _ => None,
    }
}
