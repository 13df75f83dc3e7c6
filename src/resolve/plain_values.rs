//! Finds stretches of edges whose values need no resolving, and lie alike in their bytes.
//!
//! That is how the rows of a table arrive. Such a stretch can be written a feature at a time.

use crate::record::{Record, Values};
use chronoshard_reader::format::Shape;
use std::ops::Range;

/// Where one feature's value is, among the values of each record of a stretch.
#[derive(Clone, Debug)]
pub(crate) struct ValuePlace {
    pub feature: u32,
    pub shape: Shape,
    pub range: Range<usize>,
}

/// How a record's values lie, if each is plain and is the only one of its feature.
#[derive(Debug, Default)]
pub(crate) struct PlainLayout {
    pub places: Vec<ValuePlace>,
    /// The offset and the bytes of each header, which are the same in all records that have this layout.
    headers: Vec<(usize, [u8; Values::HEADER_SIZE])>,
    length: usize,
}

impl PlainLayout {
    /// The number of `records`, from the first, that have one plain layout. It becomes this one.
    pub fn fit(&mut self, records: &[Record], heap: &[u8]) -> usize {
        let Some(first) = records.first().map(|record| record.values(heap)) else { return 0 };
        if !self.matches(first) && !self.take_from(first) {
            return 0;
        }
        1 + records[1..].iter().take_while(|record| self.matches(record.values(heap))).count()
    }

    #[inline]
    fn matches(&self, values: &[u8]) -> bool {
        values.len() == self.length
            && self.headers.iter().all(|(offset, header)| values[*offset..].first_chunk() == Some(header))
    }

    /// Returns whether `bytes` have a plain layout. If not, this becomes the layout of no values.
    fn take_from(&mut self, bytes: &[u8]) -> bool {
        self.clear();
        let mut values = Values::new(bytes);
        while let Some(value) = values.next() {
            let previous = self.places.last();
            if value.times.is_some() || previous.is_some_and(|previous| previous.feature >= value.feature) {
                self.clear();
                return false;
            }
            let end = bytes.len() - values.unread_len();
            let range = end - value.bytes.len()..end;
            // A value of a run follows the one before it at once.
            let offset = previous.map_or(0, |previous| previous.range.end);
            if let Some(&header) = bytes[offset..range.start].first_chunk() {
                self.headers.push((offset, header));
            }
            self.places.push(ValuePlace { feature: value.feature, shape: value.shape, range });
        }
        self.length = bytes.len();
        true
    }

    fn clear(&mut self) {
        self.places.clear();
        self.headers.clear();
        self.length = 0;
    }
}
