//! Chooses among the matching edges of one node.

use super::Strategy;
use super::hub_weights::{BLOCK, HubWeights};
use super::random::{Random, Wheel, mass};
use crate::Edges;
use crate::format::edge;
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::sync::Arc;

/// Up to this many edges, counting those newer than each beats sorting, whose branches mispredict.
const FEW: usize = 16;

/// Buffers that last from one node to the next.
#[derive(Default)]
pub(super) struct Picker {
    picked: Vec<usize>,
    matches: Vec<usize>,
    /// Each edge's start and then its row, which compare as one number.
    keys: Vec<u128>,
    wheel: Wheel,
    /// For each wanted type, the number of candidates up to its end, and the row that ends it.
    runs: Vec<(usize, usize)>,
    seen: FxHashSet<usize>,
    /// For each wanted type, its rows up to the last block with a candidate, and their blocks' masses.
    weighed_runs: Vec<(Range<usize>, Arc<Wheel>)>,
    run_wheel: Wheel,
}

impl Picker {
    /// The rows of up to `count` of `edges`.
    #[inline]
    pub fn pick(
        &mut self,
        edges: &Edges<'_, '_>,
        strategy: Strategy,
        count: usize,
        random: &mut Random,
    ) -> &[usize] {
        self.picked.clear();
        let same_weight =
            || edges.list().table.constant(edge::WEIGHT).map(|bits| f32::from_bits(bits as u32));
        match strategy {
            Strategy::Latest => self.latest(edges, count),
            Strategy::Uniform => self.uniform(edges, count, random),
            Strategy::Distinct => self.distinct(edges, count, random),
            Strategy::Weighted if same_weight().is_some_and(|weight| weight > 0.0) => {
                self.uniform(edges, count, random)
            }
            Strategy::Weighted => self.weighted(edges, count, random),
        }
        &self.picked
    }

    #[inline]
    fn latest(&mut self, edges: &Edges<'_, '_>, count: usize) {
        if edges.is_long() {
            let mut each_type = edges.clone();
            while let Some(candidates) = each_type.next_candidates() {
                self.picked.extend(edges.last_first(candidates).take(count));
            }
        } else {
            edges.list_rows(&mut self.picked);
        }
        let table = &edges.list().table;
        self.keys.clear();
        self.keys.extend(
            self.picked.iter().map(|&row| u128::from(table.get(row, edge::START)) << 64 | row as u128),
        );
        if self.keys.len() <= FEW {
            for &key in &self.keys {
                self.picked[self.keys.iter().filter(|&&other| other > key).count()] = key as usize;
            }
        } else {
            self.keys.sort_unstable();
            self.picked.iter_mut().zip(self.keys.iter().rev()).for_each(|(row, &key)| *row = key as usize);
        }
        self.picked.truncate(count);
    }

    #[inline]
    fn uniform(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut Random) {
        if !self.draw_or_list(edges, count, false, random) && !self.matches.is_empty() {
            self.picked.extend((0..count).map(|_| self.matches[random.below(self.matches.len())]));
        }
    }

    #[inline]
    fn distinct(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut Random) {
        if !self.draw_or_list(edges, count, true, random) {
            let draws = count.min(self.matches.len());
            self.picked
                .extend((0..draws).map(|_| self.matches.swap_remove(random.below(self.matches.len()))));
        }
    }

    #[inline]
    fn weighted(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut Random) {
        if !edges.is_long() {
            edges.list_rows(&mut self.matches);
        } else if self.weighted_race(edges, count, random) {
            return;
        }
        self.wheel.load(self.matches.iter().map(|&row| mass(edges.edge(row).weight())));
        self.picked
            .extend((0..count).map_while(|_| self.wheel.spin(random)).map(|index| self.matches[index]));
    }

    /// As [`Self::race`], with blind draws by weight. A draw reads a block, so each is matched by
    /// listing as many rows. Those that `count` hits would take are listed first, which spares the
    /// sums of a hub that has few matches.
    fn weighted_race(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut Random) -> bool {
        self.matches.clear();
        let (mut each_type, mut unlisted) = (edges.clone(), edges.clone());
        if !unlisted.take_rows(&mut self.matches, (count + 4) * 2 * BLOCK) {
            return false;
        }
        self.weighed_runs.clear();
        while let Some((run, candidates)) = each_type.next_type() {
            if !candidates.is_empty() {
                let end = run.start + candidates.end.saturating_sub(run.start).next_multiple_of(BLOCK);
                self.weighed_runs.push((run.start..end.min(run.end), HubWeights::of(edges, run)));
            }
        }
        let masses = self.weighed_runs.iter().map(|(rows, blocks)| blocks.total(rows.len().div_ceil(BLOCK)));
        self.run_wheel.load(masses);
        while self.picked.len() < count {
            if let Some(row) = self.blind_draw(edges, random).filter(|&row| edges.admits(row)) {
                self.picked.push(row);
            } else if !unlisted.take_rows(&mut self.matches, 4 * BLOCK) {
                self.picked.clear();
                return false;
            }
        }
        true
    }

    /// One row of the weighed runs, by weight.
    fn blind_draw(&mut self, edges: &Edges<'_, '_>, random: &mut Random) -> Option<usize> {
        let (rows, blocks) = &self.weighed_runs[self.run_wheel.spin(random)?];
        let first = rows.start + BLOCK * blocks.spin_among(rows.len().div_ceil(BLOCK), random)?;
        self.wheel.load((first..rows.end.min(first + BLOCK)).map(|row| mass(edges.edge(row).weight())));
        Some(first + self.wheel.spin(random)?)
    }

    /// Either draws `count` matches with equal odds and returns true, or lists them all.
    #[inline]
    fn draw_or_list(
        &mut self,
        edges: &Edges<'_, '_>,
        count: usize,
        distinct: bool,
        random: &mut Random,
    ) -> bool {
        if edges.is_long() {
            return self.race(edges, count, distinct, random);
        }
        edges.list_rows(&mut self.matches);
        false
    }

    /// Blind draws among the candidates are quick when many match, and listing is quick when few
    /// do. Each miss lists one more match, so whichever is quicker finishes first. Which one does
    /// depends on no particular edge, so the odds stay equal.
    fn race(&mut self, edges: &Edges<'_, '_>, count: usize, distinct: bool, random: &mut Random) -> bool {
        self.matches.clear();
        self.runs.clear();
        self.seen.clear();
        let (mut each_type, mut unlisted, mut candidates) = (edges.clone(), edges.clone(), 0);
        while let Some(rows) = each_type.next_candidates() {
            candidates += rows.len();
            self.runs.push((candidates, rows.end));
        }
        while self.picked.len() < count && candidates > 0 {
            let drawn = random.below(candidates);
            let (through, end) = self.runs[self.runs.partition_point(|&(through, _)| through <= drawn)];
            let row = end - (through - drawn);
            if edges.admits(row) && (!distinct || self.seen.insert(row)) {
                self.picked.push(row);
            } else if let Some(edge) = unlisted.next() {
                self.matches.push(edge.row);
            } else {
                self.picked.clear();
                return false;
            }
        }
        true
    }
}
