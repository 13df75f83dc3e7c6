//! The second reading of a builder's log, which makes records of it. An entry's number is its position.

use super::log::{Action, Entry, Log};
use super::numbering::Numbering;
use crate::Result;
use crate::merge::{Admission, FeatureOwner, copy_widened};
use crate::pipeline::{Context, ScatterTotals, Scatterer};
use crate::record::{DEFAULT_LIFE, DecodedBatch, EdgeRecord, Fault, InputPosition, NodeRecord, Number};
use crate::record::{Problem, RawValue, Record, Times, Values, WarningKind};
use crate::report::{Locate, located};
use crate::spill::ShuffleWriter;
use chronoshard_reader::{Spell, Value};

pub(super) struct Replay<'a> {
    context: &'a Context<'a>,
    records: RecordMaker<'a>,
    admission: &'a Admission,
    /// Takes what is added.
    parts: Scatterer<'a>,
    /// Takes edits and removals, which get no edge ids.
    changes: Scatterer<'a>,
    pending: Option<PendingPart>,
}

/// The node or edge whose values are being gathered.
struct PendingPart {
    entry: Entry,
    position: InputPosition,
    /// What is wrong with one of its values.
    problem: Option<Problem>,
}

#[derive(Clone, Copy)]
struct RecordMaker<'a> {
    numbering: &'a Numbering,
    /// The builder's file number, which follows those of the stored graphs.
    file: usize,
}

impl<'a> Replay<'a> {
    pub fn new(
        context: &'a Context<'a>,
        shuffle: &'a ShuffleWriter,
        numbering: &'a Numbering,
        admission: &'a Admission,
        file: usize,
    ) -> Self {
        Self {
            context,
            records: RecordMaker { numbering, file },
            admission,
            parts: Scatterer::new(context, shuffle),
            changes: Scatterer::new(context, shuffle).without_edge_ids(),
            pending: None,
        }
    }

    pub fn run(mut self, log: &Log, locate: Locate<'_>) -> Result<ScatterTotals> {
        let file = self.records.file;
        log.for_each(|number, entry, value| {
            self.take(entry, value, InputPosition::new(file, number))
                .map_err(|fault| located(&fault, locate))?;
            self.parts.send_if_full()?;
            self.changes.send_if_full()?;
            self.context.check_interrupt()
        })?;
        self.add_pending().map_err(|fault| located(&fault, locate))?;
        for (id, &kind) in (0..).zip(&self.records.numbering.types_of_keys) {
            let position = InputPosition::new(file, log.len() + 1 + id);
            let life = NodeRecord {
                id,
                kind: Some(kind),
                weight: 1.0,
                times: Times::ALWAYS,
                position,
                joins: false,
                is_fallback: true,
            };
            let added = admit(&mut self.parts.batch, self.admission, position, |batch| {
                batch.add_node(life).map(drop)
            });
            added.map_err(|fault| located(&fault, locate))?;
            self.parts.send_if_full()?;
        }
        let mut totals = self.parts.finish()?;
        totals.merge(self.changes.finish()?);
        Ok(totals)
    }

    fn take(&mut self, entry: Entry, value: &[u8], position: InputPosition) -> Result<(), Fault> {
        let records = self.records;
        if let (Action::AddValue, Some(pending)) = (entry.action, &mut self.pending) {
            let added = records.add_value(&entry, value, &pending.entry, position, &mut self.parts.batch);
            pending.problem = pending.problem.take().or(added.err());
            return Ok(());
        }
        self.add_pending()?;
        let batch = &mut self.changes.batch;
        let added = match entry.action {
            Action::Edit(owner) => admit(batch, self.admission, position, |batch| {
                records.add_edit(owner, &entry, value, position, batch)
            }),
            Action::RemoveEdge => admit(batch, self.admission, position, |batch| {
                let removal = records.edge(&entry, position, batch)?;
                batch.add_removal(removal)
            }),
            _ => {
                self.pending = Some(PendingPart { entry, position, problem: None });
                Ok(())
            }
        };
        added.or_else(|fault| batch.reject(fault))
    }

    fn add_pending(&mut self) -> Result<(), Fault> {
        let Some(PendingPart { entry, position, problem }) = self.pending.take() else { return Ok(()) };
        let batch = &mut self.parts.batch;
        let added = admit(batch, self.admission, position, |batch| match (problem, entry.action) {
            (Some(problem), _) => Err(problem),
            (None, Action::AddNode) => self.records.add_node(&entry, position, batch),
            (None, _) => {
                let edge = self.records.edge(&entry, position, batch)?;
                batch.add_edge(edge)
            }
        });
        added.or_else(|fault| {
            if entry.action == Action::AddEdge { batch.reject_edge(fault) } else { batch.reject(fault) }
        })
    }
}

