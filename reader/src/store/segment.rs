//! Gathers a file's sections into the segments they belong to.

use super::{Adjacency, FeatureStore, Keys, MappedFile};
use crate::format::{SectionKind, ShardEntry, Table, life, node};
use crate::{Error, Result, Spell};
use std::ops::Range;

/// The nodes of one hash range, with their lives, edges and features.
#[derive(Debug, Default)]
pub(crate) struct Segment {
    pub slots: Table<1>,
    pub nodes: Table<{ node::COLUMNS }>,
    pub lives: Table<{ life::COLUMNS }>,
    pub out_edges: Adjacency,
    pub in_edges: Adjacency,
    pub node_features: FeatureStore,
    pub edge_features: FeatureStore,
}

impl Segment {
    /// The `count` segments of a partition's file.
    pub fn load(file: &MappedFile, count: usize, expected: &ShardEntry) -> Result<Box<[Self]>> {
        let mut segments: Box<[Self]> = (0..count).map(|_| Self::default()).collect();
        file.sections(|section| {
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
                _ => return Err(section.corrupt("it belongs in the common file")),
            }
            Ok(())
        })?;
        let total = |count: fn(&Self) -> usize| segments.iter().map(count).sum::<usize>() as u64;
        if total(Self::node_count) != expected.nodes
            || total(|segment| segment.out_edges.table.rows()) != expected.edges
        {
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

    /// The node rows of a hash slot.
    #[inline(always)]
    pub fn nodes_in(&self, slot: usize) -> Range<usize> {
        self.slots.range(slot, 0, self.node_count())
    }

    #[inline]
    pub fn life_spell(&self, row: usize) -> Spell {
        Spell::from_cells(self.lives.get(row, life::START), self.lives.get(row, life::DURATION))
    }
}

/// What belongs to the graph as a whole.
#[derive(Debug, Default)]
pub(crate) struct Common {
    pub keys: Keys,
    pub features: FeatureStore,
}

impl Common {
    pub fn load(file: &MappedFile) -> Result<Self> {
        let mut common = Self::default();
        file.sections(|section| {
            match section.kind {
                Some(SectionKind::KeyOffsets) => common.keys.offsets = section.table()?,
                Some(SectionKind::KeyText) => common.keys.text = section.bytes(),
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
