//! Runs tasks on several threads and takes their results in order.

use crate::Result;
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread::ScopedJoinHandle;

/// Runs `work` on every task, each worker with its own `state`, and hands the results to `take` in
/// task order on this thread. Only a few results wait at a time, which bounds their memory.
/// Returns the states.
pub(super) fn in_order<S: Send, T: Send>(
    workers: usize,
    tasks: Range<usize>,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<T> + Sync,
    mut take: impl FnMut(usize, T) -> Result<()>,
) -> Result<Vec<S>> {
    let workers = workers.min(tasks.len());
    if workers <= 1 {
        let mut state = state();
        return tasks
            .into_iter()
            .try_for_each(|task| take(task, work(&mut state, task)?))
            .map(|()| vec![state]);
    }
    std::thread::scope(|scope| {
        // Both ends that this thread holds are dropped as it leaves, which lets the workers go.
        let (give, given) = crossbeam_channel::unbounded();
        let (finish, finished) = crossbeam_channel::unbounded();
        let spawn = |_| {
            let (given, finish, state, work) = (given.clone(), finish.clone(), &state, &work);
            scope.spawn(move || {
                let mut state = state();
                let mut run = |task| catch_unwind(AssertUnwindSafe(|| work(&mut state, task)));
                given.iter().try_for_each(|task| finish.send((task, run(task))).ok());
                state
            })
        };
        let threads: Vec<_> = (0..workers).map(spawn).collect();
        drop(finish);
        let (mut upcoming, mut waiting) = (tasks.clone(), BTreeMap::new());
        let mut hand_out = |count| upcoming.by_ref().take(count).try_for_each(|task| give.send(task).ok());
        hand_out(workers * 3);
        for task in tasks {
            let result = loop {
                if let Some(result) = waiting.remove(&task) {
                    break result;
                }
                let (done, result) = finished.recv().expect("workers outlive their tasks");
                waiting.insert(done, result.unwrap_or_else(|panic| resume_unwind(panic)));
            };
            hand_out(1);
            take(task, result?)?;
        }
        drop(give);
        Ok(join_all(threads))
    })
}

/// Runs `work` on `workers` threads, and returns what each made.
pub(super) fn on_each<T: Send>(workers: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    if workers == 1 {
        return vec![work()];
    }
    // This thread only waits. Allocators keep memory by thread, and what it took would be of no
    // use to the workers of the next step.
    std::thread::scope(|scope| join_all((0..workers).map(|_| scope.spawn(&work)).collect()))
}

fn join_all<T>(threads: Vec<ScopedJoinHandle<'_, T>>) -> Vec<T> {
    threads.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).collect()
}
