//! The names that published tables give their columns. A name found here settles a role by itself.
//!
//! These lists are part of the interface: a longer one could change what an existing command converts. Other
//! names are found by the rules in `roles`, which look at the values too.

use super::name::Name;
use crate::schema::{Role, Subject};

/// The columns that our own export starts with.
pub(super) const EXPORT_HEADER: &str = "src,dst,type,weight,created_at,removed_at";
const EXPORT_ROLES: [Role; 6] = [Role::Src, Role::Dst, Role::Type, Role::Weight, Role::Time, Role::End];

const JODIE_HEADER: &str = "userid itemid timestamp statelabel commaseparatedlistoffeatures";

const ID_AFFIXES: &str = "id idx index node vertex name key user account address";
pub(super) const TIME_AFFIXES: &str = "timestamp datetime time date ts at on utc unix epoch ms us ns seconds second \
                                       secs sec minutes minute hour day year";

/// Names that mean a source and a destination only together.
const PAIRS: &str = "u:i i:j u:v tail:head user:item user:movie user:product user:genre actor:recipient \
                     subject:object startid:endid startnode:endnode nation:tradingnation parent:child \
                     citing:cited follower:followee caller:callee user:subreddit user:target \
                     useraddress:tokenaddress id1:id2 node1:node2";

/// The names for one role, as words with blanks between.
struct Vocabulary {
    /// These win over all others.
    best: &'static str,
    usual: &'static str,
    /// What may come before or after any of those, as in `from_vertex_id` or `start_minute`.
    affixes: &'static str,
}

fn vocabulary(role: Role, subject: Subject) -> Vocabulary {
    let (best, usual, affixes) = match (role, subject) {
        (Role::Id, _) => ("id nodeid vertexid", "node vertex nid key", ID_AFFIXES),
        (Role::Src, _) => ("src", "source from sender origin", ID_AFFIXES),
        (Role::Dst, _) => ("dst", "target to dest destination receiver recipient tgt trg", ID_AFFIXES),
        (Role::Time, _) => (
            "time timestamp ts start onset createdat",
            "t date datetime day year step timestep epoch begin since created creation started eventtime \
             blocktimestamp validfrom fromdate datefrom fromtime tstart timestamps",
            TIME_AFFIXES,
        ),
        (Role::End, _) => (
            "end terminus removedat",
            "until stop finish removed deleted ended expires validto validuntil todate dateto totime tend",
            TIME_AFFIXES,
        ),
        (Role::Weight, _) => ("weight", "w weights", "edge node"),
        (Role::Type, Subject::Nodes) => ("type nodetype", "ntype vertextype kind", "id"),
        (Role::Type, Subject::Edges) => (
            "type edgetype",
            "etype relation relationtype relationship relationshiptype rel reltype interactiontype predicate kind",
            "id",
        ),
        (Role::Side, _) => ("side", "bipartite", ""),
        _ => ("", "", ""),
    };
    Vocabulary { best, usual, affixes }
}

/// How well a name fits a role. The least fits best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NameFit {
    Best,
    Usual,
    Affixed,
    /// A node's `name`, which is its id only if nothing else is.
    LastResort,
}

/// The names of a table's columns.
#[derive(Debug)]
pub(super) struct ColumnNames {
    pub all: Vec<Name>,
    subject: Subject,
    is_export: bool,
}

impl ColumnNames {
    pub fn new(written: &[String], subject: Subject) -> Self {
        let leading = written.iter().take(EXPORT_ROLES.len());
        let is_export = subject == Subject::Edges && EXPORT_HEADER.split(',').eq(leading);
        Self { all: Name::all(written), subject, is_export }
    }

    /// `width` leaves out the columns that come from folders.
    pub fn is_jodie(&self, width: usize) -> bool {
        self.subject == Subject::Edges
            && JODIE_HEADER.split(' ').eq(self.all[..width].iter().map(|name| &name.plain))
    }

    pub fn fit(&self, column: usize, role: Role) -> Option<NameFit> {
        if self.is_export {
            return if EXPORT_ROLES.get(column) == Some(&role) { Some(NameFit::Best) } else { None };
        }
        let Vocabulary { best, usual, affixes } = vocabulary(role, self.subject);
        let name = &self.all[column];
        if name.is_affixed(best, affixes, 0) {
            Some(NameFit::Best)
        } else if name.is_affixed(usual, affixes, 0) {
            Some(NameFit::Usual)
        } else if name.is_affixed(best, affixes, 2) || name.is_affixed(usual, affixes, 2) {
            Some(NameFit::Affixed)
        } else if role == Role::Id && name.plain == "name" {
            Some(NameFit::LastResort)
        } else {
            None
        }
    }

    /// Those of `columns` whose names fit `role` best.
    pub fn best_for(&self, role: Role, columns: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let fits = columns.into_iter().filter_map(|column| Some((self.fit(column, role)?, column)));
        let fits: Vec<_> = fits.collect();
        let best = fits.iter().map(|&(fit, _)| fit).min();
        fits.into_iter().filter(|&(fit, _)| Some(fit) == best).map(|(_, column)| column).collect()
    }

    /// A listed pair whose source is among `sources` and whose destination is among `destinations`.
    pub fn listed_pair(&self, sources: &[usize], destinations: &[usize]) -> Option<Ends> {
        let find = |word, columns: &[usize]| {
            columns.iter().copied().find(|&column| self.all[column].is_affixed(word, "id idx", 1))
        };
        for pair in PAIRS.split_ascii_whitespace() {
            let (src_word, dst_word) = pair.split_once(':')?;
            let (Some(src), Some(dst)) = (find(src_word, sources), find(dst_word, destinations)) else {
                continue;
            };
            // An arrow runs from tail to head, but a knowledge graph's fact from head to tail.
            let has = |stem| self.all.iter().any(|name| name.plain.starts_with(stem));
            let is_fact = src_word == "tail" && !has("onset") && (has("rel") || dst < src);
            return Some(if is_fact { Ends { src: dst, dst: src } } else { Ends { src, dst } });
        }
        None
    }

    /// Whether two names differ only as `user1` and `user2` do, or `src_ip` and `dst_ip`.
    pub fn are_twins(&self, ends: Ends) -> bool {
        const PREFIXES: [(&str, &str); 4] =
            [("source", "target"), ("source", "destination"), ("src", "dst"), ("from", "to")];
        let src = &self.all[ends.src].plain;
        let dst = &self.all[ends.dst].plain;
        let is_one_stem = |a: Option<&str>, b: Option<&str>| {
            a == b && a.is_some_and(|stem| stem.chars().any(char::is_alphabetic))
        };
        is_one_stem(src.strip_suffix('1'), dst.strip_suffix('2'))
            || PREFIXES
                .into_iter()
                .any(|(from, to)| is_one_stem(src.strip_prefix(from), dst.strip_prefix(to)))
    }
}

/// The columns of an edge's two ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ends {
    pub src: usize,
    pub dst: usize,
}
