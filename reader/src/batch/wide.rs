//! Gathers many single numbers for each owner, as a table with many columns has them.
//!
//! Each feature's values lie together, so one owner's are far apart. Owners are therefore taken in the order in
//! which they are stored, so that neighbours share cache lines and pages. What to copy is worked out once for each
//! segment, and a whole [`ScalarRun`] is one step of it.

use super::Batch;
use super::features::{FeatureSlice, Owner, copy_padded};
use super::prefetch::BLOCK;
use crate::store::{FeatureStore, ScalarRun, StoredFeature};
use crate::{Element, Features, When};
use std::ops::Range;

/// With fewer single numbers than this, sorting the owners costs more than it saves.
const FEWEST_SCALARS: usize = 8;

/// Copying this many single numbers takes about as long as finding a node.
const SCALARS_PER_LOOKUP: usize = 16;

/// Whether `features` are best gathered here.
pub(super) fn suits(features: &[FeatureSlice], when: When) -> bool {
    let scalars = features.iter().filter(|&&(_, length)| length == 1).count();
    // Only the manifest says which features are dynamic, and runs do not go by it.
    scalars >= FEWEST_SCALARS && 2 * scalars > features.len() && !when.dynamic_only
}

/// A row of the result that is still to be filled.
struct PendingRow<'g, 'o, T> {
    store: &'g FeatureStore,
    owner_row: usize,
    /// The owner's place in the batch.
    index: usize,
    out: &'o mut [T],
}

/// How to fill the next elements of a row, for any owner in one segment.
enum CopyStep<'g> {
    Scalars(ScalarRun),
    Value { stored: Option<StoredFeature<'g>>, length: usize },
}

/// Features that were asked for side by side: single numbers with consecutive ids, or else just one.
struct RequestedRun {
    first_id: u32,
    count: usize,
    length: usize,
}

impl<'a> Batch<'a> {
    /// Fills `out`, which has a row of `width` elements for each of the batch's items.
    pub(super) fn gather_wide<T: Element, O: Owner<'a>, Owners: Iterator<Item = Option<O>>>(
        &self,
        features: &[FeatureSlice],
        width: usize,
        out: &mut [T],
        owners_in: impl Fn(Range<usize>) -> Owners + Sync,
    ) {
        let holders = self.find_holders(features, width, out, owners_in);
        let mut pending = Vec::with_capacity(holders.len());
        for (index, (holder, out)) in holders.iter().zip(out.chunks_exact_mut(width)).enumerate() {
            if let Some((store, owner_row)) = holder.and_then(|holder| holder.place()) {
                pending.push(PendingRow { store, owner_row, index, out });
            }
        }
        pending.sort_unstable_by_key(|row| (std::ptr::from_ref(row.store), row.owner_row));

        let requested = requested_runs(features);
        let plan = self.plan(pending.len(), 1 + width / SCALARS_PER_LOOKUP);
        plan.run(pending.chunks_mut(plan.job_items), |_, job| {
            let mut steps = Vec::new();
            for rows in job.chunk_by_mut(|row, next| std::ptr::eq(row.store, next.store)) {
                plan_steps(rows[0].store, &requested, &mut steps);
                for row in rows {
                    if let Some(holder) = &holders[row.index] {
                        row.fill(&steps, holder, self.when_of(row.index));
                    }
                }
            }
        });
    }

    /// The features of each item, if they are all in one place. The rows of the other items are filled at once.
    fn find_holders<T: Element, O: Owner<'a>, Owners: Iterator<Item = Option<O>>>(
        &self,
        features: &[FeatureSlice],
        width: usize,
        out: &mut [T],
        owners_in: impl Fn(Range<usize>) -> Owners + Sync,
    ) -> Vec<Option<Features<'a>>> {
        let mut holders = vec![None; out.len() / width];
        let plan = self.plan(holders.len(), 1);
        let jobs = holders.chunks_mut(plan.job_items).zip(out.chunks_mut(plan.job_items * width));
        plan.run(jobs, |job_start, (holders, out)| {
            let job_end = job_start + holders.len();
            let blocks = (job_start..job_end).step_by(BLOCK).map(|first| first..job_end.min(first + BLOCK));
            let owners = blocks.flat_map(|block| block.clone().zip(owners_in(block)));
            for ((holder, row), (index, owner)) in holders.iter_mut().zip(out.chunks_mut(width)).zip(owners) {
                let when = self.when_of(index);
                match owner.map(|owner| owner.holder_of_all(when).ok_or(owner)) {
                    Some(Ok(found)) if found.place().is_some() => *holder = Some(found),
                    Some(Err(owner)) => fill_one_by_one(&owner, features, when, row),
                    _ => row.fill(T::default()),
                }
            }
        });
        holders
    }
}

impl<'g, T: Element> PendingRow<'g, '_, T> {
    #[inline]
    fn fill(&mut self, steps: &[CopyStep<'g>], holder: &Features<'g>, when: When) {
        let has_uniform_values = holder.has_uniform_values(when);
        let mut offset = 0;
        for step in steps {
            match *step {
                CopyStep::Scalars(run) => {
                    let target = &mut self.out[offset..][..run.count];
                    if has_uniform_values {
                        run.copy_row(self.store, self.owner_row, target);
                    } else {
                        target.fill(T::default());
                    }
                    offset += run.count;
                }
                CopyStep::Value { stored, length } => {
                    let value = stored.and_then(|stored| holder.value_in(stored, when));
                    copy_padded(value.as_ref(), &mut self.out[offset..][..length]);
                    offset += length;
                }
            }
        }
    }
}

fn requested_runs(features: &[FeatureSlice]) -> Vec<RequestedRun> {
    let are_neighbors = |&(id, length): &FeatureSlice, &(next_id, next_length): &FeatureSlice| {
        length == 1 && next_length == 1 && id.checked_add(1) == Some(next_id)
    };
    let runs = features.chunk_by(are_neighbors);
    runs.map(|run| RequestedRun { first_id: run[0].0, count: run.len(), length: run[0].1 }).collect()
}

/// Replaces `steps` with those that fill a row from `store`.
fn plan_steps<'g>(store: &'g FeatureStore, requested: &[RequestedRun], steps: &mut Vec<CopyStep<'g>>) {
    steps.clear();
    for &RequestedRun { first_id, count, length } in requested {
        let mut planned = 0;
        while planned < count {
            let id = first_id + planned as u32;
            if length == 1
                && let Some(run) = store.scalar_run(id, count - planned)
            {
                steps.push(CopyStep::Scalars(run));
                planned += run.count;
            } else {
                steps.push(CopyStep::Value { stored: store.find(id), length });
                planned += 1;
            }
        }
    }
}

fn fill_one_by_one<'g, T: Element>(
    owner: &impl Owner<'g>,
    features: &[FeatureSlice],
    when: When,
    row: &mut [T],
) {
    let mut offset = 0;
    for &(feature, length) in features {
        let value = owner.holder_of(feature, when).and_then(|holder| holder.value(feature, when));
        copy_padded(value.as_ref(), &mut row[offset..][..length]);
        offset += length;
    }
}
