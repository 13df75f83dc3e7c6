//! Text keys and type names: collected in any order, then numbered in sorted order.

use crate::budget::Budget;
use chronoshard_reader::format::{hash_id, scale};
use serde::{Deserialize, Serialize};
use std::hint::black_box;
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

/// A few keys that wait to be looked up together.
#[derive(Debug, Default)]
pub(super) struct KeyBlock {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl KeyBlock {
    /// The most keys in a block. So many cache misses are more than a processor can wait for at once.
    pub const FULL: usize = 32;

    #[inline]
    pub fn push(&mut self, key: &[u8]) {
        debug_assert!(!self.is_full());
        self.text.extend_from_slice(key);
        self.ends.push(self.text.len());
    }

    pub fn is_full(&self) -> bool {
        self.ends.len() >= Self::FULL
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.text[std::mem::replace(&mut start, end)..end])
    }
}

/// An entry of a hash table. Look-ups are bound by cache misses, so a short key lies in the entry
/// itself, and a long one leaves there its hash and where its text is.
///
/// From the low end: 32 bits of id; 88 of text, or 40 of start, 16 of length and 32 of hash; 8 of a short key's
/// length plus one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct KeySlot(u128);

impl KeySlot {
    const VACANT: Self = Self(0);
    const LONGEST_INLINE: usize = 11;
    const ID_BITS: u32 = u32::BITS;
    const START_BITS: u32 = 40;
    const LONG_TAG_SHIFT: u32 = Self::ID_BITS + Self::START_BITS;
    /// It stands for any greater length too.
    const LONGEST_TAGGED: usize = u16::MAX as usize;
    const LENGTH_SHIFT: u32 = u128::BITS - u8::BITS;
    const LONG: u128 = 0xff << Self::LENGTH_SHIFT;

    /// What the slot of `key` holds, apart from an id and a start.
    #[inline]
    fn tag_of(key: &[u8]) -> u128 {
        if key.len() > Self::LONGEST_INLINE {
            let length = key.len().min(Self::LONGEST_TAGGED) as u128;
            let hash = u128::from(xxh3_64(key) as u32);
            return Self::LONG | (hash << u16::BITS | length) << Self::LONG_TAG_SHIFT;
        }
        let text = key.iter().fold(0, |text, &byte| text << 8 | u128::from(byte));
        (key.len() as u128 + 1) << Self::LENGTH_SHIFT | text << Self::ID_BITS
    }

    fn new(strings: &PackedStrings, id: usize) -> Self {
        let range = strings.range(id);
        let start = if range.len() > Self::LONGEST_INLINE { range.start as u128 } else { 0 };
        Self(Self::tag_of(&strings.text.as_bytes()[range]) | start << Self::ID_BITS | id as u128)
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
        let others = if self.is_long() { Self::LONG_TAG_SHIFT } else { Self::ID_BITS };
        self.0 >> others << others
    }

    #[inline]
    fn start(self) -> usize {
        ((self.0 >> Self::ID_BITS) as u64 & ((1 << Self::START_BITS) - 1)) as usize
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
        self.find_from(self.home(tag), tag, key, &ids)
    }

    /// [`KeySet::find`] for each key of `block`. A look-up is a chain of cache misses: the slot, and then a long
    /// key's text. Taking each link for all the keys before the next lets the processor wait for many at once.
    pub fn find_all<'a>(
        &'a self,
        block: &'a KeyBlock,
        ids: Range<u64>,
    ) -> impl Iterator<Item = Option<u64>> + 'a {
        let mut searches = [(0, 0); KeyBlock::FULL];
        for (search, key) in searches.iter_mut().zip(block.iter()) {
            let tag = KeySlot::tag_of(key);
            *search = (tag, self.home(tag));
        }
        let started = &mut searches[..block.ends.len()];
        let homes = started.iter().filter_map(|&(_, at)| self.slots.get(at));
        black_box(homes.fold(0, |mixed, slot| mixed ^ slot.id()));

        let mut long_slots = [KeySlot::VACANT; KeyBlock::FULL];
        for ((tag, at), long_slot) in started.iter_mut().zip(&mut long_slots) {
            *at = self.first_with_tag(*at, *tag);
            *long_slot =
                self.slots.get(*at).copied().filter(|slot| slot.is_long()).unwrap_or(KeySlot::VACANT);
        }
        self.touch_texts(&long_slots, block);

        block.iter().zip(searches).map(move |(key, (tag, at))| self.find_from(at, tag, key, &ids))
    }

    /// Brings the text that each slot leads to into the cache. Nothing branches on what is read.
    #[inline]
    fn touch_texts(&self, slots: &[KeySlot], block: &KeyBlock) {
        let text = self.strings.text.as_bytes();
        let mut mixed = 0;
        for (slot, key) in slots.iter().zip(block.iter()) {
            let byte_at = |offset| text.get(slot.start() + offset).map_or(0, |&byte| u64::from(byte));
            mixed ^= byte_at(0) ^ byte_at(key.len().saturating_sub(1));
        }
        black_box(mixed);
    }

    /// The first slot from `at` on that is vacant or has `tag`.
    #[inline]
    fn first_with_tag(&self, mut at: usize, tag: u128) -> usize {
        while self.slots.get(at).is_some_and(|&slot| slot != KeySlot::VACANT && slot.tag() != tag) {
            at = self.after(at);
        }
        at
    }

    #[inline]
    fn find_from(&self, mut at: usize, tag: u128, key: &[u8], ids: &Range<u64>) -> Option<u64> {
        loop {
            at = self.first_with_tag(at, tag);
            let slot = *self.slots.get(at).filter(|&&slot| slot != KeySlot::VACANT)?;
            if ids.contains(&slot.id().into()) && self.holds(slot, key) {
                return Some(slot.id().into());
            }
            at = self.after(at);
        }
    }

    /// `slot` has the tag of `key`.
    #[inline]
    fn holds(&self, slot: KeySlot, key: &[u8]) -> bool {
        match key.len() {
            ..=KeySlot::LONGEST_INLINE => true,
            KeySlot::LONGEST_TAGGED.. => self.strings.bytes(slot.id()) == key,
            _ => self.strings.text.as_bytes()[slot.start()..].starts_with(key),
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
        scale(hash_id(hash_id((tag >> u64::BITS) as u64) ^ tag as u64), self.slots.len())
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
            for words in words.chunks(KeyBlock::FULL) {
                let mut block = KeyBlock::default();
                for word in words {
                    block.push(word.as_bytes());
                }
                let one_by_one = words.iter().map(|word| keys.find(word.as_bytes(), 1..9));
                prop_assert!(keys.find_all(&block, 1..9).eq(one_by_one));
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
