//! Works out from the first lines of delimited text where its rows start and what its columns are called.

use super::preamble::Preamble;
use super::splitting::Splitting;
use crate::infer::column_flags::column_flags;
use crate::infer::sample::{GivenNames, Naming, Sample, layout_from_flags};
use crate::infer::vocabulary::EXPORT_HEADER;
use crate::input::{Head, Source};
use crate::limits::MAX_FEATURES;
use crate::schema::{Doubt, HeaderKind, Subject, TableFormat};
use crate::table::matrix_market::MatrixSize;
use crate::table::text_head;
use crate::{Error, HeaderLine, Options, QuoteEscape, Result};

/// `None` if the file has only comments and empty rows. `note` hears what else its comments suggest.
pub(in crate::infer) fn sample_text(
    source: &Source,
    subject: Subject,
    options: &Options,
    note: &dyn Fn(&str),
) -> Result<Option<Sample>> {
    let head = text_head::read(source)?;
    let mut layout = layout_from_flags(subject, options)?;
    layout.exported = head.text.starts_with(EXPORT_HEADER.as_bytes());
    if layout.exported {
        layout.delimiter.get_or_insert(b',');
    }
    let splitting = Splitting::best(&head, &layout, &options.table);
    if !text_head::has_lines(source, &head, &splitting.lines)? {
        return Ok(None);
    }
    layout.format = Some(TableFormat::Delimited);
    layout.delimiter = Some(splitting.dialect.delimiter);
    if splitting.dialect.has_backslash_escapes {
        layout.quote_escape = Some(QuoteEscape::Backslash);
    }
    let preamble = Preamble::read(&head.text[..splitting.lines[0].start], &splitting.dialect);
    layout.missing.extend(preamble.missing_mark().map(Into::into));
    if preamble.mentions_undirected() && !preamble.says_undirected() && !options.undirected {
        note(
            "a comment says that the graph is undirected; add --undirected if each edge is listed only once",
        );
    }
    let sample = Sample::new(&source.name, layout, Vec::new(), Naming::None, Vec::new());
    TextSampler { source, head: &head, options, splitting, preamble, sample }.finish().map(Some)
}

struct TextSampler<'a> {
    source: &'a Source,
    head: &'a Head,
    options: &'a Options,
    /// The lines that are not yet known to be above the rows.
    splitting: Splitting<'a>,
    preamble: Preamble,
    sample: Sample,
}

