//! Every query of the reader, against brute force and against the documents that define it.

mod batches;
#[path = "../common/mod.rs"]
mod common;
mod damage;
mod elements;
mod events;
mod histories;
mod model;
mod projections;
mod reach;
mod sampling;
mod sources;
mod spell_reference;
mod walks;
mod wide;
mod windows;

use chronoshard::{Builder, NewEdge, Options};
use chronoshard_reader::{Graph, Spell};
use common::Workspace;

/// A graph in a folder that lasts as long as it does.
struct Written {
    graph: Graph,
    _workspace: Workspace,
}

impl std::ops::Deref for Written {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        &self.graph
    }
}

fn write(builder: Builder) -> Written {
    write_with(builder, |_| ())
}

fn write_with(builder: Builder, configure: impl FnOnce(&mut Options)) -> Written {
    let workspace = Workspace::new();
    let path = workspace.path("graph");
    let mut options = common::temporal();
    configure(&mut options);
    builder.write(&path, &options).unwrap();
    Written { graph: chronoshard_reader::verify(path).unwrap(), _workspace: workspace }
}

fn spell(start: i64, end: impl Into<Option<i64>>) -> Spell {
    Spell::new(Some(start), end.into()).unwrap()
}

/// A graph of `(src, dst, time)` instants.
fn instants(edges: impl IntoIterator<Item = (u64, u64, i64)>) -> Builder {
    let mut builder = Builder::new();
    for (src, dst, time) in edges {
        builder.add_edge(NewEdge::new(src, dst).spell(spell(time, time)));
    }
    builder
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}
