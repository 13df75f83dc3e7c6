//! Lives, edges and features of single nodes.

use crate::common::neighbors;
use crate::model::*;
use crate::{Written, instants, sorted, spell, write, write_with};
use chronoshard::{Builder, NewEdge};
use chronoshard_reader::{Change, Error, Features, Graph, Node, Rule, Spell, Types, When};

#[test]
fn lives_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        assert_eq!(sorted(graph.nodes().map(|node| node.id())), model.ids());
        for (&id, expected) in &model.nodes {
            let node = graph.node(id).unwrap();
            assert_eq!(node.is_declared(), !expected.lives.is_empty());
            for query in (0..40).map(|_| model.query(random)) {
                assert_eq!(node.is_active(query.when()), model.is_active(id, query), "{query:?}");
                if node.is_declared() {
                    check_lives(node, query, &model.lives(id, query));
                }
            }
        }
    });
}

fn check_lives(node: Node<'_>, query: Query, expected: &[ModelLife]) {
    let lives = node
        .lives(query.when())
        .map(|life| ModelLife { spell: life.spell, node_type: life.node_type.unwrap() });
    assert_eq!(Vec::from_iter(lives), expected, "{query:?}");
    assert_eq!(node.node_type(query.when()), expected.last().map(|life| life.node_type));
}

fn check_edges(model: &Model, graph: &Written, random: &mut Random) {
    for node in graph.nodes() {
        for query in (0..30).map(|_| model.query(random)) {
            let case = format!("seed {} {node:?} {query:?}", model.seed);
            check_edge_lists(model, node, query, &case);
            check_edge_to(model, node, query, &case);
        }
    }
}

fn check_edge_lists(model: &Model, node: Node<'_>, query: Query, case: &str) {
    let types = query.types;
    let when = query.when();

    let leaving = model.out_edges(node.id(), query);
    assert_eq!(Vec::from_iter(node.out_edges(types, when).map(ModelEdge::of)), leaving, "{case}");
    assert_eq!(node.out_degree(types, when), leaving.len(), "{case}");

    let reaching = model.in_edges(node.id(), query);
    let in_edges = node.in_edges(types, when).unwrap();
    assert_eq!(Vec::from_iter(in_edges.map(ModelEdge::of)), reaching, "{case}");
    assert_eq!(node.in_degree(types, when).unwrap(), reaching.len(), "{case}");

    let mut rest = node.out_edges(types, when);
    rest.next();
    assert_eq!(rest.count(), leaving.len().saturating_sub(1), "{case}");
}

fn check_edge_to(model: &Model, node: Node<'_>, query: Query, case: &str) {
    let dst = model.edges[0].dst;
    // A rule that picks one edge does so among those to `dst`, so the model must not pick first.
    let rule = if query.rule == Rule::All { Rule::All } else { Rule::Any };
    let mut parallel = model.out_edges(node.id(), Query { types: Types::Only(&[1]), rule, ..query });
    parallel.retain(|edge| edge.dst == dst);
    let expected = if query.rule == Rule::Earliest { parallel.first() } else { parallel.last() };
    assert_eq!(node.edge_to(dst, 1, query.when()).map(ModelEdge::of).as_ref(), expected, "{case}");
}

#[test]
fn edges_match_brute_force() {
    for_small_graphs(check_edges);
}

#[test]
fn long_edge_lists_match_brute_force() {
    for_long_lists(check_edges);
}

#[test]
fn a_lone_open_edge_is_found_wherever_it_lies_in_a_long_list() {
    const EDGES: i64 = 4_400;
    for open in [0, 15, 16, 255, 256, 257, 4_095, 4_096, EDGES - 1] {
        let mut builder = instants((0..EDGES).filter(|&time| time != open).map(|time| (1, 2, time)));
        builder.add_edge(NewEdge::new(1, 3).spell(spell(open, None)));
        let graph = write(builder);
        for rule in [Rule::Any, Rule::Latest] {
            assert_eq!(neighbors(&graph, 1, When::at(EDGES).rule(rule)), [3]);
        }
    }
}

