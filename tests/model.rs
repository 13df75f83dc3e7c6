//! Random graphs, in both of DeepGNN's formats and any line order, against a tick-by-tick model.

mod common;

use chronoshard::reader::{Edge, Features, Graph, Types, When};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;
use std::collections::BTreeSet;

const IDS: [u64; 6] = [0, 1, 2, 77, 1 << 40, u64::MAX];
const TICKS: std::ops::Range<i64> = -1..16;
const FEATURES: u32 = 2;

type Given = (Option<i64>, Option<i64>);
type Span = (i64, i64);

#[derive(Clone, Debug)]
struct Line {
    node: u64,
    /// `None` on a node's line.
    dst: Option<u64>,
    kind: u32,
    weight: f32,
    times: Given,
    /// Feature 0, a plain value.
    plain: Option<i32>,
    /// Feature 1, as spells. Only JSON can hold them.
    spells: Vec<(Given, i32)>,
}

fn given() -> impl Strategy<Value = Given> {
    (0..8i64, 0..8i64, any::<[bool; 2]>()).prop_map(|(start, length, [has_start, has_end])| {
        (has_start.then_some(start), has_end.then_some(start + length))
    })
}

fn lines() -> impl Strategy<Value = Vec<Line>> {
    let id = || prop::sample::select(IDS.as_slice());
    let spells = prop::collection::vec(((0..8i64, 0..6i64), 0..3), 0..3);
    let line =
        (id(), prop::option::weighted(0.7, id()), 0..3u32, 0..4u8, given(), prop::option::of(0..3), spells);
    let line = line.prop_map(|(node, dst, kind, weight, times, plain, spells)| {
        let spells = spells
            .into_iter()
            .map(|((start, length), value)| ((Some(start), Some(start + length)), value))
            .collect();
        Line { node, dst, kind, weight: f32::from(weight) / 2.0, times, plain, spells }
    });
    prop::collection::vec(line, 1..40)
}

fn edge_list(lines: &[Line]) -> String {
    let text = |line: &Line| {
        let head = line.dst.map_or(format!("-1,{}", line.kind), |dst| format!("{},{dst}", line.kind));
        let times = match line.times {
            (None, None) => String::new(),
            (start, end) => format!(",{},{}", start.unwrap_or(-1), end.unwrap_or(-1)),
        };
        let feature = line.plain.map_or(String::new(), |value| format!(",int32,1,{value}"));
        format!("{},{head},{}{times}{feature}\n", line.node, line.weight)
    };
    lines.iter().map(text).collect()
}

/// Each edge rides in the record before it, which is often another node's.
fn json_lines(lines: &[Line]) -> String {
    let mut records: Vec<serde_json::Value> = Vec::new();
    for line in lines {
        let spells: Vec<_> = line
            .spells
            .iter()
            .map(|((start, end), value)| json!({"values": [value], "created_at": start, "removed_at": end}))
            .collect();
        let mut object = json!({"created_at": line.times.0, "removed_at": line.times.1, "int32_feature": {"0": line.plain.as_slice(), "1": spells}});
        let fields = match line.dst {
            None => {
                json!({"node_id": line.node, "node_type": line.kind, "node_weight": line.weight, "edge": []})
            }
            Some(dst) => {
                json!({"src_id": line.node, "dst_id": dst, "edge_type": line.kind, "weight": line.weight})
            }
        };
        object.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        match line.dst {
            None => records.push(object),
            Some(_) => records.last_mut().unwrap()["edge"].as_array_mut().unwrap().push(object),
        }
    }
    records.iter().map(|record| format!("{record}\n")).collect()
}

fn span((start, end): Given, default: Span) -> Option<Span> {
    let (start, end) = (start.unwrap_or(default.0), end.unwrap_or(default.1));
    (start <= end).then_some((start, end.max(start + 1)))
}

fn life(line: &Line) -> Span {
    span(line.times, (0, i64::MAX)).unwrap()
}

/// The item on top at `tick`: the last created, and of those the last listed.
fn on_top<T>(items: impl Iterator<Item = (Span, T)>, tick: i64) -> Option<(Span, T)> {
    items.filter(|((start, end), _)| (*start..*end).contains(&tick)).max_by_key(|((start, _), _)| *start)
}

fn lives_of(lines: &[Line], node: u64) -> impl Iterator<Item = (Span, &Line)> + Clone {
    lines.iter().filter(move |line| line.dst.is_none() && line.node == node).map(|line| (life(line), line))
}

