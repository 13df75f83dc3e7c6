//! From the rows of a stored graph to records.

use super::SegmentStart;
use super::ties::RowSets;
use crate::merge::{Admission, FeatureMap, FeatureOwner, Merged, RepeatSearch, StoredGraph};
use crate::pipeline::event_index::ordinal_of_numbered;
use crate::pipeline::{Context, ScatterTotals, Scatterer};
use crate::record::{BatchMark, DecodedBatch, InputPosition, Problem, Record, Times};
use crate::spill::ShuffleWriter;
use crate::{Error, ErrorKind, Result};
use chronoshard_reader::format::{cell_to_time, edge};
use chronoshard_reader::raw::{RawSegment, out_rows};
use chronoshard_reader::{Features, Node, Spell, When};

/// A stored graph, and how its records are to be numbered.
pub(super) struct GraphSource<'a> {
    pub graph: &'a StoredGraph,
    file: usize,
    admission: &'a Admission,
    /// By [`FeatureOwner`].
    features: [FeatureMap; 3],
    /// Those of every edge. With no lives about, the build step is quickest when no edge has any.
    edge_flags: u16,
    /// How many numbers its edges take: its own ids if it has them, with their gaps.
    pub edge_numbers: u64,
    /// The bits of a position that those numbers leave free, to order the ties of an undirected graph's out-edges.
    /// There are none if the numbers are to become ids.
    pub rank_bits: u64,
    /// How much of the graph's files may be resident, if they are larger than that.
    pub resident_limit: Option<usize>,
    /// Set if input is appended to this graph that it may already have.
    pub repeats: Option<RepeatSearch>,
}

impl<'a> GraphSource<'a> {
    pub fn new(
        context: &Context<'_>,
        graph: &'a StoredGraph,
        file: usize,
        merged: &'a Merged,
        has_lives: bool,
    ) -> Self {
        let limit = context.budget.mapped;
        let metadata = graph.metadata();
        let edge_numbers = if metadata.event_index { metadata.edge_rows } else { metadata.edges };
        let edge_numbers = edge_numbers.min(InputPosition::MAX_OFFSET);
        let free_bits = InputPosition::MAX_OFFSET & !(edge_numbers.next_power_of_two() - 1);
        Self {
            graph,
            file,
            admission: &merged.of_graphs[file],
            features: FeatureOwner::ALL.map(|owner| merged.features.map_of(owner, graph)),
            edge_flags: if has_lives { Record::CHECKED } else { 0 },
            edge_numbers,
            rank_bits: if metadata.directed || context.options.event_index { 0 } else { free_bits },
            resident_limit: if graph.bytes() > limit as u64 { Some(limit) } else { None },
            repeats: None,
        }
    }

    /// `number` with `rank` above it, as far as there is room.
    pub fn with_rank(&self, number: u64, rank: usize) -> u64 {
        let unit = self.rank_bits & self.rank_bits.wrapping_neg();
        number | (rank as u64).saturating_mul(unit).min(self.rank_bits)
    }

    #[cold]
    pub fn corrupt(&self, problem: &str) -> Error {
        Error::new(ErrorKind::Graph, format_args!("{} is corrupt: {problem}", self.graph.name))
    }

    fn error(&self, problem: &Problem) -> Error {
        Error::input(format_args!("{}: {}", self.graph.name, problem.found()), problem.remedy())
    }

    /// Adds `features` to the batch's next record. Those that last for just `plain_spell` become plain values.
    #[inline]
    fn add_values(
        &self,
        features: Features<'_>,
        owner: FeatureOwner,
        plain_spell: Option<Spell>,
        batch: &mut DecodedBatch,
    ) -> Result<()> {
        let map = &self.features[owner as usize];
        let added = features.try_for_each_spell(|feature, stored| {
            let times = if Some(stored.spell) == plain_spell { None } else { Some(Times::of(stored.spell)) };
            map.copy(feature, times, stored.value, &mut batch.values)?;
            batch.check_values_size()
        });
        added.map_err(|problem| self.error(&problem))
    }
}

/// One worker's means to send a graph's records on.
pub(super) struct GraphReader<'a> {
    pub context: &'a Context<'a>,
    source: &'a GraphSource<'a>,
    scatterer: Scatterer<'a>,
    has_edge_features: bool,
    /// The batch's records from here on still have the graph's own numbers.
    admitted: BatchMark,
}

impl<'a> GraphReader<'a> {
    pub fn new(context: &'a Context<'a>, source: &'a GraphSource<'a>, shuffle: &'a ShuffleWriter) -> Self {
        Self {
            context,
            source,
            scatterer: Scatterer::new(context, shuffle).of_numbered_edges(),
            has_edge_features: !source.graph.metadata().edge_features.is_empty(),
            admitted: BatchMark::default(),
        }
    }

    pub fn add_graph_values(&mut self) -> Result<()> {
        let batch = &mut self.scatterer.batch;
        self.source.add_values(self.source.graph.raw().0.features(), FeatureOwner::Graph, None, batch)?;
        let position = InputPosition::new(self.source.file, 0).0;
        let mut record = Record { position, flags: Record::STORED, ..Record::default() };
        record.set_spell(Spell::ALWAYS);
        if !batch.values.as_bytes().is_empty() {
            batch.graph.push(record, batch.values.as_bytes());
            batch.values.clear();
        }
        Ok(())
    }

