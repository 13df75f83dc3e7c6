//! Runs the steps as tasks on many machines, which need share nothing but a scheduler such as Spark.
//!
//! A [`Job`] hands out one [`Stage`] after another. The scheduler runs each [`Task`] of the stage, anywhere and as
//! often as it likes, and carries what one attempt of each sends: to a partition's task in the next stage, or to
//! the job. Messages may arrive in any order. It may run a task again at any time, to replace what it has lost.
//!
//! This is the Python package's interface to the steps, and no promise to anyone else.

mod delivery;
mod job;
mod messages;
mod orders;
mod outbox;
mod outcome;
mod task;

pub use job::{Job, Progress, Stage, TaskInput};
pub use outbox::Outbox;
pub use outcome::Combiner;
pub use task::Task;
