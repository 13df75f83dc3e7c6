//! A point query allocates nothing. This is a program of its own because it replaces the allocator.

mod common;

use chronoshard::{Builder, NewEdge, NewNode};
use chronoshard_reader::{Graph, Rule, Spell, Types, Value, When};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator, and counting does not allocate.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Asks each kind of query. Every one must find something, or it would prove little.
fn ask(graph: &Graph, when: When) {
    let node = graph.node(1).unwrap();
    assert!(node.lives(when).count() > 0);
    let edge_values =
        node.out_edges(Types::Only(&[0]), when).filter_map(|edge| edge.features().value(0, when));
    assert!(edge_values.count() > 0);
    assert!(graph.node(2).unwrap().in_degree(Types::All, when).unwrap() > 0);
    assert!(node.edge_features(2, 0, 0, when).is_some());

    let features = node.features();
    assert!(features.spells(0, when).count() > 0);
    assert!(features.active(when).count() > 0);
    assert!(features.next_change(0, 500).is_some());
    assert!(features.previous_change(0, 500).is_some());

    let view = graph.project(Types::All, when);
    assert!(view.edges().count() > 0);
    assert!(view.has_edge(2).unwrap());
}

#[test]
fn point_queries_allocate_nothing() {
    let mut builder = Builder::new();
    let node = builder.add_node(NewNode::new(1));
    for time in 0..1_000 {
        let end = if time % 9 == 0 { None } else { Some(time + 3) };
        let spell = Spell::new(Some(time), end).unwrap();
        let edge = builder.add_edge(NewEdge::new(1, 2).spell(spell));
        builder.set(edge, 0, Value::dense(&[time])).unwrap();
        builder.activate(node, 0, Value::dense(&[time]), spell).unwrap();
    }
    let workspace = common::Workspace::new();
    builder.write(workspace.path("graph"), &common::temporal()).unwrap();
    let graph = Graph::open(workspace.path("graph")).unwrap();

    let before = ALLOCATIONS.get();
    assert!(before > 0);
    for when in [When::at(500), When::during(400..600).rule(Rule::Latest), When::before(500).require_active()]
    {
        ask(&graph, when);
    }
    assert_eq!(ALLOCATIONS.get(), before);
}
