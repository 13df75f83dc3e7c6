//! Which part each column of a table plays.

mod headerless;
mod names;
mod sample;
mod time_checks;

pub(super) use headerless::guess_names;
pub(super) use names::{Confidence, EXPORT_HEADER, recognise};
pub(super) use sample::{Sample, is_value};

use crate::error::quote;
use crate::limits::MAX_FEATURES;
use crate::{Error, Options, Result, TableOptions};
use names::Header;
use serde::{Deserialize, Serialize};

/// What the rows of a table are. It indexes whatever is kept for both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Subject {
    Edges,
    Nodes,
}

impl Subject {
    /// The names that the user gave the columns, if any, and the flag that gives them.
    pub(super) fn columns(self, options: &TableOptions) -> (&[String], &'static str) {
        match self {
            Self::Edges => (&options.columns, "--columns"),
            Self::Nodes => (&options.node_columns, "--node-columns"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    /// An edge's source, or a node's id.
    Src,
    Dst,
    Time,
    End,
    Weight,
    Type,
    /// Which side of a bipartite graph a node is on.
    Side,
    /// Gephi's `Type`, which says `Directed` or `Undirected`.
    Direction,
    Feature,
    /// This column and all after it make one feature.
    Vector,
    Skip,
}

/// The roles up to [`Role::Direction`], each of which one column at most may play.
const SINGLE_ROLES: usize = Role::Direction as usize + 1;

impl Role {
    fn name(self, subject: Subject) -> &'static str {
        let first = if subject == Subject::Nodes { "id" } else { "src" };
        [first, "dst", "time", "end", "weight", "type", "side", "direction", "feature", "vector", "skipped"]
            [self as usize]
    }
}

/// The flags that pick a column of an edge table, with their values.
fn picks(
    options: &TableOptions,
    subject: Subject,
) -> impl Iterator<Item = (Role, &'static str, Option<&str>)> {
    let flags = [
        (Role::Src, "--src", &options.src),
        (Role::Dst, "--dst", &options.dst),
        (Role::Time, "--time", &options.time),
        (Role::End, "--end", &options.end),
        (Role::Weight, "--weight", &options.weight),
        (Role::Type, "--edge-type", &options.edge_type),
    ];
    flags
        .into_iter()
        .filter(move |_| subject == Subject::Edges)
        .map(|(role, flag, value)| (role, flag, value.as_deref()))
}

/// The names that `--columns` or `--node-columns` gives, which must be as many as one of `widths`.
pub(super) fn given_names(
    file: &str,
    subject: Subject,
    widths: &[usize],
    options: &TableOptions,
) -> Result<Option<Vec<String>>> {
    let (given, flag) = subject.columns(options);
    let Some(last) = given.last() else { return Ok(None) };
    if !widths.iter().any(|&width| width == given.len() || last.ends_with("...") && width > given.len()) {
        return Err(Error::input(
            format_args!("{flag} has {} names, but {file} has {} columns", given.len(), widths[0]),
            "give a name for each column, with `_` for one to skip",
        ));
    }
    Ok(Some(given.iter().map(|name| name.trim().into()).collect()))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mapping {
    pub subject: Subject,
    /// Empty for a column with no name.
    pub names: Vec<String>,
    pub roles: Vec<Role>,
    columns: [Option<usize>; SINGLE_ROLES],
    /// Whether the file itself says so.
    pub undirected: bool,
    pub bipartite: bool,
    /// Other readings that the file suggests, each with the flag that chooses it.
    pub hints: Vec<String>,
}

impl Mapping {
    /// Gives each of the named columns of `file` its part, by the flags and then by its name.
    pub fn new(
        file: &str,
        subject: Subject,
        names: Vec<String>,
        sample: &Sample,
        options: &Options,
    ) -> Result<Self> {
        if names.len() > MAX_FEATURES {
            return Err(Error::input(
                format_args!("{file} has more than {MAX_FEATURES} columns"),
                "join them into one vector by ending --columns with a name such as `features...`",
            ));
        }
        let header = Header::new(&names, subject);
        let roles = (0..names.len()).map(|column| header.default_role(column)).collect();
        let (columns, bipartite) = ([None; SINGLE_ROLES], header.is_jodie());
        let mut mapping =
            Self { subject, names, roles, columns, undirected: false, bipartite, hints: Vec::new() };
        let mut open = mapping.apply_flags(file, &options.table)?;
        if subject == Subject::Nodes {
            open = vec![Role::Src, Role::Time, Role::End, Role::Weight, Role::Type];
            open.extend(options.table.bipartite.then_some(Role::Side));
        }
        for &role in &open {
            match header.candidates(role, &mapping.roles)[..] {
                [] => {}
                [column] => mapping.assign(role, column),
                [first, second, ..] => {
                    return Err(mapping.ambiguous(file, role, [first, second], &options.table));
                }
            }
        }
        mapping.find_ids(file, &header, &options.table)?;
        if open.contains(&Role::Type) {
            mapping.find_direction(sample);
            if options.format.is_none() && options.table.columns.is_empty() {
                mapping.refuse_node_lines(file, sample)?;
            }
        }
        if subject == Subject::Edges && options.table.columns.is_empty() && !options.is_static() {
            if open.contains(&Role::Time) {
                mapping.check_time(file, &header, sample)?;
            }
            if open.contains(&Role::End) && !options.table.persist {
                mapping.hints.extend(mapping.unused_end(&header));
            }
        }
        Ok(mapping)
    }

    #[inline]
    pub fn column(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    pub fn has_times(&self) -> bool {
        self.column(Role::Time).or(self.column(Role::End)).is_some()
    }

    /// The column and name of each feature.
    pub fn features(&self) -> impl Iterator<Item = (usize, String)> {
        self.playing(Role::Feature).chain(self.playing(Role::Vector)).map(|column| {
            let name = self.names[column].trim_end_matches("...");
            (column, if name.is_empty() { format!("column{}", column + 1) } else { name.into() })
        })
    }

    /// A column as a message shows it.
    pub fn label(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| !matches!(name.as_str(), "" | "_")) {
            Some(name) => quote(name.as_bytes()),
            None => format!("column {}", column + 1),
        }
    }

    /// The parts, and the columns that play them. `by_position` is for a file with no header.
    pub fn describe(&self, by_position: bool) -> String {
        let label =
            |column: usize| if by_position { format!("column {}", column + 1) } else { self.label(column) };
        let singles = self.roles.iter().enumerate().filter(|(_, role)| (**role as usize) < SINGLE_ROLES);
        let singles: Vec<_> = singles
            .map(|(column, role)| format!("{} = {}", role.name(self.subject), label(column)))
            .collect();
        let mut parts = vec![singles.join(", ")];
        for (role, title) in
            [(Role::Feature, "features"), (Role::Vector, "one vector from"), (Role::Skip, "skipped")]
        {
            let labels = self.list(self.playing(role));
            parts.extend((!labels.is_empty()).then(|| format!("{title} {labels}")));
        }
        parts.extend(self.undirected.then(|| "undirected".into()));
        parts.join("; ")
    }

    /// Whether the names suggest two kinds of node, as `user` and `item` do.
    pub fn hints_at_two_sides(&self) -> bool {
        let is_user =
            |role| self.column(role).map(|column| self.names[column].to_lowercase().starts_with("user"));
        (is_user(Role::Src), is_user(Role::Dst)) == (Some(true), Some(false))
    }

    fn playing(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(move |&column| self.roles[column] == role)
    }

    fn list(&self, columns: impl Iterator<Item = usize>) -> String {
        abridged(columns.map(|column| self.label(column)).collect())
    }

    fn assign(&mut self, role: Role, column: usize) {
        self.roles[column] = role;
        self.columns[role as usize] = Some(column);
    }

    /// Returns the roles that the flags leave open.
    fn apply_flags(&mut self, file: &str, options: &TableOptions) -> Result<Vec<Role>> {
        let mut open = Vec::new();
        for (role, flag, value) in picks(options, self.subject) {
            let Some(value) = value else {
                open.push(role);
                continue;
            };
            let all = 0..self.names.len();
            let column = (self.names.iter().position(|name| name == value))
                .or_else(|| self.names.iter().position(|name| name.to_lowercase() == value.to_lowercase()))
                .or_else(|| {
                    value.parse::<usize>().ok()?.checked_sub(1).filter(|column| all.contains(column))
                });
            match column {
                Some(column) if self.columns.contains(&Some(column)) => {
                    return Err(Error::usage(format_args!(
                        "{flag} picks {}, as another flag does",
                        self.label(column)
                    )));
                }
                Some(column) => self.assign(role, column),
                None if value == "none" && !matches!(role, Role::Src | Role::Dst) => {}
                None => {
                    return Err(Error::input(
                        format_args!("{file} has no column `{value}`; its columns are {}", self.list(all)),
                        format_args!("give {flag} one of those names, or a position counting from 1"),
                    ));
                }
            }
        }
        Ok(open)
    }

    /// The flag that picks the column for `role`.
    fn flag(&self, role: Role, options: &TableOptions) -> &'static str {
        picks(options, self.subject).find(|pick| pick.0 == role).map_or("--node-columns", |pick| pick.1)
    }

    fn ambiguous(
        &self,
        file: &str,
        role: Role,
        [first, second]: [usize; 2],
        options: &TableOptions,
    ) -> Error {
        let part = role.name(self.subject);
        Error::input(
            format_args!(
                "in {file}, both {} and {} could be the {part}",
                self.label(first),
                self.label(second)
            ),
            format_args!("pick one with {}", self.flag(role, options)),
        )
    }

    /// Falls back on names that mean a node only in pairs, or on a node table's first column.
    fn find_ids(&mut self, file: &str, header: &Header, options: &TableOptions) -> Result<()> {
        let found = match (self.subject, self.column(Role::Src), self.column(Role::Dst)) {
            (Subject::Nodes, Some(_), _) | (Subject::Edges, Some(_), Some(_)) => return Ok(()),
            (Subject::Nodes, ..) => (self.roles.first() == Some(&Role::Feature)).then_some(vec![0]),
            (Subject::Edges, ..) => header.pair(&self.roles).map(Vec::from),
        };
        let Some(found) = found else {
            let (what, remedy) = match self.subject {
                Subject::Edges
                    if recognise(&self.names, Subject::Nodes, false, options) != Confidence::None =>
                {
                    (
                        "the two ends of an edge",
                        "pick them with --src and --dst, or give the file to --nodes if it is a table of nodes",
                    )
                }
                Subject::Edges => {
                    ("the two ends of an edge", "pick them with --src and --dst, or name all with --columns")
                }
                Subject::Nodes => ("a node's id", "name the columns with --node-columns, as in id,type,_"),
            };
            let columns = self.list(0..self.names.len());
            let problem = format!("cannot tell which columns of {file} hold {what}; it has {columns}");
            return Err(match self.subject.columns(options) {
                ([], _) => Error::input(problem, remedy),
                (_, flag) => Error::usage(format_args!(
                    "{flag} does not name {what}: use src and dst, or id for nodes"
                )),
            });
        };
        [Role::Src, Role::Dst].into_iter().zip(found).for_each(|(role, column)| self.assign(role, column));
        Ok(())
    }

    /// Under a header, the node lines of an edge list would become edges of the type -1.
    fn refuse_node_lines(&self, file: &str, sample: &Sample) -> Result<()> {
        let has_its_columns = self.roles.starts_with(&[Role::Src, Role::Type, Role::Dst, Role::Weight]);
        if has_its_columns && sample.column(1).any(|cell| cell == b"-1") {
            return Err(Error::input(
                format_args!(
                    "{file} has a header, but its rows with the type -1 look like DeepGNN's node lines"
                ),
                "if they are, start the header with # to make it a comment; if they are edges, add --format table",
            ));
        }
        Ok(())
    }

    fn find_direction(&mut self, sample: &Sample) {
        let Some(column) = self.column(Role::Type).filter(|_| self.subject == Subject::Edges) else { return };
        let mut directions = sample.column(column).map(says_undirected).peekable();
        if let Some(&Some(first)) = directions.peek()
            && directions.all(|direction| direction.is_some())
        {
            self.undirected = first;
            self.columns[Role::Type as usize] = None;
            self.assign(Role::Direction, column);
        }
    }
}

/// A list for a message, cut short if it is long.
pub(super) fn abridged(items: Vec<String>) -> String {
    const SHOWN: usize = 20;
    match items.split_at_checked(SHOWN) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => items.join(", "),
    }
}

/// What a cell of Gephi's `Type` column says, if it is one.
pub(super) fn says_undirected(cell: &[u8]) -> Option<bool> {
    ["directed", "undirected"]
        .iter()
        .position(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
        .map(|at| at == 1)
}
