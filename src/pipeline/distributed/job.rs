//! The driver's side of a distributed conversion: what to run next, given what has run.

use super::delivery::Delivery;
use super::messages::{Message, garbled};
use super::orders::{self, StageWork};
use super::outcome::Outcome;
use crate::budget::Budget;
use crate::decode::{Plan, Precedent, Span};
use crate::disk::{Disk, Staging};
use crate::input::absolute;
use crate::pipeline::Context;
use crate::pipeline::commit::{StagedGraph, commit};
use crate::pipeline::common::{CommonFile, write_common};
use crate::pipeline::index::IndexedShards;
use crate::pipeline::layout::GraphLayout;
use crate::pipeline::passes::{InputPass, InputPasses};
use crate::pipeline::prepare::prepare;
use crate::record::Diagnostics;
use crate::report::check_allowed;
use crate::spill::ShuffleWriter;
use crate::store::as_url;
use crate::{Error, Observer, Options, Report, Result};
use chronoshard_reader::format::file_name;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A conversion in progress. It holds the lock of an output folder, and dropping it removes its work.
#[derive(Debug)]
pub struct Job {
    options: Options,
    budget: Budget,
    plan: Plan,
    passes: InputPasses,
    task_bytes: u64,
    /// For each frame by its name, the number of rows in each part.
    frame_parts: BTreeMap<String, Vec<u64>>,
    /// From the scatter and the build, as they finish.
    diagnostics: Diagnostics,
    phase: JobPhase,
    /// How many tasks the running stage has, and what they have told the job so far.
    task_count: usize,
    outcome: Outcome,
    /// Declared after the phase, so that a drop box in it is closed first.
    staging: Staging,
}

/// What the scheduler was last asked to run.
#[derive(Debug)]
enum JobPhase {
    Planned,
    Surveying,
    Scattering {
        graph_features: ShuffleWriter,
    },
    Building {
        layout: Box<GraphLayout>,
        common: CommonFile,
    },
    /// The graph lacks only its shards.
    Indexing {
        graph: Box<StagedGraph>,
        delivery: Delivery,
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
    /// What to give every [`Task`](super::Task).
    pub orders: Vec<u8>,
    /// What each task reads, by its number.
    pub tasks: Vec<TaskInput>,
    /// The number of partitions, which also stands for the job as a recipient.
    pub partitions: usize,
}

/// What a task has to be given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TaskInput {
    /// Nothing: it opens its files itself.
    Files,
    /// One part of a frame.
    Frame {
        /// The frame's name.
        name: String,
        /// The index among those given to [`Job::divide_frame`].
        part: usize,
    },
    /// What the stage before sent to the partition that has the task's number.
    Messages,
}

/// What [`Job::advance`] came to.
#[derive(Debug)]
pub enum Progress {
    /// Run every task of this stage, let the job [receive](Job::receive) what they send it, and advance again.
    Run(Stage),
    /// The graph is published.
    Done(Report),
}

impl Job {
    /// Plans a conversion whose reading tasks take about `task_bytes` of files each, or one part of a frame. It
    /// reads the first rows of the frames in `options`, and keeps no hold of them.
    ///
    /// Every machine must see the files, and an output that is no URL, under the same absolute paths.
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
        let mut options = options.clone();
        options.spill_dir = options.spill_dir.as_deref().map(absolute).transpose()?;
        // A copy of standard input has to be where the tasks can see it, as they can an output folder.
        let spill_dir = if as_url(output).is_some() { options.spill_dir.clone() } else { None };
        let staging = Staging::begin(output, &Options { spill_dir, ..options.clone() })?;

