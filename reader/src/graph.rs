//! Opening a graph, and what can be said of it without looking at a node.
//!
//! An open graph has passed the checks of structure: its files are those that the manifest names, and
//! every table lies within its file. The cells themselves may still be damaged.

use crate::format::{MANIFEST_NAME, Manifest, Placement, SectionKind};
use crate::projection::SweepCache;
use crate::store::{CommonSections, MappedFile, MappedSegment, MarksPool};
use crate::{Error, Metadata, Result, TypeInfo, Types};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// A graph mapped from its folder. It is `Send + Sync`, and stays whole and unchanged even if the
/// folder is converted into again.
///
/// ```
/// use chronoshard_reader::{Graph, Types};
///
/// let graph = Graph::open("testdata/typed")?;
/// assert_eq!(graph.nodes().count() as u64, graph.node_count(Types::All));
/// assert!(graph.node(7_000).is_none());
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
pub struct Graph {
    path: PathBuf,
    pub(crate) manifest: Manifest,
    /// Each partition's segments; none if it is not open.
    pub(crate) partitions: Box<[Box<[MappedSegment]>]>,
    pub(crate) common: CommonSections,
    /// The open partitions' files in order, then the common file if there is one.
    pub(crate) files: Vec<MappedFile>,
    /// Where each segment's events begin in the stream, and lastly its length. Empty without the event
    /// index, or if some partition is not open.
    pub(crate) slice_starts: Box<[usize]>,
    pub(crate) sorted_ids: OnceLock<Box<[u64]>>,
    pub(crate) spare_marks: MarksPool,
    pub(crate) sweeps: SweepCache,
}

