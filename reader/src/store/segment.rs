//! Gathers a file's sections into the segments they belong to.
//!
//! A section that is absent reads as an empty table.

use super::{Adjacency, EventSlice, FeatureStore, KeyTable, MappedFile};
use crate::format::{SectionKind, ShardEntry, Table, life, node, place};
use crate::{Error, Result, Spell};

/// The nodes of one hash range, with their lives, edges and features.
#[derive(Debug, Default)]
pub(crate) struct MappedSegment {
    pub slots: Table<1>,
    pub nodes: Table<{ node::COLUMNS }>,
    pub lives: Table<{ life::COLUMNS }>,
    pub out_edges: Adjacency,
    pub in_edges: Adjacency,
    pub node_features: FeatureStore,
    pub edge_features: FeatureStore,
    /// These two are a share of the whole graph's event index, and have nothing to do with the nodes.
    pub events: EventSlice,
    pub edge_places: Table<{ place::COLUMNS }>,
}

impl MappedSegment {
    /// The `count` segments of a partition's file.
    pub fn load(file: &MappedFile, count: usize, expected: &ShardEntry) -> Result<Box<[Self]>> {
        let mut segments: Box<[Self]> = (0..count).map(|_| Self::default()).collect();
        file.for_each_section(|section| {
            let Some(kind) = section.kind else { return Ok(()) };
            let segment = segments
                .get_mut(section.entry.segment as usize)
                .ok_or_else(|| section.corrupt("there is no such segment"))?;
            match kind {
                SectionKind::Slots => segment.slots = section.table()?,
                SectionKind::Nodes => segment.nodes = section.table()?,
                SectionKind::Lives => segment.lives = section.table()?,
                SectionKind::OutEdges => segment.out_edges.load_table(&section)?,
                SectionKind::OutEnds => segment.out_edges.ends = section.table()?,
                SectionKind::InEdges => segment.in_edges.load_table(&section)?,
                SectionKind::InEnds => segment.in_edges.ends = section.table()?,
                SectionKind::NodeFeatures => segment.node_features.features = section.table()?,
                SectionKind::NodeSpells => segment.node_features.spells = section.table()?,
                SectionKind::NodeValues => segment.node_features.values = section.bytes(),
                SectionKind::EdgeFeatures => segment.edge_features.features = section.table()?,
                SectionKind::EdgeSpells => segment.edge_features.spells = section.table()?,
                SectionKind::EdgeValues => segment.edge_features.values = section.bytes(),
                SectionKind::Events => segment.events.table = section.table()?,
                SectionKind::EventEnds => segment.events.ends = section.table()?,
                SectionKind::EdgePlaces => segment.edge_places = section.table()?,
                _ => return Err(section.corrupt("it belongs in the common file")),
            }
            Ok(())
        })?;
        let nodes: usize = segments.iter().map(Self::node_count).sum();
        let edges: usize = segments.iter().map(|segment| segment.out_edges.table.rows()).sum();
        if nodes as u64 != expected.nodes || edges as u64 != expected.edges {
            return Err(Error::corrupt(
                &file.path,
                "directory",
                "its node and edge counts differ from the manifest's",
            ));
        }
        Ok(segments)
    }

    /// The nodes table ends with a row that only closes the offsets.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.rows().saturating_sub(1)
    }

    #[inline]
    pub fn life_spell(&self, row: usize) -> Spell {
        Spell::from_cells(self.lives.get(row, life::START), self.lives.get(row, life::DURATION))
    }
}

/// What belongs to the graph as a whole.
#[derive(Debug, Default)]
pub(crate) struct CommonSections {
    pub keys: KeyTable,
    pub features: FeatureStore,
}

impl CommonSections {
    pub fn load(file: &MappedFile) -> Result<Self> {
        let mut common = Self::default();
        file.for_each_section(|section| {
            match section.kind {
                Some(SectionKind::KeyOffsets) => common.keys.offsets = section.table()?,
                Some(SectionKind::KeyText) => common.keys.text = section.bytes(),
                Some(SectionKind::KeyOrder) => common.keys.order = section.table()?,
                Some(SectionKind::GraphFeatures) => common.features.features = section.table()?,
                Some(SectionKind::GraphSpells) => common.features.spells = section.table()?,
                Some(SectionKind::GraphValues) => common.features.values = section.bytes(),
                Some(_) => return Err(section.corrupt("it belongs in a partition's file")),
                None => {}
            }
            Ok(())
        })?;
        Ok(common)
    }
}
