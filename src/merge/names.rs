//! What one input calls its nodes and types, before it is merged with others.

use super::StoredGraph;
use crate::decode::Catalog;
use crate::{Error, ErrorKind, Result};
use chronoshard_reader::{TimeUnit, TypeInfo};
use std::borrow::Cow;

/// Text keys end to end, in the order of their ids.
#[derive(Clone, Debug, Default)]
pub(crate) struct Keys<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) ends: Cow<'a, [u64]>,
}

impl Keys<'_> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    pub fn get(&self, id: usize) -> &str {
        let start = id.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[id] as usize]
    }

    pub fn push(&mut self, key: &str) {
        self.text.to_mut().push_str(key);
        self.ends.to_mut().push(self.text.len() as u64);
    }
}

/// The node types or the edge types of one input.
#[derive(Clone, Debug, Default)]
pub(crate) struct TypeLabels {
    /// Whether they are text in this input, which makes them text in all.
    pub are_names: bool,
    /// Each type's id, and its name among named types. A node type that is not listed is then no type.
    pub labels: Vec<(u32, String)>,
}

impl TypeLabels {
    fn of_names(names: &[String]) -> Self {
        Self { are_names: !names.is_empty(), labels: (0..).zip(names.iter().cloned()).collect() }
    }

    /// `default_count` types, from 0 up, are what an input gets that gives none. Among names they are `default_label`.
    fn of_stored(types: &[TypeInfo], default_count: u32, default_label: Option<&str>) -> Self {
        let are_names = has_names(types);
        let are_defaults = types.iter().all(|info| info.id < default_count);
        let label_of = |info: &TypeInfo| match &info.name {
            _ if !are_names && !are_defaults => Some(info.id.to_string()),
            Some(name) => Some(name.clone()),
            None if are_names => Some(String::new()),
            None => default_label.map(Into::into),
        };
        Self { are_names, labels: types.iter().filter_map(|info| Some((info.id, label_of(info)?))).collect() }
    }
}

pub(super) fn has_names(types: &[TypeInfo]) -> bool {
    types.iter().any(|info| info.name.is_some())
}

/// The part of a [`Catalog`] that has to be reconciled with other inputs.
#[derive(Clone, Debug, Default)]
pub(crate) struct InputNames<'a> {
    /// Empty if ids are numbers.
    pub keys: Keys<'a>,
    pub typed_keys: bool,
    pub far_side_start: Option<u64>,
    pub node_types: TypeLabels,
    pub edge_types: TypeLabels,
    /// Whether a node that is only an edge's end has a type.
    pub typed_ends: bool,
    pub undirected: bool,
    pub time_unit: Option<TimeUnit>,
    /// Whether it can have any node. If not, it says nothing of what ids are.
    pub has_nodes: bool,
}

impl<'a> InputNames<'a> {
    pub fn of_catalog(catalog: &Catalog<'a>, has_files: bool) -> Self {
        Self {
            keys: Keys { text: catalog.key_text.into(), ends: catalog.key_ends.into() },
            typed_keys: catalog.typed_keys,
            far_side_start: catalog.far_side_start,
            node_types: TypeLabels::of_names(catalog.node_type_names),
            edge_types: TypeLabels::of_names(catalog.edge_type_names),
            typed_ends: catalog.typed_ends,
            undirected: catalog.undirected,
            time_unit: catalog.time_unit,
            has_nodes: has_files,
        }
    }

    pub(super) fn of_graph(graph: &StoredGraph) -> Result<Self> {
        let metadata = graph.metadata();
        let mut keys = Keys::default();
        for key in graph.raw().keys() {
            let damaged =
                |_| Error::new(ErrorKind::Graph, format_args!("a key of {} is not UTF-8", graph.name));
            keys.push(str::from_utf8(key).map_err(damaged)?);
        }
        graph.raw().release_pages();
        let default_node_types = match metadata.far_side_start {
            _ if metadata.typed_keys => 0,
            Some(_) => 2,
            None => 1,
        };
        Ok(Self {
            keys,
            typed_keys: metadata.typed_keys,
            far_side_start: metadata.far_side_start,
            node_types: TypeLabels::of_stored(&metadata.node_types, default_node_types, None),
            edge_types: TypeLabels::of_stored(&metadata.edge_types, 1, Some("")),
            typed_ends: graph.raw().manifest().implicit_node_type.is_some(),
            undirected: !metadata.directed,
            time_unit: metadata.time_unit,
            has_nodes: metadata.nodes > 0 || metadata.keys,
        })
    }
}
