//! Matrix Market's coordinate format: a banner, a line with the matrix's size, and a row for each entry.

use super::text_head::HeadLine;
use crate::budget::Budget;
use crate::input::{Cutter, Lines, Source, Text, lines};
use crate::number::parse_integer;
use crate::record::Problem;
use crate::{Error, Result};

/// What the first line after the comments says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MatrixSize {
    pub rows: u64,
    pub columns: u64,
    pub entries: u64,
}

impl MatrixSize {
    pub fn read(source: &Source, line: &HeadLine) -> Result<Self> {
        let numbers: Option<Vec<u64>> = line.cells.iter().map(|cell| parse_integer(cell)).collect();
        let Some(&[rows, columns, entries]) = numbers.as_deref() else {
            let problem = Problem::new(
                "the first line after a Matrix Market banner does not give the matrix's size",
                "write its rows, columns and entries there, or remove the banner",
            );
            return Err(source.error_at(line.start, &problem));
        };
        Ok(Self { rows, columns, entries })
    }

    /// Reads the entries from `start` on, and says how they contradict this size, if they do.
    pub fn contradiction(
        &self,
        source: &Source,
        start: u64,
        budget: &Budget,
    ) -> Result<Option<String>, Error> {
        let mut cutter = Cutter::new(source, start, None, Box::new(Lines), budget)?;
        let mut chunk = Text::default();
        let mut entries = 0;
        loop {
            match cutter.next(&mut chunk, &mut || ()) {
                Ok(true) => {}
                Ok(false) => break,
                // It will stop decoding too, which reports it in its turn.
                Err(_) => return Ok(None),
            }
            for (at, line) in lines(chunk.bytes()) {
                if matches!(line.trim_ascii_start(), [b'%' | b'#', ..]) {
                    continue;
                }
                entries += 1;
                if self.lies_outside(line) {
                    let location = source.locate(&[chunk.offset + at as u64]).remove(0);
                    let Self { rows, columns, .. } = self;
                    return Ok(Some(format!(
                        "{location}: the entry lies outside the {rows} by {columns} matrix"
                    )));
                }
            }
        }
        if entries == self.entries {
            return Ok(None);
        }
        Ok(Some(format!("{} says that it has {} entries, but it has {entries}", source.name, self.entries)))
    }

    fn lies_outside(&self, entry: &[u8]) -> bool {
        let cells = entry.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty());
        let mut indexes = cells.map(parse_integer::<i128>).zip([self.rows, self.columns]);
        indexes.any(|(index, size)| index.is_some_and(|index| !(1..=size.into()).contains(&index)))
    }
}
