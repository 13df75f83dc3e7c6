//! Tests that need to shrink the buffers or fail the disk, which only this crate can.

mod faults;
mod same_bytes;

use crate::{Options, Watermark};
use chronoshard_reader::format::hash_id;
use std::collections::BTreeMap;
use std::path::Path;

/// JSON with a hub, several lives for each node, and features of every form on nodes and edges.
fn sample(records: u64, seed: u64) -> String {
    let record = |index: u64| {
        let random = |field: u64, below: u64| hash_id(seed << 40 | index << 8 | field) % below;
        let node = |field| if random(field, 3) == 0 { 7 } else { random(field + 1, records / 2) };
        let edge = |number: u64| {
            let (field, start) = (10 + number * 10, random(10 + number * 10, 50));
            let end = if random(field + 1, 2) == 0 { -1 } else { (start + random(field + 2, 9)) as i64 };
            let text = "x".repeat(random(field + 3, 5) as usize);
            format!(
                r#"{{"src_id":{},"dst_id":{},"edge_type":{},"created_at":{start},"removed_at":{end},"binary_feature":{{"0":"{text}"}},"int16_feature":{{"1":[{index}]}}}}"#,
                node(field + 4),
                node(field + 6),
                random(field + 8, 3)
            )
        };
        let edges: Vec<_> = (0..random(2, 8)).map(edge).collect();
        let sparse = format!(
            r#"{{"5":[{{"coordinates":[[1,{index}]],"values":[2],"created_at":{}}}]}}"#,
            random(3, 50)
        );
        format!(
            "{{\"node_id\":{},\"node_type\":{},\"sparse_int8_feature\":{sparse},\"edge\":[{}]}}\n",
            node(0),
            random(4, 2),
            edges.join(",")
        )
    };
    (0..records).map(record).chain([r#"{"graph":{"float_feature":{"0":[1.5]}}}"#.into()]).collect()
}

fn temporal(partitions: u32) -> Options {
    Options { watermark: Some(Watermark::Auto), partitions: Some(partitions), ..Options::default() }
}

/// Every entry of `folder` with its bytes; a folder has none.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().map(Result::unwrap);
    entries
        .map(|entry| {
            (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap_or_default())
        })
        .collect()
}
