//! The overlap rule: layers of spells, seen from above.

use chronoshard_reader::Spell;
use std::collections::BinaryHeap;

/// Reusable buffers for [`Overlay::flatten`].
#[derive(Debug, Default)]
pub(crate) struct Overlay {
    /// The layers that have started, with their ends.
    started: BinaryHeap<(usize, i64)>,
    visible: Vec<(Spell, usize)>,
}

impl Overlay {
    /// Takes spells with their layer numbers, in order of start, and returns in time order each
    /// stretch in which one layer is the highest. Touching stretches of layers that are the
    /// `same` become one.
    pub fn flatten(
        &mut self,
        layers: impl IntoIterator<Item = (Spell, usize)>,
        same: impl Fn(usize, usize) -> bool,
    ) -> &[(Spell, usize)] {
        self.started.clear();
        self.visible.clear();
        let mut now = i64::MIN;
        for (spell, layer) in layers {
            self.show(now, spell.start(), &same);
            now = spell.start();
            self.started.push((layer, spell.end()));
        }
        self.show(now, i64::MAX, &same);
        &self.visible
    }

    fn show(&mut self, mut now: i64, until: i64, same: &impl Fn(usize, usize) -> bool) {
        while let Some(&(layer, end)) = self.started.peek().filter(|_| now < until) {
            if end <= now {
                self.started.pop();
                continue;
            }
            let joined = self
                .visible
                .pop_if(|(last, shown)| last.end() == now && (*shown == layer || same(*shown, layer)));
            let start = joined.map_or(now, |(last, _)| last.start());
            now = end.min(until);
            self.visible.extend(Spell::new(Some(start), Some(now)).map(|spell| (spell, layer)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flatten(layers: &[(i64, i64, char)]) -> Vec<(i64, i64, char)> {
        let spells = layers.iter().map(|&(start, end, _)| Spell::new(Some(start), Some(end)).unwrap());
        let mut overlay = Overlay::default();
        let visible = overlay.flatten(spells.zip(0..), |a, b| layers[a].2 == layers[b].2);
        visible.iter().map(|&(spell, layer)| (spell.start(), spell.end(), layers[layer].2)).collect()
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
