//! One attempt at one task of a stage.

use super::delivery::Destination;
use super::messages::{Message, garbled};
use super::orders::{Receipts, StageWork, decode_options, from_json};
use super::outbox::{Cargo, Outbox, Products};
use super::outcome::Outcome;
use crate::budget::Budget;
use crate::decode::{Plan, Reason, Span, Stop};
use crate::disk::{Disk, DiskFile, TemporaryFolder};
use crate::pipeline::Context;
use crate::pipeline::build::build;
use crate::pipeline::index::index;
use crate::pipeline::layout::GraphLayout;
use crate::pipeline::scatter::scatter;
use crate::pipeline::segments::ShardWork;
use crate::pipeline::survey::survey;
use crate::record::InputPosition;
use crate::spill::{ShuffleReader, ShuffleWriter};
use crate::write::{ShardDraft, draft_path};
use crate::{Error, ErrorKind, Frame, Options, Result};
use chronoshard_reader::format::file_name;
use std::path::Path;

/// A task that is waiting for its messages. It works in a folder of its own on its own machine, so an attempt that
/// is retried, duplicated or killed does no harm.
#[derive(Debug)]
pub struct Task {
    number: usize,
    options: Options,
    budget: Budget,
    work: StageWork,
    inbox: Inbox,
    scratch: TemporaryFolder,
}

#[derive(Debug)]
struct Inbox {
    records: ShuffleWriter,
    receipts: Receipts,
    draft: Option<ShardDraft>,
    draft_file: Option<DiskFile>,
}

impl Task {
    /// Task `number` of the stage that has these `orders`. Of the `machine`'s options only the store counts, and
    /// the spill folder if the job has none.
    pub fn new(orders: &[u8], number: usize, machine: &Options) -> Result<Self> {
        let (mut options, work) = decode_options(orders)?;
        let work: StageWork = from_json(work)?;
        if number >= work.task_count() {
            return Err(Error::usage(format_args!("the stage has no task {number}")));
        }
        options.store = machine.store.clone();
        options.spill_dir = options.spill_dir.or_else(|| machine.spill_dir.clone());
        #[cfg(test)]
        {
            options.test_hooks = machine.test_hooks.clone();
        }
        // The job's numbering of edges has to fit the chunks of any attempt, and several workers would cut Arrow's
        // batches by which of them came first.
        if let StageWork::Scatter { plan, spans } = &work
            && options.event_index
            && spans[number].iter().any(|span| plan.is_arrow(span))
        {
            options.workers = Some(1);
        }

        let budget = Budget::new(&options)?;
        let scratch = TemporaryFolder::scratch(&options)?;
        let context = Context::new(&options, budget, scratch.path(), &());
        let records = match &work {
            StageWork::Index { layout, destination, .. } => {
                destination.check_reachable()?;
                context.index_shuffle(layout, None)
            }
            _ => context.scatter_shuffle(),
        };
        let inbox = Inbox { records, receipts: Receipts::default(), draft: None, draft_file: None };
        Ok(Self { number, options, budget, work, inbox, scratch })
    }

    /// Takes one of the messages that the last stage sent to this task's partition.
    pub fn receive(&mut self, message: &[u8]) -> Result<()> {
        let inbox = &mut self.inbox;
        match Message::decode(message)? {
            Message::Parcel(parcel) => inbox.records.add_parcel(parcel)?,
            Message::Receipt(receipt) => inbox.receipts.add(receipt),
            Message::Draft(draft) => inbox.draft = Some(draft),
            Message::DraftBytes { offset, bytes } => {
                let path = draft_path(self.scratch.path(), Some(self.number as u32));
                let file = match inbox.draft_file.take() {
                    Some(file) => file,
                    None => Disk::new(&self.options).open_for_writing(&path)?,
                };
                inbox.draft_file.insert(file).write_at(bytes, offset)?;
            }
            Message::Outcome(_) => return Err(garbled()),
        }
        Ok(())
    }