/// Lets `add` add records, and gives them the graph's numbers. If either fails, they are undone.
fn admit(
    batch: &mut DecodedBatch,
    admission: &Admission,
    position: InputPosition,
    add: impl FnOnce(&mut DecodedBatch) -> Result<(), Problem>,
) -> Result<(), Fault> {
    batch.attempt(|batch| {
        let mark = batch.mark();
        add(batch).map_err(|problem| problem.at(position))?;
        admission.apply(batch, mark)
    })
}

impl RecordMaker<'_> {
    fn times(
        self,
        entry: &Entry,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<Times, Problem> {
        let (times, is_cut) = self.numbering.ticks(entry)?;
        if is_cut {
            batch.diagnostics.warn(WarningKind::FractionCut, position, || {
                Problem::new(
                    "a date is finer than the graph's ticks, and is cut",
                    "use a finer --time-unit to keep it",
                )
            });
        }
        Ok(times)
    }

    fn add_node(
        self,
        entry: &Entry,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<(), Problem> {
        let id = self.numbering.id_of(entry.part.src)?;
        let life = NodeRecord {
            id,
            kind: self.numbering.node_type(entry.part.kind, entry.part.src, id)?,
            weight: Number::Float(entry.part.weight.into()).to_weight()?,
            times: self.times(entry, position, batch)?,
            position,
            joins: self.is_like_timed_row(entry),
            is_fallback: false,
        };
        batch.add_node(life).map(drop)
    }

    /// Whether it is a life that a row of a table of nodes with times would give.
    fn is_like_timed_row(self, entry: &Entry) -> bool {
        let is_timed = entry.part.times.or(Spell::ALWAYS) != Ok(Spell::ALWAYS);
        self.numbering.has_table_defaults && entry.action == Action::AddNode && is_timed
    }

    fn edge(
        self,
        entry: &Entry,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<EdgeRecord, Problem> {
        Ok(EdgeRecord {
            src: self.numbering.id_of(entry.part.src)?,
            dst: self.numbering.id_of(entry.part.dst.far())?,
            kind: self.numbering.edge_type(entry.part.kind)?,
            weight: Number::Float(entry.part.weight.into()).to_weight()?,
            times: self.times(entry, position, batch)?,
            position,
        })
    }

    fn add_value(
        self,
        entry: &Entry,
        value: &[u8],
        owner: &Entry,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<(), Problem> {
        let times = if entry.is_spell {
            Some(self.times(entry, position, batch)?)
        } else if self.is_like_timed_row(owner) {
            Some(Times::NONE)
        } else {
            None
        };
        let owner = if owner.action == Action::AddNode { FeatureOwner::Node } else { FeatureOwner::Edge };
        self.copy_value(owner, entry.feature, times, value, batch)
    }

    /// With no `value` it adds the stand-in that an erasure needs.
    fn copy_value(
        self,
        owner: FeatureOwner,
        feature: u32,
        times: Option<Times>,
        value: &[u8],
        batch: &mut DecodedBatch,
    ) -> Result<(), Problem> {
        let (feature, wider) = self.numbering.feature(owner, feature);
        match Values::new(value).next() {
            Some(value) => copy_widened(RawValue { feature, times, ..value }, wider, &mut batch.values),
            None => batch.values.typed(feature, times, Value::binary(&[0])),
        }
    }

    fn add_edit(
        self,
        owner: FeatureOwner,
        entry: &Entry,
        value: &[u8],
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<(), Problem> {
        let times = self.times(entry, position, batch)?;
        self.copy_value(owner, entry.feature, if entry.is_spell { Some(times) } else { None }, value, batch)?;
        let erases = if value.is_empty() { Record::ERASES } else { 0 };
        let mut edit = Record { position: position.0, flags: Record::EDITS | erases, ..Record::default() };
        edit.set_spell(Spell::ALWAYS);
        if owner != FeatureOwner::Graph {
            edit.node = self.numbering.id_of(entry.part.src)?;
        }
        match owner {
            // A plain value lasts as long as the life that it is for.
            FeatureOwner::Node if !entry.is_spell => edit.set_spell(times.or(DEFAULT_LIFE)?),
            FeatureOwner::Node | FeatureOwner::Graph => {}
            FeatureOwner::Edge => {
                edit.other = self.numbering.id_of(entry.part.dst.far())?;
                edit.kind = self.numbering.edge_type(entry.part.kind)?;
                edit.duration =
                    if entry.owner == 0 { 0 } else { InputPosition::new(self.file, entry.owner).0 };
                batch.diagnostics.has_edge_edits = true;
            }
        }
        batch.check_values(Spell::ALWAYS, position)?;
        let records = match owner {
            FeatureOwner::Node => &mut batch.nodes,
            FeatureOwner::Edge => &mut batch.edges,
            FeatureOwner::Graph => &mut batch.graph,
        };
        records.push(edit, batch.values.as_bytes());
        batch.values.clear();
        Ok(())
    }
}
