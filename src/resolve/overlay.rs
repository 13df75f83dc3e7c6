//! The overlap rule: layers of spells, seen from above.

use chronoshard_reader::Spell;
use std::collections::BinaryHeap;

/// A spell of one layer. A layer hides those with lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stretch {
    pub spell: Spell,
    pub layer: usize,
}

impl Stretch {
    /// Makes each of `spells` a layer above those before it.
    pub fn stack(spells: impl Iterator<Item = Spell>) -> impl Iterator<Item = Self> {
        spells.enumerate().map(|(layer, spell)| Self { spell, layer })
    }
}

/// Ordered by layer, so that a heap has the highest on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct StartedLayer {
    layer: usize,
    end: i64,
}

/// Sweeps over layers in time order, reusing its buffers.
#[derive(Debug, Default)]
pub(crate) struct Overlay {
    /// Layers that have ended are removed only when they come to the top.
    started: BinaryHeap<StartedLayer>,
    visible: Vec<Stretch>,
}

impl Overlay {
    /// Takes layers in order of start, and returns in time order each stretch in which one layer
    /// is the highest.
    pub fn flatten(&mut self, layers: impl IntoIterator<Item = Stretch>) -> &[Stretch] {
        self.flatten_merging(layers, |_, _| false)
    }

    /// As [`Overlay::flatten`], but touching stretches of layers that `are_alike` become one.
    pub fn flatten_merging(
        &mut self,
        layers: impl IntoIterator<Item = Stretch>,
        are_alike: impl Fn(usize, usize) -> bool,
    ) -> &[Stretch] {
        self.started.clear();
        self.visible.clear();
        let mut now = i64::MIN;
        for Stretch { spell, layer } in layers {
            debug_assert!(now <= spell.start(), "layers come in order of start");
            self.sweep(now, spell.start(), &are_alike);
            now = spell.start();
            self.started.push(StartedLayer { layer, end: spell.end() });
        }
        self.sweep(now, i64::MAX, &are_alike);
        &self.visible
    }

    /// Adds what shows from `now` to `until`, between which no layer starts.
    fn sweep(&mut self, mut now: i64, until: i64, are_alike: &impl Fn(usize, usize) -> bool) {
        while now < until
            && let Some(&StartedLayer { layer, end }) = self.started.peek()
        {
            if end <= now {
                self.started.pop();
                continue;
            }
            let mut start = now;
            if let Some(last) = self.visible.last()
                && last.spell.end() == now
                && (last.layer == layer || are_alike(last.layer, layer))
            {
                start = last.spell.start();
                self.visible.pop();
            }
            now = end.min(until);
            if let Some(spell) = Spell::new(Some(start), Some(now)) {
                self.visible.push(Stretch { spell, layer });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flatten(layers: &[(i64, i64, char)]) -> Vec<(i64, i64, char)> {
        let spells = layers.iter().map(|&(start, end, _)| Spell::new(Some(start), Some(end)).unwrap());
        let mut overlay = Overlay::default();
        let visible = overlay.flatten_merging(Stretch::stack(spells), |a, b| layers[a].2 == layers[b].2);
        visible
            .iter()
            .map(|&Stretch { spell, layer }| (spell.start(), spell.end(), layers[layer].2))
            .collect()
    }

    #[test]
    fn an_older_value_shows_again_after_a_shorter_newer_one() {
        assert_eq!(flatten(&[(0, 10, 'a'), (2, 4, 'b')]), [(0, 2, 'a'), (2, 4, 'b'), (4, 10, 'a')]);
    }

    #[test]
    fn equal_values_merge_where_they_touch_but_not_across_a_gap() {
        assert_eq!(flatten(&[(0, 2, 'a'), (2, 4, 'a'), (5, 6, 'a')]), [(0, 4, 'a'), (5, 6, 'a')]);
    }

    #[test]
    fn of_two_that_start_together_the_later_wins() {
        assert_eq!(flatten(&[(0, 3, 'a'), (0, 5, 'b')]), [(0, 5, 'b')]);
    }
}
