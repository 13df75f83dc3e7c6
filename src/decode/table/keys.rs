//! Text keys and type names: collected in any order, then numbered in sorted order.

use crate::budget::Budget;
use hashbrown::HashTable;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use xxhash_rust::xxh3::xxh3_64;

/// Strings end to end, so that each costs little more than its bytes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Strings {
    pub text: String,
    pub ends: Vec<u64>,
}

impl Strings {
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

/// Strings that can be found by their text.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "Strings")]
pub(super) struct Keys {
    pub strings: Strings,
    index: HashTable<u32>,
}

impl From<Strings> for Keys {
    fn from(strings: Strings) -> Self {
        let mut index = HashTable::with_capacity(strings.ends.len());
        let hash = |&id: &u32| xxh3_64(strings.bytes(id));
        for id in 0..strings.ends.len() as u32 {
            index.insert_unique(hash(&id), id, hash);
        }
        Self { strings, index }
    }
}

impl Serialize for Keys {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.strings.serialize(serializer)
    }
}

impl Keys {
    /// The keys of each set in bytewise order, one set after another.
    pub fn sorted<const N: usize>(sets: [Self; N]) -> Self {
        let mut sorted = Strings::default();
        for Self { strings, index } in sets {
            drop(index);
            let mut order: Vec<u32> = (0..strings.ends.len() as u32).collect();
            order.sort_unstable_by_key(|&id| strings.bytes(id));
            sorted.text.reserve_exact(strings.text.len());
            sorted.ends.reserve_exact(order.len());
            order.into_iter().for_each(|id| sorted.push(&strings.text[strings.range(id as usize)]));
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

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.count()).map(|index| &self.strings.text[self.strings.range(index)])
    }

    /// The position of `key` among `ids`.
    #[inline]
    pub fn find(&self, key: &[u8], ids: Range<u64>) -> Option<u64> {
        let is_it = |&id: &u32| ids.contains(&id.into()) && self.strings.bytes(id) == key;
        self.index.find(xxh3_64(key), is_it).map(|&id| id.into())
    }

    /// Adds `key` if it is new. One that is not UTF-8 is left out: its row is refused in decoding.
    #[inline]
    pub fn insert(&mut self, key: &[u8]) {
        let Self { strings, index } = self;
        let hash = xxh3_64(key);
        if index.find(hash, |&id| strings.bytes(id) == key).is_none()
            && let Ok(key) = str::from_utf8(key)
        {
            let id = strings.ends.len() as u32;
            strings.push(key);
            index.insert_unique(hash, id, |&id| xxh3_64(strings.bytes(id)));
        }
    }

    pub fn merge(&mut self, mut other: Self) {
        if other.count() > self.count() {
            std::mem::swap(self, &mut other);
        }
        other.iter().for_each(|key| self.insert(key.as_bytes()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(words: &str) -> Keys {
        let mut keys = Keys::default();
        words.split(' ').for_each(|word| keys.insert(word.as_bytes()));
        keys
    }

    #[test]
    fn each_side_is_numbered_in_bytewise_order_and_survives_json() {
        let mut near = keys("b é 10");
        near.merge(keys("9 b B a"));
        let sorted = Keys::sorted([near, keys("b a")]);
        let sorted: Keys = serde_json::from_str(&serde_json::to_string(&sorted).unwrap()).unwrap();
        assert_eq!(sorted.iter().collect::<Vec<_>>(), ["10", "9", "B", "a", "b", "é", "a", "b"]);
        assert_eq!((sorted.find(b"b", 0..6), sorted.find(b"b", 6..8)), (Some(4), Some(7)));
        assert_eq!(sorted.find(b"9", 6..8), None);
    }
}
