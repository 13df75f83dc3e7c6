//! Whole histories of edges, tables of spells, and batches that demand active ends.

use crate::model::*;
use crate::{sorted, spell, write};
use chronoshard::{Builder, NewEdge, NewNode};
use chronoshard_reader::{Change, Graph, Rule, SpellRow, Strategy, Types, Value, Weighting, When};

/// Every finite time of a model is within this many ticks of its horizon.
const MARGIN: i64 = 2;

/// The rows of the history that `edge` is in, by creation.
fn rows_of(model: &Model, edge: ModelEdge) -> Vec<ModelEdge> {
    let mut rows = model.out_edges(edge.src, Query::ALWAYS);
    rows.retain(|row| row.dst == edge.dst && row.edge_type == edge.edge_type);
    rows
}

fn value_at(model: &Model, rows: &[ModelEdge], feature: u32, time: i64) -> Option<i64> {
    let own_value = |row: &ModelEdge| {
        let plain = [TimedValue { spell: row.spell, value: row.position as i64 }];
        let timeline = if feature == PLAIN { &plain[..] } else { &model.edge_timelines[row.position] };
        timeline.iter().find(|timed| timed.spell.contains(time)).map(|timed| timed.value)
    };
    let mut active = rows.iter().filter(|row| row.spell.contains(time));
    active.by_ref().rev().find_map(own_value).or_else(|| rows.iter().rev().find_map(own_value))
}

/// The history's values, found a tick at a time.
fn timeline_of(model: &Model, rows: &[ModelEdge], feature: u32) -> Timeline {
    let last_tick = model.horizon + MARGIN;
    let mut timeline = Timeline::new();
    for time in 0..=last_tick {
        let Some(value) = value_at(model, rows, feature, time) else { continue };
        let end = if time == last_tick { None } else { Some(time + 1) };
        let continued = timeline.pop_if(|last| last.spell.end() == time && last.value == value);
        let start = continued.map_or(time, |last| last.spell.start());
        timeline.push(TimedValue { spell: spell(start, end), value });
    }
    timeline
}

fn spells_of(model: &Model, edge: ModelEdge, feature: u32, query: Query) -> Timeline {
    let rule = if query.rule == Rule::All { Rule::All } else { Rule::Any };
    let matching = model.out_edges(edge.src, Query { rule, types: Types::All, ..query });
    let ends_match = model.is_active(edge.src, query) && model.is_active(edge.dst, query);
    let is_active =
        ends_match && matching.iter().any(|row| row.dst == edge.dst && row.edge_type == edge.edge_type);
    if query.require_active && !is_active {
        return Vec::new();
    }
    query.select(&timeline_of(model, &rows_of(model, edge), feature), |timed| timed.spell)
}

