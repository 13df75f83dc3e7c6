//! Turns the values that an owner's records wrote into one timeline for each feature.

use super::{Overlay, Stretch};
use crate::Result;
use crate::record::{Record, Values};
use chronoshard_reader::Spell;
use chronoshard_reader::format::Shape;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A value of up to this many bytes is simply stored each time it shows.
const SHORT_VALUE: usize = 32;

/// One stretch of one feature's timeline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ResolvedValue<'a> {
    pub feature: u32,
    pub spell: Spell,
    pub shape: Shape,
    pub bytes: &'a [u8],
    /// Whether any of the owner's values of this feature was written as a spell.
    pub is_dynamic: bool,
    /// Its index in the timeline.
    pub index: usize,
    /// The index of an earlier stretch whose bytes it can share, or else its own.
    pub stored_at_index: usize,
}

/// A value as it was written, with its default times filled in.
#[derive(Debug)]
struct ValueLayer {
    feature: u32,
    spell: Spell,
    position: u64,
    shape: Shape,
    heap_range: Range<usize>,
    is_dynamic: bool,
    /// Edits lie on top of all other values, in the order in which they were made.
    is_edit: bool,
    /// Whether it hides what is beneath it, and shows nothing.
    erases: bool,
}

impl ValueLayer {
    fn bytes<'h>(&self, heap: &'h [u8]) -> &'h [u8] {
        &heap[self.heap_range.clone()]
    }

    fn has_same_value(&self, other: &Self, heap: &[u8]) -> bool {
        self.erases == other.erases && self.shape == other.shape && self.bytes(heap) == other.bytes(heap)
    }
}

/// Resolves one owner after another, reusing its buffers.
#[derive(Debug, Default)]
pub(crate) struct ValueResolver {
    /// Whether each feature keeps only its last value, for all time.
    is_static: bool,
    layers: Vec<ValueLayer>,
    overlay: Overlay,
    edited_timeline: Vec<Stretch>,
    /// For each layer of one feature, where its value first shows, once that is known.
    first_index_of_layer: Vec<Option<usize>>,
}

impl ValueResolver {
    pub fn new(is_static: bool) -> Self {
        Self { is_static, ..Self::default() }
    }

    /// Calls `emit` with the values of the `records` of one owner, by feature and then by time.
    pub fn resolve(
        &mut self,
        records: &[Record],
        heap: &[u8],
        mut emit: impl FnMut(ResolvedValue<'_>) -> Result<()>,
    ) -> Result<()> {
        self.gather_layers(records, heap);
        for layers in self.layers.chunk_by(|a, b| a.feature == b.feature) {
            let alone;
            let stack = Stretch::stack(layers.iter().map(|layer| layer.spell));
            let are_alike = |a: usize, b: usize| layers[a].has_same_value(&layers[b], heap);
            let timeline = match layers {
                [.., ValueLayer { is_edit: true, .. }] => {
                    let mut by_start: Vec<_> = stack.collect();
                    by_start.sort_unstable();
                    let shown = self.overlay.flatten_merging(by_start, are_alike).iter();
                    self.edited_timeline.clear();
                    self.edited_timeline.extend(shown.filter(|stretch| !layers[stretch.layer].erases));
                    &self.edited_timeline[..]
                }
                [only] => {
                    alone = [Stretch { spell: only.spell, layer: 0 }];
                    &alone
                }
                _ => self.overlay.flatten_merging(stack, are_alike),
            };
            let timeline =
                if self.is_static { &timeline[timeline.len().saturating_sub(1)..] } else { timeline };
            let is_dynamic = !self.is_static && layers.iter().any(|layer| layer.is_dynamic);

            // A long value can show again between any number of short ones, and is stored once.
            // Remembering the answer for each layer means that its bytes are hashed only once.
            let mut first_index_of_value = FxHashMap::default();
            self.first_index_of_layer.clear();
            self.first_index_of_layer.resize(layers.len(), None);
            for (index, stretch) in timeline.iter().enumerate() {
                let layer = &layers[stretch.layer];
                let bytes = layer.bytes(heap);
                let is_worth_sharing = timeline.len() > 1 && bytes.len() > SHORT_VALUE;
                let first_index = &mut self.first_index_of_layer[stretch.layer];
                if is_worth_sharing && first_index.is_none() {
                    let value = (layer.shape.cells(), bytes);
                    *first_index = Some(*first_index_of_value.entry(value).or_insert(index));
                }
                emit(ResolvedValue {
                    feature: layer.feature,
                    spell: if self.is_static { Spell::ALWAYS } else { stretch.spell },
                    shape: layer.shape,
                    bytes,
                    is_dynamic,
                    index,
                    stored_at_index: first_index.unwrap_or(index),
                })?;
            }
        }
        Ok(())
    }

    /// Fills `layers` with every value, by feature and then in laying order.
    #[inline]
    fn gather_layers(&mut self, records: &[Record], heap: &[u8]) {
        self.layers.clear();
        for record in records {
            let mut values = Values::new(record.values(heap));
            while let Some(value) = values.next() {
                // A value that its owner's times turn backwards was refused with its record.
                let Ok(spell) = value.spell(record.spell()) else { continue };
                let end = record.values_range().end - values.unread_len();
                self.layers.push(ValueLayer {
                    feature: value.feature,
                    spell,
                    position: record.position,
                    shape: value.shape,
                    heap_range: end - value.bytes.len()..end,
                    is_dynamic: value.times.is_some() && !record.has(Record::STORED),
                    is_edit: record.has(Record::EDITS),
                    erases: record.has(Record::ERASES),
                });
            }
        }
        self.layers.sort_unstable_by_key(|layer| {
            let start = if layer.is_edit { i64::MAX } else { layer.spell.start() };
            (layer.feature, start, layer.position, layer.heap_range.start)
        });
    }
}
