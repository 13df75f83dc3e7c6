//! Text keys and type names: collected in any order, then numbered in sorted order.

use crate::budget::Budget;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use xxhash_rust::xxh3::xxh3_64;

/// Text end to end, so that each costs little more than its bytes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct PackedStrings {
    pub text: String,
    pub ends: Vec<u64>,
}

impl PackedStrings {
    #[inline]
    fn range(&self, index: usize) -> Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[index] as usize
    }

    #[inline]
    fn bytes(&self, index: u32) -> &[u8] {
        &self.text.as_bytes()[self.range(index as usize)]
    }

    fn push(&mut self, string: &str) {
        self.text.push_str(string);
        self.ends.push(self.text.len() as u64);
    }
}

/// An entry of a hash table. Look-ups are bound by cache misses, so a short key lies in the entry
/// itself, and a long one leaves there its hash and where its text starts.
///
/// From the low end: 32 bits of id; 88 of text, or 40 of start and 48 of hash; 8 of length plus one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct KeySlot(u128);

impl KeySlot {
    const VACANT: Self = Self(0);
    const LONGEST_INLINE: usize = 11;
    const LONG: u128 = 0xff << 120;
    const START_BITS: u32 = 40;

    /// What the slot of `key` holds, apart from an id and a start.
    #[inline]
    fn tag_of(key: &[u8]) -> u128 {
        if key.len() > Self::LONGEST_INLINE {
            return Self::LONG | u128::from(xxh3_64(key) >> 16) << (32 + Self::START_BITS);
        }
        let text = key.iter().fold(0, |text, &byte| text << 8 | u128::from(byte));
        (key.len() as u128 + 1) << 120 | text << 32
    }

    fn new(strings: &PackedStrings, id: usize) -> Self {
        let range = strings.range(id);
        let start = if range.len() > Self::LONGEST_INLINE { range.start as u128 } else { 0 };
        Self(Self::tag_of(&strings.text.as_bytes()[range]) | start << 32 | id as u128)
    }

    #[inline]
    fn id(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    fn is_long(self) -> bool {
        self.0 >= Self::LONG
    }

    #[inline]
    fn tag(self) -> u128 {
        let others = if self.is_long() { 32 + Self::START_BITS } else { 32 };
        self.0 >> others << others
    }

    #[inline]
    fn start(self) -> usize {
        ((self.0 >> 32) as u64 & ((1 << Self::START_BITS) - 1)) as usize
    }
}

/// Strings that can be found by their text.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "PackedStrings")]
pub(super) struct KeySet {
    pub strings: PackedStrings,
    /// Probed linearly, and never more than three quarters full.
    slots: Vec<KeySlot>,
}

impl From<PackedStrings> for KeySet {
    fn from(strings: PackedStrings) -> Self {
        let mut keys = Self { slots: vec![KeySlot::VACANT; strings.ends.len() * 3 / 2 + 1], strings };
        for id in 0..keys.count() {
            keys.place(KeySlot::new(&keys.strings, id));
        }
        keys
    }
}

impl Serialize for KeySet {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.strings.serialize(serializer)
    }
}

impl KeySet {
    /// The keys of each set in bytewise order, one set after another.
    pub fn sorted<const N: usize>(sets: [Self; N]) -> Self {
        let mut sorted = PackedStrings::default();
        for Self { strings, slots } in sets {
            drop(slots);
            // Most comparisons are settled by the first eight bytes, without a visit to the text.
            let leading =
                |key: &[u8]| u64::from_be_bytes(std::array::from_fn(|at| *key.get(at).unwrap_or(&0)));
            let mut order: Vec<_> =
                (0..strings.ends.len() as u32).map(|id| (leading(strings.bytes(id)), id)).collect();
            order.sort_unstable_by(|a, b| {
                a.0.cmp(&b.0).then_with(|| strings.bytes(a.1).cmp(strings.bytes(b.1)))
            });
            sorted.text.reserve_exact(strings.text.len());
            sorted.ends.reserve_exact(order.len());
            for (_, id) in order {
                sorted.push(&strings.text[strings.range(id as usize)]);
            }
        }
        sorted.into()
    }

