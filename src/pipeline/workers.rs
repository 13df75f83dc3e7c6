//! Runs work on several threads. A worker's panic is raised again on the calling thread.

use crate::Result;
use crossbeam_channel::{Receiver, Sender};
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread::{self, ScopedJoinHandle};

/// How far each worker may run ahead of the task whose result is wanted. This bounds the memory of
/// results that wait for their turn.
const TASKS_AHEAD: usize = 3;

struct FinishedTask<T> {
    task: usize,
    result: thread::Result<Result<T>>,
}

/// Runs `work` on every task, each worker with a state of its own, and hands the results to `take`
/// in task order on this thread. Returns the states, or the error of the first task to fail.
pub(super) fn in_order<S: Send, T: Send>(
    workers: usize,
    tasks: Range<usize>,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<T> + Sync,
    mut take: impl FnMut(usize, T) -> Result<()>,
) -> Result<Vec<S>> {
    let workers = workers.min(tasks.len());
    if workers <= 1 {
        let mut state = new_state();
        for task in tasks {
            take(task, work(&mut state, task)?)?;
        }
        return Ok(vec![state]);
    }
    thread::scope(|scope| {
        let (task_sender, task_receiver) = crossbeam_channel::unbounded();
        let (result_sender, result_receiver) = crossbeam_channel::unbounded();
        let mut threads = Vec::new();
        for _ in 0..workers {
            let task_receiver = task_receiver.clone();
            let result_sender = result_sender.clone();
            threads.push(scope.spawn(|| serve(new_state(), &work, task_receiver, result_sender)));
        }
        drop(result_sender);
        direct(tasks, workers * TASKS_AHEAD, task_sender, result_receiver, take)?;
        Ok(join_all(threads))
    })
}

/// Works until either channel is closed, and returns the state.
fn serve<S, T>(
    mut state: S,
    work: &impl Fn(&mut S, usize) -> Result<T>,
    tasks: Receiver<usize>,
    results: Sender<FinishedTask<T>>,
) -> S {
    for task in tasks {
        let result = catch_unwind(AssertUnwindSafe(|| work(&mut state, task)));
        if results.send(FinishedTask { task, result }).is_err() {
            break;
        }
    }
    state
}

/// Hands out `tasks`, at most `window` ahead, and takes their results in order. However it returns,
/// it closes both channels, which lets the workers go.
fn direct<T>(
    tasks: Range<usize>,
    window: usize,
    task_sender: Sender<usize>,
    results: Receiver<FinishedTask<T>>,
    mut take: impl FnMut(usize, T) -> Result<()>,
) -> Result<()> {
    const WORKERS_WAIT: &str = "workers run until their channels close";
    let mut unsent = tasks.clone();
    for task in unsent.by_ref().take(window) {
        task_sender.send(task).expect(WORKERS_WAIT);
    }
    let mut early_results = BTreeMap::new();
    for task in tasks {
        let result = loop {
            if let Some(result) = early_results.remove(&task) {
                break result;
            }
            let finished = results.recv().expect(WORKERS_WAIT);
            let result = finished.result.unwrap_or_else(|panic| resume_unwind(panic));
            early_results.insert(finished.task, result);
        };
        if let Some(next_task) = unsent.next() {
            task_sender.send(next_task).expect(WORKERS_WAIT);
        }
        take(task, result?)?;
    }
    Ok(())
}

/// Runs `work` on `workers` threads, and returns what each made.
pub(crate) fn on_each<T: Send>(workers: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    if workers == 1 {
        return vec![work()];
    }
    // This thread only waits. Allocators keep memory by thread, and what it took would be of no
    // use to the workers of the next step.
    thread::scope(|scope| {
        let threads = (0..workers).map(|_| scope.spawn(&work)).collect();
        join_all(threads)
    })
}

fn join_all<T>(threads: Vec<ScopedJoinHandle<'_, T>>) -> Vec<T> {
    threads.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).collect()
}
