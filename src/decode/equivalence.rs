//! Checks that the fast paths, the chunk size and the cuts between spans change no record.

use super::{Chunk, Decoder, Plan, Reason, Stop};
use crate::Options;
use crate::budget::Budget;
use crate::infer::{Inference, infer};
use crate::record::{DecodedBatch, Record, Records};
use proptest::collection::vec;
use proptest::prelude::*;

/// Decodes `text` in chunks of about `chunk` bytes, from spans of about `cut_every`.
fn decode(text: &str, chunk: usize, cut_every: Option<u64>) -> Result<DecodedBatch, Stop> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, text).unwrap();
    let options = Options::default();
    let budget = Budget { chunk, large_chunk: 1 << 16, record: 1 << 20, ..Budget::new(&options).unwrap() };
    let Inference { schema, files, .. } = infer(&[path], &options, &budget, folder.path(), &|_| ()).unwrap();
    let plan = Plan::new(&schema, files, Vec::new(), &Default::default(), &options, &budget).unwrap();
    let mut decoder = Decoder::new(&plan, &budget);
    let mut batch = DecodedBatch::new(&options, &budget);
    let mut chunk = Chunk::default();
    for span in plan.spans(cut_every).unwrap() {
        let mut chunks = plan.open_text(&span, &budget).unwrap();
        while chunks.next(&mut chunk, &mut || ())? {
            decoder.decode(&mut chunk, &mut batch)?;
        }
    }
    Ok(batch)
}

/// Records with their values. Positions depend on the spelling, so they are checked for order and dropped.
#[derive(Debug, PartialEq)]
struct Unplaced {
    rows: Vec<Record>,
    values: Vec<u8>,
}

impl Unplaced {
    fn new(Records { rows, heap }: Records) -> Self {
        assert!(rows.is_sorted_by(|a, b| a.position < b.position));
        let rows = rows.into_iter().map(|row| Record { position: 0, ..row }).collect();
        Self { rows, values: heap }
    }
}

#[derive(Debug, PartialEq)]
struct NodesAndEdges {
    nodes: Unplaced,
    edges: Unplaced,
}

/// What `text` decodes to, or `None` if it is refused.
fn records(text: &str, chunk: usize, cut_every: Option<u64>) -> Option<NodesAndEdges> {
    let batch = decode(text, chunk, cut_every).ok()?;
    Some(NodesAndEdges { nodes: Unplaced::new(batch.nodes), edges: Unplaced::new(batch.edges) })
}

fn in_one_chunk(text: &str) -> Option<NodesAndEdges> {
    records(text, 1 << 16, None)
}

fn in_chunks_of(chunk: usize, text: &str) -> Option<NodesAndEdges> {
    records(text, chunk, Some(2 * chunk as u64))
}

/// A record that takes two lines is never taped, and so goes to the tolerant parser.
fn on_two_lines(record: &str) -> String {
    record.replacen('{', "{\n", 1)
}

const FLOAT: &str = r"-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,22})?(e-?[0-9])?";

fn id() -> impl Strategy<Value = u64> {
    (any::<u64>(), 0..64).prop_map(|(bits, shift)| bits >> shift)
}

