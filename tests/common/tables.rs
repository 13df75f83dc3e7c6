//! Helpers for the tests of tables, which compare graphs as lines of text.

use super::{Converted, Workspace, options};
use chronoshard::reader::{Edge, Graph, Types, Value, When, verify};
use chronoshard::{Error, Observer};
use std::sync::Mutex;

/// Converts a folder of files. One whose name starts with `nodes` is given to `--nodes`.
pub fn convert_files(files: &[(&str, impl AsRef<[u8]>)], flags: &str) -> Result<Converted, Error> {
    let workspace = Workspace::new();
    let mut options = options(flags);
    for (name, content) in files {
        let path = workspace.write(&format!("input/{name}"), content);
        if name.starts_with("nodes") {
            options.table.nodes = Some(path);
        }
    }
    let report = chronoshard::convert([workspace.path("input")], workspace.path("graph"), &options)?;
    Ok(Converted { graph: verify(workspace.path("graph")).unwrap(), report, workspace })
}

/// What the user is told on the way, with the file called `input`.
pub fn notes(content: &str, flags: &str) -> Vec<String> {
    struct Listener(Mutex<Vec<String>>);
    impl Observer for Listener {
        fn note(&self, text: &str) {
            self.0.lock().unwrap().push(text.into());
        }
    }
    let workspace = Workspace::new();
    let listener = Listener(Mutex::default());
    let input = workspace.write("input", content);
    chronoshard::convert_with([&input], workspace.path("graph"), &options(flags), &listener).unwrap();
    let notes = listener.0.into_inner().unwrap();
    notes.iter().map(|note| note.replace(input.to_str().unwrap(), "input")).collect()
}

fn by_source(graph: &Graph) -> Vec<Edge<'_>> {
    let mut edges: Vec<_> = graph.edges(Types::All, When::ALWAYS).collect();
    edges.sort_by_key(Edge::src);
    edges
}

/// Each edge, by source, as in `ann>bob [1, 2) type 3 weight 0.5`, without what is the default.
pub fn edges(graph: &Graph) -> Vec<String> {
    let name = |id: u64| graph.key(id).map_or(id.to_string(), Into::into);
    let line = |edge: Edge<'_>| {
        let kind = if edge.edge_type() == 0 { String::new() } else { format!(" type {}", edge.edge_type()) };
        let weight = if edge.weight() == 1.0 { String::new() } else { format!(" weight {}", edge.weight()) };
        format!("{}>{} {}{kind}{weight}", name(edge.src()), name(edge.dst()), edge.spell())
    };
    by_source(graph).into_iter().map(line).collect()
}

/// Each edge's value of the feature `name`, in the order of [`edges`].
pub fn edge_values(graph: &Graph, name: &str) -> Vec<String> {
    let feature = graph.metadata().edge_feature(name).unwrap();
    by_source(graph).iter().map(|edge| spelled(edge.features().value(feature, When::ALWAYS))).collect()
}

/// A value's type and elements, as in `float32 1.5 2.5`.
pub fn spelled(value: Option<Value<'_>>) -> String {
    let Some(value) = value else { return "none".into() };
    let Some(element) = value.element_type() else { return format!("text {}", value.as_str().unwrap()) };
    let numbers: Vec<_> = match (value.as_slice::<i64>(), value.as_slice::<u64>()) {
        (Some(exact), _) => exact.iter().map(i64::to_string).collect(),
        (_, Some(exact)) => exact.iter().map(u64::to_string).collect(),
        _ => value.to_f64s().map(|number| number.to_string()).collect(),
    };
    format!("{} {}", element.name(), numbers.join(" "))
}
