//! Where in the input something was written.

use serde::{Deserialize, Serialize};

/// A file number and an offset in that file.
///
/// Positions order as the input does, so they break ties and pick the first error whichever worker
/// meets them. The line is worked out only when one has to be shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct InputPosition(pub u64);

impl InputPosition {
    const OFFSET_BITS: u32 = 44;
    pub const MAX_OFFSET: u64 = (1 << Self::OFFSET_BITS) - 1;

    /// `offset` counts bytes of the file's UTF-8 text, or rows if it is not text.
    #[inline]
    pub fn new(file: usize, offset: u64) -> Self {
        Self((file as u64) << Self::OFFSET_BITS | offset)
    }

    pub fn file(self) -> usize {
        (self.0 >> Self::OFFSET_BITS) as usize
    }

    pub fn offset(self) -> u64 {
        self.0 & Self::MAX_OFFSET
    }

    #[inline]
    pub fn plus(self, offset: usize) -> Self {
        Self(self.0 + offset as u64)
    }
}