fn json_node() -> impl Strategy<Value = String> {
    let edge = (id(), FLOAT, -1..i64::MAX).prop_map(|(dst, weight, time)| {
        format!(
            r#"{{"dst_id":{dst},"weight":{weight},"created_at":{time},"binary_feature":{{"3":"}} {{"}}}}"#
        )
    });
    (id(), vec(FLOAT, 0..4), vec(edge, 0..3)).prop_map(|(id, floats, edges)| {
        let floats = floats.join(",");
        let edges = edges.join(",");
        format!(r#"{{"edge":[{edges}],"double_feature":{{"0":[{floats}],"1":[{{"values":[{floats}]}}]}},"node_id":{id}}}"#)
    })
}

/// Spellings that the plain paths take, and others that are nearly so.
const NEARLY_PLAIN_TIME: &str = r"-1|-?[0-9]{1,3}|[1-9][0-9]{7,18}|-1[0-9]|[0-9]\.0";
const NEARLY_PLAIN_WEIGHT: &str = r"-?[0-9]{1,2}(\.[0-9]{0,18})?(e[0-9])?";

/// An edge of node 1 with most of the manual's keys, in the manual's order.
fn plain_json_edge() -> impl Strategy<Value = String> {
    let keys = prop::sample::subsequence(vec![0, 1, 2, 3, 4, 5], 4..=6);
    (keys, 1..3u8, id(), NEARLY_PLAIN_WEIGHT, NEARLY_PLAIN_TIME).prop_map(
        |(keys, small, dst, weight, time)| {
            // Now and then the edge is another node's.
            let src = if dst % 8 == 0 { small } else { 1 };
            let members = [
                format!(r#""src_id":{src}"#),
                format!(r#""dst_id": {dst}"#),
                format!(r#""edge_type":{small}"#),
                format!(r#""weight": {weight}"#),
                format!(r#""created_at":{time}"#),
                r#""removed_at": -1"#.into(),
            ];
            let chosen: Vec<&str> = keys.iter().map(|&key| members[key].as_str()).collect();
            let separator = if dst % 2 == 0 { "," } else { ", " };
            format!("{{{}}}", chosen.join(separator))
        },
    )
}

fn plain_json_node() -> impl Strategy<Value = String> {
    vec(plain_json_edge(), 1..3).prop_map(|edges| {
        format!(r#"{{"node_id":1,"int8_feature":{{"0":[1]}},"edge": [{}]}}"#, edges.join(", "))
    })
}

fn edge_line() -> impl Strategy<Value = String> {
    (id(), id(), FLOAT, "(,(-1|[1-9][0-9]{0,17}),-1)?", vec(FLOAT, 1..4)).prop_map(
        |(src, dst, weight, times, floats)| {
            let values = format!("{},{}", floats.len() + 1, floats.join(",") + ",0.0");
            format!("{src},7,{dst},{weight}{times},float64,{values},float32,{values}")
        },
    )
}

proptest! {
    #[test]
    fn json_gives_the_same_records_in_every_layout(nodes in vec(json_node(), 1..5), chunk in 1..300usize) {
        let taped = in_one_chunk(&nodes.join("\n"));
        prop_assert!(taped.is_some());
        let pretty = nodes.join("\r\n").replace(',', ",\r\n ");
        let array = format!("[{}]", nodes.join(","));
        for text in [nodes.join("\n"), nodes.concat(), pretty, array.replace(',', ",\n"), array] {
            prop_assert_eq!(&in_chunks_of(chunk, &text), &taped, "{}", text);
        }
    }

    #[test]
    fn plain_json_edges_read_as_any_others(node in plain_json_node()) {
        prop_assert_eq!(in_one_chunk(&node), in_one_chunk(&on_two_lines(&node)));
    }

    #[test]
    fn plain_edge_lines_read_as_any_others(src in id(), weight in NEARLY_PLAIN_WEIGHT, times in vec(NEARLY_PLAIN_TIME, 0..3)) {
        let line = [vec![src.to_string(), "3".into(), "0".into(), weight], times].concat().join(",");
        let plain = in_one_chunk(&format!("0,-1,0,1\n{line}\n"));
        // A blank at its end keeps a line off the fast path.
        let general = in_one_chunk(&format!("0,-1,0,1\n{line} \n"));
        prop_assert_eq!(plain, general);
    }

    #[test]
    fn both_json_parsers_agree_on_damaged_text(node in prop_oneof![json_node(), plain_json_node()], at: prop::sample::Index, patch in "[ -~]{0,2}") {
        let at = 1 + at.index(node.len() - 2);
        let damaged = format!("{}{patch}{}", &node[..at], &node[at + 1..]);
        prop_assert_eq!(in_one_chunk(&damaged), in_one_chunk(&on_two_lines(&damaged)));
    }

    #[test]
    fn edge_lists_give_the_same_records_however_spaced(lines in vec(edge_line(), 1..6), chunk in 1..200usize) {
        let plain = in_one_chunk(&lines.join("\n"));
        prop_assert!(plain.is_some());
        for text in [lines.join("\r"), lines.join(" ,,\r\n").replace(',', " , ")] {
            prop_assert_eq!(&in_chunks_of(chunk, &text), &plain, "{}", text);
        }
    }
}

#[test]
fn a_record_that_never_ends_is_refused_at_its_start() {
    for (first, filler) in [("0,-1,0,1\n", "1"), ("{\"node_id\":1}\n", "{\"a\":\n")] {
        let stop = decode(&format!("{first}{}", filler.repeat(2 << 20)), 64, None).unwrap_err();
        assert_eq!(stop.position.offset(), first.len() as u64);
        assert!(
            matches!(stop.reason, Reason::Problem(problem) if problem.found().contains("limit of 1 MiB"))
        );
    }
}
