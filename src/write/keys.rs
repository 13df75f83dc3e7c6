//! Writes the text keys.

use super::{Sections, TableWriter};
use crate::Result;
use crate::spill::Scratch;
use chronoshard_reader::format::SectionKind;

/// Adds the sections for keys that lie end to end in `text`, and end at `ends`.
pub(crate) fn key_sections(
    text: &str,
    ends: &[u64],
    scratch: &Scratch,
    sections: &mut Sections,
) -> Result<()> {
    if ends.is_empty() {
        return Ok(());
    }
    let (mut offsets, mut bytes) = (TableWriter::new(scratch), scratch.spool());
    [0].iter().chain(ends).try_for_each(|&offset| offsets.push([offset]))?;
    offsets.finish(SectionKind::KeyOffsets, scratch, sections)?;
    bytes.write(text)?;
    sections.add_bytes(SectionKind::KeyText, bytes)
}
