//! Opening a graph, and finding its nodes.

use crate::edge::Side;
use crate::format::{Manifest, Placement, SectionKind, hash_id, node};
use crate::store::{Common, MappedFile, Segment};
use crate::{Edge, Edges, Error, FeatureHandle, Features, Metadata, Node, Result, TypeInfo, Types, When};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A graph mapped from its folder. It is `Send + Sync`, and stays whole and unchanged even if the
/// folder is converted into again.
///
/// ```
/// use chronoshard_reader::{Graph, Types};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// assert_eq!(graph.nodes().count() as u64, graph.node_count(Types::All));
/// assert!(graph.node(7_000).is_none());
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
pub struct Graph {
    path: PathBuf,
    pub(crate) manifest: Manifest,
    /// Each partition's segments; none if it is not open.
    pub(crate) partitions: Box<[Box<[Segment]>]>,
    pub(crate) common: Common,
    pub(crate) files: Vec<MappedFile>,
}

impl Graph {
    /// Maps every partition. The cost does not depend on the size of the data.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_some(path.as_ref(), None)
    }

    /// Maps only `partitions`; the other files need not be present. Nodes of other partitions
    /// are then unknown, though edges still name them.
    pub fn open_partitions(path: impl AsRef<Path>, partitions: &[u32]) -> Result<Self> {
        Self::open_some(path.as_ref(), Some(partitions))
    }

    fn open_some(path: &Path, wanted: Option<&[u32]>) -> Result<Self> {
        let mut manifest = Manifest::read(path)?;
        loop {
            match Self::map(path, manifest.clone(), wanted) {
                // A conversion may have replaced the graph since the manifest was read.
                Err(missing @ Error::Missing { .. }) => match Manifest::read(path)? {
                    newer if newer != manifest => manifest = newer,
                    _ => return Err(missing),
                },
                result => return result,
            }
        }
    }

    fn map(path: &Path, manifest: Manifest, wanted: Option<&[u32]>) -> Result<Self> {
        let count = manifest.metadata.partitions;
        if let Some(unknown) = wanted.into_iter().flatten().find(|&&partition| partition >= count) {
            return Err(Error::InvalidArgument(format!(
                "there is no partition {unknown}; this graph has 0 to {}",
                count - 1
            )));
        }
        let (mut files, mut partitions, mut common) = (Vec::new(), Vec::new(), Common::default());
        for (partition, shard) in (0..).zip(&manifest.shards) {
            if wanted.is_some_and(|wanted| !wanted.contains(&partition)) {
                partitions.push(Box::default());
                continue;
            }
            let file = MappedFile::open(path, Some(partition), &shard.file)?;
            partitions.push(Segment::load(&file, manifest.segments as usize, shard)?);
            files.push(file);
        }
        if let Some(entry) = &manifest.common {
            let file = MappedFile::open(path, None, entry)?;
            common = Common::load(&file)?;
            files.push(file);
        }
        Ok(Self { path: path.into(), manifest, partitions: partitions.into(), common, files })
    }

    /// The folder, as given to [`Graph::open`].
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Counts, types, features and times of the whole graph.
    pub fn metadata(&self) -> &Metadata {
        &self.manifest.metadata
    }

    /// The partition that holds `id`, or would.
    pub fn partition_of(&self, id: u64) -> u32 {
        Placement::of(id, self.partitions.len()).segment as u32
    }

    /// Nodes of the whole graph with one of `types`. A node counts under each type it ever has.
    pub fn node_count(&self, types: Types<'_>) -> u64 {
        count(types, self.metadata().nodes, &self.metadata().node_types)
    }

    /// Edges of the whole graph with one of `types`.
    pub fn edge_count(&self, types: Types<'_>) -> u64 {
        count(types, self.metadata().edges, &self.metadata().edge_types)
    }

    /// The node with this id, in one or two cache misses.
    #[inline]
    pub fn node(&self, id: u64) -> Option<Node<'_>> {
        let (segment, slot) = self.slot_of(id)?;
        self.node_among(id, segment, segment.nodes_in(slot))
    }

    #[inline(always)]
    pub(crate) fn slot_of(&self, id: u64) -> Option<(&Segment, usize)> {
        let placement = Placement::of(id, self.segment_count());
        let segment = self.segment(placement.segment)?;
        Some((segment, placement.slot(segment.slots.rows().checked_sub(1)?)))
    }

    /// Looks for `id` among the `rows` of its slot.
    #[inline(always)]
    pub(crate) fn node_among<'g>(
        &'g self,
        id: u64,
        segment: &'g Segment,
        mut rows: Range<usize>,
    ) -> Option<Node<'g>> {
        if rows.len() > CROWDED_SLOT {
            let hash = hash_id(id);
            rows.start = segment.nodes.partition_point(rows.clone(), node::ID, |other| hash_id(other) < hash);
            rows.end = rows.end.min(rows.start + 1);
        }
        let row = rows.find(|&row| segment.nodes.get(row, node::ID) == id)?;
        Some(Node { graph: self, segment, row, id })
    }

    /// The node with this text key, by binary search. In a bipartite graph the sources' side is
    /// searched first; see [`Graph::far_node_by_key`].
    pub fn node_by_key(&self, key: &str) -> Option<Node<'_>> {
        let near_side = 0..self.metadata().far_side_start.unwrap_or(u64::MAX);
        match self.common.keys.find(key.as_bytes(), near_side) {
            Some(id) => self.node(id),
            None if self.metadata().keys => self.far_node_by_key(key),
            None => None,
        }
    }

    /// The destination that a bipartite graph's input wrote as `key`, text or number.
    pub fn far_node_by_key(&self, key: &str) -> Option<Node<'_>> {
        let start = self.metadata().far_side_start?;
        if self.metadata().keys {
            self.node(self.common.keys.find(key.as_bytes(), start..u64::MAX)?)
        } else {
            self.node(start.checked_add(key.parse().ok()?)?)
        }
    }

    /// The text key of `id`, whichever partition holds it.
    pub fn key(&self, id: u64) -> Option<&str> {
        str::from_utf8(self.common.keys.get(id)?).ok()
    }

    /// Every node of the open partitions. The order is fixed, but is not that of the ids.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        self.segments()
            .flat_map(move |segment| (0..segment.node_count()).map(move |row| Node::at(self, segment, row)))
    }

    /// Every matching edge of the open partitions, by source. An undirected edge comes once, the
    /// way round that it was written. A rule that picks one edge does so for each source.
    pub fn edges<'g, 't>(
        &'g self,
        types: Types<'t>,
        when: When,
    ) -> impl Iterator<Item = Edge<'g>> + use<'g, 't> {
        self.nodes().flat_map(move |node| Edges::new(node, Side::Written, types, when))
    }

    /// The graph's own features.
    pub fn features(&self) -> Features<'_> {
        Features::of_graph(self)
    }

    /// The features behind a handle, or `None` if it is not of an open partition of this graph.
    pub fn edge_features(&self, handle: FeatureHandle) -> Option<Features<'_>> {
        let (segment, row) = handle.position();
        let segment = self.segment(segment).filter(|segment| row < segment.out_edges.table.rows())?;
        Some(Features::of_edge(self, segment, row))
    }

    /// The bytes in each kind of section of the open files, by the names in `format-spec.md`.
    pub fn section_sizes(&self) -> Result<Vec<(&'static str, u64)>> {
        let mut sizes = BTreeMap::new();
        for file in &self.files {
            file.sections(|section| {
                let name = section.kind.map_or("unknown", SectionKind::name);
                sizes.entry(section.entry.kind).or_insert((name, 0)).1 += section.entry.length;
                Ok(())
            })?;
        }
        Ok(sizes.into_values().collect())
    }

    #[inline]
    pub(crate) fn segment_count(&self) -> usize {
        self.partitions.len() * self.manifest.segments as usize
    }

    /// The segment at `index`, counted across partitions.
    #[inline]
    pub(crate) fn segment(&self, index: usize) -> Option<&Segment> {
        let bits = self.manifest.segments.trailing_zeros();
        self.partitions.get(index >> bits)?.get(index & ((1 << bits) - 1))
    }

    pub(crate) fn segments(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.partitions.iter().flatten()
    }
}

/// A slot holds about one node. More than this many, and a binary search beats a scan.
const CROWDED_SLOT: usize = 8;

fn count(types: Types<'_>, total: u64, known: &[TypeInfo]) -> u64 {
    match types {
        Types::All => total,
        _ => known
            .iter()
            .filter(|info| types.contains(info.id))
            .fold(0, |sum, info| info.count.saturating_add(sum)),
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Metadata { nodes, edges, .. } = self.metadata();
        f.debug_struct("Graph").field("path", &self.path).field("nodes", nodes).field("edges", edges).finish()
    }
}
