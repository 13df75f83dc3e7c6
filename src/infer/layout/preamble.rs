//! What the comments above a table say: SNAP's and Zeek's names, KONECT's kind, Matrix Market's banner.

use super::header::{Confidence, has_opposite_ids, recognise};
use crate::infer::sample::Naming;
use crate::schema::{Condition, Doubt, Subject};
use crate::table::delimited::Dialect;
use crate::table::matrix_market::MatrixSize;
use crate::table::text_head::{self, HeadComment};
use crate::table::value::is_value;
use crate::{Error, Options, Result, TableOptions};

pub(super) struct Preamble {
    comments: Vec<HeadComment>,
    /// The words of the first line, in lower case, if it starts with `%`.
    banner: Vec<String>,
    delimiter: u8,
}

impl Preamble {
    /// `text` is all that comes before the first row.
    pub fn read(text: &[u8], dialect: &Dialect) -> Self {
        let comments = text_head::comments(text, dialect);
        let banner = match comments.first() {
            Some(first) if text.trim_ascii_start().starts_with(b"%") => {
                first.text.split_whitespace().map(str::to_lowercase).collect()
            }
            _ => Vec::new(),
        };
        Self { banner, comments, delimiter: dialect.delimiter }
    }

    fn family(&self) -> &str {
        self.banner.first().map_or("", |word| word.trim_start_matches('%'))
    }

    fn banner_has(&self, word: &str) -> bool {
        self.banner.iter().any(|found| found == word)
    }

    pub fn is_matrix_market(&self) -> bool {
        self.family() == "matrixmarket"
    }

    pub fn says_undirected(&self) -> bool {
        match self.family() {
            "sym" => true,
            "matrixmarket" => self.banner_has("symmetric") || self.banner_has("hermitian"),
            "evolvinggraph" => self.banner_has("undirected"),
            _ => false,
        }
    }

    /// What Zeek writes for a field with no value.
    pub fn missing_mark(&self) -> Option<&str> {
        self.comments.iter().find_map(|comment| comment.text.strip_prefix("unset_field\t"))
    }

    /// The names in a comment such as `# FromNodeId ToNodeId`, which are the usual ones.
    pub fn header(&self, width: usize, subject: Subject, options: &TableOptions) -> Option<Vec<String>> {
        let mut lists =
            self.comments.iter().rev().flat_map(|comment| comment.name_lists(width, self.delimiter));
        lists.find(|names| {
            // A node table's one known name is too little to tell a header from a remark.
            let starts_as_one = subject == Subject::Edges || names[0].to_lowercase().ends_with("id");
            starts_as_one && recognise(names, subject, true, options) != Confidence::None
        })
    }

    /// Other names in a comment that fits the rows, and how sure it is that they are the columns'.
    pub fn unusual_header(&self, width: usize) -> Option<(Vec<String>, Naming)> {
        for (from_last, comment) in self.comments.iter().rev().enumerate() {
            for names in comment.name_lists(width, self.delimiter) {
                let is_name =
                    |name: &String| name.starts_with(char::is_alphabetic) && !is_value(name.as_bytes());
                if comment.text.starts_with("fields") {
                    return Some((names, Naming::Header));
                }
                // Any sentence splits at blanks, so there it takes more to be a header.
                let is_split_as_rows =
                    self.delimiter != b' ' && comment.text.contains(char::from(self.delimiter));
                let has_identifier = names.iter().any(|name| name.contains('_'));
                let fits = has_opposite_ids(&names) || from_last == 0 && (is_split_as_rows || has_identifier);
                if fits && names.iter().all(is_name) {
                    return Some((names, Naming::PossibleHeader));
                }
            }
        }
        None
    }

    /// The names that the file's family fixes, if it belongs to one.
    pub fn family_names(&self, file: &str, width: usize) -> Result<Option<Vec<String>>> {
        let names: &[&str] = match self.family() {
            "matrixmarket" if self.banner_has("skew-symmetric") => {
                return Err(Error::input(
                    format_args!("{file} is skew-symmetric, and so lists only half of its entries"),
                    "save it as a general matrix, or add --columns src,dst,weight to read that half",
                ));
            }
            "matrixmarket" if self.banner_has("complex") => &["src", "dst", "weight", "imaginary"],
            "matrixmarket" => &["src", "dst", "weight"],
            "sym" | "asym" | "bip" => &["src", "dst", "weight", "time"],
            _ => &[],
        };
        let fitting = names.get(..width).filter(|names| names.len() >= 2);
        Ok(fitting.map(|names| names.iter().map(|&name| name.into()).collect()))
    }

    pub fn refuse_dense_matrix(&self, file: &str) -> Result<()> {
        if self.is_matrix_market() && self.banner_has("array") {
            return Err(Error::input(
                format_args!("{file} is a dense matrix, with no row for each edge"),
                "save it in Matrix Market's coordinate format",
            ));
        }
        Ok(())
    }

    /// What the comments say that the flags do not.
    pub fn doubts(&self, file: &str, size: Option<MatrixSize>, options: &Options) -> Vec<Doubt> {
        let flags = &options.table;
        let mut doubts = Vec::new();
        if self.family() == "bip" && !flags.bipartite {
            let found =
                format!("{file} says that it is bipartite: source 1 and destination 1 are different nodes");
            let condition = if flags.columns.is_empty() { Condition::Undecided } else { Condition::Always };
            doubts.push(Doubt::when(condition, found, "add --bipartite"));
        }
        if let Some(MatrixSize { rows, columns, .. }) = size
            && rows != columns
            && !flags.bipartite
        {
            doubts.push(Doubt::warning(
                format_args!(
                    "{file} is a {rows} by {columns} matrix, but row 1 and column 1 are taken for one node"
                ),
                "add --bipartite if rows and columns are different nodes",
            ));
        }
        if size.is_some() && self.banner_has("complex") && flags.columns.is_empty() {
            doubts.push(Doubt::warning(
                format_args!("{file} is a complex matrix, and only the real part of an entry is its weight"),
                "the imaginary part of each listed entry is a feature; --columns src,dst,weight,imaginary says so",
            ));
        }
        doubts
    }

    /// Only a hint: some of SNAP's files that say so list each edge both ways.
    pub fn mentions_undirected(&self) -> bool {
        self.comments.iter().any(|comment| comment.text.trim_start().starts_with("Undirected graph"))
    }
}