        let mut plan =
            prepare(inputs, &Precedent::default(), &options, &budget, staging.spill_folder(), observer)?;
        if plan.has_operations() {
            return Err(needs_one_machine("--op"));
        }
        plan.detach_frames();
        options.frames.clear();
        let task_bytes = task_bytes.max(1);
        Ok(Self {
            options,
            budget,
            passes: InputPasses::new(&plan, Some(task_bytes)),
            plan,
            task_bytes,
            frame_parts: BTreeMap::new(),
            diagnostics: Diagnostics::default(),
            phase: JobPhase::Planned,
            task_count: 0,
            outcome: Outcome::default(),
            staging,
        })
    }

    /// Says how many rows each part of a frame has, as the scheduler holds it. The first stage needs this.
    pub fn divide_frame(&mut self, name: String, rows: Vec<u64>) {
        self.frame_parts.insert(name, rows);
    }

    /// Takes one of the messages that the running stage sent to the job.
    pub fn receive(&mut self, message: &[u8]) -> Result<()> {
        match (Message::decode(message)?, &self.phase) {
            (Message::Outcome(outcome), _) => self.outcome.merge(*outcome, &self.budget),
            (Message::Parcel(parcel), JobPhase::Scattering { graph_features }) => {
                graph_features.add_parcel(parcel)?
            }
            _ => return Err(garbled()),
        }
        Ok(())
    }

    /// Acts on what the last stage sent, and says what comes next.
    pub fn advance(&mut self, observer: &dyn Observer) -> Result<Progress> {
        let phase = std::mem::replace(&mut self.phase, JobPhase::Ended);
        let mut outcome = std::mem::take(&mut self.outcome);
        if let Some(stop) = outcome.stop.take() {
            // This fails unless the input can be read in another way.
            self.passes.recover(&self.plan, stop)?;
            return self.start_pass().map(Progress::Run);
        }
        let next_stage = match phase {
            JobPhase::Ended => return Err(Error::usage("the job has already finished")),
            _ if outcome.receipts.tasks != self.task_count as u64 => return Err(garbled()),
            JobPhase::Planned => self.start_pass()?,
            JobPhase::Surveying => {
                self.passes.settle(&mut self.plan, outcome.survey, observer)?;
                self.start_pass()?
            }
            JobPhase::Scattering { graph_features } => self.after_scatter(outcome, graph_features)?,
            JobPhase::Building { layout, common } => self.after_build(outcome, *layout, common)?,
            JobPhase::Indexing { graph, delivery } => {
                return self.after_index(outcome, *graph, delivery, observer).map(Progress::Done);
            }
        };
        Ok(Progress::Run(next_stage))
    }

    fn context<'a>(&'a self, observer: &'a dyn Observer) -> Context<'a> {
        Context::new(&self.options, self.budget, self.staging.spill_folder(), observer)
    }

    fn stage(&self, work: &StageWork<&Plan>, tasks: Vec<TaskInput>) -> Result<Stage> {
        debug_assert_eq!(tasks.len(), work.task_count());
        let partitions = self.options.partition_count() as usize;
        Ok(Stage { name: work.name(), orders: orders::encode(&self.options, work)?, tasks, partitions })
    }

    fn start(&mut self, stage: Stage, phase: JobPhase) -> Stage {
        self.task_count = stage.tasks.len();
        self.phase = phase;
        stage
    }

    fn start_pass(&mut self) -> Result<Stage> {
        let (tasks, spans) = self.divide_input()?.into_iter().unzip();
        let plan = &self.plan;
        let (work, phase) = match self.passes.next() {
            InputPass::Survey => (StageWork::Survey { plan, spans }, JobPhase::Surveying),
            InputPass::Scatter => {
                let graph_features = self.context(&()).scatter_shuffle();
                (StageWork::Scatter { plan, spans }, JobPhase::Scattering { graph_features })
            }
        };
        let stage = self.stage(&work, tasks)?;
        Ok(self.start(stage, phase))
    }

    /// Gives each part of a frame a task, and any other as many neighbouring spans as fit in `task_bytes`.
    fn divide_input(&self) -> Result<Vec<(TaskInput, Vec<Span>)>> {
        let mut tasks = Vec::new();
        let mut last_task_bytes = 0;
        for span in self.passes.spans(&self.plan)? {
            if let Some(name) = self.plan.frame_name(&span) {
                tasks.extend(self.tasks_of_frame(name, &span)?);
            } else if let Some((TaskInput::Files, spans)) = tasks.last_mut()
                && last_task_bytes + span.bytes <= self.task_bytes
            {
                last_task_bytes += span.bytes;
                spans.push(span);
            } else {
                last_task_bytes = span.bytes;
                tasks.push((TaskInput::Files, vec![span]));
            }
        }
        Ok(tasks)
    }

    /// Rows are counted through the whole frame, as a local conversion counts them.
    fn tasks_of_frame(&self, name: &str, whole: &Span) -> Result<Vec<(TaskInput, Vec<Span>)>> {
        let parts = self.frame_parts.get(name);
        let parts = parts.ok_or_else(|| Error::usage(format_args!("no task can be given {name}")))?;
        let mut tasks = Vec::new();
        let mut span = whole.clone();
        for (part, &rows) in parts.iter().enumerate().filter(|&(_, &rows)| rows > 0) {
            tasks.push((TaskInput::Frame { name: name.into(), part }, vec![span.clone()]));
            span.start = span.start.plus(rows as usize);
        }
        Ok(tasks)
    }

    fn stage_by_partition(&self, work: &StageWork<&Plan>) -> Result<Stage> {
        self.stage(work, vec![TaskInput::Messages; work.task_count()])
    }

    fn after_scatter(&mut self, outcome: Outcome, graph_features: ShuffleWriter) -> Result<Stage> {
        let catalog = self.plan.catalog();
        let layout = GraphLayout::new(&self.options, &outcome.totals, &catalog);
        let folder = self.staging.graph_folder();
        let common = write_common(&self.context(&()), &layout, &catalog, &graph_features.finish()?, &folder)?;
        self.diagnostics = outcome.totals.diagnostics;

        let stage = self
            .stage_by_partition(&StageWork::Build { layout: layout.clone(), expected: outcome.receipts })?;
        Ok(self.start(stage, JobPhase::Building { layout: layout.into(), common }))
    }

    fn after_build(&mut self, outcome: Outcome, layout: GraphLayout, common: CommonFile) -> Result<Stage> {
        self.diagnostics.merge(outcome.built.diagnostics);
        check_allowed(&self.diagnostics, &self.options, &|positions| self.plan.locate(positions))?;

        let delivery = Delivery::open(&self.staging)?;
        let stage = self.stage_by_partition(&StageWork::Index {
            layout: layout.clone(),
            expected: outcome.receipts,
            destination: delivery.destination(),
        })?;
        let graph =
            StagedGraph { layout, common, census: outcome.built.census, indexed: IndexedShards::default() };
        Ok(self.start(stage, JobPhase::Indexing { graph: graph.into(), delivery }))
    }

    fn after_index(
        &mut self,
        outcome: Outcome,
        mut graph: StagedGraph,
        delivery: Delivery,
        observer: &dyn Observer,
    ) -> Result<Report> {
        for indexed in outcome.indexed.into_values() {
            graph.indexed.merge(indexed)?;
        }
        let disk = Disk::new(&self.options);
        for (partition, shard) in (0..).zip(&graph.indexed.shards) {
            delivery.collect(&file_name(Some(partition), shard.file.checksum), &self.staging, &disk)?;
        }
        drop(delivery);

        let diagnostics = std::mem::take(&mut self.diagnostics);
        let locate = |positions: &[_]| self.plan.locate(positions);
        commit(&self.context(observer), &self.staging, graph, diagnostics, &self.plan.catalog(), &locate)
    }
}

fn needs_one_machine(flag: &str) -> Error {
    Error::usage(format_args!("{flag} cannot be used in a distributed job; convert on one machine"))
}
