//! Decodes DeepGNN's formats one line at a time, for a Python decoder that builds on one of ours.
//! This is the Python package's interface, and no promise to anyone else.

use super::edge_list::{self, Grammar};
use super::{json, tsv};
use crate::budget::Budget;
use crate::input::Text;
use crate::record::{DecodedBatch, Fault, InputPosition, RawValue, Record, Records, Times, Values};
use crate::{Error, Format, Options, Result};
use chronoshard_reader::format::Shape;

/// A node or an edge. A time that is `None` was not given, or is open.
#[derive(Debug)]
pub struct Item {
    /// The node, or the edge's source.
    pub src: u64,
    /// `None` for a node.
    pub dst: Option<u64>,
    /// The type.
    pub kind: u32,
    /// The weight.
    pub weight: f32,
    /// When it is created and removed.
    pub times: (Option<i64>, Option<i64>),
    /// Its feature values, as they were written.
    pub values: Vec<ItemValue>,
}

/// One plain value, or one entry of a list of spells.
#[derive(Debug)]
pub struct ItemValue {
    /// The feature's id.
    pub feature: u32,
    /// `None` for a plain value.
    pub times: Option<(Option<i64>, Option<i64>)>,
    /// What the bytes are.
    pub shape: Shape,
    /// Any coordinates, then the elements.
    pub bytes: Vec<u8>,
}

/// The buffers for decoding lines of one format.
pub struct LineDecoder {
    options: Options,
    budget: Budget,
    grammar: Grammar,
    delimiter: u8,
    json: json::JsonDecoder,
    text: Text,
}

impl LineDecoder {
    /// A decoder of [`Options::format`], which is JSON if it is not set.
    pub fn new(options: Options) -> Result<Self> {
        let budget = Budget::new(&options)?;
        Ok(Self {
            grammar: Grammar::new(&options)?,
            delimiter: options.delimiter_byte()?.unwrap_or(b','),
            json: json::JsonDecoder::new(&budget),
            text: Text::default(),
            options,
            budget,
        })
    }

    /// The line's node, if it has one, and then its edges.
    pub fn decode(&mut self, line: &str) -> Result<Vec<Item>> {
        let mut batch = DecodedBatch::new(&self.options, &self.budget);
        if let Err(Fault { problem, .. }) = self.decode_into(line.as_bytes(), &mut batch) {
            return Err(Error::input(problem.found(), problem.remedy()));
        }
        if !batch.graph.rows.is_empty() {
            return Err(Error::input(
                "a decoder yields nodes and edges, and cannot yield the graph's own features",
                "convert this input without a decoder of your own",
            ));
        }
        let nodes = batch.nodes.rows.iter().map(|node| item(node, None, &batch.nodes));
        let edges = batch.edges.rows.iter().map(|edge| item(edge, Some(edge.other), &batch.edges));
        Ok(nodes.chain(edges).collect())
    }

    fn decode_into(&mut self, line: &[u8], batch: &mut DecodedBatch) -> Result<(), Fault> {
        let start = InputPosition::default();
        match self.options.format {
            Some(Format::EdgeList) => edge_list::decode(&self.grammar, self.delimiter, line, start, batch),
            Some(Format::Tsv) => tsv::decode(line, start, &self.budget, batch),
            _ => {
                let is_array = false;
                self.text.set(line);
                self.json.decode(&mut self.text, start, is_array, batch)
            }
        }
    }
}

/// `record` is one of `records`, which hold its values.
fn item(record: &Record, dst: Option<u64>, records: &Records) -> Item {
    Item {
        src: record.node,
        dst,
        kind: record.kind,
        weight: record.weight,
        times: created_and_removed(record.times()),
        values: Values::new(record.values(&records.heap)).map(item_value).collect(),
    }
}

fn item_value(value: RawValue<'_>) -> ItemValue {
    ItemValue {
        feature: value.feature,
        times: value.times.map(created_and_removed),
        shape: value.shape,
        bytes: value.bytes.into(),
    }
}

fn created_and_removed(times: Times) -> (Option<i64>, Option<i64>) {
    let is_open = times.removed == Some(i64::MAX);
    (times.created, if is_open { None } else { times.removed })
}
