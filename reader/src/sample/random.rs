//! The samplers' random numbers. They are made here so that no dependency's update changes a sample.

use crate::format::{hash_id, scale};

/// SplitMix64, which costs almost nothing to seed, so that every row can have its own.
#[derive(Clone, Debug)]
pub(super) struct Random(u64);

/// 2^64 divided by the golden ratio.
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

impl Random {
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

    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        scale(self.bits(), limit)
    }

    /// A number in `[0, 1)`.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11).cast_signed() as f64 / (1u64 << 53) as f64
    }
}

/// What a weight counts for in a draw: nothing unless it is positive.
#[inline]
pub(super) fn mass(weight: f32) -> f64 {
    if weight > 0.0 { weight.min(f32::MAX).into() } else { 0.0 }
}

/// Draws positions in proportion to their masses.
#[derive(Clone, Debug, Default)]
pub(super) struct Wheel {
    /// The sum of the masses up to and including each position.
    sums: Vec<f64>,
}

impl Wheel {
    /// Replaces the masses.
    #[inline]
    pub fn load(&mut self, masses: impl Iterator<Item = f64>) {
        let mut sum = 0.0;
        self.sums.clear();
        self.sums.extend(masses.map(|mass| {
            sum += mass;
            sum
        }));
    }

    pub fn push(&mut self, mass: f64) {
        self.sums.push(self.sums.last().unwrap_or(&0.0) + mass);
    }

    /// A position whose mass is not zero, if there is one.
    #[inline]
    pub fn spin(&self, random: &mut Random) -> Option<usize> {
        self.spin_among(self.sums.len(), random)
    }

    /// The mass of the first `positions`.
    #[inline]
    pub fn total(&self, positions: usize) -> f64 {
        self.sums.get(positions.wrapping_sub(1)).copied().unwrap_or(0.0)
    }

    /// As [`Self::spin`], among the first `positions`.
    #[inline]
    pub fn spin_among(&self, positions: usize, random: &mut Random) -> Option<usize> {
        let total = Some(self.total(positions)).filter(|&total| total > 0.0)?;
        // In (0, total], so that the first sum to reach it is one that a mass has raised.
        let target = ((1.0 - random.fraction()) * total).max(f64::MIN_POSITIVE);
        Some(self.sums[..positions - 1].partition_point(|&sum| sum < target))
    }
}
