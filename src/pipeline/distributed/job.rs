//! The driver's side of a distributed conversion: what to run next, given what has run.

use super::messages::{
    FinishedStage, ORDERS_FILE, PLAN_FILE, StageOrders, StageWork, TaskSettings, write_json,
};
use crate::budget::Budget;
use crate::decode::{Plan, Precedent, Span, Stop, Survey};
use crate::disk::{Disk, Staging, TemporaryFolder};
use crate::input::absolute;
use crate::pipeline::build::BuiltShards;
use crate::pipeline::commit::{StagedGraph, commit};
use crate::pipeline::common::write_common;
use crate::pipeline::index::IndexedShards;
use crate::pipeline::layout::GraphLayout;
use crate::pipeline::passes::{InputPass, InputPasses};
use crate::pipeline::prepare::prepare;
use crate::pipeline::{Context, ScatterTotals};
use crate::record::Diagnostics;
use crate::report::check_allowed;
use crate::{Error, Observer, Options, Report, Result};
use chronoshard_reader::format::file_name;
use std::path::{Path, PathBuf};

/// A conversion in progress. It holds the output's lock, and dropping it removes its work.
#[derive(Debug)]
pub struct Job {
    options: Options,
    budget: Budget,
    disk: Disk,
    plan: Plan,
    passes: InputPasses,
    task_bytes: u64,
    /// From the scatter and the build, as they finish.
    diagnostics: Diagnostics,
    phase: JobPhase,
    staging: Staging,
}

/// What the scheduler was last asked to run. The job looks at a stage only once that is finished.
#[derive(Debug)]
enum JobPhase {
    Planned,
    Surveying(FinishedStage),
    Scattering(FinishedStage),
    Building {
        stage: FinishedStage,
        layout: GraphLayout,
        scattered: FinishedStage,
    },
    /// The graph lacks only its shards.
    Indexing {
        stage: FinishedStage,
        graph: Box<StagedGraph>,
    },
    /// It has published the graph, or failed.
    Ended,
}

/// Tasks that can run side by side.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// `survey`, `scatter`, `build` or `index`.
    pub name: &'static str,
    /// The folder to give to [`run_task`](super::run_task).
    pub folder: PathBuf,
    /// The tasks are numbered from 0 up to this.
    pub tasks: usize,
}

impl Stage {
    fn once_finished(&self) -> FinishedStage {
        FinishedStage { folder: self.folder.clone(), tasks: self.tasks }
    }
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
        if let Some(flag) = options.flag_for_one_machine() {
            return Err(needs_one_machine(flag));
        }
        let budget = Budget::new(options)?;
        let inputs = inputs.iter().map(|input| absolute(input)).collect::<Result<Vec<_>>>()?;
        let mut options = options.clone();
        // What tasks pass on must be on the shared file system, so the staging folder never hears
        // of where each of them spills.
        let spill_dir = options.spill_dir.take().as_deref().map(absolute).transpose()?;
        let staging = Staging::begin(output, &options)?;
        options.spill_dir = spill_dir;

