//! Standard output and standard error, without the panics of `println!`.

use crate::Error;
use crate::error::Escaped;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

/// Standard output, which remembers whether its reader has gone, as `head` does.
#[derive(Default)]
pub(super) struct WatchedStdout {
    pub is_closed: bool,
}

impl WatchedStdout {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        if let Err(error) = &result
            && error.kind() == io::ErrorKind::BrokenPipe
        {
            self.is_closed = true;
        }
        result
    }
}

impl Write for WatchedStdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watch(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.watch(io::stdout().flush())
    }
}

pub(super) type BufferedStdout = io::BufWriter<WatchedStdout>;

/// Why a command stopped. A bare I/O error can only come from writing its results.
pub(super) struct CommandError(pub Error);

pub(super) type CommandResult = Result<(), CommandError>;

impl From<Error> for CommandError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<chronoshard_reader::Error> for CommandError {
    fn from(error: chronoshard_reader::Error) -> Self {
        Self(error.into())
    }
}

impl From<io::Error> for CommandError {
    fn from(error: io::Error) -> Self {
        Self(Error::io("write to", Path::new("standard output"))(error))
    }
}

/// Standard output may lead to a file, which is not a command's to replace.
pub(super) fn names_stdout(path: &Path) -> bool {
    matches!(path.to_str(), Some("-" | "/dev/stdout"))
}

pub(super) fn warn(warning: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {}", Escaped(warning));
}

/// Passes text on a line at a time, with whatever could drive a terminal escaped.
pub(super) struct EscapingWriter<W> {
    out: W,
    /// Held back until its line ends, since a write may stop inside a character.
    unfinished: Vec<u8>,
}

impl<W: Write> EscapingWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, unfinished: Vec::new() }
    }
}

impl<W: Write> Write for EscapingWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.unfinished.extend_from_slice(piece);
            if let Some(line) = self.unfinished.strip_suffix(b"\n") {
                writeln!(self.out, "{}", Escaped(String::from_utf8_lossy(line)))?;
                self.unfinished.clear();
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_terminal_gets_whole_characters_and_no_controls() {
        let mut terminal = EscapingWriter::new(Vec::new());
        for byte in "é\u{1b}[2J\nb\n".bytes() {
            terminal.write_all(&[byte]).unwrap();
        }
        assert_eq!(terminal.out, "é\\u{1b}[2J\nb\n".as_bytes());
    }
}
