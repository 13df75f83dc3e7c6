//! Checks every byte of a graph: checksums first, then the order that queries rely on.
//!
//! Queries never assert that order, because damage could break it. This is where it is checked.

mod event_index;

use crate::edge::Direction;
use crate::format::{
    self, ALIGNMENT, FeatureSections, FileEntry, Placement, SectionKind, Table, edge, hash_id, node,
};
use crate::store::{FeatureStore, KeyTable, MappedFile, MappedSegment, StoredFeature};
use crate::{Error, Graph, Node, Result};
use std::path::Path;

/// Reads the whole graph in `path` and reports the first damage, with its file and section.
/// The cost is linear in the size of the files.
///
/// ```
/// let graph = chronoshard_reader::verify("testdata/typed")?;
/// assert_eq!(graph.metadata().format_version, 1);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
pub fn verify(path: impl AsRef<Path>) -> Result<Graph> {
    let graph = Graph::open(path)?;
    for file in &graph.files[..graph.partitions.len()] {
        check_checksums(file)?;
    }
    check_common_file(&graph)?;
    for (partition, segments) in graph.partitions.iter().enumerate() {
        let file = &graph.files[partition];
        for (within, segment) in segments.iter().enumerate() {
            let index = partition * segments.len() + within;
            check_segment(&graph, segment, index).map_err(|kind| disorder(file, within, kind))?;
        }
    }
    if let Some(stream) = graph.event_stream_if_any() {
        event_index::check(&graph, stream).map_err(|(index, kind)| {
            let segments = graph.manifest.segments as usize;
            disorder(&graph.files[index / segments], index % segments, kind)
        })?;
    }
    Ok(graph)
}

/// Checks the checksums and the order of the file of keys and graph features, if there is one.
pub(crate) fn check_common_file(graph: &Graph) -> Result<()> {
    let Some(file) = graph.files.get(graph.partitions.len()) else { return Ok(()) };
    check_checksums(file)?;
    check_common(graph).map_err(|kind| disorder(file, 0, kind))
}

/// Checks every byte of one file of a graph against its checksums, as after a download.
#[doc(hidden)]
pub fn verify_file(folder: &Path, partition: Option<u32>, entry: &FileEntry) -> Result<()> {
    check_checksums(&MappedFile::open(folder, partition, entry)?)
}

fn disorder(file: &MappedFile, segment: usize, kind: SectionKind) -> Error {
    let section = format!("{} section of segment {segment}", kind.name());
    Error::corrupt(&file.path, section, "its rows are out of order or out of range")
}

fn check_checksums(file: &MappedFile) -> Result<()> {
    file.check_sections(|_| true)?;
    file.for_each_section(|section| {
        let end = section.offset + section.entry.length as usize;
        let padding = &file.bytes[end..end.next_multiple_of(ALIGNMENT as usize)];
        if padding.iter().any(|&byte| byte != 0) {
            return Err(section.corrupt("the padding after it is not zero"));
        }
        Ok(())
    })
}

/// Passes, or names the section at fault.
type SectionCheck = Result<(), SectionKind>;

fn ensure(holds: bool, kind: SectionKind) -> SectionCheck {
    if holds { Ok(()) } else { Err(kind) }
}

fn rises<T: PartialOrd>(items: impl Iterator<Item = T>) -> bool {
    items.is_sorted_by(|earlier, later| earlier < later)
}

/// Whether `column` holds offsets that run from 0 to `total` without going back.
fn offsets_span<const N: usize>(table: &Table<N>, column: usize, total: usize) -> bool {
    let offsets = (0..table.rows()).map(|row| table.get(row, column));
    let first = offsets.clone().next().unwrap_or(0);
    let last = offsets.clone().next_back().unwrap_or(0);
    first == 0 && last == total as u64 && offsets.is_sorted()
}

