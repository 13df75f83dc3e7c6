//! Finds the nodes, types and features that the command line names.

use crate::error::{Escaped, abridged, quote};
use crate::{Error, Result};
use chronoshard_reader::{FeatureInfo, Graph, Node, TypeInfo, Types};
use std::io::Write;

/// The node whose key, or else whose id, is `text`. With `far`, it is what the input of a
/// bipartite graph wrote for a destination.
pub(super) fn node<'g>(graph: &'g Graph, text: &str, far: bool) -> Result<Node<'g>> {
    if far { far_node(graph, text) } else { node_by_key_or_id(graph, text) }
}

fn node_by_key_or_id<'g>(graph: &'g Graph, text: &str) -> Result<Node<'g>> {
    if let Some(node) = graph.node_by_key(text) {
        return Ok(node);
    }
    if let Some(node) = node_of_any_type(graph, text)? {
        return Ok(node);
    }
    if let Ok(id) = text.parse()
        && let Some(node) = graph.node(id)
    {
        warn_if_meant_as_key(node, text);
        return Ok(node);
    }
    let remedy = if graph.metadata().typed_keys {
        "give its type and its id as the input wrote them, as in user:17"
    } else if graph.metadata().keys {
        "give a key exactly as the input wrote it, or an id"
    } else {
        "give the id of a node that the input declares or that an edge ends at"
    };
    Err(Error::input(format_args!("there is no node {}", quote(text.as_bytes())), remedy))
}

/// Where each type has ids of its own, an id alone will do if only one type has it.
fn node_of_any_type<'g>(graph: &'g Graph, id: &str) -> Result<Option<Node<'g>>> {
    let types = graph.metadata().node_types.iter();
    let nodes: Vec<_> = types.filter_map(|info| graph.node_by_type_and_id(info.id, id)).collect();
    if nodes.len() > 1 {
        let keys = nodes.iter().filter_map(|node| node.key()).map(|key| quote(key.as_bytes())).collect();
        return Err(Error::input(
            format_args!("several types have the id {}", quote(id.as_bytes())),
            format_args!("give one of {}", abridged(keys, 10)),
        ));
    }
    Ok(nodes.first().copied())
}

/// Where keys are numbers too, one who gives a number most likely means a key.
fn warn_if_meant_as_key(node: Node<'_>, text: &str) {
    let Some(key) = node.key() else { return };
    let own_id = key.rsplit(':').next().unwrap_or(key);
    if own_id.parse::<f64>().is_ok() {
        let key = Escaped(quote(key.as_bytes()));
        let _ = writeln!(
            std::io::stderr(),
            "warning: no node has the key `{text}`; it is taken for the id of the node {key}"
        );
    }
}

fn far_node<'g>(graph: &'g Graph, text: &str) -> Result<Node<'g>> {
    if graph.metadata().far_side_start.is_none() {
        return Err(Error::usage("this graph has no far side; it was converted without --bipartite"));
    }
    graph.far_node_by_key(text).ok_or_else(|| {
        Error::input(
            format_args!("there is no node {} on the far side", quote(text.as_bytes())),
            "give a destination as the input wrote it",
        )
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

/// `known` is in order of id, as a graph's metadata lists it.
pub(super) fn name_of(known: &[impl Named], id: u32) -> Option<&str> {
    let index = known.binary_search_by_key(&id, Named::id).ok()?;
    known[index].name()
}

/// The id of what is named `text`, or else `text` as a number. An unused number is no error: it
/// matches nothing.
pub(super) fn id_of(known: &[impl Named], text: &str, what: &str) -> Result<u32> {
    if let Some(item) = known.iter().find(|item| item.name() == Some(text)) {
        return Ok(item.id());
    }
    text.parse().map_err(|_| {
        Error::usage(format_args!("there is no {what} {}; give {}", quote(text.as_bytes()), choices(known)))
    })
}

/// What could have been given in place of an unknown name.
fn choices(known: &[impl Named]) -> String {
    const MOST_LISTED: usize = 20;

    let mut names = known.iter().filter_map(Named::name);
    let listed: Vec<String> = names.by_ref().take(MOST_LISTED).map(|name| quote(name.as_bytes())).collect();
    if listed.is_empty() {
        return "a number".into();
    }
    let more = if names.next().is_some() { " and those that `chronoshard info` lists" } else { "" };
    format!("a number, or one of {}{more}", listed.join(", "))
}

/// As [`id_of`] for an edge type, with a warning if no edge has it.
pub(super) fn edge_type(graph: &Graph, text: &str) -> Result<u32> {
    let known = &graph.metadata().edge_types;
    let id = id_of(known, text, "edge type")?;
    if known.iter().all(|info| info.id != id) {
        super::output::warn(format_args!("no edge has the type {id}; `chronoshard info` lists the types"));
    }
    Ok(id)
}

/// The edge types that `--types` lists; none means all.
pub(super) struct EdgeTypes(Vec<u32>);

impl EdgeTypes {
    pub fn find(graph: &Graph, texts: &[String]) -> Result<Self> {
        let mut ids = Vec::new();
        for text in texts {
            ids.push(edge_type(graph, text)?);
        }
        Ok(Self(ids))
    }

    pub fn as_filter(&self) -> Types<'_> {
        if self.0.is_empty() { Types::All } else { Types::Only(&self.0) }
    }
}
