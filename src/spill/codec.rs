//! Packs records by leaving out the bytes that are the same in all of them.
//!
//! A record is eight words. Of each word that varies, a row keeps the run of bytes from the lowest
//! that varies to the highest. Every load and store is a whole word, so a row needs no arithmetic
//! beyond a shift, and a store may spill into the next row, which is written later.

use crate::record::Record;
use zerocopy::{FromBytes, Immutable, IntoBytes, transmute, transmute_mut, transmute_ref};

const WORDS: usize = 8;
const LINK_WORD: usize = std::mem::offset_of!(Record, link) / size_of::<u64>();

/// From the start of any row, this many bytes must be there to load from or store to.
pub(super) const REACH: usize = size_of::<Record>() + size_of::<u64>();

/// How far past the end of a row its last store can spill.
pub(super) const SPILL: usize = size_of::<u64>();

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Codec {
    /// The bytes that all records share, and zeros in place of the others.
    shared: [u64; WORDS],
    /// One for each word that varies, then unused ones.
    fields: [Field; WORDS],
    field_count: u32,
    pub row_bytes: u32,
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Field {
    word: u8,
    /// The bits below the first byte kept.
    shift: u8,
    /// The bits of a loaded word that belong to later fields.
    excess: u8,
    /// Where it is in the row.
    offset: u8,
}

impl Field {
    /// Taking remainders changes nothing, but spares the loops their bounds checks.
    #[inline(always)]
    fn word_and_offset(self) -> (usize, usize) {
        (usize::from(self.word) % WORDS, usize::from(self.offset) % size_of::<Record>())
    }
}

/// Calls a method with the number of fields as a constant, so that its loop over them unrolls.
macro_rules! unrolled {
    ($codec:ident.$method:ident $arguments:tt) => {
        unrolled!($codec.$method $arguments, 0 1 2 3 4 5 6 7)
    };
    ($codec:ident.$method:ident $arguments:tt, $($count:literal)*) => {
        match $codec.field_count {
            $($count => $codec.$method::<$count> $arguments,)*
            _ => $codec.$method::<WORDS> $arguments,
        }
    };
}

/// Finds which bits differ among records.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variation {
    first: [u64; WORDS],
    differing: [u64; WORDS],
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn differing_bits(records: &[Record], first: [u64; WORDS]) -> [u64; WORDS] {
    let mut differing = [0; WORDS];
    for record in records {
        let words: &[u64; WORDS] = transmute_ref!(record);
        differing = std::array::from_fn(|word| differing[word] | words[word] ^ first[word]);
    }
    differing
}

impl Variation {
    pub fn of(records: &[Record]) -> Self {
        let first: [u64; WORDS] = transmute!(records.first().copied().unwrap_or_default());
        Self { first, differing: differing_bits(records, first) }
    }

    /// Leaves out the links, where they only point into a heap and the order of rows implies them.
    pub fn without_links(mut self) -> Self {
        (self.first[LINK_WORD], self.differing[LINK_WORD]) = (0, 0);
        self
    }

    pub fn codec(self) -> Codec {
        let mut codec =
            Codec { shared: self.first, fields: Default::default(), field_count: 0, row_bytes: 0 };
        for (word, differing) in self.differing.into_iter().enumerate().filter(|&(_, bits)| bits != 0) {
            let shift = differing.trailing_zeros() & !7;
            let excess = shift + (differing.leading_zeros() & !7);
            codec.shared[word] &= !(u64::MAX >> excess << shift);
            codec.fields[codec.field_count as usize] = Field {
                word: word as u8,
                shift: shift as u8,
                excess: excess as u8,
                offset: codec.row_bytes as u8,
            };
            codec.field_count += 1;
            codec.row_bytes += (u64::BITS - excess) / 8;
        }
        codec
    }
}

impl Codec {
    /// Writes each record as a row at its bucket's cursor in `packed`, and advances the cursor.
    pub fn scatter(&self, records: &[Record], buckets: &[u16], cursors: &mut [usize], packed: &mut [u8]) {
        unrolled!(self.scatter_fields(records, buckets, cursors, packed));
    }

    fn scatter_fields<const N: usize>(
        &self,
        records: &[Record],
        buckets: &[u16],
        cursors: &mut [usize],
        packed: &mut [u8],
    ) {
        let (fields, row_bytes) = (self.fields, self.row_bytes as usize);
        for (record, &bucket) in records.iter().zip(buckets) {
            let (words, cursor): (&[u64; WORDS], _) =
                (transmute_ref!(record), &mut cursors[usize::from(bucket)]);
            let row = &mut packed[*cursor..][..REACH];
            *cursor += row_bytes;
            for field in &fields[..N] {
                let (word, offset) = field.word_and_offset();
                row[offset..offset + 8]
                    .copy_from_slice(&words[word].wrapping_shr(field.shift.into()).to_le_bytes());
            }
        }
    }

    /// Appends the first `count` rows of `packed` to `out`.
    pub fn unpack(&self, packed: &[u8], count: usize, out: &mut Vec<Record>) {
        let start = out.len();
        out.resize(start + count, transmute!(self.shared));
        unrolled!(self.unpack_fields(packed, &mut out[start..]));
    }

    fn unpack_fields<const N: usize>(&self, packed: &[u8], out: &mut [Record]) {
        let (fields, row_bytes) = (self.fields, self.row_bytes as usize);
        let masks = fields.map(|field| u64::MAX.wrapping_shr(field.excess.into()));
        for (index, record) in out.iter_mut().enumerate() {
            let (words, row): (&mut [u64; WORDS], _) =
                (transmute_mut!(record), &packed[index * row_bytes..][..REACH]);
            for (field, mask) in fields[..N].iter().zip(masks) {
                let (word, offset) = field.word_and_offset();
                let loaded = u64::from_le_bytes(*row[offset..].first_chunk().unwrap_or(&[0; 8]));
                words[word] = self.shared[word] | (loaded & mask).wrapping_shl(field.shift.into());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use chronoshard_reader::format::hash_id;

    #[test]
    fn records_come_back_whichever_of_their_bits_vary() {
        let patterns = [0, 0, 1, 0xff00, 0x1_0001_0000, 1 << 63, u64::MAX];
        for seed in 0..500 {
            let varying = |word: usize| {
                if seed == 0 {
                    u64::MAX
                } else {
                    patterns[hash_id(seed << 3 | word as u64) as usize % patterns.len()]
                }
            };
            let words = |row: u64| {
                std::array::from_fn(|word| {
                    hash_id(word as u64 + 1) ^ hash_id(row << 3 | word as u64) & varying(word)
                })
            };
            let records: Vec<Record> = (0..1 + seed % 9)
                .map(|row| -> [u64; WORDS] { words(row) })
                .map(|words| transmute!(words))
                .collect();

            let codec = Variation::of(&records).codec();
            let (mut packed, mut back) =
                (vec![0; records.len() * codec.row_bytes as usize + REACH], Vec::new());
            codec.scatter(&records, &[0; 9], &mut [0], &mut packed);
            codec.unpack(&packed, records.len(), &mut back);
            assert_eq!(back.as_bytes(), records.as_bytes(), "seed {seed}");
        }
    }
}