fn check_segment(graph: &Graph, segment: &MappedSegment, index: usize) -> SectionCheck {
    let life_count = segment.lives.rows();
    let out_count = segment.out_edges.table.rows();
    let in_count = segment.in_edges.table.rows();
    ensure(offsets_span(&segment.nodes, node::FIRST_LIFE, life_count), SectionKind::Nodes)?;
    ensure(offsets_span(&segment.nodes, node::FIRST_OUT, out_count), SectionKind::Nodes)?;
    ensure(offsets_span(&segment.nodes, node::FIRST_IN, in_count), SectionKind::Nodes)?;

    let nodes = (0..segment.node_count()).map(|row| Node::at(graph, segment, row));
    let placed = nodes.clone().all(|node| Placement::of(node.id, graph.segment_count()).segment == index);
    ensure(placed, SectionKind::Nodes)?;
    ensure(rises(nodes.clone().map(|node| hash_id(node.id))), SectionKind::Nodes)?;
    for node in nodes {
        check_node(node)?;
    }

    ensure(segment.out_edges.ends_are_right(), SectionKind::OutEnds)?;
    ensure(segment.in_edges.ends_are_right(), SectionKind::InEnds)?;
    check_features(&segment.node_features, life_count, format::NODE_FEATURES)?;
    check_features(&segment.edge_features, out_count, format::EDGE_FEATURES)
}

fn check_node(node: Node<'_>) -> SectionCheck {
    let found = node.graph.node(node.id);
    ensure(found.is_some_and(|found| found.row == node.row), SectionKind::Slots)?;
    let lives = node.life_rows().map(|row| node.segment.life_spell(row));
    ensure(lives.is_sorted_by(|earlier, later| earlier.end <= later.start), SectionKind::Lives)?;
    ensure(edges_are_sorted(node, Direction::Out), SectionKind::OutEdges)?;
    ensure(edges_are_sorted(node, Direction::In), SectionKind::InEdges)
}

fn edges_are_sorted(node: Node<'_>, direction: Direction) -> bool {
    let table = &direction.list(node.segment).table;
    let order = |row| [edge::TYPE, edge::START, edge::ID].map(|column| table.get(row, column));
    direction.rows(&node).is_sorted_by_key(order)
}

fn check_features(store: &FeatureStore, owners: usize, sections: FeatureSections) -> SectionCheck {
    let [features, spells, values] = sections;
    ensure(rises(store.all().map(|stored| stored.id())), features)?;
    let mut next_spell = 0;
    for stored in store.all() {
        if stored.is_uniform() {
            ensure(owners > 0 && stored.value(owners - 1).is_some(), values)?;
            continue;
        }
        let mut rows = stored.spell_rows();
        ensure(rows.start == next_spell, features)?;
        next_spell = rows.end;
        ensure(spells_are_disjoint(stored), spells)?;
        ensure(stored.owner(rows.end - 1) < owners, spells)?;
        ensure(rows.all(|row| stored.value(row).is_some()), values)?;
    }
    Ok(())
}

/// Whether the spells are sorted by owner, and each of an owner's ends before its next begins.
fn spells_are_disjoint(stored: StoredFeature<'_>) -> bool {
    let spells = stored.spell_rows().map(|row| (stored.owner(row), stored.spell(row)));
    spells.is_sorted_by(|(owner, spell), (next_owner, next)| (owner, spell.end) <= (next_owner, next.start))
}

fn check_common(graph: &Graph) -> SectionCheck {
    check_keys(&graph.common.keys, graph.metadata().far_side_start)?;
    check_features(&graph.common.features, 1, format::GRAPH_FEATURES)
}

fn check_keys(keys: &KeyTable, far_side_start: Option<u64>) -> SectionCheck {
    ensure(offsets_span(&keys.offsets, 0, keys.text.len()), SectionKind::KeyOffsets)?;
    let split = far_side_start.unwrap_or(0).min(keys.count());
    ensure([0, keys.count()].contains(&(keys.order.rows() as u64)), SectionKind::KeyOrder)?;
    for side in [0..split, split..keys.count()] {
        let ids = side.clone().map(|rank| keys.id_at(rank));
        ensure(ids.clone().all(|id| side.contains(&id)), SectionKind::KeyOrder)?;
        ensure(rises(ids.map(|id| keys.get(id))), SectionKind::KeyText)?;
    }
    let mut texts = (0..keys.count()).filter_map(|id| keys.get(id));
    ensure(texts.all(|text| str::from_utf8(text).is_ok()), SectionKind::KeyText)
}
