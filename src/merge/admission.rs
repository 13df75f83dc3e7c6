//! What happens to an input's records when there are stored graphs: new numbers, and the checks of an append.

use super::nodes::NodeMap;
use super::types::TypeMap;
use crate::record::{BatchMark, DecodedBatch, Diagnostics, Fault, Problem, Record, Records, WarningKind};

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
    pub watermark: Option<i64>,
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
    fn note(self, records: &Records, first: usize, are_edges: bool, diagnostics: &mut Diagnostics) {
        // A fallback life is not of the input's own writing.
        for record in records.rows[first..].iter().filter(|record| !record.has(Record::FALLBACK)) {
            let fingerprint = diagnostics.fingerprints.entry(record.position().file()).or_default();
            fingerprint.add(record.content_hash(&records.heap) as u64, are_edges);
            if let Some(watermark) = self.watermark
                && (i64::MIN + 1..=watermark).contains(&record.start)
            {
                diagnostics.warn(WarningKind::BeforeWatermark, record.position(), || {
                    Problem::new(
                        format_args!("the time {} is not later than the graph's watermark, {watermark}", record.start),
                        "it is kept, as if its input had followed the graph's own; --distinct drops repeated edges",
                    )
                });
            }
        }
    }
}
