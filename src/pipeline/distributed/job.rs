//! The driver's side of a distributed conversion: what to run next, given what has run.

use super::{Earlier, ORDERS, Orders, PLAN, Stage, Work, write_json};
use crate::budget::Budget;
use crate::decode::{Plan, Reason, Span, Stop, Survey};
use crate::disk::Staging;
use crate::observer::escaped_notes;
use crate::pipeline::build::Built;
use crate::pipeline::commit::{Findings, commit, write_common};
use crate::pipeline::index::Indexed;
use crate::pipeline::layout::Layout;
use crate::pipeline::scatter::explain;
use crate::pipeline::{Context, Totals};
use crate::report::{first_refusal, located};
use crate::spill::Shuffled;
use crate::{Error, Observer, Options, Report, Result};
use chronoshard_reader::format::file_name;
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};

/// A conversion in progress. It holds the output's lock, and dropping it removes its work.
#[derive(Debug)]
pub struct Job {
    options: Options,
    budget: Budget,
    plan: Plan,
    task_bytes: u64,
    /// Whether large files are still thought safe to cut.
    cut_files: bool,
    surveyed: bool,
    running: Option<(Work, Earlier)>,
    totals: Totals,
    /// Kept from the build stage until the commit.
    built: Option<(Built, crate::pipeline::commit::Common)>,
    staging: Staging,
}

/// What [`Job::advance`] came to.
#[derive(Debug)]
pub enum Progress {
    /// Run every task of this stage, then advance again.
    Run(Stage),
    /// The graph is published.
    Done(Report),
}

impl Job {
    /// Plans a conversion whose reading tasks take about `task_bytes` of input each. Every machine
    /// must see the inputs and the output under the same absolute paths.
    pub fn begin(
        inputs: &[PathBuf],
        output: &Path,
        options: &Options,
        task_bytes: u64,
        observer: &dyn Observer,
    ) -> Result<Self> {
        options.validate()?;
        let (mut options, budget) = (options.clone(), Budget::new(options)?);
        let absolute = |path: &Path| {
            if path == "-" {
                Ok(path.into())
            } else {
                std::path::absolute(path).map_err(Error::io("find", path))
            }
        };
        let inputs = inputs.iter().map(|input| absolute(input)).collect::<Result<Vec<_>>>()?;
        options.spill_dir = options.spill_dir.as_deref().map(absolute).transpose()?;
        // What tasks pass on must be on the shared file system, wherever each of them spills.
        let staging = Staging::begin(output, &Options { spill_dir: None, ..options.clone() })?;
        let plan = Plan::new(&inputs, &options, &budget, staging.spill(), &escaped_notes(observer))?;
        let (task_bytes, totals) = (task_bytes.max(1), Totals::default());
        Ok(Self {
            options,
            budget,
            task_bytes,
            cut_files: true,
            surveyed: plan.needs_survey(),
            plan,
            running: None,
            totals,
            built: None,
            staging,
        })
    }

    /// Gathers the results of the last stage, and says what comes next.
    pub fn advance(&mut self, observer: &dyn Observer) -> Result<Progress> {
        let next = match self.running.take() {
            None if self.surveyed => Work::Survey(self.spans()?),
            None => Work::Scatter(self.spans()?),
            Some((Work::Survey(_), stage)) => self.after_survey(&stage, observer)?,
            Some((Work::Scatter(_), stage)) => self.after_scatter(stage)?,
            Some((Work::Build(layout, scattered), stage)) => self.after_build(layout, &scattered, stage)?,
            Some((Work::Index(layout, _), stage)) => {
                return self.after_index(layout, &stage).map(Progress::Done);
            }
        };
        self.start(next).map(Progress::Run)
    }

