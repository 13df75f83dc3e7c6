//! The pieces of one bucket, while they are in memory.

use super::Piece;
use super::codec::ROW_REACH;
use super::file::BufferedAppender;
use crate::Result;

const LARGEST_PAGE: usize = 64 << 10;
const CACHE_LINE: usize = 64;

/// Encoded pieces in small pages, which are freed as each bucket is read and so serve the next
/// shuffle. A piece never straddles pages, and each page keeps room for [`ROW_REACH`] more bytes.
#[derive(Debug, Default)]
pub(super) struct BucketPages {
    pages: Vec<Vec<u8>>,
    allocated: usize,
}

impl BucketPages {
    /// The bytes of memory in use.
    pub fn allocated(&self) -> usize {
        self.allocated
    }

    /// Appends a piece, and returns how much more memory is in use.
    pub fn push(&mut self, piece: &Piece<'_>) -> usize {
        let needed = piece.encoded_len() + ROW_REACH;
        if let Some(page) = self.pages.last_mut()
            && page.capacity() - page.len() >= needed
        {
            piece.encode(page);
            return 0;
        }
        // Pages grow with the bucket, so that thousands of nearly empty buckets stay cheap.
        let page_size = needed.max((self.allocated / 4).min(LARGEST_PAGE));
        piece.encode(self.pages.push_mut(Vec::with_capacity(page_size)));
        let growth = page_size + size_of::<Vec<u8>>();
        self.allocated += growth;
        growth
    }

    pub fn write_to(&self, appender: &mut BufferedAppender<'_>) -> Result<()> {
        for page in &self.pages {
            appender.append(page)?;
        }
        Ok(())
    }

    pub fn for_each_piece(mut self, mut visit: impl FnMut(Piece<'_>) -> Result<()>) -> Result<()> {
        let mut pieces = Vec::new();
        for page in &mut self.pages {
            // One header leads to the next, so each would be a cache miss of its own. This streams the page in.
            std::hint::black_box(page.iter().step_by(CACHE_LINE).fold(0, |mixed, byte| mixed ^ byte));
            page.extend_from_slice(&[0; ROW_REACH]);
            Piece::decode_page(page, &mut pieces);
        }
        // Any order would be correct, but in this one input that was sorted needs no sorting.
        pieces.sort_by_key(Piece::batch_position);
        for piece in pieces {
            visit(piece)?;
        }
        Ok(())
    }
}
