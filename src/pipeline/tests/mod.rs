//! Tests that need to shrink the buffers, fail the disk or make records, which only this crate can.

mod catalog;
mod faults;
mod file_systems;
mod same_bytes;
mod scheduler;
mod tasks;

use crate::{Options, Watermark};
use chronoshard_reader::format::hash_id;
use std::collections::BTreeMap;
use std::path::Path;

/// JSON with a hub, several lives for each node, and features of every form on nodes and edges.
fn sample(records: u64, seed: u64) -> String {
    let mut text = String::new();
    for index in 0..records {
        text += &SampleRecord { seed, index, nodes: records / 2 }.to_json();
    }
    text + r#"{"graph":{"float_feature":{"0":[1.5]}}}"#
}

/// Each of its fields is drawn from a number of its own.
struct SampleRecord {
    seed: u64,
    index: u64,
    nodes: u64,
}

impl SampleRecord {
    fn random(&self, field: u64, below: u64) -> u64 {
        hash_id(self.seed << 40 | self.index << 8 | field) % below
    }

    fn node_id(&self, field: u64) -> u64 {
        const HUB: u64 = 7;
        if self.random(field, 3) == 0 { HUB } else { self.random(field + 1, self.nodes) }
    }

    fn edge_json(&self, number: u64) -> String {
        let field = 10 + number * 10;
        let start = self.random(field, 50);
        let is_open = self.random(field + 1, 2) == 0;
        let end = if is_open { -1 } else { (start + self.random(field + 2, 9)) as i64 };
        serde_json::json!({
            "src_id": self.node_id(field + 4),
            "dst_id": self.node_id(field + 6),
            "edge_type": self.random(field + 8, 3),
            "created_at": start,
            "removed_at": end,
            "binary_feature": {"0": "x".repeat(self.random(field + 3, 5) as usize)},
            "int16_feature": {"1": [self.index]},
        })
        .to_string()
    }

    fn to_json(&self) -> String {
        let id = self.node_id(0);
        let kind = self.random(4, 2);
        let sparse = serde_json::json!({
            "5": [{"coordinates": [[1, self.index]], "values": [2], "created_at": self.random(3, 50)}]
        });
        let edges: Vec<_> = (0..self.random(2, 8)).map(|number| self.edge_json(number)).collect();
        let edges = edges.join(",");
        format!(
            "{{\"node_id\":{id},\"node_type\":{kind},\"sparse_int8_feature\":{sparse},\"edge\":[{edges}]}}\n"
        )
    }
}

fn temporal(partitions: u32) -> Options {
    Options { watermark: Some(Watermark::Auto), partitions: Some(partitions), ..Options::default() }
}

/// Every entry of `folder` with its bytes; a folder has none.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut contents = BTreeMap::new();
    for path in crate::disk::list_folder(folder).unwrap() {
        let name = path.file_name().unwrap().to_str().unwrap().to_owned();
        contents.insert(name, std::fs::read(path).unwrap_or_default());
    }
    contents
}