#[test]
fn every_position_in_a_hub_is_found() {
    const TICKS: i64 = 3_001;
    let graph = write(instants((0..2 * TICKS).map(|edge| (1, 2, edge / 2))));
    let degree = |when| graph.node(1).unwrap().out_degree(Types::All, when) as i64;
    for time in 0..TICKS {
        assert_eq!(degree(When::at(time)), 2);
        assert_eq!(degree(When::before(time)), 2 * time);
        assert_eq!(degree(When::during(time / 2..=time)), 2 * (time - time / 2 + 1));
    }
}

/// The timelines of one owner's two features.
struct Timelines<'a> {
    changing: &'a [TimedValue],
    plain: &'a [TimedValue],
}

fn check_features(features: Features<'_>, timelines: Timelines<'_>, query: Query, owner_is_active: bool) {
    let when = query.when();
    let visible = owner_is_active || !query.require_active;
    let mut active = Vec::new();
    for (feature, timeline) in [(CHANGING, timelines.changing), (PLAIN, timelines.plain)] {
        let expected = if visible { query.select(timeline, |row| row.spell) } else { Vec::new() };
        let table = features.spells(feature, when).map(TimedValue::of);
        assert_eq!(Vec::from_iter(table), expected, "feature {feature} {query:?}");
        assert_eq!(features.value(feature, when).map(number), expected.last().map(|row| row.value));
        if !expected.is_empty() {
            active.push(feature);
        }
    }
    assert_eq!(Vec::from_iter(features.active(when)), active);
    active.retain(|&feature| feature == CHANGING);
    assert_eq!(Vec::from_iter(features.active(when.dynamic_only())), active);
    assert_eq!(features.value(PLAIN, when.dynamic_only()), None);
    assert_eq!(features.value(9, when), None);
}

#[derive(Debug, PartialEq)]
struct ModelChange {
    time: i64,
    value: Option<i64>,
}

impl ModelChange {
    fn of(change: Change<'_>) -> Self {
        Self { time: change.time, value: change.value.map(number) }
    }
}

fn check_changes(features: Features<'_>, timeline: &Timeline, horizon: i64) {
    let value_at = |time| timeline.iter().find(|row| row.spell.contains(time)).map(|row| row.value);
    let mut changes = Vec::new();
    for time in 0..=horizon {
        if value_at(time) != value_at(time - 1) {
            changes.push(ModelChange { time, value: value_at(time) });
        }
    }
    for time in (-1..horizon + 2).chain([i64::MIN, i64::MAX]) {
        let next = features.next_change(CHANGING, time).map(ModelChange::of);
        assert_eq!(next.as_ref(), changes.iter().find(|change| change.time > time), "{timeline:?} {time}");
        let previous = features.previous_change(CHANGING, time).map(ModelChange::of);
        assert_eq!(
            previous.as_ref(),
            changes.iter().rfind(|change| change.time < time),
            "{timeline:?} {time}"
        );
    }
}

#[test]
fn features_of_nodes_edges_and_the_graph_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        for query in (0..20).map(|_| model.query(random)) {
            let timelines = Timelines { changing: &model.graph_timeline, plain: &[] };
            check_features(graph.features(), timelines, query, true);
            for (&id, node) in &model.nodes {
                let plain =
                    node.lives.iter().zip(0..).map(|(life, value)| TimedValue { spell: life.spell, value });
                let timelines = Timelines { changing: &node.changing, plain: &Vec::from_iter(plain) };
                check_features(
                    graph.node(id).unwrap().features(),
                    timelines,
                    query,
                    model.is_active(id, query),
                );
            }
            for edge in graph.edges(Types::All, When::ALWAYS) {
                let ModelEdge { spell, position, .. } = ModelEdge::of(edge);
                let plain = [TimedValue { spell, value: position as i64 }];
                let timelines = Timelines { changing: &model.edge_timelines[position], plain: &plain };
                check_features(edge.features(), timelines, query, query.matches(spell));
            }
        }
    });
}

