//! Finds the nodes, types and features that the command line names.

use crate::error::quote;
use crate::{Error, Result};
use chronoshard_reader::{FeatureInfo, Graph, Node, TypeInfo, Types};

/// The node whose key, or else whose id, is `text`. With `far`, it is what the input of a
/// bipartite graph wrote for a destination.
pub(super) fn node<'g>(graph: &'g Graph, text: &str, far: bool) -> Result<Node<'g>> {
    let metadata = graph.metadata();
    if far && metadata.far_side_start.is_none() {
        return Err(Error::usage("this graph has no far side; it was converted without --bipartite"));
    }
    let found = if far {
        graph.far_node_by_key(text)
    } else {
        graph.node_by_key(text).or_else(|| graph.node(text.parse().ok()?))
    };
    found.ok_or_else(|| {
        let remedy = match (far, metadata.keys) {
            (true, _) => "give a destination as the input wrote it",
            (_, true) => "give a key exactly as the input wrote it, or an id",
            _ => "give the id of a node that the input declares or that an edge ends at",
        };
        let side = if far { " on the far side" } else { "" };
        Error::input(format_args!("there is no node {}{side}", quote(text.as_bytes())), remedy)
    })
}

/// A type or a feature: a number, perhaps with a name.
pub(super) trait Named {
    fn id(&self) -> u32;
    fn name(&self) -> Option<&str>;
}

impl Named for TypeInfo {
    fn id(&self) -> u32 {
        self.id
    }

    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl Named for FeatureInfo {
    fn id(&self) -> u32 {
        self.id
    }

    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

pub(super) fn name_of(known: &[impl Named], id: u32) -> Option<&str> {
    known[known.binary_search_by_key(&id, Named::id).ok()?].name()
}

/// The id of what is named `text`, or else `text` as a number. An unused number is no error: it
/// matches nothing.
pub(super) fn id_of(known: &[impl Named], text: &str, what: &str) -> Result<u32> {
    const LISTED: usize = 20;
    let named = known.iter().find(|item| item.name() == Some(text));
    named.map(Named::id).or_else(|| text.parse().ok()).ok_or_else(|| {
        let mut names = known.iter().filter_map(Named::name).map(|name| quote(name.as_bytes()));
        let listed: String = names.by_ref().take(LISTED).map(|name| format!(", {name}")).collect();
        let more = if names.next().is_some() { " and those that `chronoshard info` lists" } else { "" };
        let choices =
            listed.strip_prefix(", ").map_or(String::new(), |names| format!(", or one of {names}{more}"));
        Error::usage(format_args!("there is no {what} {}; give a number{choices}", quote(text.as_bytes())))
    })
}

/// The edge types that `--types` lists; none means all.
pub(super) struct EdgeTypes(Vec<u32>);

impl EdgeTypes {
    pub fn find(graph: &Graph, texts: &[String]) -> Result<Self> {
        let ids = texts.iter().map(|text| id_of(&graph.metadata().edge_types, text, "edge type"));
        ids.collect::<Result<_>>().map(Self)
    }

    pub fn get(&self) -> Types<'_> {
        if self.0.is_empty() { Types::All } else { Types::Only(&self.0) }
    }
}
