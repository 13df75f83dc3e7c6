//! Packs records by leaving out the bytes that are the same in all of them.
//!
//! A record is eight words. Of each word that varies, a row keeps the run of bytes from the lowest
//! that varies to the highest. Every load and store is a whole word, so a row needs no arithmetic
//! beyond a shift. A store may run over into the next row, so rows are written in order.

use crate::record::Record;
use zerocopy::{FromBytes, Immutable, IntoBytes, transmute, transmute_mut, transmute_ref};

const WORD_SIZE: usize = size_of::<u64>();
const WORDS: usize = size_of::<Record>() / WORD_SIZE;
const VALUES_OFFSET_WORD: usize = std::mem::offset_of!(Record, values_offset) / WORD_SIZE;

/// From the start of any row, this many bytes must be there to load from or store to.
pub(super) const ROW_REACH: usize = size_of::<Record>() + WORD_SIZE;

/// How far past the end of a row its last store can write.
pub(super) const ROW_OVERRUN: usize = WORD_SIZE;

/// How the records of one batch are packed.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct RowCodec {
    /// The bytes that all records share, and zeros in place of the others.
    shared: [u64; WORDS],
    /// One for each word that varies, then unused ones.
    varying: [VaryingWord; WORDS],
    varying_count: u32,
    row_bytes: u32,
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct VaryingWord {
    /// Which word of the record it is.
    index: u8,
    /// The bits below the first byte kept.
    low_bits: u8,
    /// The bits that are not kept, at both ends together.
    dropped_bits: u8,
    /// Where it is in the row.
    offset: u8,
}

// Taking remainders changes nothing, but spares the loops their bounds checks.
impl VaryingWord {
    #[inline(always)]
    fn index(self) -> usize {
        usize::from(self.index) % WORDS
    }

    #[inline(always)]
    fn offset(self) -> usize {
        usize::from(self.offset) % size_of::<Record>()
    }
}

