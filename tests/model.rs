//! Random graphs, in both of DeepGNN's formats and any line order, against a tick-by-tick model.

mod common;

use chronoshard::reader::{Edge, Features, Graph, Node, Types, When};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;
use std::collections::BTreeSet;

const IDS: [u64; 6] = [0, 1, 2, 77, 1 << 40, u64::MAX];
const TICKS: std::ops::Range<i64> = -1..16;

/// The feature that is a plain value.
const PLAIN: u32 = 0;
/// The feature that is written as spells. Only JSON can hold them.
const CHANGING: u32 = 1;

/// The times of a record that gives none and has no life to take them from.
const DEFAULT_SPAN: Span = Span { start: 0, end: i64::MAX };

#[derive(Clone, Copy, PartialEq, Eq)]
enum InputFormat {
    EdgeList,
    Json,
}

/// The ticks `start..end`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    start: i64,
    end: i64,
}

impl Span {
    fn covers(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// Times as the input writes them.
#[derive(Clone, Copy, Debug)]
struct GivenTimes {
    start: Option<i64>,
    end: Option<i64>,
}

impl GivenTimes {
    /// Fills in what is missing from `default`. `None` if the end then precedes the start.
    fn resolve(self, default: Span) -> Option<Span> {
        let start = self.start.unwrap_or(default.start);
        let end = self.end.unwrap_or(default.end);
        if start > end {
            return None;
        }
        Some(Span { start, end: end.max(start + 1) })
    }
}

#[derive(Clone, Copy, Debug)]
struct GivenSpell {
    times: GivenTimes,
    value: i32,
}

/// A node's life or an edge.
#[derive(Clone, Debug)]
struct Line {
    node: u64,
    /// `None` on a node's line.
    dst: Option<u64>,
    type_id: u32,
    weight: f32,
    times: GivenTimes,
    plain: Option<i32>,
    changing: Vec<GivenSpell>,
}

impl Line {
    fn is_node(&self) -> bool {
        self.dst.is_none()
    }

    /// The span of a node's line.
    fn life(&self) -> Span {
        self.times.resolve(DEFAULT_SPAN).unwrap()
    }
}

/// A line or a value, and the ticks for which it holds.
#[derive(Clone, Copy)]
struct Timed<T> {
    span: Span,
    item: T,
}

prop_compose! {
    fn given_times()(start in 0..8i64, length in 0..8i64, has_start: bool, has_end: bool) -> GivenTimes {
        GivenTimes {
            start: if has_start { Some(start) } else { None },
            end: if has_end { Some(start + length) } else { None },
        }
    }
}

prop_compose! {
    fn given_spell()(start in 0..8i64, length in 0..6i64, value in 0..3) -> GivenSpell {
        GivenSpell { times: GivenTimes { start: Some(start), end: Some(start + length) }, value }
    }
}

prop_compose! {
    fn line()(
        node in prop::sample::select(IDS.as_slice()),
        dst in prop::option::weighted(0.7, prop::sample::select(IDS.as_slice())),
        type_id in 0..3u32,
        half_weights in 0..4u8,
        times in given_times(),
        plain in prop::option::of(0..3),
        changing in prop::collection::vec(given_spell(), 0..3),
    ) -> Line {
        Line { node, dst, type_id, weight: f32::from(half_weights) / 2.0, times, plain, changing }
    }
}

fn lines() -> impl Strategy<Value = Vec<Line>> {
    prop::collection::vec(line(), 1..40)
}

fn edge_list_line(line: &Line) -> String {
    let Line { node, type_id, weight, times, .. } = line;
    let mut text = match line.dst {
        None => format!("{node},-1,{type_id},{weight}"),
        Some(dst) => format!("{node},{type_id},{dst},{weight}"),
    };
    if times.start.is_some() || times.end.is_some() {
        text += &format!(",{},{}", times.start.unwrap_or(-1), times.end.unwrap_or(-1));
    }
    if let Some(value) = line.plain {
        text += &format!(",int32,1,{value}");
    }
    text + "\n"
}

fn json_object(line: &Line) -> serde_json::Value {
    let mut object = match line.dst {
        None => {
            json!({"node_id": line.node, "node_type": line.type_id, "node_weight": line.weight, "edge": []})
        }
        Some(dst) => {
            json!({"src_id": line.node, "dst_id": dst, "edge_type": line.type_id, "weight": line.weight})
        }
    };
    let spells = line.changing.iter().map(|GivenSpell { times, value }| {
        json!({"values": [value], "created_at": times.start, "removed_at": times.end})
    });
    object["created_at"] = json!(line.times.start);
    object["removed_at"] = json!(line.times.end);
    object["int32_feature"] = json!({"0": line.plain.as_slice(), "1": Vec::from_iter(spells)});
    object
}

/// Each edge rides in the record before it, which is often another node's.
fn json_lines(lines: &[Line]) -> String {
    let mut records = Vec::new();
    for line in lines {
        if line.is_node() {
            records.push(json_object(line));
        } else {
            let record = records.last_mut().unwrap();
            record["edge"].as_array_mut().unwrap().push(json_object(line));
        }
    }
    records.iter().map(|record| format!("{record}\n")).collect()
}

/// The item on top at `tick`: the last created, and of those the last listed.
fn on_top<T: Copy>(items: &[Timed<T>], tick: i64) -> Option<Timed<T>> {
    let holding = items.iter().filter(|timed| (timed.span.start..timed.span.end).contains(&tick));
    holding.max_by_key(|timed| timed.span.start).copied()
}

fn lives_of(lines: &[Line], node: u64) -> Vec<Timed<&Line>> {
    let own = lines.iter().filter(|line| line.is_node() && line.node == node);
    own.map(|line| Timed { span: line.life(), item: line }).collect()
}

/// The lives of its source that the edge on line `index` may belong to.
fn candidate_lives(lines: &[Line], index: usize, format: InputFormat) -> Vec<Span> {
    let edge = &lines[index];
    let lives = lives_of(lines, edge.node);
    if lives.is_empty() {
        return vec![DEFAULT_SPAN];
    }
    if format == InputFormat::Json
        && let Some(record) = lines[..index].iter().rfind(|line| line.is_node())
        && record.node == edge.node
    {
        return vec![record.life()];
    }
    let Some(start) = edge.times.start else {
        let nearest = lives_of(&lines[..index], edge.node).pop().unwrap_or(lives[0]);
        return vec![nearest.span];
    };
    if edge.times.end.is_none() {
        return Vec::from_iter(on_top(&lives, start).map(|life| life.span));
    }
    lives.iter().map(|life| life.span).collect()
}

/// The spell of the edge on line `index`, or `None` if it reaches outside its life.
fn edge_span(lines: &[Line], index: usize, format: InputFormat) -> Option<Span> {
    for life in candidate_lives(lines, index, format) {
        if let Some(span) = lines[index].times.resolve(life)
            && life.covers(span)
        {
            return Some(span);
        }
    }
    None
}

fn check_features(features: Features<'_>, records: &[Timed<&Line>]) {
    let mut plain = Vec::new();
    let mut changing = Vec::new();
    for record in records {
        if let Some(value) = record.item.plain {
            plain.push(Timed { span: record.span, item: value });
        }
        for spell in &record.item.changing {
            changing.push(Timed { span: spell.times.resolve(record.span).unwrap(), item: spell.value });
        }
    }
    for (feature, written) in [(PLAIN, plain), (CHANGING, changing)] {
        for tick in TICKS {
            let found =
                features.value(feature, When::at(tick)).map(|value| value.as_slice::<i32>().unwrap()[0]);
            let expected = on_top(&written, tick).map(|value| value.item);
            assert_eq!(found, expected, "feature {feature} at {tick}");
        }
    }
}

fn check_edges<'g>(found: impl Iterator<Item = Edge<'g>>, mut expected: Vec<Timed<&Line>>) {
    expected.sort_by_key(|record| (record.item.type_id, record.span.start));
    let found: Vec<_> = found.collect();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (edge, record) in found.iter().zip(expected) {
        let line = record.item;
        assert_eq!(edge.src(), line.node);
        assert_eq!(Some(edge.dst()), line.dst);
        assert_eq!(edge.edge_type(), line.type_id);
        assert_eq!(edge.weight(), line.weight);
        assert_eq!(Span { start: edge.spell().start(), end: edge.spell().end() }, record.span);
        check_features(edge.features(), &[record]);
    }
}

fn check_lives(node: Node<'_>, lives: &[Timed<&Line>]) {
    for tick in TICKS {
        let expected = if lives.is_empty() {
            Some((None, 1.0))
        } else {
            on_top(lives, tick).map(|life| (Some(life.item.type_id), life.item.weight))
        };
        let found: Vec<_> = node.lives(When::at(tick)).map(|life| (life.node_type, life.weight)).collect();
        assert_eq!(found, expected.as_slice(), "{node:?} at {tick}");
    }
}

fn check(graph: &Graph, lines: &[Line], format: InputFormat) {
    let mut ids = BTreeSet::new();
    let mut edges = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        if let Some(dst) = line.dst {
            let Some(span) = edge_span(lines, index, format) else { continue };
            edges.push(Timed { span, item: line });
            ids.insert(dst);
        }
        ids.insert(line.node);
    }
    assert_eq!(graph.nodes().map(|node| node.id()).collect::<BTreeSet<_>>(), ids);
    assert_eq!(graph.metadata().nodes, ids.len() as u64);
    assert_eq!(graph.metadata().edges, edges.len() as u64);

