//! Alias tables, from which the engine samples nodes and edges by weight in constant time.
//!
//! A table has a slot for each item. A draw picks a slot uniformly, and takes its item with the
//! slot's probability and otherwise its alias.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct AliasSlot {
    /// An index into the weights.
    pub alias: usize,
    pub probability: f32,
}

/// The weight that an item has yet to place, in slots.
#[derive(Clone, Copy)]
struct SlotShare {
    item: usize,
    slots: f64,
}

/// The slot of each of `weights`, which must not be negative. If all are zero, all are alike.
pub(super) fn table(weights: &[f32]) -> Vec<AliasSlot> {
    debug_assert!(weights.iter().all(|&weight| weight >= 0.0));
    let mut table: Vec<_> = (0..weights.len()).map(|alias| AliasSlot { alias, probability: 1.0 }).collect();
    let mean = weights.iter().copied().map(f64::from).sum::<f64>() / weights.len() as f64;
    let shares =
        weights.iter().enumerate().map(|(item, &weight)| SlotShare { item, slots: f64::from(weight) / mean });
    let mut heavy_items = shares.clone().filter(|share| share.slots > 1.0);
    let light_items = shares.filter(|share| share.slots < 1.0);

    // One sweep: the current heavy item tops up light slots until it is light itself, and is then
    // topped up by the next.
    let Some(mut donor) = heavy_items.next() else { return table };
    for light in light_items {
        top_up(&mut table, light, &mut donor);
        while donor.slots < 1.0
            && let Some(mut next_donor) = heavy_items.next()
        {
            top_up(&mut table, donor, &mut next_donor);
            donor = next_donor;
        }
    }
    table
}

/// Gives the rest of the slot of `light` to `donor`.
fn top_up(table: &mut [AliasSlot], light: SlotShare, donor: &mut SlotShare) {
    table[light.item] = AliasSlot { alias: donor.item, probability: light.slots as f32 };
    donor.slots -= 1.0 - light.slots;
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
