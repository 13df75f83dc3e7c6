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

/// How much each kind of query finds.
fn ask(graph: &Graph, when: When) -> [usize; 8] {
    let node = graph.node(1).unwrap();
    let (features, view) = (node.features(), graph.project(Types::All, when));
    [
        node.lives(when).count(),
        node.out_edges(Types::Only(&[0]), when).filter_map(|edge| edge.features().value(0, when)).count(),
        graph.node(2).unwrap().in_degree(Types::All, when).unwrap(),
        node.edge_features(2, 0, 0, when).iter().len(),
        features.spells(0, when).count() + features.active(when).count(),
        [features.next_change(0, 500), features.previous_change(0, 500)].iter().flatten().count(),
        view.edges().count(),
        view.has_edge(2).unwrap().into(),
    ]
}

#[test]
fn point_queries_allocate_nothing() {
    let mut builder = Builder::new();
    let node = builder.add_node(NewNode::new(1));
    for time in 0..1_000 {
        let spell = Spell::new(Some(time), (time % 9 != 0).then_some(time + 3)).unwrap();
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
        assert!(!ask(&graph, when).contains(&0));
    }
    assert_eq!(ALLOCATIONS.get(), before);
}