    /// Does the work. A task that reads a part of a frame is given that part, under the frame's name.
    ///
    /// An error here is worth retrying. What would only happen again, such as bad input, is told to the job.
    pub fn run(self, frames: &[Frame]) -> Result<Outbox> {
        let Self { number, mut options, budget, work, inbox, scratch } = self;
        options.frames = frames.to_vec();
        let context = Context::new(&options, budget, scratch.path(), &());
        let attempt = Attempt { context: &context, folder: scratch.path(), partition: number as u32 };
        // Of several partitions that fail, the job then reports the first.
        let stop_partition =
            |error| Stop { position: InputPosition(number as u64), reason: Reason::Error(error) };
        let products = match work {
            StageWork::Survey { plan, spans } => attempt.survey(*plan, &spans[number]),
            StageWork::Scatter { plan, spans } => attempt.scatter(*plan, &spans[number], inbox.records),
            StageWork::Build { layout, expected } => {
                attempt.build(&layout, inbox, expected).map_err(stop_partition)
            }
            StageWork::Index { layout, expected, destination } => {
                attempt.index(&layout, inbox, expected, &destination).map_err(stop_partition)
            }
        };
        let products = match products {
            Ok(products) => products,
            Err(Stop { reason: Reason::Error(error), .. }) if error.kind() == ErrorKind::Io => {
                return Err(error);
            }
            Err(stop) => Products { outcome: Outcome::stopped(stop), cargo: Cargo::Nothing },
        };
        Ok(Outbox { products, partitions: options.partition_count() as usize, _scratch: scratch })
    }
}

impl Inbox {
    fn into_records(self, expected: Receipts) -> Result<ShuffleReader> {
        if self.receipts != expected {
            return Err(Error::input(
                "a task was run again, and the input gave it other rows than the first time",
                "convert it again once nothing is writing to it",
            ));
        }
        self.records.finish()
    }
}

struct Attempt<'a> {
    context: &'a Context<'a>,
    folder: &'a Path,
    /// Only for the build and the index.
    partition: u32,
}

impl Attempt<'_> {
    fn survey(&self, mut plan: Plan, spans: &[Span]) -> Result<Products, Stop> {
        plan.attach(spans, self.context.options).map_err(Stop::everything)?;
        let survey = survey(self.context, &plan, spans)?;
        Ok(Products { outcome: Outcome { survey, ..done() }, cargo: Cargo::Nothing })
    }

    fn scatter(&self, mut plan: Plan, spans: &[Span], output: ShuffleWriter) -> Result<Products, Stop> {
        plan.attach(spans, self.context.options).map_err(Stop::everything)?;
        let totals = scatter(self.context, &plan, spans, &output)?;
        let records = output.finish().map_err(Stop::everything)?;
        Ok(Products { outcome: Outcome { totals, ..done() }, cargo: Cargo::Scattered(records) })
    }

    fn build(&self, layout: &GraphLayout, inbox: Inbox, expected: Receipts) -> Result<Products> {
        let input = inbox.into_records(expected)?;
        let output = self.context.index_shuffle(layout, Some(&input));
        let mut built = build(&self.shard_work(layout, &input), &output)?;
        let cargo = Cargo::Built {
            records: output.finish()?,
            partition: self.partition as usize,
            draft: built.drafts.pop().expect("the partition has a draft"),
            draft_file: self.context.disk.open_for_reading(&draft_path(self.folder, Some(self.partition)))?,
        };
        Ok(Products { outcome: Outcome { built, ..done() }, cargo })
    }

    fn index(
        &self,
        layout: &GraphLayout,
        mut inbox: Inbox,
        expected: Receipts,
        destination: &Destination,
    ) -> Result<Products> {
        let draft = inbox.draft.take();
        let input = inbox.into_records(expected)?;
        let indexed = index(&self.shard_work(layout, &input), vec![draft.ok_or_else(garbled)?], self.folder)?;
        let name = file_name(Some(self.partition), indexed.shards[0].file.checksum);
        destination.deliver(self.folder, &name, self.context.options)?;
        let outcome = Outcome { indexed: [(self.partition, indexed)].into(), ..done() };
        Ok(Products { outcome, cargo: Cargo::Nothing })
    }

    fn shard_work<'w>(&'w self, layout: &'w GraphLayout, input: &'w ShuffleReader) -> ShardWork<'w> {
        let partitions = self.partition..self.partition + 1;
        ShardWork { context: self.context, layout, input, partitions, draft_folder: self.folder }
    }
}

/// The outcome of a task that did its work, but for what it found.
fn done() -> Outcome {
    Outcome { receipts: Receipts::of_one_task(0), ..Outcome::default() }
}
