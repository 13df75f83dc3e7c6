//! Tables that are stored by column.
#![cfg(feature = "parquet")]

mod arrow;
#[path = "../common/mod.rs"]
mod common;
mod parquet;
