//! Lives, edges and features of single nodes.

use crate::model::*;
use crate::{Written, instants, sorted, spell, write, write_with};
use chronoshard::{Builder, NewEdge};
use chronoshard_reader::{Error, Features, Graph, Rule, Spell, Types, When};

#[test]
fn lives_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        assert_eq!(sorted(graph.nodes().map(|node| node.id())), sorted(model.nodes.keys().copied()));
        for (&id, expected) in &model.nodes {
            let node = graph.node(id).unwrap();
            assert_eq!(node.is_declared(), !expected.lives.is_empty());
            for query in (0..40).map(|_| model.query(random)) {
                assert_eq!(node.is_active(query.when()), model.is_active(id, query), "{query:?}");
                if node.is_declared() {
                    let lives = node.lives(query.when()).map(|life| (life.spell, life.node_type.unwrap()));
                    assert_eq!(Vec::from_iter(lives), model.lives(id, query), "{query:?}");
                    assert_eq!(
                        node.node_type(query.when()),
                        model.lives(id, query).last().map(|life| life.1)
                    );
                }
            }
        }
    });
}

fn check_edges(model: &Model, graph: &Written, random: &mut Random) {
    for node in graph.nodes() {
        for query in (0..30).map(|_| model.query(random)) {
            let (types, when, case) =
                (query.types, query.when(), format!("seed {} {node:?} {query:?}", model.seed));
            let (leaving, reaching) = (model.out_edges(node.id(), query), model.in_edges(node.id(), query));
            assert_eq!(Vec::from_iter(node.out_edges(types, when).map(ModelEdge::of)), leaving, "{case}");
            assert_eq!(
                Vec::from_iter(node.in_edges(types, when).unwrap().map(ModelEdge::of)),
                reaching,
                "{case}"
            );
            assert_eq!(node.out_degree(types, when), leaving.len(), "{case}");
            assert_eq!(node.in_degree(types, when).unwrap(), reaching.len(), "{case}");

            let mut rest = node.out_edges(types, when);
            rest.next();
            assert_eq!(rest.count(), leaving.len().saturating_sub(1), "{case}");

            let dst = model.edges[0].dst;
            let any = Query { rule: if query.rule == Rule::All { Rule::All } else { Rule::Any }, ..query };
            let mut parallel = model.out_edges(node.id(), Query { types: Types::Only(&[1]), ..any });
            parallel.retain(|edge| edge.dst == dst);
            let expected = if query.rule == Rule::Earliest { parallel.first() } else { parallel.last() };
            assert_eq!(node.edge_to(dst, 1, when).map(ModelEdge::of).as_ref(), expected, "{case}");
        }
    }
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
        let (node, afterwards) = (graph.node(1).unwrap(), When::at(EDGES));
        for rule in [Rule::Any, Rule::Latest] {
            assert_eq!(
                Vec::from_iter(node.out_edges(Types::All, afterwards.rule(rule)).map(|edge| edge.dst())),
                [3]
            );
        }
    }
}

#[test]
fn every_position_in_a_hub_is_found() {
    const TICKS: i64 = 3_001;
    let graph = write(instants((0..2 * TICKS).map(|edge| (1, 2, edge / 2))));
    let degree = |when| graph.node(1).unwrap().out_degree(Types::All, when) as i64;
    for time in 0..TICKS {
        assert_eq!((degree(When::at(time)), degree(When::before(time))), (2, 2 * time));
        assert_eq!(degree(When::during(time / 2..=time)), 2 * (time - time / 2 + 1));
    }
}

/// Checks every query of one owner, whose plain and changing features have these timelines.
fn check_features(features: Features<'_>, timelines: [&Timeline; 2], query: Query, owner_is_active: bool) {
    let (when, visible) = (query.when(), owner_is_active || !query.require_active);
    let mut active = Vec::new();
    for (feature, timeline) in [CHANGING, PLAIN].into_iter().zip(timelines) {
        let expected = if visible { query.select(timeline, |row| row.0) } else { Vec::new() };
        let table = features.spells(feature, when).map(|row| (row.spell, number(row.value)));
        assert_eq!(Vec::from_iter(table), expected, "feature {feature} {query:?}");
        assert_eq!(features.value(feature, when).map(number), expected.last().map(|row| row.1));
        active.extend(expected.first().map(|_| feature));
    }
    assert_eq!(Vec::from_iter(features.active(when)), active);
    active.retain(|&feature| feature == CHANGING);
    assert_eq!(Vec::from_iter(features.active(when.dynamic_only())), active);
    assert_eq!(features.value(PLAIN, when.dynamic_only()), None);
    assert_eq!(features.value(9, when), None);
}

fn check_changes(features: Features<'_>, timeline: &Timeline, horizon: i64) {
    let value_at = |time| timeline.iter().find(|row| row.0.contains(time)).map(|row| row.1);
    let states = (0..=horizon).map(|time| (time, value_at(time)));
    let changes: Vec<_> = states.filter(|&(time, value)| value != value_at(time - 1)).collect();
    for time in (-1..horizon + 2).chain([i64::MIN, i64::MAX]) {
        let [next, previous] =
            [features.next_change(CHANGING, time), features.previous_change(CHANGING, time)]
                .map(|change| change.map(|change| (change.time, change.value.map(number))));
        assert_eq!(next.as_ref(), changes.iter().find(|change| change.0 > time), "{timeline:?} {time}");
        assert_eq!(previous.as_ref(), changes.iter().rfind(|change| change.0 < time), "{timeline:?} {time}");
    }
}

#[test]
fn features_of_nodes_edges_and_the_graph_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        for query in (0..20).map(|_| model.query(random)) {
            check_features(graph.features(), [&model.graph_timeline, &Vec::new()], query, true);
            for (&id, node) in &model.nodes {
                let plain = node.lives.iter().map(|life| life.0).zip(0..).collect();
                let features = graph.node(id).unwrap().features();
                check_features(features, [&node.changing, &plain], query, model.is_active(id, query));
            }
            for edge in graph.edges(Types::All, When::ALWAYS) {
                let ModelEdge { spell, position, .. } = ModelEdge::of(edge);
                let timelines = [&model.edge_timelines[position], &vec![(spell, position as i64)]];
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
            check_changes(
                edge.features(),
                &model.edge_timelines[ModelEdge::of(edge).position],
                model.horizon,
            );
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
                let expected = model.in_edges(id, Query::ALWAYS);
                assert!(
                    reaching
                        .map(|edge| (edge.src(), edge.spell()))
                        .eq(expected.iter().map(|edge| (edge.src, edge.spell)))
                );
            }
        }
        assert_eq!(sorted(edges), sorted(model.edges.iter().copied()));
    });
}

#[test]
fn the_ends_of_time_are_exact() {
    let (first, last) = (i64::MIN + 1, i64::MAX - 2);
    let mut builder = instants([(1, 2, first), (1, 3, last)]);
    builder.add_edge(NewEdge::new(1, 4).spell(Spell::ALWAYS));
    let graph = write(builder);
    let neighbors = |when| sorted(graph.node(1).unwrap().out_edges(Types::All, when).map(|edge| edge.dst()));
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
    assert!(
        graph.node(0).is_none() && graph.timestamps().is_empty() && matrix.to_dense().unwrap().is_empty()
    );
    assert_eq!(graph.batch().neighbors(&[0]).unwrap().counts, [0]);
}
