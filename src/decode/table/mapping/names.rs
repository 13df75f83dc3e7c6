//! The names that published tables give their columns. Case and punctuation do not count.

use super::{Role, Subject, picks};
use crate::TableOptions;

/// The columns that our own export starts with.
pub(crate) const EXPORT_HEADER: &str = "src,dst,type,weight,created_at,removed_at";
const EXPORT_ROLES: [Role; 6] = [Role::Src, Role::Dst, Role::Type, Role::Weight, Role::Time, Role::End];

const JODIE_HEADER: &str = "userid itemid timestamp statelabel commaseparatedlistoffeatures";

/// The names for one role, as words with blanks between.
struct Vocabulary {
    /// These win over all others.
    best: &'static str,
    usual: &'static str,
    /// What may come before or after any of those, as in `from_vertex_id` or `start_minute`.
    affixes: &'static str,
}

const ID_AFFIXES: &str = "id idx index node vertex name key user account address";
const TIME_AFFIXES: &str = "timestamp datetime time date ts at on utc unix epoch ms us ns seconds second secs sec \
                            minutes minute hour day year";

fn vocabulary(role: Role, subject: Subject) -> Vocabulary {
    let (best, usual, affixes) = match (role, subject) {
        (Role::Src, Subject::Nodes) => ("id nodeid vertexid", "node vertex nid key", ID_AFFIXES),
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
        (Role::Type, _) => (
            "type edgetype",
            "etype relation relationtype relationship relationshiptype rel reltype interactiontype predicate kind",
            "id",
        ),
        (Role::Side, _) => ("side", "bipartite", ""),
        _ => ("", "", ""),
    };
    Vocabulary { best, usual, affixes }
}

/// Names that mean a source and a destination only together.
const PAIRS: &str = "u:i i:j u:v tail:head user:item user:movie user:product user:genre actor:recipient \
                     subject:object startid:endid startnode:endnode nation:tradingnation parent:child \
                     citing:cited follower:followee caller:callee user:subreddit user:target \
                     useraddress:tokenaddress id1:id2 node1:node2";