    for node in graph.nodes() {
        let lives = lives_of(lines, node.id());
        check_lives(node, &lives);
        check_features(node.features(), &lives);

        let leaving = edges.iter().copied().filter(|edge| edge.item.node == node.id());
        check_edges(node.out_edges(Types::All, When::ALWAYS), leaving.collect());
        let reaching = edges.iter().copied().filter(|edge| edge.item.dst == Some(node.id()));
        check_edges(node.in_edges(Types::All, When::ALWAYS).unwrap(), reaching.collect());
    }
}

fn check_edge_list(mut lines: Vec<Line>, partitions: u32) {
    for line in &mut lines {
        line.changing.clear();
    }
    let text: String = lines.iter().map(edge_list_line).collect();
    let flags = format!("--format edgelist --watermark 99 --skip-bad-rows -p {partitions}");
    let converted = common::convert(text, &flags);
    check(&converted.graph, &lines, InputFormat::EdgeList);

    let edge_lines = lines.iter().filter(|line| !line.is_node()).count() as u64;
    assert_eq!(converted.report.skipped_rows, edge_lines - converted.report.edges);
}

fn check_json(mut lines: Vec<Line>, partitions: u32) {
    // An edge needs a record to ride in.
    lines[0].dst = None;
    let mut valid = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        if line.is_node() || edge_span(&lines, index, InputFormat::Json).is_some() {
            valid.push(line.clone());
        }
    }
    let converted = common::convert(json_lines(&valid), &format!("--watermark 99 -p {partitions}"));
    check(&converted.graph, &valid, InputFormat::Json);
}

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_edge_list_in_any_order_gives_the_model(lines in lines(), partitions in 1..4u32) {
        check_edge_list(lines, partitions);
    }

    #[test]
    fn json_in_any_order_gives_the_model(lines in lines(), partitions in 1..4u32) {
        check_json(lines, partitions);
    }
}