    /// Adds its lives, and its edges but for those that have been `replayed`.
    pub fn add_segment(
        &mut self,
        segment: RawSegment<'_>,
        mut next: SegmentStart,
        replayed: &RowSets,
    ) -> Result<()> {
        let replayed = replayed.of_segment(segment.index);
        let has_ids = self.source.graph.metadata().event_index;
        for node in segment.nodes() {
            if node.is_declared() {
                self.add_lives(node, &mut next.life)?;
                self.send_if_full(segment)?;
            }
            for row in out_rows(&node) {
                if has_ids {
                    self.add_edge(segment, node.id(), row, self.stored_id(segment, row)?)?;
                } else if !replayed.contains(row) {
                    self.add_edge(segment, node.id(), row, next.edge)?;
                    next.edge += 1;
                }
            }
        }
        self.release_pages(segment);
        Ok(())
    }

    #[inline]
    fn stored_id(&self, segment: RawSegment<'_>, row: usize) -> Result<u64> {
        let id = segment.out_edges().get(row, edge::ID);
        if id < self.source.edge_numbers {
            Ok(id)
        } else {
            Err(self.source.corrupt("an edge's id is out of range"))
        }
    }

    fn add_lives(&mut self, node: Node<'_>, next_number: &mut u64) -> Result<()> {
        let batch = &mut self.scatterer.batch;
        self.source.add_values(node.features(), FeatureOwner::Node, None, batch)?;
        // Where each type has ids of its own, a node that no table lists got a life only to hold its type.
        let may_be_fallback = self.source.graph.metadata().typed_keys && batch.values.as_bytes().is_empty();
        for life in node.lives(When::ALWAYS) {
            let mut record = Record {
                node: node.id(),
                kind: life.node_type.unwrap_or(0),
                weight: life.weight,
                position: InputPosition::new(self.source.file, *next_number).0,
                flags: Record::STORED | Record::JOINS,
                ..Record::default()
            };
            record.set_spell(life.spell);
            if life.node_type.is_none() {
                record.flags |= Record::UNTYPED;
            }
            if may_be_fallback && life.spell == Spell::ALWAYS && life.weight == 1.0 {
                record.flags |= Record::FALLBACK;
            }
            // All the node's values go with its first life.
            batch.nodes.push(record, batch.values.as_bytes());
            batch.values.clear();
            *next_number += 1;
        }
        Ok(())
    }

    /// Adds the out-edge of `src` in `row`, as the graph's edge with this `number` in input order.
    #[inline(always)]
    pub fn add_edge(&mut self, segment: RawSegment<'_>, src: u64, row: usize, number: u64) -> Result<()> {
        let table = segment.out_edges();
        let record = Record {
            node: src,
            other: table.get(row, edge::NEIGHBOR),
            start: cell_to_time(table.get(row, edge::START)),
            duration: table.get(row, edge::DURATION),
            position: InputPosition::new(self.source.file, number).0,
            weight: f32::from_bits(table.get(row, edge::WEIGHT) as u32),
            kind: table.get(row, edge::TYPE) as u32,
            flags: self.source.edge_flags,
            ordinal: ordinal_of_numbered(number),
            ..Record::default()
        };
        let batch = &mut self.scatterer.batch;
        if self.has_edge_features {
            self.source.add_values(
                segment.edge_features(row),
                FeatureOwner::Edge,
                Some(record.spell()),
                batch,
            )?;
            batch.edges.push(record, batch.values.as_bytes());
            batch.values.clear();
        } else {
            batch.edges.rows.push(record);
        }
        self.send_if_full(segment)
    }

    #[inline(always)]
    fn send_if_full(&mut self, segment: RawSegment<'_>) -> Result<()> {
        let batch = &self.scatterer.batch;
        let full_bytes = self.context.budget.batch;
        if batch.edges.bytes() < full_bytes && batch.nodes.bytes() < full_bytes {
            return Ok(());
        }
        self.send(segment)
    }

    #[cold]
    fn send(&mut self, segment: RawSegment<'_>) -> Result<()> {
        self.admit()?;
        self.scatterer.send_if_full()?;
        self.admitted = self.scatterer.batch.mark();
        self.release_pages(segment);
        self.context.check_interrupt()
    }

    fn admit(&mut self) -> Result<()> {
        let admitted = self.source.admission.apply(&mut self.scatterer.batch, self.admitted);
        admitted.map_err(|fault| self.source.error(&fault.problem))?;
        if let Some(repeats) = &self.source.repeats {
            repeats.add(&self.scatterer.batch.edges, self.admitted.edges);
        }
        Ok(())
    }

    fn release_pages(&self, segment: RawSegment<'_>) {
        if self.source.resident_limit.is_some() {
            segment.release_pages();
        }
    }

    pub fn finish(mut self) -> Result<ScatterTotals> {
        self.admit()?;
        self.scatterer.finish()
    }
}
