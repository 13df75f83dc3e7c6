//! Decodes DeepGNN's formats one line at a time, for a Python decoder that builds on one of ours.
//! This is the Python package's interface, and no promise to anyone else.

use super::edge_list::{self, Grammar};
use super::{json, tsv};
use crate::budget::Budget;
use crate::input::Text;
use crate::record::{Batch, InputPosition, RawValue, Record, Records, Times, Values};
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
        let (budget, grammar) = (Budget::new(&options)?, Grammar::new(&options)?);
        let delimiter = options.delimiter_byte()?.unwrap_or(b',');
        Ok(Self {
            options,
            budget,
            grammar,
            delimiter,
            json: json::JsonDecoder::new(&budget),
            text: Text::default(),
        })
    }

    /// The line's node, if it has one, and then its edges.
    pub fn decode(&mut self, line: &str) -> Result<Vec<Item>> {
        let (mut batch, start) = (Batch::new(&self.options, &self.budget), InputPosition::default());
        self.text.set(line.as_bytes());
        match self.options.format {
            Some(Format::EdgeList) => {
                edge_list::decode(&self.grammar, self.delimiter, line.as_bytes(), start, &mut batch)
            }
            Some(Format::Tsv) => tsv::decode(line.as_bytes(), start, &self.budget, &mut batch),
            _ => self.json.decode(&mut self.text, start, false, &mut batch),
        }
        .map_err(|fault| Error::input(fault.problem.found(), fault.problem.remedy()))?;
        if !batch.graph.rows.is_empty() {
            return Err(Error::input(
                "a decoder yields nodes and edges, and cannot yield the graph's own features",
                "convert this input without a decoder of your own",
            ));
        }
        Ok(items(&batch.nodes, |_| None).chain(items(&batch.edges, |edge| Some(edge.other))).collect())
    }
}

fn items(records: &Records, dst: fn(&Record) -> Option<u64>) -> impl Iterator<Item = Item> {
    let pair = |Times { created, removed }| (created, removed.filter(|&time| time != i64::MAX));
    let value = move |RawValue { feature, times, shape, bytes }: RawValue<'_>| ItemValue {
        feature,
        times: times.map(pair),
        shape,
        bytes: bytes.into(),
    };
    records.rows.iter().map(move |record| Item {
        src: record.node,
        dst: dst(record),
        kind: record.kind,
        weight: record.weight,
        times: pair(record.times()),
        values: Values(record.values(&records.heap)).map(value).collect(),
    })
}
