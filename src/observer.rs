//! How a caller follows a conversion, and stops it.
//!
//! Notes quote the input, so they reach an observer only through [`escaped_notes`].

use crate::error::Escaped;

/// Hears how a conversion is going. Its methods are called from any thread.
pub trait Observer: Sync {
    /// Something worth knowing even if the conversion then fails, such as how columns were mapped.
    ///
    /// It is one line, and is safe to print: line breaks and other control characters from the input
    /// are escaped.
    fn note(&self, _text: &str) {}

    /// A step begins that will [advance](Observer::advance) by about `total` in all.
    fn begin(&self, _step: Step, _total: u64) {}

    /// The current step has done `amount` more.
    fn advance(&self, _amount: u64) {}

    /// Asked many times a second. Once it is true, the conversion stops and leaves no output.
    fn interrupted(&self) -> bool {
        false
    }
}

/// Hears nothing and never interrupts.
impl Observer for () {}

/// A function that escapes a note and hands it to `observer`.
pub(crate) fn escaped_notes(observer: &dyn Observer) -> impl Fn(&str) {
    move |text| observer.note(&Escaped(text).to_string())
}

/// A step of a conversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// An extra pass that finds a table's keys and column types. It counts input bytes.
    Survey,
    /// Decoding the input and grouping it by source. It counts input bytes.
    Scatter,
    /// Resolving, sorting and writing nodes and out-edges. It counts segments.
    Build,
    /// Writing in-edges and the node index. It counts segments.
    Index,
    /// An extra step before the build, which matches removals with their edges and drops repeats. It counts segments.
    Pairs,
}

impl Step {
    /// The word for it on a progress bar, which the command and the Python package share.
    #[doc(hidden)]
    pub fn label(self) -> &'static str {
        match self {
            Self::Survey => "surveying",
            Self::Scatter => "reading",
            Self::Build => "sorting",
            Self::Index => "indexing",
            Self::Pairs => "matching",
        }
    }
}
