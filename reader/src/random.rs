//! The samplers' random numbers. They are made here so that no dependency's update changes a sample.

use crate::format::{hash_id, scale};

/// SplitMix64, which costs almost nothing to seed, so that every row can have its own.
#[derive(Clone, Debug)]
pub(crate) struct SampleRng(u64);

/// 2^64 divided by the golden ratio.
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

impl SampleRng {
    /// One of the unrelated streams of `seed`.
    #[inline]
    pub fn new(seed: u64, stream: usize) -> Self {
        Self(hash_id(hash_id(seed).wrapping_add(STEP.wrapping_mul(stream as u64))))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(STEP);
        hash_id(self.0)
    }

    /// A number in `0..limit`, or 0 if that is empty.
    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        scale(self.bits(), limit)
    }

    /// A number in `[0, 1)`.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        let mantissa = self.bits() >> (u64::BITS - f64::MANTISSA_DIGITS);
        // A signed integer converts to a float in one instruction.
        mantissa.cast_signed() as f64 / (1u64 << f64::MANTISSA_DIGITS) as f64
    }
}
