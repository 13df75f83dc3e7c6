//! The keys and names that a builder has been given, each once.

use crate::limits::{MAX_FEATURE_ID, MAX_TYPE};
use crate::merge::Keys;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

/// The names of types and features stand as numbers from here on, which no type or feature can have.
pub(super) const FIRST_NAME: u32 = MAX_TYPE + 1;
const _: () = assert!(FIRST_NAME > MAX_FEATURE_ID);

#[derive(Clone, Debug, Default)]
pub(super) struct Texts {
    texts: Keys<'static>,
    /// By a hash that is too long for two texts to share, which spares a second copy of each.
    numbers: FxHashMap<[u8; 16], u32>,
}

impl Texts {
    /// Counting from 0, in the order in which they first came.
    pub fn number_of(&mut self, text: &str) -> u32 {
        let hash = xxh3_128(text.as_bytes()).to_le_bytes();
        *self.numbers.entry(hash).or_insert_with(|| {
            self.texts.push(text);
            self.texts.len() as u32 - 1
        })
    }

    pub fn get(&self, number: u64) -> Option<&str> {
        if number < self.texts.len() as u64 { Some(self.texts.get(number as usize)) } else { None }
    }

    /// The name that a type or a feature stands for, if it is one.
    pub fn name_of(&self, code: u32) -> Option<&str> {
        self.get(code.checked_sub(FIRST_NAME)?.into())
    }
}