/// The spell of the edge on line `index`, or `None` if it reaches outside its life.
fn edge_span(lines: &[Line], index: usize, is_json: bool) -> Option<Span> {
    let edge = &lines[index];
    let (all, earlier) = (lives_of(lines, edge.node), lives_of(&lines[..index], edge.node));
    let record = lines[..index]
        .iter()
        .rfind(|line| line.dst.is_none())
        .filter(|record| is_json && record.node == edge.node);
    let candidates: Vec<Span> = match (record, edge.times) {
        _ if all.clone().count() == 0 => return span(edge.times, (0, i64::MAX)),
        (Some(record), _) => vec![life(record)],
        (None, (None, _)) => {
            earlier.last().or(all.clone().next()).map(|(span, _)| span).into_iter().collect()
        }
        (None, (Some(start), None)) => on_top(all, start).map(|(span, _)| span).into_iter().collect(),
        (None, (Some(_), Some(_))) => all.map(|(span, _)| span).collect(),
    };
    candidates
        .into_iter()
        .find_map(|life| span(edge.times, life).filter(|span| life.0 <= span.0 && span.1 <= life.1))
}

fn check_features(features: Features<'_>, records: &[(Span, &Line)]) {
    for (feature, tick) in (0..FEATURES).flat_map(|feature| TICKS.map(move |tick| (feature, tick))) {
        let written = records.iter().flat_map(|&(own, line)| match feature {
            0 => line.plain.map(|value| (own, value)).into_iter().collect::<Vec<_>>(),
            _ => line.spells.iter().map(|&(times, value)| (span(times, own).unwrap(), value)).collect(),
        });
        let found = features.value(feature, When::at(tick)).map(|value| value.as_slice::<i32>().unwrap()[0]);
        assert_eq!(found, on_top(written, tick).map(|(_, value)| value), "feature {feature} at {tick}");
    }
}

fn check_edges<'g>(found: impl Iterator<Item = Edge<'g>>, mut expected: Vec<(Span, &Line)>) {
    expected.sort_by_key(|(span, line)| (line.kind, span.0));
    let found: Vec<_> = found.collect();
    let described = found.iter().map(|edge| {
        (
            edge.src(),
            Some(edge.dst()),
            edge.edge_type(),
            edge.weight(),
            (edge.spell().start(), edge.spell().end()),
        )
    });
    let wanted = expected.iter().map(|&(span, line)| (line.node, line.dst, line.kind, line.weight, span));
    assert_eq!(described.collect::<Vec<_>>(), wanted.collect::<Vec<_>>());
    found.iter().zip(expected).for_each(|(edge, record)| check_features(edge.features(), &[record]));
}

fn check(graph: &Graph, lines: &[Line], is_json: bool) {
    let edge_lines = (0..lines.len()).filter(|&index| lines[index].dst.is_some());
    let edges: Vec<_> =
        edge_lines.filter_map(|index| Some((edge_span(lines, index, is_json)?, &lines[index]))).collect();
    let declared = lines.iter().filter(|line| line.dst.is_none()).map(|line| line.node);
    let ids: BTreeSet<_> =
        declared.chain(edges.iter().flat_map(|(_, line)| [line.node, line.dst.unwrap()])).collect();
    assert_eq!(graph.nodes().map(|node| node.id()).collect::<BTreeSet<_>>(), ids);
    assert_eq!((graph.metadata().nodes, graph.metadata().edges), (ids.len() as u64, edges.len() as u64));

    for node in graph.nodes() {
        let lives: Vec<_> = lives_of(lines, node.id()).collect();
        for tick in TICKS {
            let expected =
                on_top(lives.iter().copied(), tick).map(|(_, line)| (Some(line.kind), line.weight));
            let expected = if lives.is_empty() { Some((None, 1.0)) } else { expected };
            let found: Vec<_> =
                node.lives(When::at(tick)).map(|life| (life.node_type, life.weight)).collect();
            assert_eq!(found, expected.as_slice(), "{node:?} at {tick}");
        }
        check_features(node.features(), &lives);
        let having = |end: fn(&Line) -> Option<u64>| {
            edges.iter().copied().filter(|(_, line)| end(line) == Some(node.id())).collect()
        };
        check_edges(node.out_edges(Types::All, When::ALWAYS), having(|line| Some(line.node)));
        check_edges(node.in_edges(Types::All, When::ALWAYS).unwrap(), having(|line| line.dst));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn an_edge_list_in_any_order_gives_the_model(mut lines in lines(), partitions in 1..4u32) {
        lines.iter_mut().for_each(|line| line.spells.clear());
        let converted = common::convert(edge_list(&lines), &format!("--format edgelist --watermark 99 --skip-bad-rows -p {partitions}"));
        check(&converted.graph, &lines, false);
        let edges = lines.iter().filter(|line| line.dst.is_some()).count() as u64;
        prop_assert_eq!(converted.report.skipped_rows, edges - converted.report.edges);
    }

    #[test]
    fn json_in_any_order_gives_the_model(mut lines in lines(), partitions in 1..4u32) {
        lines[0].dst = None;
        let valid: Vec<_> = (0..lines.len()).filter(|&index| lines[index].dst.is_none() || edge_span(&lines, index, true).is_some()).collect();
        let lines: Vec<_> = valid.into_iter().map(|index| lines[index].clone()).collect();
        check(&common::convert(json_lines(&lines), &format!("--watermark 99 -p {partitions}")).graph, &lines, true);
    }
}
