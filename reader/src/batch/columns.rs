//! The columns that a batch's edges come back in, and the writing of them.
//!
//! A column that is not wanted is empty, and every other has one slot for each id. Writing to an empty
//! column does nothing, so a row is written the same way whichever are wanted.

use crate::{Edge, Edges, Error, FeatureHandle, Graph, Result};
use std::mem::take;
use zerocopy::FromZeros;

/// The most slots in a result, whose ids alone then take 2 GiB.
pub(super) const MAX_SLOTS: usize = 1 << 28;

/// An optional column of [`Neighbors`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Column {
    /// [`Neighbors::weights`].
    Weights,
    /// [`Neighbors::types`].
    Types,
    /// [`Neighbors::created_at`].
    CreatedAt,
    /// [`Neighbors::removed_at`].
    RemovedAt,
    /// [`Neighbors::handles`].
    Handles,
    /// [`Neighbors::edge_ids`]. Asking for it fails without the event index.
    EdgeIds,
    /// [`Neighbors::outgoing`]. Asking for it fails in an undirected graph without the event index.
    Outgoing,
}

/// Edges as flat columns, one row after another, with a row for each node of a batch.
///
/// The rows of [`Batch::neighbors`](crate::Batch::neighbors) are as long as their counts. Those of
/// a sampler all have the size asked for, and end in [padding](crate::Batch::padding) where the
/// count is smaller. A column that was not [asked for](crate::Batch::columns) is empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Neighbors {
    /// The number of edges in each row.
    pub counts: Vec<u64>,
    /// The node at the far end of each edge.
    pub ids: Vec<u64>,
    /// Each edge's weight.
    pub weights: Vec<f32>,
    /// Each edge's type.
    pub types: Vec<u32>,
    /// Each edge's [`Spell::start`](crate::Spell::start); -1 in padding.
    pub created_at: Vec<i64>,
    /// Each edge's [`Spell::end`](crate::Spell::end); -1 in padding.
    pub removed_at: Vec<i64>,
    /// Each edge's [`FeatureHandle::to_bits`]; `u64::MAX` in padding, or if no edge has features.
    pub handles: Vec<u64>,
    /// Each edge's [id](Edge::id); `u64::MAX` in padding.
    pub edge_ids: Vec<u64>,
    /// Whether each edge [is outgoing](Edge::is_outgoing); false in padding.
    pub outgoing: Vec<bool>,
}

/// Which columns to fill, and what to pad them with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputColumns {
    /// A [`bit_of`] each wanted column.
    pub(super) wanted: u8,
    pub(super) padding: RowPadding,
}

/// What the unused slots of a row hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowPadding {
    pub id: u64,
    pub weight: f32,
    pub edge_type: u32,
}

/// The time in an unused slot.
const NO_TIME: i64 = -1;

/// The handle in an unused slot, or of an edge in a graph with no edge features.
const NO_HANDLE: u64 = u64::MAX;

/// The edge id in an unused slot.
const NO_EDGE_ID: u64 = u64::MAX;

#[inline]
fn bit_of(column: Column) -> u8 {
    1 << column as u8
}

impl OutputColumns {
    /// Every column of an edge that all graphs have, and its id if this one has ids.
    pub fn usual(graph: &Graph) -> Self {
        const EVERY_GRAPH_HAS: [Column; 5] =
            [Column::Weights, Column::Types, Column::CreatedAt, Column::RemovedAt, Column::Handles];
        let padding = RowPadding { id: u64::MAX, weight: 0.0, edge_type: u32::MAX };
        let usual = Self { wanted: 0, padding }.only(&EVERY_GRAPH_HAS);
        if graph.metadata().event_index { usual.including(Column::EdgeIds) } else { usual }
    }

    /// Fails if `graph` cannot fill some column.
    pub fn check(self, graph: &Graph) -> Result<()> {
        if self.wants(Column::EdgeIds) && !graph.metadata().event_index {
            return Err(Error::NoEventIndex);
        }
        if self.wants(Column::Outgoing) { graph.check_knows_directions() } else { Ok(()) }
    }

    pub fn only(self, columns: &[Column]) -> Self {
        let none = Self { wanted: 0, ..self };
        columns.iter().copied().fold(none, Self::including)
    }

