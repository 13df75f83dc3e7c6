//! Alias tables, from which the engine samples nodes and edges by weight in constant time.
//!
//! A table has a slot for each item. A draw picks a slot uniformly, and takes its item with the
//! slot's probability and otherwise its alias.

/// The alias is an index into the weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slot {
    pub alias: usize,
    pub probability: f32,
}

/// The slot of each of `weights`, which must not be negative. If all are zero, all are alike.
pub(super) fn table(weights: &[f32]) -> Vec<Slot> {
    let mut slots: Vec<_> = (0..weights.len()).map(|alias| Slot { alias, probability: 1.0 }).collect();
    let mean = weights.iter().copied().map(f64::from).sum::<f64>() / weights.len() as f64;
    let shares = || weights.iter().map(move |&weight| f64::from(weight) / mean).enumerate();
    // One sweep: the current heavy item tops up light slots until it is light itself, and is then
    // topped up by the next.
    let mut heavy = shares().filter(|&(_, share)| share > 1.0);
    let Some((mut donor, mut left)) = heavy.next() else { return slots };
    for (item, share) in shares().filter(|&(_, share)| share < 1.0) {
        slots[item] = Slot { alias: donor, probability: share as f32 };
        left -= 1.0 - share;
        while left < 1.0
            && let Some((next, next_share)) = heavy.next()
        {
            slots[donor] = Slot { alias: next, probability: left as f32 };
            (donor, left) = (next, next_share - (1.0 - left));
        }
    }
    slots
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn chances(weights: &[f32]) -> Vec<f64> {
        let mut chances = vec![0.0; weights.len()];
        for (item, slot) in table(weights).into_iter().enumerate() {
            chances[item] += f64::from(slot.probability) / weights.len() as f64;
            chances[slot.alias] += f64::from(1.0 - slot.probability) / weights.len() as f64;
        }
        chances
    }

    #[test]
    fn zero_weights_alone_are_drawn_alike() {
        assert_eq!(chances(&[0.0, 0.0]), [0.5, 0.5]);
        assert!(table(&[]).is_empty());
    }

    proptest! {
        #[test]
        fn items_are_drawn_by_weight(whole in prop::collection::vec(0u8..9, 0..40), last in 0.1f32..1e3) {
            let weights: Vec<f32> = whole.into_iter().map(f32::from).chain([last]).collect();
            let total = f64::from(weights.iter().sum::<f32>());
            for (chance, weight) in chances(&weights).into_iter().zip(weights) {
                prop_assert!((chance - f64::from(weight) / total).abs() < 1e-5);
            }
        }
    }
}