fn has_word(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

/// Whether `name` is one of `words` with up to `depth` of `affixes` around it.
fn is_affixed(name: &str, words: &str, affixes: &str, depth: usize) -> bool {
    let stems = |affix| [name.strip_suffix(affix), name.strip_prefix(affix)].into_iter().flatten();
    // Rows of numbers are judged too, and can be long.
    if !name.bytes().any(|byte| byte.is_ascii_alphabetic()) {
        return false;
    }
    has_word(words, name)
        || depth > 0
            && affixes
                .split_ascii_whitespace()
                .flat_map(stems)
                .any(|stem| is_affixed(stem, words, affixes, depth - 1))
}

pub(super) struct Header {
    subject: Subject,
    /// Lower-case letters and digits only.
    plain: Vec<String>,
    written: Vec<String>,
    is_export: bool,
}

impl Header {
    pub fn new(names: &[String], subject: Subject) -> Self {
        let plain =
            |name: &String| name.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect();
        let is_export =
            subject == Subject::Edges && EXPORT_HEADER.split(',').eq(names.iter().take(EXPORT_ROLES.len()));
        Self { subject, plain: names.iter().map(plain).collect(), written: names.into(), is_export }
    }

    pub fn is_jodie(&self) -> bool {
        self.subject == Subject::Edges && JODIE_HEADER.split(' ').eq(&self.plain)
    }

    /// The role of a column that is given no other.
    pub fn default_role(&self, column: usize) -> Role {
        let (name, is_last) = (self.written[column].as_str(), column + 1 == self.written.len());
        let leads_named_columns = column == 0 && self.written.iter().any(|name| !name.is_empty());
        let is_index =
            name.starts_with("__index_level_") || leads_named_columns && matches!(name, "" | "Unnamed: 0");
        if is_index || name == "_" {
            Role::Skip
        } else if is_last && (name.ends_with("...") || self.is_jodie()) {
            Role::Vector
        } else {
            Role::Feature
        }
    }

    /// The columns without a part yet whose names fit `role` best.
    pub fn candidates(&self, role: Role, roles: &[Role]) -> Vec<usize> {
        let Vocabulary { best, usual, affixes } = vocabulary(role, self.subject);
        let rank = |column: usize| {
            let name = &self.plain[column];
            if self.is_export {
                return (EXPORT_ROLES.get(column) == Some(&role)).then_some(0);
            }
            let is_node_name = (role, self.subject, name.as_str()) == (Role::Src, Subject::Nodes, "name");
            let tests = [(best, 0), (usual, 0), (best, 2), (usual, 2)];
            let rank = tests.iter().position(|&(words, depth)| is_affixed(name, words, affixes, depth));
            rank.map(|rank| rank.min(2)).or(is_node_name.then_some(3))
        };
        let free = (0..roles.len()).filter(|&column| roles[column] == Role::Feature);
        let ranked: Vec<_> = free.filter_map(|column| Some((rank(column)?, column))).collect();
        let best = ranked.iter().map(|&(rank, _)| rank).min();
        ranked.into_iter().filter(|&(rank, _)| Some(rank) == best).map(|(_, column)| column).collect()
    }

    /// A source and a destination that agree with whichever of the two is already known.
    pub fn pair(&self, roles: &[Role]) -> Option<[usize; 2]> {
        let known = [Role::Src, Role::Dst].map(|end| roles.iter().position(|&role| role == end));
        let may_be = |column: usize, end: Role| match known[end as usize] {
            Some(known) => column == known,
            None => roles[column] == Role::Feature,
        };
        let find = |word, role| {
            (0..roles.len())
                .find(|&column| may_be(column, role) && is_affixed(&self.plain[column], word, "id idx", 1))
        };
        let listed = PAIRS.split_ascii_whitespace().find_map(|pair| {
            let (src, dst) = pair.split_once(':')?;
            let ends = [find(src, Role::Src)?, find(dst, Role::Dst)?];
            // An arrow runs from tail to head, but a knowledge graph's fact from head to tail.
            let has = |name| self.plain.iter().any(|plain| plain.starts_with(name));
            let is_fact = src == "tail" && !has("onset") && (has("rel") || ends[1] < ends[0]);
            Some(if is_fact { [ends[1], ends[0]] } else { ends })
        });
        let mut free =
            (0..roles.len()).filter(|&column| matches!(roles[column], Role::Feature | Role::Src | Role::Dst));
        let leading = free.next().zip(free.next()).filter(|&(src, dst)| self.are_twins(src, dst));
        listed
            .or(leading.map(Into::into))
            .filter(|&[src, dst]| may_be(src, Role::Src) && may_be(dst, Role::Dst))
    }

    /// Whether two names differ only as `user1` and `user2` do, or `src_ip` and `dst_ip`.
    fn are_twins(&self, src: usize, dst: usize) -> bool {
        let (src, dst) = (&self.plain[src], &self.plain[dst]);
        let same = |stems: (Option<&str>, Option<&str>)| {
            stems.0 == stems.1 && stems.0.is_some_and(|stem| stem.chars().any(char::is_alphabetic))
        };
        let prefixes = [("source", "target"), ("source", "destination"), ("src", "dst"), ("from", "to")];
        same((src.strip_suffix('1'), dst.strip_suffix('2')))
            || prefixes.into_iter().any(|(from, to)| same((src.strip_prefix(from), dst.strip_prefix(to))))
    }

    /// Whether the first two cells may as well be the nodes `n1` and `n2` as the names of columns.
    fn has_only_twins(&self) -> bool {
        matches!(&self.plain[..], [first, _, ..] if first.ends_with('1') && self.are_twins(0, 1))
    }

    pub fn hints_at_time(&self, column: usize) -> bool {
        let name = self.plain[column].replace("sentiment", "").replace("candidate", "");
        name.contains("time") || name.contains("date") || has_word("when firstseen t0 t1 from", &name)
    }

    pub fn hints_at_end(&self, column: usize) -> bool {
        is_affixed(
            &self.plain[column],
            "offset lastseen last t1 t2 to expiry expiration closed",
            TIME_AFFIXES,
            1,
        )
    }

    pub fn is_duration(&self, column: usize) -> bool {
        is_affixed(&self.plain[column], "duration dur", TIME_AFFIXES, 1)
    }

    /// Whether by their names one column could be a day or a year, and the other a time within it.
    pub fn may_complete(&self, time: usize, other: usize) -> bool {
        let (time, other) = (self.plain[time].as_str(), self.plain[other].as_str());
        match time {
            "time" => has_word("date day", other),
            "date" | "day" => other == "hour" || other.ends_with("time"),
            "year" => has_word("quarter month week", other),
            _ => false,
        }
    }

    /// Whether a column has no name, or one that a program made up, like the last of `V1,V2,V3`.
    pub fn is_placeholder(&self, column: usize) -> bool {
        let stem =
            |column: usize| self.plain[column].trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_numbered = |other: usize| stem(other) == stem(column) && stem(other) != self.plain[other];
        self.written[column].is_empty() || (0..self.plain.len()).all(is_numbered)
    }
}

/// How surely a row is a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Confidence {
    None,
    /// It has names such as `u` and `v`, which could be data too.
    Likely,
    Sure,
}

/// Judges a row by its names alone. `adjacent` demands that the ends be side by side, which keeps
/// a sentence with `from` and `to` in it from passing.
pub(crate) fn recognise(
    names: &[String],
    subject: Subject,
    adjacent: bool,
    options: &TableOptions,
) -> Confidence {
    let header = Header::new(names, subject);
    let has = |wanted: &str| names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
    let is_picked = picks(options, subject)
        .filter_map(|pick| pick.2)
        .any(|name| name != "none" && name.parse::<usize>().is_err() && has(name));
    let (given, _) = subject.columns(options);
    if is_picked || header.is_jodie() || given.len() > 1 && given.iter().all(|name| has(name)) {
        return Confidence::Sure;
    }
    let roles = vec![Role::Feature; names.len()];
    let [src, dst] = [Role::Src, Role::Dst].map(|role| header.candidates(role, &roles).first().copied());
    let fit = |[src, dst]: [usize; 2]| !adjacent || src.abs_diff(dst) == 1;
    match (subject, src, dst) {
        (Subject::Nodes, Some(_), _) => Confidence::Likely,
        (Subject::Edges, Some(src), Some(dst)) if fit([src, dst]) => Confidence::Sure,
        (Subject::Edges, ..) if header.pair(&roles).is_some_and(fit) && !header.has_only_twins() => {
            Confidence::Likely
        }
        _ => Confidence::None,
    }
}