    pub fn including(self, column: Column) -> Self {
        Self { wanted: self.wanted | bit_of(column), ..self }
    }

    #[inline]
    fn wants(self, column: Column) -> bool {
        self.wanted & bit_of(column) != 0
    }
}

impl Neighbors {
    /// Room for `rows` rows of `width` slots.
    pub(crate) fn sized(output: OutputColumns, rows: usize, width: usize) -> Result<Self> {
        Self::try_allocate(output, rows, width).ok_or_else(|| {
            Error::invalid(format!("{rows} rows of {width} neighbours are too many; ask for fewer at a time"))
        })
    }

    fn try_allocate(output: OutputColumns, rows: usize, width: usize) -> Option<Self> {
        let slots = rows.checked_mul(width)?;
        if slots > MAX_SLOTS {
            return None;
        }
        let slots_of = |column| if output.wants(column) { slots } else { 0 };
        Some(Self {
            counts: zeroed(rows)?,
            ids: zeroed(slots)?,
            weights: zeroed(slots_of(Column::Weights))?,
            types: zeroed(slots_of(Column::Types))?,
            created_at: zeroed(slots_of(Column::CreatedAt))?,
            removed_at: zeroed(slots_of(Column::RemovedAt))?,
            handles: zeroed(slots_of(Column::Handles))?,
            edge_ids: zeroed(slots_of(Column::EdgeIds))?,
            outgoing: zeroed(slots_of(Column::Outgoing))?,
        })
    }

    /// Cuts a [sized](Self::sized) result into jobs of `rows` rows.
    pub(crate) fn jobs(
        &mut self,
        output: OutputColumns,
        rows: usize,
        width: usize,
    ) -> impl Iterator<Item = UnwrittenRows<'_>> {
        debug_assert!(rows > 0 && self.ids.len() == self.counts.len() * width);
        let Self { counts, ids, weights, types, created_at, removed_at, handles, edge_ids, outgoing } = self;
        let mut rest = UnwrittenRows {
            output,
            width,
            counts,
            ids,
            weights,
            types,
            created_at,
            removed_at,
            handles,
            edge_ids,
            outgoing,
        };
        std::iter::from_fn(move || if rest.counts.is_empty() { None } else { Some(rest.take_front(rows)) })
    }

    /// Adds a row that holds the edges in `rows` of one list.
    #[inline]
    pub(super) fn push_row(&mut self, output: OutputColumns, edges: &Edges<'_, '_>, rows: &[usize]) {
        let edges = || rows.iter().map(|&row| edges.edge(row));
        self.counts.push(rows.len() as u64);
        self.ids.extend(edges().map(|edge| edge.neighbor()));
        if output.wants(Column::Weights) {
            self.weights.extend(edges().map(|edge| edge.weight()));
        }
        if output.wants(Column::Types) {
            self.types.extend(edges().map(|edge| edge.edge_type()));
        }
        if output.wants(Column::CreatedAt) {
            self.created_at.extend(edges().map(|edge| edge.spell().start));
        }
        if output.wants(Column::RemovedAt) {
            self.removed_at.extend(edges().map(|edge| edge.spell().end));
        }
        if output.wants(Column::Handles) {
            self.handles.extend(edges().map(handle_bits));
        }
        if output.wants(Column::EdgeIds) {
            self.edge_ids.extend(edges().map(|edge| edge.list.id(edge.row)));
        }
        if output.wants(Column::Outgoing) {
            self.outgoing.extend(edges().map(|edge| edge.leaves_its_node()));
        }
    }

    /// Adds the rows of `later`.
    pub(super) fn append(mut self, mut later: Self) -> Self {
        self.counts.append(&mut later.counts);
        self.ids.append(&mut later.ids);
        self.weights.append(&mut later.weights);
        self.types.append(&mut later.types);
        self.created_at.append(&mut later.created_at);
        self.removed_at.append(&mut later.removed_at);
        self.handles.append(&mut later.handles);
        self.edge_ids.append(&mut later.edge_ids);
        self.outgoing.append(&mut later.outgoing);
        self
    }
}

