//! Finds the features that lie like the columns of a matrix, as a table's columns of numbers do.

use super::FeatureStore;
use crate::format::{ALIGNMENT, Form, Shape};
use crate::{Element, ElementType};

/// Uniform features with consecutive ids, whose values are single numbers of one type, equally far apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScalarRun {
    first_id: u32,
    /// At least 1.
    pub count: usize,
    element: ElementType,
    /// Where the first feature's values start. Each feature's start within the store's values.
    offset: usize,
    /// The bytes from one feature's values to the next's.
    spacing: usize,
}

impl FeatureStore {
    /// The longest run that starts with feature `id` and has up to `most` features, which is at least 1.
    #[inline]
    pub fn scalar_run(&self, id: u32, most: usize) -> Option<ScalarRun> {
        let runs = self.scalar_runs();
        let run = runs[..runs.partition_point(|run| run.first_id <= id)].last()?;
        let skipped = id.checked_sub(run.first_id)? as usize;
        if skipped >= run.count {
            return None;
        }
        let count = most.min(run.count - skipped);
        Some(ScalarRun { first_id: id, count, offset: run.offset + skipped * run.spacing, ..*run })
    }

    fn scalar_runs(&self) -> &[ScalarRun] {
        if let Some(runs) = self.scalar_runs.get() {
            return runs;
        }
        // Found outside the lock, which a fork would otherwise be able to leave held.
        let mut runs: Vec<ScalarRun> = Vec::new();
        for stored in self.all() {
            let Some((Shape { form: Form::Dense(element), count: 1, .. }, offset)) = stored.uniform_layout()
            else {
                continue;
            };
            if offset > self.values.len() || !offset.is_multiple_of(ALIGNMENT as usize) {
                continue;
            }
            let alone = ScalarRun { first_id: stored.id(), count: 1, element, offset, spacing: 0 };
            if !runs.last_mut().is_some_and(|run| run.take_in(alone)) {
                runs.push(alone);
            }
        }
        self.scalar_runs.get_or_init(|| runs.into())
    }
}

impl ScalarRun {
    /// Grows by the one feature of `next` if that continues the run, and says whether it did.
    fn take_in(&mut self, next: Self) -> bool {
        let last_offset = self.offset + (self.count - 1) * self.spacing;
        let Some(spacing) = next.offset.checked_sub(last_offset) else { return false };
        let continues = next.first_id as usize == self.first_id as usize + self.count
            && next.element == self.element
            && (self.count == 1 || spacing == self.spacing);
        if continues {
            self.count += 1;
            self.spacing = spacing;
        }
        continues
    }

    /// Converts the value of each feature for the owner in `row`. `out` has an element for each.
    #[inline]
    pub fn copy_row<T: Element>(&self, store: &FeatureStore, row: usize, out: &mut [T]) {
        use ElementType::{Float32, Float64, Int64};
        debug_assert_eq!(out.len(), self.count);
        // With the type as a constant, an element costs a load and a store.
        match self.element {
            Float32 => self.copy_as(Float32, &store.values, row, out),
            Float64 => self.copy_as(Float64, &store.values, row, out),
            Int64 => self.copy_as(Int64, &store.values, row, out),
            element => self.copy_as(element, &store.values, row, out),
        }
    }

    /// No load depends on another, so their cache misses overlap.
    #[inline(always)]
    fn copy_as<T: Element>(&self, element: ElementType, values: &[u8], row: usize, out: &mut [T]) {
        let size = element.size();
        let mut at = self.offset + row * size;
        for slot in out {
            *slot =
                values.get(at..at + size).map_or(T::default(), |bytes| T::from_exact(element.read(bytes)));
            at += self.spacing;
        }
    }
}
