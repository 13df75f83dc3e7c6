//! Checks that the fast paths, the chunk size and the cuts between spans change no record.

use super::{Chunk, Decoder, Plan, Reason, Stop};
use crate::Options;
use crate::budget::Budget;
use crate::record::{Batch, Record, Records};
use proptest::collection::vec;
use proptest::prelude::*;

/// Decodes `text` in chunks of about `chunk` bytes, from spans of about `cut_every`.
fn decode(text: &str, chunk: usize, cut_every: Option<u64>) -> Result<Batch, Stop> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    std::fs::write(&path, text).unwrap();
    let options = Options::default();
    let budget = Budget { chunk, large_chunk: 1 << 16, record: 1 << 20, ..Budget::new(&options).unwrap() };
    let plan = Plan::new(&[path], &options, &budget, folder.path(), &|_| ()).unwrap();
    let (mut decoder, mut batch) = (Decoder::new(&plan, &budget), Batch::new(&options, &budget));
    let mut chunk = Chunk::default();
    for span in plan.spans(cut_every).unwrap() {
        let mut chunks = plan.open(&span, &budget).unwrap();
        while chunks.next(&mut chunk, &mut || ())? {
            decoder.decode(&mut chunk, &mut batch)?;
        }
    }
    Ok(batch)
}

/// The nodes and the edges with their values, or `None` if the text is refused. Places depend on
/// the spelling, so only their order is checked.
fn records(text: &str, chunk: usize, cut_every: Option<u64>) -> Option<[(Vec<Record>, Vec<u8>); 2]> {
    let batch = decode(text, chunk, cut_every).ok()?;
    Some([batch.nodes, batch.edges].map(|Records { rows, heap }| {
        assert!(rows.is_sorted_by(|a, b| a.position < b.position));
        (rows.into_iter().map(|row| Record { position: 0, ..row }).collect(), heap)
    }))
}

const WHOLE: usize = 1 << 16;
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
        let (floats, edges) = (floats.join(","), edges.join(","));
        format!(r#"{{"edge":[{edges}],"double_feature":{{"0":[{floats}],"1":[{{"values":[{floats}]}}]}},"node_id":{id}}}"#)
    })
}

/// Spellings that the plain paths take, and others that are nearly so.
const NEARLY_PLAIN_TIME: &str = r"-1|-?[0-9]{1,3}|[1-9][0-9]{7,18}|-1[0-9]|[0-9]\.0";
const NEARLY_PLAIN_WEIGHT: &str = r"-?[0-9]{1,2}(\.[0-9]{0,18})?(e[0-9])?";

fn plain_json_node() -> impl Strategy<Value = String> {
    let keys = prop::sample::subsequence(vec![0, 1, 2, 3, 4, 5], 4..=6);
    let edge = (keys, 1..3u8, id(), NEARLY_PLAIN_WEIGHT, NEARLY_PLAIN_TIME).prop_map(
        |(keys, src, dst, weight, time)| {
            let pairs = [
                format!(r#""src_id":{}"#, if dst % 8 == 0 { src } else { 1 }),
                format!(r#""dst_id": {dst}"#),
                format!(r#""edge_type":{src}"#),
                format!(r#""weight": {weight}"#),
                format!(r#""created_at":{time}"#),
                r#""removed_at": -1"#.into(),
            ];
            format!(
                "{{{}}}",
                keys.iter().map(|&key| &*pairs[key]).collect::<Vec<_>>().join([",", ", "][dst as usize % 2])
            )
        },
    );
    vec(edge, 1..3).prop_map(|edges| {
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
        let taped = records(&nodes.join("\n"), WHOLE, None);
        prop_assert!(taped.is_some());
        let pretty = nodes.join("\r\n").replace(',', ",\r\n ");
        let array = format!("[{}]", nodes.join(","));
        for text in [nodes.join("\n"), nodes.concat(), pretty, array.replace(',', ",\n"), array] {
            prop_assert_eq!(&records(&text, chunk, Some(2 * chunk as u64)), &taped, "{}", text);
        }
    }

    #[test]
    fn plain_json_edges_read_as_any_others(node in plain_json_node()) {
        prop_assert_eq!(records(&node, WHOLE, None), records(&node.replacen('{', "{\n", 1), WHOLE, None));
    }

    #[test]
    fn plain_edge_lines_read_as_any_others(src in id(), weight in NEARLY_PLAIN_WEIGHT, times in vec(NEARLY_PLAIN_TIME, 0..3)) {
        let line = [vec![src.to_string(), "3".into(), "0".into(), weight], times].concat().join(",");
        let [plain, general] = ["\n", " \n"].map(|ending| records(&format!("0,-1,0,1\n{line}{ending}"), WHOLE, None));
        prop_assert_eq!(plain, general);
    }

    #[test]
    fn both_json_parsers_agree_on_damaged_text(node in prop_oneof![json_node(), plain_json_node()], at: prop::sample::Index, patch in "[ -~]{0,2}") {
        let at = 1 + at.index(node.len() - 2);
        let damaged = format!("{}{patch}{}", &node[..at], &node[at + 1..]);
        // A record that takes two lines is never taped.
        prop_assert_eq!(records(&damaged, WHOLE, None), records(&damaged.replacen('{', "{\n", 1), WHOLE, None));
    }

    #[test]
    fn edge_lists_give_the_same_records_however_spaced(lines in vec(edge_line(), 1..6), chunk in 1..200usize) {
        let plain = records(&lines.join("\n"), WHOLE, None);
        prop_assert!(plain.is_some());
        for text in [lines.join("\r"), lines.join(" ,,\r\n").replace(',', " , ")] {
            prop_assert_eq!(&records(&text, chunk, Some(2 * chunk as u64)), &plain, "{}", text);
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
