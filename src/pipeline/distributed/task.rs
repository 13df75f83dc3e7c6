//! One task of a stage.

use super::{ORDERS, Orders, PLAN, Product, Work, read_json, write_json};
use crate::budget::Budget;
use crate::decode::{Plan, Reason, Stop};
use crate::pipeline::Context;
use crate::pipeline::build::{Built, build};
use crate::pipeline::index::index;
use crate::pipeline::scatter::{scatter, survey};
use crate::spill::{Shuffle, Shuffled, SpillFile};
use crate::{Error, ErrorKind, Result};
use std::path::Path;

/// Runs one task of the stage in `folder`.
///
/// It works in a folder of its own and then renames each product into place. Every attempt makes
/// the same products, so one that is retried, duplicated or killed does no harm. Bad input is a
/// result for the job to report; an error here is worth retrying.
pub fn run_task(folder: &Path, task: usize) -> Result<()> {
    let Orders { options, work } = read_json(&folder.join(ORDERS))?;
    let attempt = tempfile::tempdir_in(folder).map_err(Error::io("write to", folder))?;
    let spill_folder = options.spill_dir.as_deref().unwrap_or(attempt.path());
    let context = Context::new(&options, Budget::new(&options)?, spill_folder, &());
    let (disk, budget) = (&context.disk, &context.budget);
    disk.create_folder(spill_folder)?;

    let own = |product: Product| product.path(attempt.path(), task);
    let publish = |product: Product| disk.rename(&own(product), &product.path(folder, task));
    let new_shuffle = |buckets| {
        disk.write(&own(Product::Shuffle))
            .map(|file| Shuffle::new(buckets, budget.held, SpillFile::named(file)))
    };
    let publish_shuffle =
        |shuffle: Shuffle| shuffle.finish_on_disk()?.file()?.sync().and_then(|()| publish(Product::Shuffle));
    let (result, partition) = (own(Product::Result), task as u32);
    let unknown = || Error::usage(format_args!("the stage has no task {task}"));

    match work {
        Work::Survey(spans) => {
            let plan: Plan = read_json(&folder.join(PLAN))?;
            write_json(
                &result,
                &unless_worth_retrying(survey(&context, &plan, spans.get(task).ok_or_else(unknown)?))?,
            )?;
        }
        Work::Scatter(spans) => {
            let (plan, shuffle): (Plan, _) =
                (read_json(&folder.join(PLAN))?, new_shuffle(context.scatter_buckets())?);
            write_json(
                &result,
                &unless_worth_retrying(scatter(
                    &context,
                    &plan,
                    spans.get(task).ok_or_else(unknown)?,
                    &shuffle,
                ))?,
            )?;
            publish_shuffle(shuffle)?;
        }
        Work::Build(layout, _) | Work::Index(layout, _) if task >= layout.partitions as usize => {
            return Err(unknown());
        }
        Work::Build(layout, scattered) => {
            let (input, output) = (
                Shuffled::of_files(context.scatter_buckets(), disk, scattered.shuffles()),
                new_shuffle(layout.all_segments())?,
            );
            write_json(
                &result,
                &build(
                    &context,
                    &layout,
                    &input,
                    partition..partition + 1,
                    |_| own(Product::Draft),
                    &output,
                )?,
            )?;
            publish_shuffle(output)?;
            disk.write(&own(Product::Draft))?.sync()?;
            publish(Product::Draft)?;
        }
        Work::Index(layout, built) => {
            let input = Shuffled::of_files(layout.all_segments(), disk, built.shuffles());
            disk.copy(&Product::Draft.path(&built.folder, task), &own(Product::Draft))?;
            let drafts = built.result::<Built>(task)?.drafts;
            write_json(
                &result,
                &index(&context, &layout, &input, partition, drafts, |_| own(Product::Draft), folder)?,
            )?;
        }
    }
    publish(Product::Result)
}

fn unless_worth_retrying<T>(outcome: Result<T, Stop>) -> Result<Result<T, Stop>> {
    match outcome {
        Err(Stop { reason: Reason::Error(error), .. }) if error.kind() == ErrorKind::Io => Err(error),
        outcome => Ok(outcome),
    }
}
