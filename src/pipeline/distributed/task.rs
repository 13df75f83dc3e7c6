//! One task of a stage.

use super::messages::{
    FinishedStage, ORDERS_FILE, PLAN_FILE, StageOrders, StageWork, read_json, result_file, shuffle_file,
    write_json,
};
use crate::budget::Budget;
use crate::decode::{Plan, Reason, Span, Stop};
use crate::disk::{Disk, TemporaryFolder};
use crate::pipeline::Context;
use crate::pipeline::build::{BuiltShards, build};
use crate::pipeline::index::index;
use crate::pipeline::layout::GraphLayout;
use crate::pipeline::scatter::scatter;
use crate::pipeline::segments::ShardWork;
use crate::pipeline::survey::survey;
use crate::spill::{ShuffleReader, ShuffleWriter, SpillFile};
use crate::write::draft_path;
use crate::{Error, ErrorKind, Options, Result};
use serde::Serialize;
use std::path::Path;

/// Runs one task of the stage in `folder`.
///
/// It works in a folder of its own and then renames each product into place. Every attempt makes
/// the same products, so one that is retried, duplicated or killed does no harm. Bad input is a
/// result for the job to report; an error here is worth retrying.
pub fn run_task(folder: &Path, task: usize) -> Result<()> {
    run_task_with(Options::default(), folder, task)
}

/// [`run_task`], with `defaults` for what the job does not send. Tests put their hooks there.
pub(in crate::pipeline) fn run_task_with(defaults: Options, stage_folder: &Path, task: usize) -> Result<()> {
    let StageOrders { settings, work } = read_json(&stage_folder.join(ORDERS_FILE))?;
    if task >= work.task_count() {
        return Err(Error::usage(format_args!("the stage has no task {task}")));
    }
    let options = settings.apply_to(defaults);
    let disk = Disk::new(&options);
    let own_folder = TemporaryFolder::shared(&disk, stage_folder, ".attempt")?;
    let spill_folder = options.spill_dir.as_deref().unwrap_or(own_folder.path());
    disk.create_folder(spill_folder)?;

    let context = Context::new(&options, Budget::new(&options)?, spill_folder, &());
    let attempt = TaskAttempt { context: &context, stage_folder, own_folder: own_folder.path(), task };
    match work {
        StageWork::Survey { spans } => attempt.survey(&spans[task]),
        StageWork::Scatter { spans } => attempt.scatter(&spans[task]),
        StageWork::Build { layout, scattered } => attempt.build(&layout, &scattered),
        StageWork::Index { layout, built } => attempt.index(&layout, &built),
    }
}

struct TaskAttempt<'a> {
    context: &'a Context<'a>,
    stage_folder: &'a Path,
    own_folder: &'a Path,
    task: usize,
}

impl TaskAttempt<'_> {
    fn survey(&self, spans: &[Span]) -> Result<()> {
        let outcome = survey(self.context, &self.read_plan()?, spans);
        fail_if_worth_retrying(&outcome)?;
        self.publish_result(&outcome)
    }

    fn scatter(&self, spans: &[Span]) -> Result<()> {
        let output = self.new_shuffle(self.context.scatter_buckets())?;
        let outcome = scatter(self.context, &self.read_plan()?, spans, &output);
        fail_if_worth_retrying(&outcome)?;
        self.publish_shuffle(output)?;
        self.publish_result(&outcome)
    }

    fn build(&self, layout: &GraphLayout, scattered: &FinishedStage) -> Result<()> {
        let disk = &self.context.disk;
        let input = scattered.shuffle(self.context.scatter_buckets(), disk);
        let output = self.new_shuffle(layout.all_segments())?;
        let built = build(&self.shard_work(layout, &input), &output)?;
        self.publish_shuffle(output)?;

        let own_draft = draft_path(self.own_folder, Some(self.partition()));
        disk.open_for_writing(&own_draft)?.sync()?;
        disk.rename(&own_draft, &draft_path(self.stage_folder, Some(self.partition())))?;
        self.publish_result(&built)
    }

    fn index(&self, layout: &GraphLayout, built: &FinishedStage) -> Result<()> {
        let disk = &self.context.disk;
        // The draft is copied, since another attempt may need it as it is.
        let own_draft = draft_path(self.own_folder, Some(self.partition()));
        disk.copy(&draft_path(&built.folder, Some(self.partition())), &own_draft)?;

        let drafts = built.result::<BuiltShards>(self.task)?.drafts;
        let input = built.shuffle(layout.all_segments(), disk);
        let indexed = index(&self.shard_work(layout, &input), drafts, self.stage_folder)?;
        self.publish_result(&indexed)
    }

    fn read_plan(&self) -> Result<Plan> {
        read_json(&self.stage_folder.join(PLAN_FILE))
    }

    fn partition(&self) -> u32 {
        self.task as u32
    }

    fn shard_work<'w>(&'w self, layout: &'w GraphLayout, input: &'w ShuffleReader) -> ShardWork<'w> {
        let partitions = self.partition()..self.partition() + 1;
        ShardWork { context: self.context, layout, input, partitions, draft_folder: self.own_folder }
    }

    fn new_shuffle(&self, buckets: usize) -> Result<ShuffleWriter> {
        let file = self.context.disk.create_new(&self.own_folder.join(shuffle_file(self.task)))?;
        Ok(ShuffleWriter::new(buckets, self.context.budget.held, SpillFile::named(file)))
    }

    fn publish_shuffle(&self, shuffle: ShuffleWriter) -> Result<()> {
        shuffle.finish_on_disk()?.disk_file()?.sync()?;
        self.publish(&shuffle_file(self.task))
    }

    fn publish_result(&self, result: &impl Serialize) -> Result<()> {
        let name = result_file(self.task);
        write_json(&self.context.disk, &self.own_folder.join(&name), result)?;
        self.publish(&name)
    }

    fn publish(&self, name: &str) -> Result<()> {
        self.context.disk.rename(&self.own_folder.join(name), &self.stage_folder.join(name))
    }
}

/// A failed read or write might succeed on another attempt. Any other stop would only happen again.
fn fail_if_worth_retrying<T>(outcome: &Result<T, Stop>) -> Result<()> {
    match outcome {
        Err(Stop { reason: Reason::Error(error), .. }) if error.kind() == ErrorKind::Io => Err(error.clone()),
        _ => Ok(()),
    }
}