    pub fn count(&self) -> usize {
        self.strings.ends.len()
    }

    /// What the keys count against [`Budget::keys`].
    pub fn cost(&self) -> usize {
        self.strings.text.len() + self.count() * Budget::KEY_OVERHEAD
    }

    pub fn get(&self, index: usize) -> &str {
        &self.strings.text[self.strings.range(index)]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.count()).map(|index| self.get(index))
    }

    /// The position of `key` among `ids`.
    #[inline]
    pub fn find(&self, key: &[u8], ids: Range<u64>) -> Option<u64> {
        let tag = KeySlot::tag_of(key);
        let mut at = self.home(tag);
        loop {
            let slot = *self.slots.get(at).filter(|&&slot| slot != KeySlot::VACANT)?;
            let text = || {
                &self.strings.text.as_bytes()[slot.start()..self.strings.ends[slot.id() as usize] as usize]
            };
            if slot.tag() == tag && ids.contains(&slot.id().into()) && (!slot.is_long() || text() == key) {
                return Some(slot.id().into());
            }
            at = self.after(at);
        }
    }

    /// Adds `key` if it is new. One that is not UTF-8 is left out: its row is refused in decoding.
    #[inline]
    pub fn insert(&mut self, key: &[u8]) {
        if self.find(key, 0..u64::MAX).is_some() {
            return;
        }
        let Ok(key) = str::from_utf8(key) else { return };
        self.strings.push(key);
        if self.count() * 4 > self.slots.len() * 3 {
            let larger = vec![KeySlot::VACANT; self.count() * 2 + 16];
            let slots = std::mem::replace(&mut self.slots, larger);
            for slot in slots.into_iter().filter(|&slot| slot != KeySlot::VACANT) {
                self.place(slot);
            }
        }
        self.place(KeySlot::new(&self.strings, self.count() - 1));
    }

    pub fn merge(&mut self, mut other: Self) {
        if other.count() > self.count() {
            std::mem::swap(self, &mut other);
        }
        for key in other.iter() {
            self.insert(key.as_bytes());
        }
    }

    fn place(&mut self, slot: KeySlot) {
        debug_assert!(self.count() < self.slots.len(), "a vacant slot ends every search");
        let mut at = self.home(slot.tag());
        while self.slots[at] != KeySlot::VACANT {
            at = self.after(at);
        }
        self.slots[at] = slot;
    }

    /// Where the search for `tag` starts.
    #[inline]
    fn home(&self, tag: u128) -> usize {
        ((u128::from(xxh3_64(&tag.to_le_bytes())) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    fn keys(words: &str) -> KeySet {
        let mut keys = KeySet::default();
        for word in words.split(' ') {
            keys.insert(word.as_bytes());
        }
        keys
    }

    proptest! {
        #[test]
        fn short_and_long_keys_behave_as_a_sorted_set(words in prop::collection::vec("(0{9})?[\0aé]{0,4}", 1..80)) {
            let (absent, present) = words.split_first().unwrap();
            let mut keys = KeySet::default();
            for word in present {
                keys.insert(word.as_bytes());
            }
            let keys = KeySet::sorted([keys]);
            let model = BTreeSet::from_iter(present);
            prop_assert!(keys.iter().eq(model.iter().map(|word| word.as_str())));
            for word in present.iter().chain([absent]) {
                let position = model.iter().position(|other| *other == word).map(|id| id as u64);
                prop_assert_eq!(keys.find(word.as_bytes(), 0..u64::MAX), position);
            }
        }
    }

    #[test]
    fn each_side_is_numbered_in_bytewise_order_and_survives_json() {
        let mut near = keys("b é 10");
        near.merge(keys("9 b B a"));
        let sorted = KeySet::sorted([near, keys("b a")]);
        let sorted: KeySet = serde_json::from_str(&serde_json::to_string(&sorted).unwrap()).unwrap();
        assert_eq!(sorted.iter().collect::<Vec<_>>(), ["10", "9", "B", "a", "b", "é", "a", "b"]);
        assert_eq!((sorted.find(b"b", 0..6), sorted.find(b"b", 6..8)), (Some(4), Some(7)));
        assert_eq!(sorted.find(b"9", 6..8), None);
    }
}