/// `None` if there is not enough memory.
fn zeroed<T: FromZeros>(length: usize) -> Option<Vec<T>> {
    T::new_vec_zeroed(length).ok()
}

#[inline]
fn handle_bits(edge: Edge<'_>) -> u64 {
    edge.feature_handle().map_or(NO_HANDLE, FeatureHandle::to_bits)
}

/// A node that a ranking found.
pub(crate) struct NodeScore {
    pub id: u64,
    pub score: f64,
}

/// Fixed-size rows of a [`Neighbors`] that are still to be written.
pub(crate) struct UnwrittenRows<'r> {
    output: OutputColumns,
    width: usize,
    counts: &'r mut [u64],
    ids: &'r mut [u64],
    weights: &'r mut [f32],
    types: &'r mut [u32],
    created_at: &'r mut [i64],
    removed_at: &'r mut [i64],
    handles: &'r mut [u64],
    edge_ids: &'r mut [u64],
    outgoing: &'r mut [bool],
}

impl UnwrittenRows<'_> {
    pub fn len(&self) -> usize {
        self.counts.len()
    }

    fn take_front(&mut self, rows: usize) -> Self {
        let slots = rows * self.width;
        Self {
            output: self.output,
            width: self.width,
            counts: front(&mut self.counts, rows),
            ids: front(&mut self.ids, slots),
            weights: front(&mut self.weights, slots),
            types: front(&mut self.types, slots),
            created_at: front(&mut self.created_at, slots),
            removed_at: front(&mut self.removed_at, slots),
            handles: front(&mut self.handles, slots),
            edge_ids: front(&mut self.edge_ids, slots),
            outgoing: front(&mut self.outgoing, slots),
        }
    }

    /// Writes the next row.
    #[inline]
    pub fn write<'g>(&mut self, edges: impl ExactSizeIterator<Item = Edge<'g>> + Clone) {
        let padding = self.output.padding;
        let width = self.width;
        self.write_count(edges.len());
        write_padded(&mut self.ids, width, edges.clone().map(|edge| edge.neighbor()), padding.id);
        write_padded(&mut self.weights, width, edges.clone().map(|edge| edge.weight()), padding.weight);
        write_padded(&mut self.types, width, edges.clone().map(|edge| edge.edge_type()), padding.edge_type);
        write_padded(&mut self.created_at, width, edges.clone().map(|edge| edge.spell().start), NO_TIME);
        write_padded(&mut self.removed_at, width, edges.clone().map(|edge| edge.spell().end), NO_TIME);
        write_padded(&mut self.handles, width, edges.clone().map(handle_bits), NO_HANDLE);
        write_padded(&mut self.edge_ids, width, edges.clone().map(|edge| edge.list.id(edge.row)), NO_EDGE_ID);
        write_padded(&mut self.outgoing, width, edges.map(|edge| edge.leaves_its_node()), false);
    }

    /// Writes the next row of a result that has only ids and weights.
    pub fn write_scores(&mut self, scores: &[NodeScore]) {
        let padding = self.output.padding;
        let width = self.width;
        self.write_count(scores.len());
        write_padded(&mut self.ids, width, scores.iter().map(|node| node.id), padding.id);
        write_padded(&mut self.weights, width, scores.iter().map(|node| node.score as f32), padding.weight);
    }

    #[inline(always)]
    fn write_count(&mut self, count: usize) {
        debug_assert!(!self.counts.is_empty() && count <= self.width);
        front(&mut self.counts, 1).fill(count as u64);
    }
}

/// Takes up to `length` slots off the front of `column`.
#[inline(always)]
fn front<'r, T>(column: &mut &'r mut [T], length: usize) -> &'r mut [T] {
    let length = length.min(column.len());
    let (front, rest) = take(column).split_at_mut(length);
    *column = rest;
    front
}

/// Takes a row of `width` slots off the front of `column`, and fills it.
#[inline(always)]
fn write_padded<T: Copy>(column: &mut &mut [T], width: usize, values: impl Iterator<Item = T>, padding: T) {
    let row = front(column, width);
    // Filling an empty column would touch its dangling address, which is slow on some processors.
    if !row.is_empty() {
        row.fill(padding);
        for (slot, value) in row.iter_mut().zip(values) {
            *slot = value;
        }
    }
}