    fn context(&self) -> Context<'_> {
        Context::new(&self.options, self.budget, self.staging.spill(), &())
    }

    fn start(&mut self, work: Work) -> Result<Stage> {
        let (name, tasks) = match &work {
            Work::Survey(spans) => ("survey", spans.len()),
            Work::Scatter(spans) => ("scatter", spans.len()),
            Work::Build(layout, _) => ("build", layout.partitions as usize),
            Work::Index(layout, _) => ("index", layout.partitions as usize),
        };
        // A random name, so that a straggler of an earlier job cannot write into this one.
        let within = self.staging.spill();
        let folder =
            tempfile::TempDir::with_prefix_in(name, within).map_err(Error::io("write to", within))?.keep();
        if matches!(work, Work::Survey(_) | Work::Scatter(_)) {
            write_json(&folder.join(PLAN), &self.plan)?;
        }
        write_json(&folder.join(ORDERS), &Orders { options: self.options.clone(), work: work.clone() })?;
        self.running = Some((work, Earlier { folder: folder.clone(), tasks }));
        Ok(Stage { name, folder, tasks })
    }

    /// The spans of each reading task.
    fn spans(&self) -> Result<Vec<Vec<Span>>> {
        let (mut tasks, mut bytes) = (Vec::<Vec<Span>>::new(), 0);
        for span in self.plan.spans(self.cut_files.then_some(self.task_bytes))? {
            bytes += span.bytes;
            match tasks.last_mut().filter(|_| bytes <= self.task_bytes) {
                Some(task) => task.push(span),
                None => {
                    bytes = span.bytes;
                    tasks.push(vec![span]);
                }
            }
        }
        Ok(tasks)
    }

    /// Hands each task's result to `take`, in input order, until one of them stopped.
    fn gather<T: DeserializeOwned>(
        stage: &Earlier,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<Option<Stop>> {
        for task in 0..stage.tasks {
            match stage.result::<Result<T, Stop>>(task)? {
                Ok(found) => take(found)?,
                Err(stop) => return Ok(Some(stop)),
            }
        }
        Ok(None)
    }

    /// The stage to run after `stop`, if a second try can get round it; `again` makes the same one.
    fn retry(&mut self, stop: Stop, stage: &Earlier, again: fn(Vec<Vec<Span>>) -> Work) -> Result<Work> {
        self.context().disk.remove(&stage.folder)?;
        match stop.reason {
            Reason::CutRecord if std::mem::take(&mut self.cut_files) => self.spans().map(again),
            Reason::Survey if !std::mem::replace(&mut self.surveyed, true) => self.spans().map(Work::Survey),
            _ => Err(explain(stop, &self.plan)),
        }
    }

    fn after_survey(&mut self, stage: &Earlier, observer: &dyn Observer) -> Result<Work> {
        let mut whole = Survey::default();
        if let Some(stop) = Self::gather(stage, |part| whole.merge(part, &self.budget))? {
            return self.retry(stop, stage, Work::Survey);
        }
        self.plan.settle(whole, &escaped_notes(observer))?;
        self.spans().map(Work::Scatter)
    }

    fn after_scatter(&mut self, stage: Earlier) -> Result<Work> {
        self.totals = Totals::default();
        let add = |part| {
            self.totals.merge(part);
            Ok(())
        };
        match Self::gather(&stage, add)? {
            Some(stop) => self.retry(stop, &stage, Work::Scatter),
            None => Ok(Work::Build(Layout::new(&self.options, &self.totals, &self.plan.catalog()), stage)),
        }
    }

    fn after_build(&mut self, layout: Layout, scattered: &Earlier, stage: Earlier) -> Result<Work> {
        let mut built = Built::default();
        (0..stage.tasks).try_for_each(|task| built.merge(stage.result(task)?))?;
        self.totals.diagnostics.merge(std::mem::take(&mut built.diagnostics));
        if let Some(fault) = first_refusal(&self.totals.diagnostics, &self.options) {
            return Err(located(&fault, &|positions| self.plan.locate(positions)));
        }
        let context = self.context();
        let input = Shuffled::of_files(context.scatter_buckets(), &context.disk, scattered.shuffles());
        let common = write_common(&context, &layout, &self.plan.catalog(), &input, &self.staging.graph())?;
        // Only to free the disk early; a straggler may still be writing there.
        let _ = context.disk.remove(&scattered.folder);
        self.built = Some((built, common));
        Ok(Work::Index(layout, stage))
    }

    fn after_index(&mut self, layout: Layout, stage: &Earlier) -> Result<Report> {
        let (built, common) =
            self.built.take().ok_or_else(|| Error::usage("the job has already finished"))?;
        let (diagnostics, mut indexed) = (std::mem::take(&mut self.totals.diagnostics), Indexed::default());
        (0..stage.tasks).try_for_each(|task| indexed.merge(stage.result(task)?))?;
        let context = self.context();
        for (partition, shard) in (0..).zip(&indexed.shards) {
            let name = file_name(Some(partition), shard.file.checksum);
            context.disk.rename(&stage.folder.join(&name), &self.staging.graph().join(name))?;
        }
        let findings = Findings { layout, common, census: built.census, indexed, diagnostics };
        commit(&context, &self.staging, findings, &self.plan.catalog(), &|positions| {
            self.plan.locate(positions)
        })
    }
}
