//! The files of one partition. Each index has an entry for every owner, then one to end the last.

use super::features::FeatureFiles;
use super::file::BinaryFile;
use super::{alias, type_count, watermark};
use crate::export::declarations::is_bare;
use crate::export::losses::{Losses, is_unremarkable};
use crate::export::selection::{Link, Selection};
use chronoshard_reader::{Life, Node, TypeInfo, When};
use std::io;
use std::path::Path;

pub(super) struct Partition<'a, 'g> {
    selection: &'a Selection<'g>,
    folder: &'a Path,
    pub number: u32,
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
    node_samples: Samples<1>,
    edge_samples: Samples<2>,
    nodes: u64,
    edges: u64,
}

impl<'a, 'g> Partition<'a, 'g> {
    pub fn create(selection: &'a Selection<'g>, folder: &'a Path, number: u32) -> io::Result<Self> {
        let graph = &selection.metadata;
        let file = |stem, extension| BinaryFile::create(folder, format!("{stem}_{number}_0.{extension}"));
        let features = |owner, known| FeatureFiles::create(folder, owner, number, known);
        let times =
            |watermark| file("edge", "timestamp").and_then(|mut file| file.put(watermark).map(|()| file));
        Ok(Self {
            selection,
            folder,
            number,
            node_map: file("node", "map")?,
            node_index: file("node", "index")?,
            neighbors: file("neighbors", "index")?,
            edge_index: file("edge", "index")?,
            edge_times: watermark(selection).map(times).transpose()?,
            node_features: features("node", &graph.node_features)?,
            edge_features: features("edge", &graph.edge_features)?,
            node_samples: Samples::new(&graph.node_types),
            edge_samples: Samples::new(&graph.edge_types),
            nodes: 0,
            edges: 0,
        })
    }

    pub fn add(&mut self, node: Node<'g>, links: &mut [Link], losses: &mut Losses) -> io::Result<()> {
        let id = node.id();
        let life = self.only_life(node, !links.is_empty(), losses);
        let typed = life.and_then(|life| Some((life.node_type?, life.weight)));
        if id > i64::MAX.cast_unsigned() {
            losses.count("DeepGNN's ids are signed, so it shows an id of 2^63 or more as negative", id);
        }
        if life.is_none() || is_bare(node) && links.is_empty() {
            return Ok(());
        }
        self.node_map.put([id, self.nodes])?;
        self.node_map.put(typed.map_or(-1, |(node_type, _)| node_type.cast_signed()))?;
        self.node_index.put(self.node_features.position())?;
        self.node_features.add(&self.selection.node_values(node), id, losses)?;
        self.neighbors.put(self.edges)?;
        self.nodes += 1;
        if let Some((node_type, weight)) = typed {
            self.node_samples.add(node_type, [id], weight, losses);
        }
        self.order(id, links, losses);
        links.iter().try_for_each(|link| self.add_edge(id, link, losses))
    }

    /// The engine keeps no times for nodes, so one life has to stand for all.
    fn only_life(&self, node: Node<'_>, has_edges: bool, losses: &mut Losses) -> Option<Life> {
        let lives = || node.lives(self.selection.when);
        if self.selection.is_temporal() && lives().any(|life| !is_unremarkable(life.spell)) {
            let warning =
                "DeepGNN keeps no times for nodes, so each always exists, with its last type and weight";
            losses.count(warning, node.id());
        }
        lives().next_back().or_else(|| node.lives(When::ALWAYS).next_back().filter(|_| has_edges))
    }

