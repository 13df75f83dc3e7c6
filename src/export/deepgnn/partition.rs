//! The files of one partition. Each index has an entry for every owner, then one to end the last.

use super::features::FeatureFiles;
use super::file::BinaryFile;
use super::sampling::{SamplingTables, TypeTotals};
use super::{engine, watermark};
use crate::export::declarations::is_bare;
use crate::export::destination::ExportFolder;
use crate::export::losses::{Losses, is_unremarkable};
use crate::export::selection::{ExportedEdge, Selection};
use chronoshard_reader::Node;
use std::io;

/// How the engine marks a node with no type, and an edge with no end.
const NO_TYPE: i32 = -1;
const OPEN_END: i64 = -1;

pub(super) struct PartitionTotals {
    pub nodes: TypeTotals,
    pub edges: TypeTotals,
}

pub(super) struct PartitionWriter<'a, 'g> {
    selection: &'a Selection<'g>,
    folder: &'a ExportFolder,
    number: u32,
    /// Each node's id, position and type.
    node_map: BinaryFile,
    /// Each node's position in the index of node features.
    node_index: BinaryFile,
    /// Each node's first edge.
    neighbors: BinaryFile,
    /// Each edge's destination, position in the index of edge features, type and weight.
    edge_index: BinaryFile,
    /// The watermark, then each edge's times.
    edge_times: Option<BinaryFile>,
    node_features: FeatureFiles,
    edge_features: FeatureFiles,
    node_samples: SamplingTables<1>,
    edge_samples: SamplingTables<2>,
    node_count: u64,
    edge_count: u64,
}

impl<'a, 'g> PartitionWriter<'a, 'g> {
    pub fn create(selection: &'a Selection<'g>, folder: &'a ExportFolder, number: u32) -> io::Result<Self> {
        let metadata = &selection.metadata;
        let file = |stem, extension| BinaryFile::create(folder, format!("{stem}_{number}_0.{extension}"));
        let mut edge_times = None;
        if let Some(watermark) = watermark(selection) {
            edge_times.insert(file("edge", "timestamp")?).put(watermark)?;
        }
        Ok(Self {
            selection,
            folder,
            number,
            node_map: file("node", "map")?,
            node_index: file("node", "index")?,
            neighbors: file("neighbors", "index")?,
            edge_index: file("edge", "index")?,
            edge_times,
            node_features: FeatureFiles::create(folder, "node", number, &metadata.node_features)?,
            edge_features: FeatureFiles::create(folder, "edge", number, &metadata.edge_features)?,
            node_samples: SamplingTables::new(&metadata.node_types),
            edge_samples: SamplingTables::new(&metadata.edge_types),
            node_count: 0,
            edge_count: 0,
        })
    }

    pub fn add(&mut self, node: Node<'g>, edges: &mut [ExportedEdge], losses: &mut Losses) -> io::Result<()> {
        let id = node.id();
        self.count_node_losses(node, losses);
        // The engine keeps no times for nodes, so one life has to stand for all.
        let Some(life) = self.selection.last_life(node, edges) else { return Ok(()) };
        if is_bare(node) && edges.is_empty() {
            return Ok(());
        }
        self.node_map.put([id, self.node_count])?;
        self.node_map.put(life.node_type.map_or(NO_TYPE, u32::cast_signed))?;
        self.node_index.put(self.node_features.position())?;
        self.node_features.add(&self.selection.node_values(node), id, losses)?;
        self.neighbors.put(self.edge_count)?;
        self.node_count += 1;
        if let Some(node_type) = life.node_type {
            self.node_samples.add(node_type, [id], life.weight, losses);
        }

        engine::sort(edges);
        for of_one_type in edges.chunk_by(|a, b| a.edge_type == b.edge_type) {
            self.count_misreadings(id, of_one_type, losses);
        }
        for edge in edges {
            self.add_edge(id, edge, losses)?;
        }
        Ok(())
    }

    fn count_node_losses(&self, node: Node<'_>, losses: &mut Losses) {
        if self.selection.is_temporal()
            && node.lives(self.selection.when).any(|life| !is_unremarkable(life.spell))
        {
            let warning =
                "DeepGNN keeps no times for nodes, so each always exists, with its last type and weight";
            losses.count(warning, node.id());
        }
        if node.id() > i64::MAX.cast_unsigned() {
            losses
                .count("DeepGNN's ids are signed, so it shows an id of 2^63 or more as negative", node.id());
        }
    }

    /// Warns where the engine will misread `edges`, which are of one type and in its order.
    fn count_misreadings(&self, src: u64, edges: &[ExportedEdge], losses: &mut Losses) {
        // In a static graph, parallel edges are alike, and the engine finds the one that we do.
        let Some(watermark) = watermark(self.selection) else { return };
        let has_features = !self.selection.metadata.edge_features.is_empty();
        if has_features && engine::mixes_features(edges, self.selection) {
            let warning = "DeepGNN finds an edge by its ends and type alone, so it may return another edge's \
                           features where those repeat";
            losses.count(warning, src);
        }
        if engine::overflows(edges, watermark) {
            let warning = "DeepGNN's engine counts and samples edges that have ended once times reach 2^31; \
                           its `neighbors` is right, and a coarser unit of time avoids this";
            losses.count(warning, src);
        } else if engine::missamples(edges) {
            let warning = "DeepGNN's engine can miscount and missample at a time where a node has overlapping \
                           edges of one type with different ends, as open and ended ones have; its `neighbors` \
                           is right";
            losses.count(warning, src);
        }
    }

    fn add_edge(&mut self, src: u64, edge: &ExportedEdge, losses: &mut Losses) -> io::Result<()> {
        self.write_edge_entry(edge.dst, edge.edge_type, edge.weight)?;
        self.edge_features.add(&self.selection.edge_values(edge), src, losses)?;
        self.edge_samples.add(edge.edge_type, [src, edge.dst], edge.weight, losses);
        self.edge_count += 1;
        let Some(times) = &mut self.edge_times else { return Ok(()) };
        let end = match edge.spell.removed_at() {
            None => OPEN_END,
            Some(OPEN_END) => {
                losses.count("an end of -1 would mean \"open\", so it is written as 0", src);
                0
            }
            Some(end) => end,
        };
        times.put([edge.spell.start(), end])
    }

    fn write_edge_entry(&mut self, dst: u64, edge_type: u32, weight: f32) -> io::Result<()> {
        self.edge_index.put([dst, self.edge_features.position()])?;
        self.edge_index.put([edge_type, weight.to_bits()])
    }

    /// Finishes partitions, empty ones too, until this writes the partition `number`.
    pub fn advance_to(&mut self, number: u32, finished: &mut Vec<PartitionTotals>) -> io::Result<()> {
        while self.number < number {
            let next = Self::create(self.selection, self.folder, self.number + 1)?;
            finished.push(std::mem::replace(self, next).finish()?);
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<PartitionTotals> {
        // The entries that end the last node and the last edge.
        self.node_index.put(self.node_features.position())?;
        self.neighbors.put(self.edge_count)?;
        self.write_edge_entry(0, 0, -1.0)?;

        for file in [self.node_map, self.node_index, self.neighbors, self.edge_index] {
            file.finish()?;
        }
        if let Some(file) = self.edge_times {
            file.finish()?;
        }
        self.node_features.finish()?;
        self.edge_features.finish()?;
        Ok(PartitionTotals {
            nodes: self.node_samples.write(self.folder, "node", self.number)?,
            edges: self.edge_samples.write(self.folder, "edge", self.number)?,
        })
    }
}
