//! What the comments above a table say: SNAP's names, KONECT's kind, Matrix Market's banner.

use super::split::Dialect;
use crate::decode::table::mapping::{Confidence, Subject, recognise};
use crate::input::lines;
use crate::{Error, Result, TableOptions};

pub(super) struct Preamble {
    /// Each comment without its marker, and where its line ends.
    comments: Vec<(String, usize)>,
    /// The words of the first line, in lower case, if it starts with `%`.
    banner: Vec<String>,
    delimiter: char,
}

impl Preamble {
    /// `text` is all that comes before the first row.
    pub fn read(text: &[u8], dialect: &Dialect) -> Self {
        let comment = |(start, line): (usize, &[u8])| {
            Some((String::from_utf8_lossy(dialect.comment(line)?).into_owned(), start + line.len()))
        };
        let comments: Vec<_> = lines(text).filter_map(comment).collect();
        let first = comments.first().filter(|_| text.trim_ascii_start().starts_with(b"%"));
        let words = first.into_iter().flat_map(|(line, _)| line.split_whitespace());
        Self { banner: words.map(str::to_lowercase).collect(), comments, delimiter: dialect.delimiter.into() }
    }

    fn kind(&self) -> &str {
        self.banner.first().map_or("", |word| word.trim_start_matches('%'))
    }

    /// Whether the first row gives a matrix's size, and is no edge.
    pub fn has_size_line(&self) -> bool {
        self.kind() == "matrixmarket"
    }

    pub fn is_symmetric(&self) -> bool {
        self.kind() == "sym" || self.has_size_line() && self.banner.iter().any(|word| word == "symmetric")
    }

    /// Only a hint: some of SNAP's files that say so list each edge both ways.
    pub fn mentions_undirected(&self) -> bool {
        self.comments.iter().any(|(comment, _)| comment.trim_start().starts_with("Undirected graph"))
    }

    /// The names in a comment such as `# FromNodeId ToNodeId`, and where it ends.
    pub fn header(
        &self,
        width: usize,
        subject: Subject,
        options: &TableOptions,
    ) -> Option<(Vec<String>, usize)> {
        self.comments.iter().rev().find_map(|(comment, end)| {
            let list = comment.split_once(": ").map_or(comment.as_str(), |(_, list)| list).trim();
            [self.delimiter, ',', ' '].into_iter().find_map(|delimiter| {
                let names = list.split(|mark: char| mark == delimiter || delimiter == ' ' && mark == '\t');
                let names: Vec<String> =
                    names.map(|name| name.trim().into()).filter(|name: &String| !name.is_empty()).collect();
                // A node table's one known name is too little to tell a header from a remark.
                let is_first = || subject == Subject::Edges || names[0].to_lowercase().ends_with("id");
                let is_header =
                    names.len() == width && recognise(&names, subject, true, options) != Confidence::None;
                (is_header && is_first()).then_some((names, *end))
            })
        })
    }

    /// The names that the file's family fixes, if it belongs to one.
    pub fn names(&self, file: &str, width: usize, options: &TableOptions) -> Result<Option<Vec<String>>> {
        let most = match self.kind() {
            "bip" if !options.bipartite => {
                return Err(Error::input(
                    format_args!(
                        "{file} says that it is bipartite: source 1 and destination 1 are different nodes"
                    ),
                    "add --bipartite",
                ));
            }
            "matrixmarket" if self.banner.iter().any(|word| word == "array") => {
                return Err(Error::input(
                    format_args!("{file} is a dense matrix, with no row for each edge"),
                    "save it in Matrix Market's coordinate format",
                ));
            }
            "matrixmarket" if self.banner.iter().any(|word| word == "skew-symmetric") => {
                return Err(Error::input(
                    format_args!("{file} is skew-symmetric, and so lists only half of its entries"),
                    "save it as a general matrix, or add --columns src,dst,weight to read that half",
                ));
            }
            "sym" | "asym" | "bip" => 4,
            "matrixmarket" => 3,
            _ => 0,
        };
        let names = ["src", "dst", "weight", "time"].iter().take(width).map(|&name| name.into());
        Ok((2..=most).contains(&width).then(|| names.collect()))
    }
}
