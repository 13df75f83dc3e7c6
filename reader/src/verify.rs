//! Checks every byte of a graph: checksums first, then the order that queries rely on.

use crate::edge::Side;
use crate::format::{ALIGNMENT, Placement, SectionKind, Table, checksum, edge, hash_id, node};
use crate::store::{Adjacency, FeatureStore, Keys, MappedFile, Segment};
use crate::{Error, Graph, Node, Result, format};
use std::path::Path;

/// Reads the whole graph in `path` and reports the first damage, with its file and section.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = chronoshard_reader::verify(path)?;
/// assert_eq!(graph.metadata().format_version, 1);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
pub fn verify(path: impl AsRef<Path>) -> Result<Graph> {
    let graph = Graph::open(path)?;
    graph.files.iter().try_for_each(check_sums)?;
    let disorder = |file: &MappedFile, segment: usize, kind: SectionKind| {
        Error::corrupt(
            &file.path,
            format!("{} section of segment {segment}", kind.name()),
            "its rows are out of order or out of range",
        )
    };
    for (partition, (segments, file)) in graph.partitions.iter().zip(&graph.files).enumerate() {
        for (within, segment) in segments.iter().enumerate() {
            check_segment(&graph, segment, partition * segments.len() + within)
                .map_err(|kind| disorder(file, within, kind))?;
        }
    }
    if let Some(file) = graph.files.get(graph.partitions.len()) {
        check_keys(&graph.common.keys, graph.metadata().far_side_start)
            .and_then(|()| check_features(&graph.common.features, 1, format::GRAPH_FEATURES))
            .map_err(|kind| disorder(file, 0, kind))?;
    }
    Ok(graph)
}

fn check_sums(file: &MappedFile) -> Result<()> {
    file.sections(|section| {
        let end = section.offset + section.entry.length as usize;
        if checksum(&section.bytes()) != section.entry.checksum {
            Err(section.corrupt("its checksum does not match"))
        } else if file.bytes[end..end.next_multiple_of(ALIGNMENT as usize)].iter().any(|&byte| byte != 0) {
            Err(section.corrupt("the padding after it is not zero"))
        } else {
            Ok(())
        }
    })
}

/// Passes, or names the section at fault.
type Check = Result<(), SectionKind>;

fn ensure(holds: bool, kind: SectionKind) -> Check {
    if holds { Ok(()) } else { Err(kind) }
}

fn rises<T: PartialOrd>(items: impl Iterator<Item = T>) -> bool {
    items.is_sorted_by(|earlier, later| earlier < later)
}

/// Whether `column` holds offsets that run from 0 to `total` without going back.
fn offsets_span<const N: usize>(table: &Table<N>, column: usize, total: usize) -> bool {
    let offsets = (0..table.rows()).map(|row| table.get(row, column));
    offsets.clone().next().unwrap_or(0) == 0
        && offsets.clone().next_back().unwrap_or(0) == total as u64
        && offsets.is_sorted()
}

fn check_segment(graph: &Graph, segment: &Segment, index: usize) -> Check {
    let nodes = (0..segment.node_count()).map(|row| Node::at(graph, segment, row));
    let totals = [
        (node::FIRST_LIFE, segment.lives.rows()),
        (node::FIRST_OUT, segment.out_edges.table.rows()),
        (node::FIRST_IN, segment.in_edges.table.rows()),
    ];
    let placed = nodes.clone().all(|node| Placement::of(node.id, graph.segment_count()).segment == index);
    let spanned = totals.into_iter().all(|(column, total)| offsets_span(&segment.nodes, column, total));
    ensure(placed && spanned && rises(nodes.clone().map(|node| hash_id(node.id))), SectionKind::Nodes)?;
    for node in nodes {
        ensure(graph.node(node.id).is_some_and(|found| found.row == node.row), SectionKind::Slots)?;
        ensure(
            node.life_rows().map(|row| segment.life_spell(row)).is_sorted_by(|a, b| a.end <= b.start),
            SectionKind::Lives,
        )?;
        ensure(in_order(&segment.out_edges, Side::Written.rows(&node)), SectionKind::OutEdges)?;
        ensure(in_order(&segment.in_edges, Side::In.rows(&node)), SectionKind::InEdges)?;
    }
    ensure(segment.out_edges.ends_are_right(), SectionKind::OutEnds)?;
    ensure(segment.in_edges.ends_are_right(), SectionKind::InEnds)?;
    check_features(&segment.node_features, segment.lives.rows(), format::NODE_FEATURES)?;
    check_features(&segment.edge_features, segment.out_edges.table.rows(), format::EDGE_FEATURES)
}

fn in_order(list: &Adjacency, rows: std::ops::Range<usize>) -> bool {
    rows.map(|row| (list.table.get(row, edge::TYPE), list.table.get(row, edge::START))).is_sorted()
}

fn check_features(
    store: &FeatureStore,
    owners: usize,
    [features, spells, values]: format::FeatureSections,
) -> Check {
    ensure(rises(store.all().map(|stored| stored.id())), features)?;
    let mut next_spell = 0;
    for stored in store.all() {
        if stored.is_uniform() {
            ensure(owners > 0 && stored.value(owners - 1).is_some(), values)?;
            continue;
        }
        let rows = stored.spell_rows();
        ensure(std::mem::replace(&mut next_spell, rows.end) == rows.start, features)?;
        let timeline = rows.clone().map(|row| (stored.owner(row), stored.spell(row)));
        let disjoint = timeline.is_sorted_by(|(a, earlier), (b, later)| (a, earlier.end) <= (b, later.start));
        ensure(disjoint && stored.owner(rows.end - 1) < owners, spells)?;
        ensure(rows.into_iter().all(|row| stored.value(row).is_some()), values)?;
    }
    Ok(())
}

fn check_keys(keys: &Keys, far_side_start: Option<u64>) -> Check {
    ensure(offsets_span(&keys.offsets, 0, keys.text.len()), SectionKind::KeyOffsets)?;
    let split = far_side_start.unwrap_or(0).min(keys.count());
    let sorted = [0..split, split..keys.count()].into_iter().all(|side| rises(side.map(|id| keys.get(id))));
    ensure(
        sorted && (0..keys.count()).filter_map(|id| keys.get(id)).all(|key| str::from_utf8(key).is_ok()),
        SectionKind::KeyText,
    )
}
