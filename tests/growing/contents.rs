//! All that a graph can be asked, in the words of its input, so that graphs can be compared whatever their ids.

use chronoshard::reader::{Edge, FeatureInfo, Features, Graph, TypeInfo, Types, When};
use std::collections::BTreeMap;

pub fn label(graph: &Graph, id: u64) -> String {
    let far_number = graph.metadata().far_side_start.and_then(|start| id.checked_sub(start));
    let written = graph.key(id).map_or(far_number.unwrap_or(id).to_string(), Into::into);
    if far_number.is_some() { format!("far {written}") } else { written }
}

fn type_label(types: &[TypeInfo], id: u32) -> String {
    let info = types.iter().find(|info| info.id == id).unwrap();
    let are_named = types.iter().any(|info| info.name.is_some());
    info.name.clone().unwrap_or(if are_named { String::new() } else { id.to_string() })
}

fn values(features: Features<'_>, known: &[FeatureInfo]) -> Vec<String> {
    let mut values = Vec::new();
    for info in known {
        let name = info.name.clone().unwrap_or(info.id.to_string());
        let spells = features.spells(info.id, When::ALWAYS);
        values.extend(spells.map(|row| format!("{name} {} {:?} {}", row.spell, row.value, info.dynamic)));
    }
    values.sort();
    values
}

/// In their stored order within each type.
fn edges<'g>(graph: &Graph, edges: impl Iterator<Item = Edge<'g>>) -> BTreeMap<String, Vec<String>> {
    let metadata = graph.metadata();
    let mut by_type: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for edge in edges {
        let neighbor = label(graph, edge.neighbor());
        let values = values(edge.features(), &metadata.edge_features);
        let described =
            format!("{neighbor} {} {} {:?} {values:?}", edge.spell(), edge.weight(), edge.id().ok());
        by_type.entry(type_label(&metadata.edge_types, edge.edge_type())).or_default().push(described);
    }
    by_type
}

/// A few lines for the graph and for each node.
pub fn contents(graph: &Graph) -> Vec<String> {
    let metadata = graph.metadata();
    let mut lines = vec![
        format!("{:?}", (metadata.watermark, metadata.time_range, metadata.time_unit, metadata.time_scale)),
        format!("{:?}", (metadata.nodes, metadata.edges, metadata.directed, metadata.typed_keys)),
        format!("{:?}", values(graph.features(), &metadata.graph_features)),
    ];
    for node in graph.nodes() {
        let name = label(graph, node.id());
        for life in node.lives(When::ALWAYS) {
            let kind = life.node_type.map(|id| type_label(&metadata.node_types, id));
            lines.push(format!("{name} lives {} {kind:?} {}", life.spell, life.weight));
        }
        lines.push(format!("{name} has {:?}", values(node.features(), &metadata.node_features)));
        lines.push(format!("{name} out {:?}", edges(graph, node.out_edges(Types::All, When::ALWAYS))));
        if let Ok(in_edges) = node.in_edges(Types::All, When::ALWAYS) {
            lines.push(format!("{name} in {:?}", edges(graph, in_edges)));
        }
        if let Some(key) = node.key() {
            let found =
                if name.starts_with("far ") { graph.far_node_by_key(key) } else { graph.node_by_key(key) };
            assert_eq!(found.map(|found| found.id()), Some(node.id()), "{key}");
        }
    }
    lines.sort();
    lines
}

#[track_caller]
pub fn assert_same(found: &Graph, expected: &Graph, case: impl std::fmt::Debug) {
    let (found, expected) = (contents(found), contents(expected));
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(found, expected, "{case:?}");
    }
    assert_eq!(found.len(), expected.len(), "{case:?}");
}

/// Each edge once, as `src>dst spell`, sorted.
pub fn edge_list(graph: &Graph) -> Vec<String> {
    let mut list = Vec::new();
    for node in graph.nodes() {
        for edge in node.out_edges(Types::All, When::ALWAYS) {
            let (src, dst) = (label(graph, edge.src()), label(graph, edge.dst()));
            if graph.metadata().directed || src <= dst {
                list.push(format!("{src}>{dst} {}", edge.spell()));
            }
        }
    }
    list.sort();
    list
}
