//! The columns that a batch's edges come back in, and the writing of them.

use crate::{Edge, Edges, Error, FeatureHandle, Result};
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
}

/// Which columns to fill, and what to pad them with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(super) wanted: u8,
    pub(super) id: u64,
    pub(super) weight: f32,
    pub(super) edge_type: u32,
}

impl Layout {
    pub const DEFAULT: Self = Self { wanted: u8::MAX, id: u64::MAX, weight: 0.0, edge_type: u32::MAX };

    pub fn with_columns(self, columns: &[Column]) -> Self {
        columns.iter().copied().fold(Self { wanted: 0, ..self }, Self::and)
    }

    pub fn and(self, column: Column) -> Self {
        Self { wanted: self.wanted | 1 << column as u8, ..self }
    }

    #[inline]
    fn wants(self, column: Column) -> bool {
        self.wanted & 1 << column as u8 != 0
    }
}

impl Neighbors {
    /// Room for `rows` rows of `width` slots.
    pub(crate) fn sized(layout: Layout, rows: usize, width: usize) -> Result<Self> {
        fn zeroed<T: FromZeros>(wanted: bool, slots: usize) -> Option<Vec<T>> {
            T::new_vec_zeroed(if wanted { slots } else { 0 }).ok()
        }
        let allocate = |slots| {
            Some(Self {
                counts: zeroed(true, rows)?,
                ids: zeroed(true, slots)?,
                weights: zeroed(layout.wants(Column::Weights), slots)?,
                types: zeroed(layout.wants(Column::Types), slots)?,
                created_at: zeroed(layout.wants(Column::CreatedAt), slots)?,
                removed_at: zeroed(layout.wants(Column::RemovedAt), slots)?,
                handles: zeroed(layout.wants(Column::Handles), slots)?,
            })
        };
        rows.checked_mul(width).filter(|&slots| slots <= MAX_SLOTS).and_then(allocate).ok_or_else(|| {
            Error::invalid(format!("{rows} rows of {width} neighbours are too many; ask for fewer at a time"))
        })
    }

    /// Cuts a [sized](Self::sized) result into jobs of `rows` rows.
    pub(crate) fn jobs(
        &mut self,
        layout: Layout,
        rows: usize,
        width: usize,
    ) -> impl Iterator<Item = Rows<'_>> {
        let Self { counts, ids, weights, types, created_at, removed_at, handles } = self;
        let mut rest = Rows { layout, width, counts, ids, weights, types, created_at, removed_at, handles };
        std::iter::from_fn(move || (!rest.counts.is_empty()).then(|| rest.split_off(rows)))
    }

    /// Adds a row that holds the edges in `rows` of one list.
    #[inline]
    pub(super) fn push_row(&mut self, layout: Layout, edges: &Edges<'_, '_>, rows: &[usize]) {
        let edges = || rows.iter().map(|&row| edges.edge(row));
        self.counts.push(rows.len() as u64);
        self.ids.extend(edges().map(|edge| edge.neighbor()));
        if layout.wants(Column::Weights) {
            self.weights.extend(edges().map(|edge| edge.weight()));
        }
        if layout.wants(Column::Types) {
            self.types.extend(edges().map(|edge| edge.edge_type()));
        }
        if layout.wants(Column::CreatedAt) {
            self.created_at.extend(edges().map(|edge| edge.spell().start));
        }
        if layout.wants(Column::RemovedAt) {
            self.removed_at.extend(edges().map(|edge| edge.spell().end));
        }
        if layout.wants(Column::Handles) {
            self.handles.extend(edges().map(handle_bits));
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
        self
    }
}

#[inline]
fn handle_bits(edge: Edge<'_>) -> u64 {
    edge.feature_handle().map_or(u64::MAX, FeatureHandle::to_bits)
}

/// Fixed-size rows of a [`Neighbors`] that are still to be written.
pub(crate) struct Rows<'r> {
    layout: Layout,
    width: usize,
    counts: &'r mut [u64],
    ids: &'r mut [u64],
    weights: &'r mut [f32],
    types: &'r mut [u32],
    created_at: &'r mut [i64],
    removed_at: &'r mut [i64],
    handles: &'r mut [u64],
}

impl Rows<'_> {
    pub fn len(&self) -> usize {
        self.counts.len()
    }

    fn split_off(&mut self, rows: usize) -> Self {
        let slots = rows * self.width;
        Self {
            layout: self.layout,
            width: self.width,
            counts: front(&mut self.counts, rows),
            ids: front(&mut self.ids, slots),
            weights: front(&mut self.weights, slots),
            types: front(&mut self.types, slots),
            created_at: front(&mut self.created_at, slots),
            removed_at: front(&mut self.removed_at, slots),
            handles: front(&mut self.handles, slots),
        }
    }

    /// Writes the next row.
    #[inline]
    pub fn write<'g>(&mut self, edges: impl ExactSizeIterator<Item = Edge<'g>> + Clone) {
        let (layout, width) = (self.layout, self.width);
        front(&mut self.counts, 1).fill(edges.len() as u64);
        fill(&mut self.ids, width, edges.clone().map(|edge| edge.neighbor()), layout.id);
        fill(&mut self.weights, width, edges.clone().map(|edge| edge.weight()), layout.weight);
        fill(&mut self.types, width, edges.clone().map(|edge| edge.edge_type()), layout.edge_type);
        fill(&mut self.created_at, width, edges.clone().map(|edge| edge.spell().start), -1);
        fill(&mut self.removed_at, width, edges.clone().map(|edge| edge.spell().end), -1);
        fill(&mut self.handles, width, edges.map(handle_bits), u64::MAX);
    }

    /// Writes the next row of a result that has only ids and weights.
    pub fn write_scores(&mut self, scores: &[(u64, f64)]) {
        front(&mut self.counts, 1).fill(scores.len() as u64);
        fill(&mut self.ids, self.width, scores.iter().map(|&(id, _)| id), self.layout.id);
        fill(
            &mut self.weights,
            self.width,
            scores.iter().map(|&(_, score)| score as f32),
            self.layout.weight,
        );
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

#[inline(always)]
fn fill<T: Copy>(column: &mut &mut [T], width: usize, values: impl Iterator<Item = T>, padding: T) {
    let row = front(column, width);
    // Filling an empty column would touch its dangling address, which is slow on some processors.
    if !row.is_empty() {
        row.fill(padding);
        for (slot, value) in row.iter_mut().zip(values) {
            *slot = value;
        }
    }
}