/// Calls a method with the number of varying words as a constant, so that its loop over them unrolls.
macro_rules! unrolled {
    ($codec:ident.$method:ident $arguments:tt) => {
        unrolled!($codec.$method $arguments, 0 1 2 3 4 5 6 7)
    };
    ($codec:ident.$method:ident $arguments:tt, $($count:literal)*) => {
        match $codec.varying_count {
            $($count => $codec.$method::<$count> $arguments,)*
            _ => $codec.$method::<WORDS> $arguments,
        }
    };
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn differing_bits(records: &[Record], first: [u64; WORDS]) -> [u64; WORDS] {
    let mut differing = [0; WORDS];
    for record in records {
        let words: &[u64; WORDS] = transmute_ref!(record);
        differing = std::array::from_fn(|word| differing[word] | (words[word] ^ first[word]));
    }
    differing
}

impl RowCodec {
    /// The narrowest codec for `records`. If they have a heap, it leaves out their offsets into
    /// that, which the order of the rows implies.
    pub fn fit(records: &[Record], has_heap: bool) -> Self {
        let mut first: [u64; WORDS] = transmute!(records.first().copied().unwrap_or_default());
        let mut differing = differing_bits(records, first);
        if has_heap {
            first[VALUES_OFFSET_WORD] = 0;
            differing[VALUES_OFFSET_WORD] = 0;
        }
        let mut codec = Self { shared: first, varying: Default::default(), varying_count: 0, row_bytes: 0 };
        for (index, bits) in differing.into_iter().enumerate() {
            if bits != 0 {
                codec.add_varying_word(index, bits);
            }
        }
        debug_assert!(codec.row_bytes() <= size_of::<Record>());
        codec
    }

    fn add_varying_word(&mut self, index: usize, differing_bits: u64) {
        let low_bits = differing_bits.trailing_zeros() / 8 * 8;
        let high_bits = differing_bits.leading_zeros() / 8 * 8;
        let dropped_bits = low_bits + high_bits;
        let kept_mask = (u64::MAX >> dropped_bits) << low_bits;
        self.shared[index] &= !kept_mask;
        self.varying[self.varying_count as usize] = VaryingWord {
            index: index as u8,
            low_bits: low_bits as u8,
            dropped_bits: dropped_bits as u8,
            offset: self.row_bytes as u8,
        };
        self.varying_count += 1;
        self.row_bytes += (u64::BITS - dropped_bits) / 8;
    }

    #[inline]
    pub fn row_bytes(&self) -> usize {
        self.row_bytes as usize
    }

    /// Writes each record as a row at its bucket's cursor in `packed`, and advances the cursor.
    pub fn pack(&self, records: &[Record], buckets: &[u16], cursors: &mut [usize], packed: &mut [u8]) {
        debug_assert_eq!(records.len(), buckets.len());
        unrolled!(self.pack_words(records, buckets, cursors, packed));
    }

    fn pack_words<const N: usize>(
        &self,
        records: &[Record],
        buckets: &[u16],
        cursors: &mut [usize],
        packed: &mut [u8],
    ) {
        let varying = self.varying;
        let row_bytes = self.row_bytes();
        for (record, &bucket) in records.iter().zip(buckets) {
            let words: &[u64; WORDS] = transmute_ref!(record);
            let cursor = &mut cursors[usize::from(bucket)];
            let row = &mut packed[*cursor..][..ROW_REACH];
            *cursor += row_bytes;
            for word in &varying[..N] {
                let kept = words[word.index()].wrapping_shr(word.low_bits.into());
                let offset = word.offset();
                row[offset..offset + WORD_SIZE].copy_from_slice(&kept.to_le_bytes());
            }
        }
    }

    /// Appends the first `count` rows of `packed` to `out`.
    pub fn unpack(&self, packed: &[u8], count: usize, out: &mut Vec<Record>) {
        let start = out.len();
        out.resize(start + count, transmute!(self.shared));
        unrolled!(self.unpack_words(packed, &mut out[start..]));
    }

    fn unpack_words<const N: usize>(&self, packed: &[u8], out: &mut [Record]) {
        let varying = self.varying;
        let row_bytes = self.row_bytes();
        let masks = varying.map(|word| u64::MAX.wrapping_shr(word.dropped_bits.into()));
        for (row_number, record) in out.iter_mut().enumerate() {
            let words: &mut [u64; WORDS] = transmute_mut!(record);
            let row = &packed[row_number * row_bytes..][..ROW_REACH];
            for (word, mask) in varying[..N].iter().zip(masks) {
                let loaded = row[word.offset()..].first_chunk().unwrap_or(&[0; WORD_SIZE]);
                let kept = u64::from_le_bytes(*loaded) & mask;
                words[word.index()] = self.shared[word.index()] | kept.wrapping_shl(word.low_bits.into());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use chronoshard_reader::format::hash_id;

    /// The bits of a word that may vary. Seed 0 varies all of every word.
    fn varying_bits(seed: u64, word: u64) -> u64 {
        const PATTERNS: [u64; 7] = [0, 0, 1, 0xff00, 0x1_0001_0000, 1 << 63, u64::MAX];
        if seed == 0 { u64::MAX } else { PATTERNS[hash_id(seed << 3 | word) as usize % PATTERNS.len()] }
    }

    fn random_record(seed: u64, row: u64) -> Record {
        let mut words = [0u64; WORDS];
        for (index, word) in (0..).zip(&mut words) {
            let noise = hash_id(row << 3 | index) & varying_bits(seed, index);
            *word = hash_id(index + 1) ^ noise;
        }
        transmute!(words)
    }

    #[test]
    fn records_come_back_whichever_of_their_bits_vary() {
        for seed in 0..500 {
            let records: Vec<_> = (0..9 - seed % 9).map(|row| random_record(seed, row)).collect();
            let codec = RowCodec::fit(&records, false);
            let mut packed = vec![0; records.len() * codec.row_bytes() + ROW_REACH];
            codec.pack(&records, &vec![0; records.len()], &mut [0], &mut packed);

            let mut unpacked = Vec::new();
            codec.unpack(&packed, records.len(), &mut unpacked);
            assert_eq!(unpacked.as_bytes(), records.as_bytes(), "seed {seed}");
        }
    }
}
