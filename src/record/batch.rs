//! Where a decoder puts the records of one chunk.
//!
//! For each record: add its features to [`DecodedBatch::values`], then call the `add_` method, which takes
//! them. Wrap a row in [`DecodedBatch::row`], so that a bad one is skipped whole or stops the run.

use super::diagnostics::WrittenTimes;
use super::{
    DEFAULT_LIFE, Diagnostics, Fault, InputPosition, Problem, Record, Records, Times, ValueWriter, Values,
    edge_within,
};
use crate::Options;
use crate::budget::Budget;
use chronoshard_reader::Spell;
use chronoshard_reader::format::duration_of;

/// One life of a node. No two records share a position.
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

/// One edge. No two records share a position.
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

/// The records that one worker has decoded and not yet sent on.
#[derive(Debug)]
pub(crate) struct DecodedBatch {
    /// The features of the next record to be added.
    pub values: ValueWriter,
    pub diagnostics: Diagnostics,
    pub nodes: Records,
    pub edges: Records,
    pub graph: Records,
    /// With the event index, the rows of edges that were skipped and have no number yet, in order.
    pub skipped_edges: Vec<InputPosition>,
    /// [`Options::as_deepgnn`].
    pub as_deepgnn: bool,
    /// [`Options::deepgnn_order`].
    pub deepgnn_order: bool,
    numbers_edges: bool,
    skip_bad_rows: bool,
    is_static: bool,
    /// The most bytes of values in one record.
    values_limit: usize,
}

/// How many records of each kind a batch had at some time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BatchMark {
    pub nodes: usize,
    pub edges: usize,
    pub graph: usize,
}

/// The state before a row, to go back to if it is bad.
#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    nodes: RecordsLength,
    edges: RecordsLength,
    graph: RecordsLength,
    written: WrittenTimes,
}

#[derive(Clone, Copy, Debug)]
struct RecordsLength {
    rows: usize,
    heap: usize,
}

impl RecordsLength {
    #[inline]
    fn of(records: &Records) -> Self {
        Self { rows: records.rows.len(), heap: records.heap.len() }
    }

    fn restore(self, records: &mut Records) {
        records.rows.truncate(self.rows);
        records.heap.truncate(self.heap);
    }
}

impl DecodedBatch {
    pub fn new(options: &Options, budget: &Budget) -> Self {
        Self {
            values: ValueWriter::default(),
            diagnostics: Diagnostics::default(),
            nodes: Records::default(),
            edges: Records::default(),
            graph: Records::default(),
            skipped_edges: Vec::new(),
            as_deepgnn: options.as_deepgnn,
            deepgnn_order: options.deepgnn_order,
            numbers_edges: options.event_index,
            skip_bad_rows: options.skip_bad_rows,
            is_static: options.is_static() || options.drops_times_unasked(),
            values_limit: budget.record,
        }
    }

    pub fn mark(&self) -> BatchMark {
        BatchMark { nodes: self.nodes.rows.len(), edges: self.edges.rows.len(), graph: self.graph.rows.len() }
    }

    /// Whether times are about to be dropped.
    pub fn is_static(&self) -> bool {
        self.is_static
    }

    /// Decodes one row or record. If that fails, whatever it added is undone.
    #[inline]
    pub fn attempt<E>(&mut self, decode: impl FnOnce(&mut Self) -> Result<(), E>) -> Result<(), E> {
        let checkpoint = Checkpoint {
            nodes: RecordsLength::of(&self.nodes),
            edges: RecordsLength::of(&self.edges),
            graph: RecordsLength::of(&self.graph),
            written: self.diagnostics.written,
        };
        let decoded = decode(self);
        if decoded.is_err() {
            self.undo(checkpoint);
        }
        decoded
    }