impl Graph {
    /// Maps every partition. The cost does not depend on the size of the data.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_some(path.as_ref(), None)
    }

    /// Maps only `partitions`; the other files need not be present. Nodes of other partitions
    /// are then unknown, though edges still name them.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// let graph = Graph::open_partitions("testdata/typed", &[0])?;
    /// assert_eq!(graph.node(42).is_some(), graph.partition_of(42) == 0);
    /// assert_eq!(graph.nodes().count(), 4);
    /// assert_eq!(graph.metadata().nodes, 10);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn open_partitions(path: impl AsRef<Path>, partitions: &[u32]) -> Result<Self> {
        Self::open_some(path.as_ref(), Some(partitions))
    }

    fn open_some(path: &Path, wanted: Option<&[u32]>) -> Result<Self> {
        let mut manifest = Manifest::read(path)?;
        loop {
            let opened = Self::map_files(path, manifest.clone(), wanted);
            if !matches!(opened, Err(Error::Missing { .. })) {
                return opened;
            }
            // A conversion may have replaced the graph since the manifest was read.
            let current = Manifest::read(path)?;
            if current == manifest {
                return opened;
            }
            manifest = current;
        }
    }

    fn map_files(path: &Path, manifest: Manifest, wanted: Option<&[u32]>) -> Result<Self> {
        let partition_count = manifest.metadata.partitions;
        for &partition in wanted.unwrap_or_default() {
            if partition >= partition_count {
                let last = partition_count - 1;
                return Err(Error::invalid(format!(
                    "there is no partition {partition}; this graph has 0 to {last}"
                )));
            }
        }
        let mut files = Vec::new();
        let mut partitions = Vec::new();
        for (partition, shard) in (0..).zip(&manifest.shards) {
            if wanted.is_some_and(|wanted| !wanted.contains(&partition)) {
                partitions.push(Box::default());
                continue;
            }
            let file = MappedFile::open(path, Some(partition), &shard.file)?;
            partitions.push(MappedSegment::load(&file, manifest.segments as usize, shard)?);
            files.push(file);
        }
        let mut common = CommonSections::default();
        if let Some(entry) = &manifest.common {
            let file = MappedFile::open(path, None, entry)?;
            common = CommonSections::load(&file)?;
            files.push(file);
        }
        Ok(Self {
            path: path.into(),
            slice_starts: slice_starts(path, &manifest.metadata, &partitions)?,
            sorted_ids: OnceLock::new(),
            manifest,
            partitions: partitions.into(),
            common,
            files,
            spare_marks: MarksPool::default(),
            sweeps: SweepCache::default(),
        })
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
    /// It reads only the manifest.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.node_count(Types::Only(&[0])), 4);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_count(&self, types: Types<'_>) -> u64 {
        count_of_types(types, self.metadata().nodes, &self.metadata().node_types)
    }

    /// Edges of the whole graph with one of `types`.
    /// It reads only the manifest.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.edge_count(Types::Only(&[0, 1])), 6);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_count(&self, types: Types<'_>) -> u64 {
        count_of_types(types, self.metadata().edges, &self.metadata().edge_types)
    }

    /// The text key of `id`, whichever partition holds it.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// let graph = Graph::open("testdata/keyed")?;
    /// assert_eq!(graph.key(1), Some("bob"));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn key(&self, id: u64) -> Option<&str> {
        str::from_utf8(self.common.keys.get(id)?).ok()
    }

    /// The bytes in each kind of section of the open files, by the names in `format-spec.md`.
    /// It reads each file's directory.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert!(graph.section_sizes()?.iter().any(|&(name, bytes)| name == "out_edges" && bytes > 0));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn section_sizes(&self) -> Result<Vec<(&'static str, u64)>> {
        let mut sizes_by_code = BTreeMap::new();
        for file in &self.files {
            file.for_each_section(|section| {
                let name = section.kind.map_or("unknown", SectionKind::name);
                let (_, bytes) = sizes_by_code.entry(section.entry.kind).or_insert((name, 0));
                *bytes += section.entry.length;
                Ok(())
            })?;
        }
        Ok(sizes_by_code.into_values().collect())
    }

    #[inline]
    pub(crate) fn segment_count(&self) -> usize {
        self.partitions.len() * self.manifest.segments as usize
    }

    /// The segment at `index`, counted across partitions.
    #[inline]
    pub(crate) fn segment(&self, index: usize) -> Option<&MappedSegment> {
        debug_assert!(self.manifest.segments.is_power_of_two(), "checked with the manifest");
        let segment_bits = self.manifest.segments.trailing_zeros();
        let partition = self.partitions.get(index >> segment_bits)?;
        partition.get(index & ((1 << segment_bits) - 1))
    }

    /// The segment at `index`, which must be in an open partition.
    #[inline]
    pub(crate) fn open_segment(&self, index: usize) -> &MappedSegment {
        self.segment(index).expect("an event stream exists only if every partition is open")
    }

    pub(crate) fn segments(&self) -> impl Iterator<Item = &MappedSegment> + Clone {
        self.partitions.iter().flatten()
    }
}

fn slice_starts(
    path: &Path,
    metadata: &Metadata,
    partitions: &[Box<[MappedSegment]>],
) -> Result<Box<[usize]>> {
    if !metadata.event_index || partitions.iter().any(|segments| segments.is_empty()) {
        return Ok(Box::default());
    }
    let mut starts = vec![0];
    let mut events = 0;
    for segment in partitions.iter().flatten() {
        events += segment.events.rows();
        starts.push(events);
    }
    if events as u64 != metadata.edges {
        let problem = format!("it counts {} edges, and the shards have {events} events", metadata.edges);
        return Err(Error::corrupt(&path.join(MANIFEST_NAME), "manifest", problem));
    }
    Ok(starts.into())
}

fn count_of_types(types: Types<'_>, total: u64, known: &[TypeInfo]) -> u64 {
    if types == Types::All {
        return total;
    }
    let wanted = known.iter().filter(|info| types.contains(info.id));
    wanted.map(|info| info.count).fold(0, u64::saturating_add)
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Metadata { nodes, edges, .. } = self.metadata();
        f.debug_struct("Graph").field("path", &self.path).field("nodes", nodes).field("edges", edges).finish()
    }
}