    /// Within a type, the engine searches by destination for an edge's features, and by end and
    /// then start for the edges to sample at a time. Where the orders conflict, time wins: the
    /// other would let a sample see the future.
    fn order(&self, src: u64, links: &mut [Link], losses: &mut Losses) {
        let has_features = !self.selection.metadata.edge_features.is_empty();
        // The engine finds the first of several equal edges, and we answer with the last.
        links.reverse();
        links.sort_by_key(|link| (link.edge_type, link.spell.end(), link.spell.start(), link.dst));
        let searchable = |a: &Link, b: &Link| {
            (a.edge_type, a.dst) < (b.edge_type, b.dst) || a.dst == b.dst && a.spell == b.spell
        };
        if has_features && !links.is_sorted_by(searchable) {
            let warning = "DeepGNN may return another edge's features where a node's edges, in time order, \
                           are not in order of destination; a --static graph has no such trouble";
            losses.count(warning, src);
        }
        let is_open = |link: &Link| link.spell.removed_at().is_none();
        if links.array_windows().any(|[a, b]| a.edge_type == b.edge_type && is_open(a) != is_open(b)) {
            let warning = "DeepGNN's engine can miscount and missample at a time where a node has both \
                           open and ended edges of one type; its `neighbors` is right";
            losses.count(warning, src);
        }
    }

    fn add_edge(&mut self, src: u64, link: &Link, losses: &mut Losses) -> io::Result<()> {
        self.edge_entry(link.dst, link.edge_type, link.weight)?;
        self.edge_features.add(&self.selection.link_values(link), src, losses)?;
        self.edge_samples.add(link.edge_type, [src, link.dst], link.weight, losses);
        self.edges += 1;
        let Some(times) = &mut self.edge_times else { return Ok(()) };
        let end = match link.spell.removed_at() {
            None => -1,
            Some(-1) => {
                losses.count("an end of -1 would mean \"open\", so it is written as 0", src);
                0
            }
            Some(end) => end,
        };
        times.put([link.spell.start(), end])
    }

    fn edge_entry(&mut self, dst: u64, edge_type: u32, weight: f32) -> io::Result<()> {
        self.edge_index.put([dst, self.edge_features.position()])?;
        self.edge_index.put([edge_type, weight.to_bits()])
    }

    pub fn finish_and_begin_next(&mut self) -> io::Result<[Totals; 2]> {
        let next = Self::create(self.selection, self.folder, self.number + 1)?;
        std::mem::replace(self, next).finish()
    }

    /// Returns the totals of the nodes and of the edges.
    pub fn finish(mut self) -> io::Result<[Totals; 2]> {
        self.node_index.put(self.node_features.position())?;
        self.neighbors.put(self.edges)?;
        self.edge_entry(0, 0, -1.0)?;
        let files = [self.node_map, self.node_index, self.neighbors, self.edge_index];
        files.into_iter().chain(self.edge_times).try_for_each(BinaryFile::finish)?;
        self.node_features.finish()?;
        self.edge_features.finish()?;
        Ok([
            self.node_samples.write(self.folder, "node", self.number)?,
            self.edge_samples.write(self.folder, "edge", self.number)?,
        ])
    }
}

/// The count and the total weight of each type.
#[derive(Default)]
pub(super) struct Totals {
    pub counts: Vec<u64>,
    pub weights: Vec<f64>,
}

/// By type, what the samplers draw from: nodes, each one id, or edges, each two.
struct Samples<const IDS: usize>(Vec<(Vec<[u64; IDS]>, Vec<f32>)>);

impl<const IDS: usize> Samples<IDS> {
    fn new(types: &[TypeInfo]) -> Self {
        Self(vec![Default::default(); type_count(types)])
    }

    fn add(&mut self, kind: u32, ids: [u64; IDS], weight: f32, losses: &mut Losses) {
        if weight < 0.0 {
            losses.count("a negative weight counts as 0 in the alias tables", ids[0]);
        }
        if let Some((items, weights)) = self.0.get_mut(kind as usize) {
            items.push(ids);
            weights.push(weight.max(0.0));
        }
    }

    fn write(self, folder: &Path, owner: &str, partition: u32) -> io::Result<Totals> {
        let mut totals = Totals::default();
        for (kind, (items, weights)) in self.0.into_iter().enumerate() {
            let mut file = BinaryFile::create(folder, format!("{owner}_{kind}_{partition}.alias"))?;
            for (&item, slot) in items.iter().zip(alias::table(&weights)) {
                file.put([item, items[slot.alias]])?;
                file.put(slot.probability)?;
            }
            file.finish()?;
            totals.counts.push(items.len() as u64);
            totals.weights.push(weights.into_iter().map(f64::from).fold(0.0, |sum, weight| sum + weight));
        }
        Ok(totals)
    }
}