    #[cold]
    fn undo(&mut self, checkpoint: Checkpoint) {
        checkpoint.nodes.restore(&mut self.nodes);
        checkpoint.edges.restore(&mut self.edges);
        checkpoint.graph.restore(&mut self.graph);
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

    /// [`DecodedBatch::reject`] for a row that stands for one edge, and so keeps its number.
    #[cold]
    pub fn reject_edge(&mut self, fault: Fault) -> Result<(), Fault> {
        let position = fault.position;
        self.reject(fault)?;
        if self.numbers_edges {
            self.skipped_edges.push(position);
        }
        Ok(())
    }

    /// [`DecodedBatch::attempt`], then [`DecodedBatch::reject`] if the row is bad.
    #[inline]
    pub fn row(&mut self, decode: impl FnOnce(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        self.attempt(decode).or_else(|fault| self.reject(fault))
    }

    /// Adds a life and returns its spell.
    pub fn add_node(&mut self, node: NodeRecord) -> Result<Spell, Problem> {
        let spell = node.times.or(DEFAULT_LIFE)?;
        let mut record = Record {
            node: node.id,
            kind: node.kind.unwrap_or(0),
            weight: node.weight,
            position: node.position.0,
            flags: flag_if(node.joins, Record::JOINS)
                | flag_if(node.is_fallback, Record::FALLBACK)
                | flag_if(node.kind.is_none(), Record::UNTYPED),
            ..Record::default()
        };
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
        let spell = edge.times.or(Spell::ALWAYS)?;
        let flags = flag_if(edge.times.created.is_none(), Record::NO_START)
            | flag_if(edge.times.removed.is_none(), Record::NO_END);
        self.push_edge(edge, spell, flags)
    }

    /// Adds the removal of the edges that have the ends and the type of `edge`, at its start.
    pub fn add_removal(&mut self, edge: EdgeRecord) -> Result<(), Problem> {
        let Some(time) = edge.times.created.filter(|&time| time != i64::MIN) else {
            return Err(Problem::new("a removal has no time", "give the time from which the edge is gone"));
        };
        let times = Times::instant(time);
        self.values.clear();
        self.diagnostics.has_removals = true;
        self.push_edge(EdgeRecord { times, weight: 1.0, ..edge }, times.or(Spell::ALWAYS)?, Record::REMOVES)
    }

    /// Adds an edge that was written inside the record of `life`.
    #[inline(always)]
    pub fn add_edge_of(&mut self, life: Spell, edge: EdgeRecord) -> Result<(), Problem> {
        if self.is_static {
            // Time is about to be dropped, so the edge need not lie within the life.
            let spell = edge.times.or(life).or_else(|_| edge.times.or(Spell::ALWAYS))?;
            return self.push_edge(edge, spell, 0);
        }
        let spell = edge_within(life, edge.times, edge.src, edge.dst)?;
        self.push_edge(edge, spell, Record::CHECKED)
    }

    /// Counts an edge of DeepGNN's formats if it is an instant, which DeepGNN would never show.
    #[inline(always)]
    pub fn count_if_instant(&mut self, times: Times) {
        // `&` and not `&&`, to keep a branch out of the decoders' loops.
        let is_instant = times.created.is_some() & (times.created == times.removed);
        self.diagnostics.written.instants += u64::from(is_instant);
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
    fn push_edge(&mut self, edge: EdgeRecord, spell: Spell, flags: u16) -> Result<(), Problem> {
        let EdgeRecord { src, dst, kind, weight, times, position } = edge;
        let record = Record {
            node: src,
            other: dst,
            start: spell.start(),
            duration: duration_of(spell.start(), spell.end()),
            position: position.0,
            values_offset: 0,
            kind,
            weight,
            flags,
            values_len: 0,
            ordinal: 0,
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

    #[inline]
    pub fn check_values_size(&self) -> Result<(), Problem> {
        if self.values.bytes.len() > self.values_limit {
            return Err(Problem::new(
                format_args!(
                    "the record's features take more than the limit of {} MiB",
                    self.values_limit >> 20
                ),
                "raise --memory: one record may take a sixteenth of it, up to 512 MiB",
            ));
        }
        Ok(())
    }

    /// Also notes the times that the values give.
    pub fn check_values(&mut self, owner: Spell, position: InputPosition) -> Result<(), Problem> {
        self.check_values_size()?;
        if self.values.has_spells {
            for value in Values::new(&self.values.bytes) {
                self.diagnostics.written.note(value.times.unwrap_or_default(), position);
                value.spell(owner)?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn flag_if(condition: bool, flag: u16) -> u16 {
    if condition { flag } else { 0 }
}