#[test]
fn next_and_previous_changes_match_brute_force() {
    for_small_graphs(|model, graph, _| {
        check_changes(graph.features(), &model.graph_timeline, model.horizon);
        for (&id, node) in &model.nodes {
            check_changes(graph.node(id).unwrap().features(), &node.changing, model.horizon);
        }
        for edge in graph.edges(Types::All, When::ALWAYS).take(10) {
            let timeline = &model.edge_timelines[ModelEdge::of(edge).position];
            check_changes(edge.features(), timeline, model.horizon);
        }
    });
}

#[test]
fn each_partition_alone_answers_for_its_own_nodes() {
    for_small_graphs(|model, whole, _| {
        let mut edges = Vec::new();
        for partition in 0..whole.metadata().partitions {
            let part = Graph::open_partitions(whole.path(), &[partition]).unwrap();
            edges.extend(part.edges(Types::All, When::ALWAYS).map(ModelEdge::of));
            for &id in model.nodes.keys() {
                assert_eq!(part.node(id).is_some(), whole.partition_of(id) == partition);
                let Some(node) = part.node(id) else { continue };
                let reaching = node.in_edges(Types::All, When::ALWAYS).unwrap();
                let found = reaching.map(|edge| (edge.src(), edge.spell()));
                let expected =
                    model.in_edges(id, Query::ALWAYS).into_iter().map(|edge| (edge.src, edge.spell));
                assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
            }
        }
        assert_eq!(sorted(edges), sorted(model.edges.iter().copied()));
    });
}

#[test]
fn the_ends_of_time_are_exact() {
    let first = i64::MIN + 1;
    let last = i64::MAX - 2;
    let mut builder = instants([(1, 2, first), (1, 3, last)]);
    builder.add_edge(NewEdge::new(1, 4).spell(Spell::ALWAYS));
    let graph = write(builder);
    let neighbors = |when| sorted(neighbors(&graph, 1, when));
    assert_eq!(neighbors(When::at(i64::MIN)), [4]);
    assert_eq!(neighbors(When::at(first)), [2, 4]);
    assert_eq!(neighbors(When::at(last)), [3, 4]);
    assert_eq!(neighbors(When::at(i64::MAX)), [4]);
    assert_eq!(neighbors(When::before(i64::MAX)), [2, 3, 4]);
    assert!(neighbors(When::before(i64::MIN)).is_empty());
}

#[test]
fn queries_that_need_in_edges_say_so() {
    let graph = write_with(instants([(1, 2, 5)]), |options| options.no_in_edges = true);
    let view = graph.project(Types::All, When::ALWAYS);
    assert!(matches!(graph.node(2).unwrap().in_edges(Types::All, When::ALWAYS), Err(Error::NoInEdges)));
    assert!(matches!(view.has_edge(2), Err(Error::NoInEdges)));
    assert!(matches!(view.forward_neighbors(1, 5), Err(Error::NoInEdges)));
    assert!(matches!(graph.batch().incoming().neighbors(&[2]), Err(Error::NoInEdges)));
    assert!(view.theta_reach(1, 2, 1).unwrap().is_some());
}

#[test]
fn an_empty_graph_has_empty_answers() {
    let graph = write(Builder::new());
    let matrix = graph.project(Types::All, When::ALWAYS).matrix(Default::default()).unwrap();
    assert!(graph.node(0).is_none());
    assert!(graph.timestamps().is_empty());
    assert!(matrix.to_dense().unwrap().is_empty());
    assert_eq!(graph.batch().neighbors(&[0]).unwrap().counts, [0]);
}