        let plan =
            prepare(&inputs, &Precedent::default(), &options, &budget, staging.spill_folder(), observer)?;
        if plan.has_operations() {
            return Err(needs_one_machine("--op"));
        }
        let task_bytes = task_bytes.max(1);
        Ok(Self {
            disk: Disk::new(&options),
            options,
            budget,
            passes: InputPasses::new(&plan, Some(task_bytes)),
            plan,
            task_bytes,
            diagnostics: Diagnostics::default(),
            phase: JobPhase::Planned,
            staging,
        })
    }

    /// Gathers the results of the last stage, and says what comes next.
    pub fn advance(&mut self, observer: &dyn Observer) -> Result<Progress> {
        let next_stage = match std::mem::replace(&mut self.phase, JobPhase::Ended) {
            JobPhase::Planned => self.start_pass()?,
            JobPhase::Surveying(stage) => self.after_survey(&stage, observer)?,
            JobPhase::Scattering(stage) => self.after_scatter(stage)?,
            JobPhase::Building { stage, layout, scattered } => self.after_build(stage, layout, &scattered)?,
            JobPhase::Indexing { stage, graph } => {
                return Ok(Progress::Done(self.after_index(&stage, *graph)?));
            }
            JobPhase::Ended => return Err(Error::usage("the job has already finished")),
        };
        Ok(Progress::Run(next_stage))
    }

    fn context(&self) -> Context<'_> {
        Context::new(&self.options, self.budget, self.staging.spill_folder(), &())
    }

    fn create_stage(&self, work: StageWork) -> Result<Stage> {
        // A random name, so that a straggler of an earlier job cannot write into this one.
        let folder = TemporaryFolder::shared(&self.disk, self.staging.spill_folder(), work.name())?.keep();
        let stage = Stage { name: work.name(), folder, tasks: work.task_count() };
        let orders = StageOrders { settings: TaskSettings::of(&self.options), work };
        write_json(&self.disk, &stage.folder.join(ORDERS_FILE), &orders)?;
        Ok(stage)
    }

    fn start_pass(&mut self) -> Result<Stage> {
        let spans = group_into_tasks(self.passes.spans(&self.plan)?, self.task_bytes);
        let pass = self.passes.next();
        let stage = self.create_stage(match pass {
            InputPass::Survey => StageWork::Survey { spans },
            InputPass::Scatter => StageWork::Scatter { spans },
        })?;
        write_json(&self.disk, &stage.folder.join(PLAN_FILE), &self.plan)?;
        self.phase = match pass {
            InputPass::Survey => JobPhase::Surveying(stage.once_finished()),
            InputPass::Scatter => JobPhase::Scattering(stage.once_finished()),
        };
        Ok(stage)
    }

    /// Tasks are in input order, so the first to have stopped has the first stop.
    fn after_stop(&mut self, stage: &FinishedStage, stop: Stop) -> Result<Stage> {
        self.passes.recover(&self.plan, stop)?;
        self.discard(stage);
        self.start_pass()
    }

    /// Only to free the disk early. It can fail, since a straggler may still be writing there.
    fn discard(&self, stage: &FinishedStage) {
        let _ = self.disk.remove(&stage.folder);
    }

    fn after_survey(&mut self, stage: &FinishedStage, observer: &dyn Observer) -> Result<Stage> {
        let mut survey = Survey::default();
        for task in 0..stage.tasks {
            match stage.result::<Result<Survey, Stop>>(task)? {
                Ok(part) => survey.merge(part, &self.budget)?,
                Err(stop) => return self.after_stop(stage, stop),
            }
        }
        self.passes.settle(&mut self.plan, survey, observer)?;
        self.start_pass()
    }

    fn after_scatter(&mut self, scattered: FinishedStage) -> Result<Stage> {
        let mut totals = ScatterTotals::default();
        for task in 0..scattered.tasks {
            match scattered.result::<Result<ScatterTotals, Stop>>(task)? {
                Ok(part) => totals.merge(part),
                Err(stop) => return self.after_stop(&scattered, stop),
            }
        }
        let layout = GraphLayout::new(&self.options, &totals, &self.plan.catalog());
        self.diagnostics = totals.diagnostics;

        let stage =
            self.create_stage(StageWork::Build { layout: layout.clone(), scattered: scattered.clone() })?;
        self.phase = JobPhase::Building { stage: stage.once_finished(), layout, scattered };
        Ok(stage)
    }

    fn after_build(
        &mut self,
        built: FinishedStage,
        layout: GraphLayout,
        scattered: &FinishedStage,
    ) -> Result<Stage> {
        let mut shards = BuiltShards::default();
        for task in 0..built.tasks {
            shards.merge(built.result(task)?)?;
        }
        self.diagnostics.merge(shards.diagnostics);
        check_allowed(&self.diagnostics, &self.options, &|positions| self.plan.locate(positions))?;

        let context = self.context();
        let input = scattered.shuffle(context.scatter_buckets(), &self.disk);
        let common =
            write_common(&context, &layout, &self.plan.catalog(), &input, &self.staging.graph_folder())?;
        self.discard(scattered);

        let graph = StagedGraph {
            layout: layout.clone(),
            common,
            census: shards.census,
            indexed: IndexedShards::default(),
        };
        let stage = self.create_stage(StageWork::Index { layout, built })?;
        self.phase = JobPhase::Indexing { stage: stage.once_finished(), graph: Box::new(graph) };
        Ok(stage)
    }

    fn after_index(&mut self, stage: &FinishedStage, mut graph: StagedGraph) -> Result<Report> {
        for task in 0..stage.tasks {
            graph.indexed.merge(stage.result(task)?)?;
        }
        for (partition, shard) in (0..).zip(&graph.indexed.shards) {
            let name = file_name(Some(partition), shard.file.checksum);
            self.disk.rename(&stage.folder.join(&name), &self.staging.graph_folder().join(&name))?;
        }
        let diagnostics = std::mem::take(&mut self.diagnostics);
        let locate = |positions: &[_]| self.plan.locate(positions);
        commit(&self.context(), &self.staging, graph, diagnostics, &self.plan.catalog(), &locate)
    }
}

/// Gives each task as many neighbouring spans as fit in `task_bytes`, and at least one.
fn group_into_tasks(spans: Vec<Span>, task_bytes: u64) -> Vec<Vec<Span>> {
    let mut tasks: Vec<Vec<Span>> = Vec::new();
    let mut last_task_bytes = 0;
    for span in spans {
        if let Some(task) = tasks.last_mut()
            && last_task_bytes + span.bytes <= task_bytes
        {
            last_task_bytes += span.bytes;
            task.push(span);
        } else {
            last_task_bytes = span.bytes;
            tasks.push(vec![span]);
        }
    }
    tasks
}

fn needs_one_machine(flag: &str) -> Error {
    Error::usage(format_args!("{flag} cannot be used in a distributed job; convert on one machine"))
}