fn rows_for(table: &[SpellRow<'_>], owner: usize) -> Timeline {
    assert!(table.is_sorted_by_key(|row| row.owner));
    let own = table.iter().filter(|row| row.owner == owner);
    own.map(|row| TimedValue { spell: row.spell, value: number(row.value) }).collect()
}

#[test]
fn spells_of_histories_match_brute_force() {
    for_dense_graphs(|model, graph, random| {
        let edges = &model.edges[..12];
        let names = Vec::from_iter(edges.iter().map(|edge| [edge.src, edge.dst, edge.edge_type.into()]));
        for query in (0..8).map(|_| model.query(random)) {
            let when = query.when();
            for feature in [CHANGING, PLAIN] {
                let table = graph.batch().when(when).edge_spells(&names, feature).unwrap();
                for (owner, &edge) in edges.iter().enumerate() {
                    let case = format!("seed {} feature {feature} {edge:?} {query:?}", model.seed);
                    let history = graph.node(edge.src).unwrap().edge_history(edge.dst, edge.edge_type);
                    let expected = spells_of(model, edge, feature, query);
                    let spells = history.spells(feature, when).into_iter().map(TimedValue::of);
                    assert_eq!(Vec::from_iter(spells), expected, "{case}");
                    assert_eq!(rows_for(&table, owner), expected, "{case}");
                    let last = expected.last().map(|timed| timed.value);
                    assert_eq!(history.value(feature, when).map(number), last, "{case}");
                    assert_eq!(history.active(when).contains(&feature), last.is_some(), "{case}");
                    assert!(history.spells(PLAIN, when.dynamic_only()).is_empty());
                }
            }
        }
    });
}

#[test]
fn changes_of_histories_match_brute_force() {
    for_dense_graphs(|model, graph, _| {
        for &edge in &model.edges[..8] {
            let rows = rows_of(model, edge);
            let history = graph.node(edge.src).unwrap().edge_history(edge.dst, edge.edge_type);
            assert_eq!(Vec::from_iter(history.rows().into_iter().map(ModelEdge::of)), rows);
            for feature in [CHANGING, PLAIN] {
                let value = |time| value_at(model, &rows, feature, time);
                let times = (0..=model.horizon).filter(|&time| value(time) != value(time - 1));
                let changes = Vec::from_iter(times.map(|time| (time, value(time))));
                let plainly = |change: Change<'_>| (change.time, change.value.map(number));
                for time in (-1..model.horizon + MARGIN).chain([i64::MIN, i64::MAX]) {
                    let next = changes.iter().copied().find(|&(changed, _)| changed > time);
                    assert_eq!(history.next_change(feature, time).map(plainly), next);
                    let previous = changes.iter().copied().rfind(|&(changed, _)| changed < time);
                    assert_eq!(history.previous_change(feature, time).map(plainly), previous);
                }
            }
        }
    });
}

#[test]
fn the_rule_all_matches_brute_force_on_whole_histories() {
    let joined_rows = std::cell::Cell::new(0);
    for_dense_graphs(|model, graph, random| {
        for _ in 0..20 {
            let from = model.time(random);
            let query = Query { from, until: from + 4, rule: Rule::All, ..model.query(random) };
            let mut written = Vec::new();
            for node in graph.nodes() {
                let leaving = node.out_edges(query.types, query.when()).map(ModelEdge::of);
                assert_eq!(Vec::from_iter(leaving), model.out_edges(node.id(), query), "{query:?}");
                let reaching = node.in_degree(query.types, query.when()).unwrap();
                assert_eq!(reaching, model.in_edges(node.id(), query).len(), "{query:?}");
                written.extend(model.written_edges(node.id(), query));
            }
            joined_rows
                .update(|count| count + written.iter().filter(|row| !query.matches(row.spell)).count());
            assert_eq!(sorted(graph.edges(query.types, query.when()).map(ModelEdge::of)), sorted(written));
        }
    });
    assert!(joined_rows.get() > 20, "too few histories needed several rows: {joined_rows:?}");
}

#[test]
fn touching_rows_cover_an_interval_for_samples_and_sums_too() {
    let mut builder = Builder::new();
    for (dst, row_spell, price) in
        [(2, spell(0, 4), 5i64), (2, spell(4, 9), 9), (3, spell(0, 4), 1), (3, spell(5, 9), 1)]
    {
        let edge = builder.add_edge(NewEdge::new(1, dst).spell(row_spell));
        builder.set(edge, 0, Value::dense(&[price])).unwrap();
    }
    let graph = write(builder);
    let when = When::during(2..6).rule(Rule::All);
    let sampled = graph.batch().when(when).sample(&[1], Strategy::Latest, 3).unwrap();
    assert_eq!(sampled.ids, [2, 2, u64::MAX]);
    let links = graph.project(Types::All, when).aggregate(Weighting::Feature(0)).unwrap();
    assert!(links.map(|link| link.value).eq([14.0]));
}

#[test]
fn spells_of_many_nodes_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        let ids = model.ids();
        for query in (0..10).map(|_| model.query(random)) {
            let table = graph.batch().when(query.when()).node_spells(&ids, CHANGING).unwrap();
            for (owner, (&id, node)) in model.nodes.iter().enumerate() {
                let is_hidden = query.require_active && !model.is_active(id, query);
                let expected =
                    if is_hidden { Vec::new() } else { query.select(&node.changing, |row| row.spell) };
                assert_eq!(rows_for(&table, owner), expected, "{query:?}");
            }
        }
    });
}

#[test]
fn a_batch_that_demands_active_ends_matches_brute_force() {
    for_small_graphs(|model, graph, random| {
        let ids = model.ids();
        let times = Vec::from_iter(ids.iter().map(|_| model.time(random)));
        let batch = graph.batch().require_active();
        let at = batch.at(&times).degrees(&ids).unwrap();
        let before = batch.before(&times).sample(&ids, Strategy::Distinct, 99).unwrap().counts;
        for (index, (&id, &time)) in ids.iter().zip(&times).enumerate() {
            let degree = |from, until| {
                model.out_edges(id, Query { require_active: true, ..Query::during(from, until) }).len() as u64
            };
            assert_eq!(at[index], degree(time, time + 1));
            assert_eq!(before[index], degree(i64::MIN, time));
        }
    });
}

#[test]
fn a_causal_hop_demands_active_ends_too() {
    let mut builder = Builder::new();
    builder.add_node(NewNode::new(3).spell(spell(7, None)));
    builder.add_edge(NewEdge::new(1, 2).spell(spell(5, 5)));
    builder.add_edge(NewEdge::new(2, 3).spell(spell(1, 1)));
    let graph = write(builder);
    let second_hop = |batch: chronoshard_reader::Batch<'_>| {
        batch.before(&[10]).causal_hops(&[1], Strategy::Latest, &[1, 1]).unwrap()[1].counts[0]
    };
    assert_eq!(second_hop(graph.batch()), 1);
    assert_eq!(second_hop(graph.batch().require_active()), 0);
}

#[test]
fn a_handle_is_refused_unless_it_can_be_this_graphs() {
    let whole = Graph::open("testdata/frozen-v1/typed").unwrap();
    let mut handles = whole.batch().neighbors(&[42]).unwrap().handles;
    handles.push(u64::MAX);
    let elsewhere = Graph::open_partitions(whole.path(), &[1 - whole.partition_of(42)]).unwrap();
    assert_eq!(elsewhere.batch().handle_values(&handles, 1).unwrap(), [None; 4]);
    for stray in [77, 1 << 60] {
        assert!(whole.batch().handle_features(&[stray], &[(1, 1)], &mut [0f32]).is_err());
        assert!(whole.batch().handle_values(&[stray], 1).is_err());
    }
}
