//! Drawing in proportion to weights.
//!
//! A weight counts for its *mass*, which is finite and never negative whatever bits were stored. So
//! running sums never fall, and can be searched.

use crate::random::SampleRng;

/// What a weight counts for in a draw: nothing unless it is positive.
#[inline]
pub(crate) fn mass(weight: f32) -> f64 {
    if weight > 0.0 { weight.min(f32::MAX).into() } else { 0.0 }
}

/// Draws positions in proportion to their masses.
#[derive(Clone, Debug, Default)]
pub(crate) struct CumulativeWeights {
    /// The sum of the masses up to and including each position.
    sums: Vec<f64>,
}

impl CumulativeWeights {
    /// Replaces the masses.
    #[inline]
    pub fn load(&mut self, masses: impl Iterator<Item = f64>) {
        let mut sum = 0.0;
        self.sums.clear();
        self.sums.extend(masses.map(|mass| {
            debug_assert!(mass >= 0.0);
            sum += mass;
            sum
        }));
    }

    pub fn push(&mut self, mass: f64) {
        debug_assert!(mass >= 0.0);
        self.sums.push(self.total(self.sums.len()) + mass);
    }

    /// A position whose mass is not zero, if there is one.
    #[inline]
    pub fn draw(&self, random: &mut SampleRng) -> Option<usize> {
        self.draw_among(self.sums.len(), random)
    }

    /// The mass of the first `positions`.
    #[inline]
    pub fn total(&self, positions: usize) -> f64 {
        self.sums.get(positions.wrapping_sub(1)).copied().unwrap_or(0.0)
    }

    /// As [`Self::draw`], among the first `positions`.
    #[inline]
    pub fn draw_among(&self, positions: usize, random: &mut SampleRng) -> Option<usize> {
        debug_assert!(positions <= self.sums.len());
        let total = self.total(positions);
        if total <= 0.0 {
            return None;
        }
        // In (0, total], so that the first sum to reach it is one that a mass has raised.
        let target = ((1.0 - random.fraction()) * total).max(f64::MIN_POSITIVE);
        Some(self.sums[..positions - 1].partition_point(|&sum| sum < target))
    }
}
