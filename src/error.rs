//! Why a conversion or an export failed, and how a message shows text from the input.
//!
//! Every constructor escapes what it is given, so a message is safe to print and its only line breaks
//! are its own.

use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Write};
use std::path::Path;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options or arguments make no sense, whatever the data.
    Usage,
    /// The input is malformed, ambiguous or past a limit.
    Input,
    /// A read or write failed, or the output cannot be written where it was asked for.
    Io,
    /// A graph is damaged, or is not one.
    Graph,
    /// The caller asked to stop.
    Interrupted,
}

/// Why a conversion or an export failed. Its text says what was found and what to do, with any
/// control characters from the input escaped.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    location: Option<Box<Location>>,
}

/// A place in the input, as a person would look for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The file as it was named, a frame's name, or `standard input`.
    pub file: String,
    /// The line, or the row of Parquet or Arrow, counting from 1.
    pub line: u64,
    /// The text around the place, on one line; empty if there is none.
    pub excerpt: String,
    #[serde(default)]
    is_row: bool,
}

impl Location {
    pub(crate) fn of_line(file: impl Into<String>, line: u64, excerpt: String) -> Self {
        Self { file: file.into(), line, excerpt, is_row: false }
    }

    pub(crate) fn of_row(table: impl Into<String>, row: u64) -> Self {
        Self { file: table.into(), line: row, excerpt: String::new(), is_row: true }
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.is_row { "row" } else { "line" };
        write!(f, "{}, {unit} {}", Escaped(&self.file), self.line)
    }
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where in the input, if the error is about one place.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_deref()
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: Escaped(message).to_string(), location: None }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// Bad input that no single line is to blame for.
    pub(crate) fn input(problem: impl Display, remedy: impl Display) -> Self {
        let message = format!("{}\n  help: {}", Escaped(problem), Escaped(remedy));
        Self { kind: ErrorKind::Input, message, location: None }
    }

    /// Bad input at one place.
    pub(crate) fn at(location: Location, problem: impl Display, remedy: impl Display) -> Self {
        let mut message = format!("{location}: {}", Escaped(problem));
        if !location.excerpt.is_empty() {
            message += &format!("\n  | {}", Escaped(location.excerpt.replace('\t', "  ")));
        }
        message += &format!("\n  help: {}", Escaped(remedy));
        Self { kind: ErrorKind::Input, message, location: Some(location.into()) }
    }

    /// Several errors in one message. It has the location of the first.
    pub(crate) fn all_of(errors: impl IntoIterator<Item = Self>) -> Self {
        let join = |first: Self, next: Self| Self {
            message: format!("{}\nalso: {}", first.message, next.message),
            ..first
        };
        errors
            .into_iter()
            .reduce(join)
            .unwrap_or_else(|| Self::new(ErrorKind::Input, "the input cannot be read"))
    }

    /// For `map_err`: "cannot `action` `path`: the system's reason".
    pub(crate) fn io<'a>(action: &'a str, path: &'a Path) -> impl FnOnce(std::io::Error) -> Self + 'a {
        move |error| Self::new(ErrorKind::Io, format_args!("cannot {action} {}: {error}", path.display()))
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }
}

impl From<chronoshard_reader::Error> for Error {
    fn from(error: chronoshard_reader::Error) -> Self {
        use chronoshard_reader::Error::{Interrupted, InvalidArgument, Io};
        let kind = match error {
            InvalidArgument(_) => ErrorKind::Usage,
            Io { .. } => ErrorKind::Io,
            Interrupted => ErrorKind::Interrupted,
            _ => ErrorKind::Graph,
        };
        Self::new(kind, error)
    }
}

/// Shows text with the characters that could drive a terminal, or reorder what it shows, escaped.
pub(crate) struct Escaped<T>(pub T);

impl<T: Display> Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for character in self.0.to_string().chars() {
            if drives_terminal(character) {
                write!(f, "{}", character.escape_default())?;
            } else {
                f.write_char(character)?;
            }
        }
        Ok(())
    }
}

/// Whether a terminal might act on `character`, or reorder text around it, instead of showing it.
pub(crate) fn drives_terminal(character: char) -> bool {
    let sets_direction = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    character.is_control() || sets_direction
}

/// Input text in backticks, cut short if it is long. It is escaped with the rest of its message.
pub(crate) fn quote(text: &[u8]) -> String {
    const SHOWN_BYTES: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN_BYTES)]);
    let ellipsis = if text.len() > SHOWN_BYTES { "…" } else { "" };
    format!("`{shown}{ellipsis}`")
}

/// A list for a message, cut short after `most` items.
pub(crate) fn abridged(items: Vec<String>, most: usize) -> String {
    match items.split_at_checked(most) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => items.join(", "),
    }
}
