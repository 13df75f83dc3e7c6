//! What is wrong with a record, before it is known whether that is an error or a warning.

use super::InputPosition;
use serde::{Deserialize, Serialize};
use std::fmt::Display;

/// What is wrong with a record and what to do about it. Boxed, to keep hot results small.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Problem(Box<ProblemText>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct ProblemText {
    found: String,
    remedy: String,
}

impl Problem {
    #[cold]
    pub fn new(found: impl Display, remedy: impl Display) -> Self {
        Self(Box::new(ProblemText { found: found.to_string(), remedy: remedy.to_string() }))
    }

    pub fn found(&self) -> &str {
        &self.0.found
    }

    pub fn remedy(&self) -> &str {
        &self.0.remedy
    }

    /// Says which part of the record the problem is in, as in "feature 3: ...".
    #[cold]
    pub fn within(self, part: impl Display) -> Self {
        Self::new(format_args!("{part}: {}", self.found()), self.remedy())
    }

    pub fn at(self, position: InputPosition) -> Fault {
        Fault { position, problem: self }
    }
}

/// A problem and its position.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fault {
    pub position: InputPosition,
    pub problem: Problem,
}
