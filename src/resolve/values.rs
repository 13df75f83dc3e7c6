//! Turns the values that an owner's records wrote into one timeline for each feature.

use super::{Overlay, value_spell};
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
    pub dynamic: bool,
    /// Its position in the timeline, and that of the first stretch whose bytes it can share.
    pub position: usize,
    pub first_position: usize,
}

#[derive(Debug)]
struct Layer {
    feature: u32,
    spell: Spell,
    position: u64,
    shape: Shape,
    bytes: Range<usize>,
    dynamic: bool,
}

/// Reusable buffers for [`Timelines::resolve`].
#[derive(Debug, Default)]
pub(crate) struct Timelines {
    layers: Vec<Layer>,
    overlay: Overlay,
    /// Where each layer's value first shows, once that is known.
    first_positions: Vec<Option<usize>>,
}

impl Timelines {
    /// Calls `emit` with the values of the `records` of one owner, by feature and then by time.
    /// If `is_static`, each feature keeps only its last value, for all time.
    pub fn resolve(
        &mut self,
        records: &[Record],
        heap: &[u8],
        is_static: bool,
        mut emit: impl FnMut(ResolvedValue<'_>) -> Result<()>,
    ) -> Result<()> {
        self.layers.clear();
        for record in records {
            let mut values = Values(record.values(heap));
            while let Some(value) = values.next() {
                let end = (record.link + u64::from(record.values_len)) as usize - values.0.len();
                // A value that its owner's times turn backwards was refused with its record.
                let Ok(spell) = value_spell(&value, record.spell()) else { continue };
                let (bytes, dynamic) = (end - value.bytes.len()..end, value.times.is_some() && !is_static);
                self.layers.push(Layer {
                    feature: value.feature,
                    spell,
                    position: record.position,
                    shape: value.shape,
                    bytes,
                    dynamic,
                });
            }
        }
        self.layers.sort_unstable_by_key(|layer| {
            (layer.feature, layer.spell.start(), layer.position, layer.bytes.start)
        });

        for layers in self.layers.chunk_by(|a, b| a.feature == b.feature) {
            let content = |index: usize| (layers[index].shape, &heap[layers[index].bytes.clone()]);
            let only = [(layers[0].spell, 0)];
            let spells = layers.iter().map(|layer| layer.spell).zip(0..);
            let visible = if layers.len() == 1 {
                &only
            } else {
                self.overlay.flatten(spells, |a, b| content(a) == content(b))
            };
            let (feature, dynamic) = (layers[0].feature, layers.iter().any(|layer| layer.dynamic));
            // A long value can show again between any number of short ones, and is stored once.
            let mut first_by_content = FxHashMap::default();
            self.first_positions.clear();
            self.first_positions.resize(layers.len(), None);
            let shown = &visible[if is_static { visible.len() - 1 } else { 0 }..];
            for (position, &(spell, index)) in shown.iter().enumerate() {
                let (shape, bytes) = content(index);
                let look_up = || *first_by_content.entry((shape.cells(), bytes)).or_insert(position);
                let is_worth_sharing = shown.len() > 1 && bytes.len() > SHORT_VALUE;
                let first_position = if is_worth_sharing {
                    *self.first_positions[index].get_or_insert_with(look_up)
                } else {
                    position
                };
                let spell = if is_static { Spell::ALWAYS } else { spell };
                emit(ResolvedValue { feature, spell, shape, bytes, dynamic, position, first_position })?;
            }
        }
        Ok(())
    }
}
