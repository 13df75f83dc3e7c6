//! Runs the steps as tasks on many machines that share a file system.
//!
//! A [`Job`] hands out one [`Stage`] after another. A scheduler, such as Spark, calls [`run_task`]
//! for every task of the stage, anywhere and as often as it likes, and then asks for the next.
//! This is the Python package's interface to the steps, and no promise to anyone else.

mod job;
mod messages;
mod task;

pub use job::{Job, Progress, Stage};
pub use task::run_task;
#[cfg(test)]
pub(super) use task::run_task_with;
