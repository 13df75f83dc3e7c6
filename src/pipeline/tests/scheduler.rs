//! Runs a distributed job in this process, and carries its messages.

use crate::distributed::{Combiner, Job, Progress, Stage, Task};
use crate::{Options, Report, Result};
use std::path::{Path, PathBuf};

/// Each message of one attempt, with its recipient.
pub(super) type Sent = Vec<(usize, Vec<u8>)>;

pub(super) fn attempt(stage: &Stage, number: usize, inbox: &[Vec<u8>], machine: &Options) -> Result<Sent> {
    let mut task = Task::new(&stage.orders, number, machine)?;
    for message in inbox {
        task.receive(message)?;
    }
    let mut sent = Sent::new();
    task.run(&[])?.send_all(&mut |recipient, message| {
        sent.push((recipient, message));
        true
    })?;
    Ok(sent)
}

/// What the even recipients get of `first`, and the odd ones of `second`.
pub(super) fn mixed(mut first: Sent, mut second: Sent) -> Sent {
    first.retain(|(recipient, _)| recipient % 2 == 0);
    second.retain(|(recipient, _)| recipient % 2 == 1);
    [first, second].concat()
}

/// As if what a task had sent were lost when only some had it. The second attempt has to spill.
pub(super) fn attempt_twice(stage: &Stage, number: usize, inbox: &[Vec<u8>]) -> Result<Sent> {
    let mut cramped = Options::default();
    cramped.test_hooks.buffers = if stage.name == "scatter" { None } else { Some(2000) };
    Ok(mixed(attempt(stage, number, inbox, &Options::default())?, attempt(stage, number, inbox, &cramped)?))
}

/// Converts as a job whose tasks `run_task` runs, the last first. Messages arrive in the reverse of their order.
pub(super) fn run_job(
    inputs: &[PathBuf],
    output: &Path,
    options: &Options,
    task_bytes: u64,
    mut run_task: impl FnMut(&Stage, usize, &[Vec<u8>]) -> Result<Sent>,
) -> Result<Report> {
    let mut job = Job::begin(inputs, output, options, task_bytes, &())?;
    let mut inboxes: Vec<Vec<Vec<u8>>> = Vec::new();
    loop {
        let stage = match job.advance(&())? {
            Progress::Run(stage) => stage,
            Progress::Done(report) => return Ok(report),
        };
        let mut next_inboxes = vec![Vec::new(); stage.partitions + 1];
        let has_inboxes = matches!(stage.name, "build" | "index");
        for number in (0..stage.tasks.len()).rev() {
            let inbox = if has_inboxes { &inboxes[number][..] } else { &[] };
            for (recipient, message) in run_task(&stage, number, inbox)?.into_iter().rev() {
                next_inboxes[recipient].push(message);
            }
        }
        let mut combiner = Combiner::new(&stage.orders)?;
        for message in next_inboxes.pop().unwrap() {
            if !combiner.absorb(&message)? {
                job.receive(&message)?;
            }
        }
        job.receive(&combiner.finish()?)?;
        inboxes = next_inboxes;
    }
}