impl TextSampler<'_> {
    fn finish(mut self) -> Result<Sample> {
        let file = &self.source.name;
        let size = self.take_size_line()?;
        let header = if size.is_some() { None } else { self.take_titles_and_header()? };
        let data_width = match self.splitting.data_width() {
            // A matrix with no entries still has the columns of one.
            0 if size.is_some() => 2,
            width => width,
        };
        let (names, naming) = match header {
            Some(names) => (names, Naming::Header),
            None => self.names_from_comments(data_width)?,
        };
        let widths = [names.len(), data_width, self.splitting.width];
        let given = GivenNames::of(self.sample.layout.subject, &self.options.table).checked(file, &widths)?;
        let (mut names, naming) = given.map_or((names, naming), |given| (given, Naming::Given));
        names.truncate(MAX_FEATURES + 1);

        let mut doubts = self.sample.doubts;
        doubts.extend(self.preamble.doubts(file, size, self.options));
        let rows = self.splitting.lines.into_iter().map(|line| line.cells).collect();
        let says_undirected = self.preamble.says_undirected();
        Ok(Sample { says_undirected, doubts, ..Sample::new(file, self.sample.layout, names, naming, rows) })
    }

    fn take_size_line(&mut self) -> Result<Option<MatrixSize>> {
        if !self.preamble.is_matrix_market() {
            return Ok(None);
        }
        self.preamble.refuse_dense_matrix(&self.source.name)?;
        self.sample.layout.format = Some(TableFormat::MatrixMarket);
        MatrixSize::read(self.source, &self.splitting.take_top(1)[0]).map(Some)
    }

    /// The names in the header, if there is one.
    fn take_titles_and_header(&mut self) -> Result<Option<Vec<String>>> {
        let given =
            if self.sample.layout.subject == Subject::Edges { self.options.table.header } else { None };
        let header = match given {
            Some(HeaderLine::At(line)) => Some(self.index_of_line(line)?),
            Some(HeaderLine::None) => None,
            None => self.splitting.header().or_else(|| self.doubtful_header()),
        };
        let titles = match (header, given) {
            (Some(index), _) => index,
            (None, Some(_)) => 0,
            (None, None) => self.splitting.titles_above_data(),
        };
        self.sample.layout.titles = titles;
        let top = self.splitting.take_top(titles + usize::from(header.is_some()));
        if given.is_none() {
            self.doubt_titles(&top[..titles]);
        }
        header.map(|index| top[index].header_names(self.source, self.head)).transpose()
    }

    /// Which of the lines with cells is the file's line number `line`.
    fn index_of_line(&self, line: u64) -> Result<usize> {
        let starts: Vec<_> = self.splitting.lines.iter().map(|line| line.start as u64).collect();
        let found = self.source.locate(&starts).iter().position(|location| location.line == line);
        found.ok_or_else(|| {
            Error::input(
                format_args!(
                    "line {line} of {} is empty, a comment, or not among its first",
                    self.source.name
                ),
                "give --header the number of the line that has the names, or `none`",
            )
        })
    }

    /// A header that only its differing from the rows speaks for. Flags may mean that line for a row.
    fn doubtful_header(&mut self) -> Option<usize> {
        let subject = self.sample.layout.subject;
        let is_named =
            self.has_column_flags() || !GivenNames::of(subject, &self.options.table).names.is_empty();
        if is_named || subject == Subject::Nodes {
            return None;
        }
        let index = self.splitting.possible_header()?;
        let line = self.source.locate(&[self.splitting.lines[index].start as u64]).remove(0);
        self.sample.doubts.push(Doubt::warning(
            format_args!("{line}: the line is taken for a header, since none of its words comes again"),
            format_args!("add --header {} if it is one, or --header none if it is a row", line.line),
        ));
        Some(index)
    }

    /// A title that is as wide as the rows, and has numbers where they have, may be one of them.
    fn doubt_titles(&mut self, titles: &[text_head::HeadLine]) {
        let Some(row) = self.splitting.lines.iter().find(|line| line.width == self.splitting.width) else {
            return;
        };
        let Some(title) = titles.iter().find(|title| title.has_shape_of(row)) else { return };
        let line = self.source.locate(&[title.start as u64]).remove(0);
        self.sample.doubts.push(Doubt::warning(
            format_args!("{line}: the line is skipped as a title, but has the cells of a row"),
            "add --header none if the file has no header and no titles, or --header N if its header is line N",
        ));
    }

    fn names_from_comments(&mut self, width: usize) -> Result<(Vec<String>, Naming)> {
        let layout = &mut self.sample.layout;
        let subject = layout.subject;
        layout.header = HeaderKind::None;
        let may_have_header = !self.preamble.is_matrix_market() && self.options.table.header.is_none();
        if may_have_header && let Some(names) = self.preamble.header(width, subject, &self.options.table) {
            layout.header = HeaderKind::Comment;
            return Ok((names, Naming::Header));
        }
        let unnamed = (vec![String::new(); width], Naming::None);
        if subject == Subject::Nodes || !self.options.table.columns.is_empty() {
            return Ok(unnamed);
        }
        if let Some(names) = self.preamble.family_names(&self.source.name, width)? {
            return Ok((names, Naming::Family));
        }
        // Among words alone, `#rust,go` is as likely a row.
        let may_be_unusual = may_have_header && self.splitting.has_values();
        let unusual = if may_be_unusual { self.preamble.unusual_header(width) } else { None };
        match unusual {
            Some((_, Naming::PossibleHeader)) if self.has_column_flags() => Ok(unnamed),
            Some(named) => {
                self.sample.layout.header = HeaderKind::Comment;
                Ok(named)
            }
            None => Ok(unnamed),
        }
    }

    /// Whether a flag picks a column by its position.
    fn has_column_flags(&self) -> bool {
        let flags = column_flags(&self.options.table, self.sample.layout.subject);
        flags
            .iter()
            .filter_map(|flag| flag.value)
            .any(|value| value.starts_with(|first: char| first.is_ascii_digit()))
    }
}
