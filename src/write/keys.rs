//! Writes the text keys.

use super::{Sections, TableWriter};
use crate::Result;
use chronoshard_reader::format::SectionKind;

/// Adds the sections for keys that lie end to end in `text`, and end at `ends`.
pub(crate) fn write_keys(text: &str, ends: &[u64], sections: &mut Sections) -> Result<()> {
    if ends.is_empty() {
        return Ok(());
    }
    debug_assert!(ends.is_sorted() && ends.last() == Some(&(text.len() as u64)));
    let mut offsets = TableWriter::new(&sections.space);
    offsets.push([0])?;
    for &end in ends {
        offsets.push([end])?;
    }
    offsets.finish(SectionKind::KeyOffsets, sections)?;

    let mut bytes = sections.space.spool();
    bytes.write(text)?;
    sections.add_bytes(SectionKind::KeyText, bytes)
}
