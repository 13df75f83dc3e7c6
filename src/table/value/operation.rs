//! A cell of a change log that says whether its row adds an edge or removes one.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Remove,
}

const ADDING_WORDS: &str = "+ add added insert inserted";
const REMOVING_WORDS: &str = "- delete deleted del remove removed";
/// These mean so only in a column that is known to hold operations.
const ADDING_CODES: &str = "1 +1 1.0 true a i c create";
const REMOVING_CODES: &str = "0 -1 0.0 -1.0 false d";

impl Operation {
    /// In any case.
    pub fn of(text: &[u8]) -> Option<Self> {
        if is_among(text, ADDING_WORDS) || is_among(text, ADDING_CODES) {
            Some(Self::Add)
        } else if is_among(text, REMOVING_WORDS) || is_among(text, REMOVING_CODES) {
            Some(Self::Remove)
        } else {
            None
        }
    }
}

pub(crate) fn is_operation_word(text: &[u8]) -> bool {
    is_among(text, ADDING_WORDS) || is_among(text, REMOVING_WORDS)
}

fn is_among(text: &[u8], words: &str) -> bool {
    words.split(' ').any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}
