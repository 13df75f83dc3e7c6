//! Which partition, segment and slot a node id falls in.
//!
//! All three are equal parts of one hash's range, so sorting nodes by hash sorts them by all three.

/// The most partitions a graph can have.
pub const MAX_PARTITIONS: u32 = 16_384;

/// The most segments in each of `partitions`: the power of two that makes at least 256 in all.
pub fn most_segments(partitions: u32) -> u32 {
    256u32.div_ceil(partitions).next_power_of_two()
}

/// The SplitMix64 finaliser. It is a bijection, so ordering by it orders ids without ties.
#[inline(always)]
pub fn hash_id(id: u64) -> u64 {
    let mixed = (id ^ (id >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

/// Which of `parts` equal parts of the hash range holds `hash`.
#[inline(always)]
pub fn scale(hash: u64, parts: usize) -> usize {
    ((u128::from(hash) * parts as u128) >> 64) as usize
}

/// A node's position among all segments of a graph.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The segment, counted across partitions.
    pub segment: usize,
    /// How far into its segment's range the hash lies, as a fraction of 2^64.
    within: u64,
}

impl Placement {
    /// Places `id` in a graph with `segments` segments in all.
    #[inline(always)]
    pub fn of(id: u64, segments: usize) -> Self {
        let hash = hash_id(id);
        Self { segment: scale(hash, segments), within: hash.wrapping_mul(segments as u64) }
    }

    /// The node's slot in a segment with `slots` slots.
    #[inline(always)]
    pub fn slot(self, slots: usize) -> usize {
        scale(self.within, slots)
    }
}
