//! Writes the text keys.

use super::{Sections, TableWriter};
use crate::Result;
use crate::decode::Catalog;
use chronoshard_reader::format::SectionKind;

/// Adds the sections for the keys, if there are any.
pub(crate) fn write_keys(catalog: &Catalog<'_>, sections: &mut Sections) -> Result<()> {
    let Catalog { key_text: text, key_ends: ends, .. } = *catalog;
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
    sections.add_bytes(SectionKind::KeyText, bytes)?;

    let mut order = TableWriter::new(&sections.space);
    for &id in catalog.key_order {
        order.push([id])?;
    }
    order.finish(SectionKind::KeyOrder, sections)
}
