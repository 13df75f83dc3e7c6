//! Where a decoder puts the records of one chunk.
//!
//! For each record: add its features to [`Batch::values`], then call the `add_` method, which takes
//! them. Wrap a row in [`Batch::row`], so that a bad one is skipped whole or stops the run.

use super::diagnostics::WrittenTimes;
use super::{Diagnostics, Fault, InputPosition, Problem, Record, Records, Times, ValueWriter, Values};
use crate::Options;
use crate::budget::Budget;
use crate::resolve::{self, DEFAULT_LIFE};
use chronoshard_reader::Spell;
use chronoshard_reader::format::duration_of;

/// One life of a node. No two records share a place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NodeRecord {
    pub id: u64,
    /// At most [`MAX_TYPE`](crate::limits::MAX_TYPE).
    pub kind: Option<u32>,
    pub weight: f32,
    pub times: Times,
    pub position: InputPosition,
    /// Whether the life joins those it touches or overlaps, without a warning.
    pub joins: bool,
    /// Whether the life counts only if the node has no other kind. Of several such, the first in
    /// the input counts. The rest are dropped, with their features and without a warning.
    pub is_fallback: bool,
}

/// One edge. No two records share a place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeRecord {
    pub src: u64,
    pub dst: u64,
    /// At most [`MAX_TYPE`](crate::limits::MAX_TYPE).
    pub kind: u32,
    pub weight: f32,
    pub times: Times,
    pub position: InputPosition,
}

#[derive(Debug)]
pub(crate) struct Batch {
    /// The features of the next record to be added.
    pub values: ValueWriter,
    pub diagnostics: Diagnostics,
    pub nodes: Records,
    pub edges: Records,
    pub graph: Records,
    skip_bad_rows: bool,
    is_static: bool,
    values_limit: usize,
}

/// The state before a row, to go back to if it is bad.
#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    lengths: [(usize, usize); 3],
    written: WrittenTimes,
}

impl Batch {
    pub fn new(options: &Options, budget: &Budget) -> Self {
        Self {
            values: ValueWriter::default(),
            diagnostics: Diagnostics::default(),
            nodes: Records::default(),
            edges: Records::default(),
            graph: Records::default(),
            skip_bad_rows: options.skip_bad_rows,
            is_static: options.is_static(),
            values_limit: budget.record,
        }
    }

    /// Decodes one row or record. If that fails, whatever it added is undone.
    #[inline]
    pub fn attempt<E>(&mut self, decode: impl FnOnce(&mut Self) -> Result<(), E>) -> Result<(), E> {
        let lengths =
            [&self.nodes, &self.edges, &self.graph].map(|records| (records.rows.len(), records.heap.len()));
        let checkpoint = Checkpoint { lengths, written: self.diagnostics.written };
        decode(self).inspect_err(|_| self.undo(checkpoint))
    }

    #[cold]
    fn undo(&mut self, checkpoint: Checkpoint) {
        for (records, (rows, heap)) in
            [&mut self.nodes, &mut self.edges, &mut self.graph].into_iter().zip(checkpoint.lengths)
        {
            records.rows.truncate(rows);
            records.heap.truncate(heap);
        }
        self.diagnostics.written = checkpoint.written;
        self.values.clear();
    }

    /// Counts a bad row under `--skip-bad-rows`, and hands the fault back otherwise.
    #[cold]
    pub fn reject(&mut self, fault: Fault) -> Result<(), Fault> {
        if !self.skip_bad_rows {
            return Err(fault);
        }
        self.diagnostics.skip(fault);
        Ok(())
    }

