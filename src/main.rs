//! The `chronoshard` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(chronoshard::cli::run(std::env::args_os()))
}
