//! What happens to an input's records when there are stored graphs: new numbers, and the checks of an append.

use super::nodes::NodeMap;
use super::repeats::summary_of;
use super::types::TypeMap;
use crate::record::{
    BatchMark, DecodedBatch, Diagnostics, Fault, FileFingerprint, Problem, Record, Records, WarningKind,
};
use chronoshard_reader::Metadata;

/// How the records of one input join those of the others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Admission {
    pub(super) nodes: NodeMap,
    pub(super) node_types: TypeMap,
    pub(super) edge_types: TypeMap,
    /// Set if the input is being appended.
    pub(super) append: Option<AppendChecks>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct AppendChecks {
    /// That of the graph which is appended to, unless it is static.
    watermark: Option<i64>,
    /// A time past this one is probably in a finer unit than the graph's.
    latest_likely: i64,
    drops_time: bool,
}

impl Admission {
    /// Admits the records that `batch` has gained since `mark`.
    pub fn apply(&self, batch: &mut DecodedBatch, mark: BatchMark) -> Result<(), Fault> {
        self.renumber_lives(&mut batch.nodes.rows[mark.nodes..])?;
        self.renumber_edges(&mut batch.edges.rows[mark.edges..])?;
        if let Some(checks) = self.append {
            checks.note(&batch.nodes, mark.nodes, false, &mut batch.diagnostics);
            checks.note(&batch.edges, mark.edges, true, &mut batch.diagnostics);
            checks.note(&batch.graph, mark.graph, false, &mut batch.diagnostics);
        }
        Ok(())
    }

    fn renumber_lives(&self, lives: &mut [Record]) -> Result<(), Fault> {
        for life in lives {
            life.node = self.id_of(life.node, life)?;
            if let Some(types) = &self.node_types {
                match types.get(&life.kind) {
                    Some(&kind) if !life.has(Record::UNTYPED) => life.kind = kind,
                    _ => {
                        life.kind = 0;
                        life.flags |= Record::UNTYPED;
                    }
                }
            }
        }
        Ok(())
    }

    fn renumber_edges(&self, edges: &mut [Record]) -> Result<(), Fault> {
        if !matches!(self.nodes, NodeMap::Same) {
            for edge in &mut *edges {
                edge.node = self.id_of(edge.node, edge)?;
                edge.other = self.id_of(edge.other, edge)?;
            }
        }
        if let Some(types) = &self.edge_types {
            for edge in edges {
                edge.kind = types.get(&edge.kind).copied().unwrap_or(edge.kind);
            }
        }
        Ok(())
    }

    #[inline]
    fn id_of(&self, id: u64, record: &Record) -> Result<u64, Fault> {
        self.nodes.get(id).ok_or_else(|| {
            let problem = Problem::new(
                format_args!("node {id} can have no id beside the nodes of the other inputs"),
                "give the sides of a bipartite graph smaller numbers, or text keys",
            );
            problem.at(record.position())
        })
    }
}

impl AppendChecks {
    /// `base` is that of the graph which is appended to.
    pub fn new(base: &Metadata, drops_time: bool) -> Self {
        const TWO_CENTURIES: i64 = 200 * 366 * 24 * 60 * 60;

        let latest_likely = || {
            let ticks = TWO_CENTURIES.checked_mul(base.ticks_per_second()?.try_into().ok()?)?;
            base.watermark?.checked_add(ticks)
        };
        Self { watermark: base.watermark, latest_likely: latest_likely().unwrap_or(i64::MAX), drops_time }
    }

    fn note(self, records: &Records, first: usize, are_edges: bool, diagnostics: &mut Diagnostics) {
        // A fallback life is not of the input's own writing.
        for record in records.rows[first..].iter().filter(|record| !record.has(Record::FALLBACK)) {
            let adds_edge = are_edges && !record.has(Record::REMOVES | Record::EDITS);
            let fingerprint = FileFingerprint {
                sum: record.content_hash(&records.heap) as u64,
                has_edges: are_edges,
                added: if adds_edge {
                    Some(summary_of(record, &records.heap, self.drops_time))
                } else {
                    None
                },
            };
            diagnostics.fingerprints.entry(record.position().file()).or_default().merge(fingerprint);
            self.check_time(record, diagnostics);
        }
    }

    fn check_time(self, record: &Record, diagnostics: &mut Diagnostics) {
        let Some(watermark) = self.watermark else { return };
        let time = record.start;
        if (i64::MIN + 1..=watermark).contains(&time) {
            diagnostics.warn(WarningKind::BeforeWatermark, record.position(), || {
                Problem::new(
                    format_args!("the time {time} is not later than the graph's watermark, {watermark}"),
                    "it is kept, as if its input had followed the graph's own; --distinct drops repeated edges",
                )
            });
        } else if time > self.latest_likely {
            diagnostics.warn(WarningKind::FarPastWatermark, record.position(), || {
                Problem::new(
                    format_args!("the time {time} is centuries after the graph's watermark, {watermark}"),
                    "numbers are read in the graph's unit of time, so give them in that, or as dates",
                )
            });
        }
    }
}