    /// [`Batch::attempt`], then [`Batch::reject`] if the row is bad.
    #[inline]
    pub fn row(&mut self, decode: impl FnOnce(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        self.attempt(decode).or_else(|fault| self.reject(fault))
    }

    /// Adds a life and returns its spell.
    pub fn add_node(&mut self, node: NodeRecord) -> Result<Spell, Problem> {
        let spell = node.times.or(DEFAULT_LIFE)?;
        let flags = if node.joins { Record::JOINS } else { 0 }
            | if node.is_fallback { Record::FALLBACK } else { 0 }
            | if node.kind.is_none() { Record::UNTYPED } else { 0 };
        let (kind, weight, position) = (node.kind.unwrap_or(0), node.weight, node.position.0);
        let mut record = Record { node: node.id, kind, weight, position, flags, ..Record::default() };
        record.set_spell(spell);
        self.diagnostics.written.note(node.times, node.position);
        self.check_values(spell, node.position)?;
        self.nodes.push(record, &self.values.bytes);
        self.values.clear();
        Ok(spell)
    }

    /// Adds an edge whose life is found later, among all of its source's.
    #[inline(always)]
    pub fn add_edge(&mut self, edge: EdgeRecord) -> Result<(), Problem> {
        let Times { created, removed } = edge.times;
        let flags = if created.is_none() { Record::NO_START } else { 0 }
            | if removed.is_none() { Record::NO_END } else { 0 };
        self.push_edge(edge, edge.times.or(Spell::ALWAYS)?, flags)
    }

    /// Adds an edge that was written inside the record of `life`.
    #[inline(always)]
    pub fn add_edge_of(&mut self, life: Spell, edge: EdgeRecord) -> Result<(), Problem> {
        if self.is_static {
            return self.push_edge(edge, edge.times.or(life).or_else(|_| edge.times.or(Spell::ALWAYS))?, 0);
        }
        self.push_edge(edge, resolve::edge_within(life, edge.times, edge.src, edge.dst)?, Record::CHECKED)
    }

    /// Counts an edge of DeepGNN's formats if it is an instant, which DeepGNN would never show.
    #[inline(always)]
    pub fn count_if_instant(&mut self, times: Times) {
        self.diagnostics.written.instants +=
            u64::from(times.created.is_some() & (times.created == times.removed));
    }

    /// Adds features of the graph itself. They last for all time unless they say otherwise.
    pub fn add_graph_values(&mut self, position: InputPosition) -> Result<(), Problem> {
        let mut record = Record { position: position.0, ..Record::default() };
        record.set_spell(Spell::ALWAYS);
        self.check_values(Spell::ALWAYS, position)?;
        self.graph.push(record, &self.values.bytes);
        self.values.clear();
        Ok(())
    }

    #[inline(always)]
    fn push_edge(&mut self, edge: EdgeRecord, spell: Spell, flags: u32) -> Result<(), Problem> {
        let EdgeRecord { src, dst, kind, weight, times, position } = edge;
        let (start, duration) = (spell.start(), duration_of(spell.start(), spell.end()));
        let record = Record {
            node: src,
            other: dst,
            start,
            duration,
            position: position.0,
            link: 0,
            kind,
            weight,
            flags,
            values_len: 0,
        };
        self.diagnostics.written.note(times, position);
        if self.values.bytes.is_empty() {
            self.edges.rows.push(record);
        } else {
            self.check_values(spell, position)?;
            if self.is_static && self.values.has_spells {
                // The edge's times are dropped before its values are ordered.
                self.values.give_times(spell);
            }
            self.edges.push(record, &self.values.bytes);
            self.values.clear();
        }
        Ok(())
    }

    fn check_values(&mut self, owner: Spell, position: InputPosition) -> Result<(), Problem> {
        if self.values.bytes.len() > self.values_limit {
            return Err(Problem::new(
                format_args!(
                    "the record's features take more than the limit of {} MiB",
                    self.values_limit >> 20
                ),
                "raise --memory: one record may take a sixteenth of it, up to 512 MiB",
            ));
        }
        if self.values.has_spells {
            for value in Values(&self.values.bytes) {
                self.diagnostics.written.note(value.times.unwrap_or_default(), position);
                resolve::value_spell(&value, owner)?;
            }
        }
        Ok(())
    }
}
