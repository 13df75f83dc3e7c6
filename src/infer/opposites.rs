//! Pairs of names that mean the two ends of an edge by how they are built, as `SrcAddr` and `DstAddr` are.
//!
//! Such names share a *stem*, and differ in one word that is the other's opposite. The stem says whether
//! they hold ids, as in `start_station_id`, or something about the ends, as in `start_latitude`.

use super::name::{Name, is_among};
use super::vocabulary::Ends;

const SOURCE_WORDS: &str = "src source from origin orig originator sender start departure dep pickup pu input inputs \
                            head subject home winner attacker payer caller exporter client parent ego citing \
                            follower lender donor reporter prev previous";
const DESTINATION_WORDS: &str = "dst dest destination target tgt to sink receiver recipient beneficiary bene end \
                                 arrival arr dropoff do output outputs resp responder tail object away visitor guest \
                                 loser victim defender payee callee importer server child alter cited followee \
                                 followed borrower partner next counterparty";

/// These tell two ends apart without saying which way the edge runs, so it runs from the first.
const ORDINALS: &str = "1:2 0:1 a:b i:j u:v v:w one:two first:second left:right";

const ID_WORDS: &str =
    "id ids idx index key uid uuid node vertex addr address ip h host mac account acct wallet";
const ENTITY_WORDS: &str = "name code user person player team station airport zone location place city country \
                            entity agent actor author company bank individual number num iata url page email phone";
const ATTRIBUTE_WORDS: &str = "port p lat latitude lon lng long longitude x y bytes pkts packets score goals points \
                               pts rank seed age sex gender type class kind label balance amount currency count \
                               delay time date datetime timestamp ts year month day hour frame pos position offset";

/// Pairs are sought among this many columns, since the search is quadratic.
pub(super) const MOST_PAIRED_COLUMNS: usize = 128;

/// What a stem says that its columns hold. The greatest is the likeliest to be ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum StemKind {
    Attribute,
    Unknown,
    Entity,
    Id,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Opposites {
    pub ends: Ends,
    pub stem: StemKind,
    /// Whether the names say which way the edge runs.
    pub has_direction: bool,
    pub has_stem: bool,
}

/// Every pair of opposite names among `columns`.
pub(super) fn find(names: &[Name], columns: &[usize]) -> Vec<Opposites> {
    let columns = &columns[..columns.len().min(MOST_PAIRED_COLUMNS)];
    let stems_with =
        |words| -> Vec<_> { columns.iter().map(|&column| stem_beside(&names[column], words)).collect() };
    let source_stems = stems_with(SOURCE_WORDS);
    let destination_stems = stems_with(DESTINATION_WORDS);
    let mut found = Vec::new();
    for (&src, source_stem) in columns.iter().zip(&source_stems) {
        for (&dst, destination_stem) in columns.iter().zip(&destination_stems).filter(|(dst, _)| **dst != src)
        {
            let ends = Ends { src, dst };
            if let (Some(src_stem), Some(dst_stem)) = (source_stem, destination_stem)
                && let Some(stem) = shared_kind(src_stem, dst_stem)
            {
                found.push(Opposites { ends, stem, has_direction: true, has_stem: !src_stem.is_empty() });
            } else if let Some(pair) = by_one_word(names, ends) {
                found.push(pair);
            }
        }
    }
    found
}

/// The rest of a name that has one of `words`, also run together with an id word as in `srcaddr`.
fn stem_beside<'n>(name: &'n Name, words: &str) -> Option<Vec<&'n str>> {
    if let Some(index) = name.words.iter().position(|word| is_among(word, words)) {
        return Some(words_without(name, index));
    }
    let rests = words
        .split_ascii_whitespace()
        .flat_map(|word| [name.plain.strip_prefix(word), name.plain.strip_suffix(word)]);
    let rest = rests.flatten().find(|rest| rest.len() > 1 && kind_of(&[rest]) >= StemKind::Entity)?;
    Some(vec![rest])
}

fn words_without(name: &Name, left_out: usize) -> Vec<&str> {
    let kept = name.words.iter().enumerate().filter(|&(index, _)| index != left_out);
    kept.map(|(_, word)| word.as_str()).collect()
}

/// Stems that differ still make a pair if both speak of ids, as in `orig_acct` and `bene_account`.
fn shared_kind(src: &[&str], dst: &[&str]) -> Option<StemKind> {
    if src == dst {
        Some(kind_of(src))
    } else if kind_of(src).min(kind_of(dst)) >= StemKind::Entity {
        Some(StemKind::Unknown)
    } else {
        None
    }
}

/// Names that are the same but for an ordinal or the endings `-er` and `-ee`, or the same altogether.
fn by_one_word(names: &[Name], ends: Ends) -> Option<Opposites> {
    let src = &names[ends.src];
    let dst = &names[ends.dst];
    let pair = |stem: &[&str], has_direction| Opposites {
        ends,
        stem: kind_of(stem),
        has_direction,
        has_stem: !stem.is_empty(),
    };
    // Data frames and databases number the second of two equal names.
    let may_be_repeated = ends.src < ends.dst && !src.words.is_empty();
    let added = dst.words.strip_prefix(&src.words[..]);
    if may_be_repeated && added.is_some_and(|added| added.is_empty() || added == ["1"] || added == ["2"]) {
        return Some(pair(&words_without(src, usize::MAX), false));
    }
    if src.words.len() != dst.words.len() {
        return None;
    }
    let mut differences = (0..src.words.len()).filter(|&index| src.words[index] != dst.words[index]);
    let (Some(index), None) = (differences.next(), differences.next()) else { return None };
    let stem = words_without(src, index);
    let doer = src.words[index].strip_suffix("er").or(src.words[index].strip_suffix("or"));
    if doer
        .is_some_and(|verb| dst.words[index].strip_suffix("ee").is_some_and(|other| other.starts_with(verb)))
    {
        return Some(pair(&stem, true));
    }
    let is_ordinal = is_among(&format!("{}:{}", src.words[index], dst.words[index]), ORDINALS);
    // `f1` and `f2` are no pair if there is an `f3`.
    let siblings =
        names.iter().filter(|name| name.words.len() == src.words.len() && words_without(name, index) == stem);
    if is_ordinal && (stem.is_empty() || siblings.count() == 2) { Some(pair(&stem, false)) } else { None }
}

fn kind_of(stem: &[&str]) -> StemKind {
    let has = |words| stem.iter().any(|word| is_among(word, words));
    if has(ATTRIBUTE_WORDS) {
        StemKind::Attribute
    } else if stem.is_empty() || has(ID_WORDS) {
        StemKind::Id
    } else if has(ENTITY_WORDS) {
        StemKind::Entity
    } else {
        StemKind::Unknown
    }
}

impl Name {
    /// Whether it says that its column holds ids, as `movieId` and `ACCOUNT_NUM` do.
    pub(super) fn speaks_of_ids(&self) -> bool {
        let words = words_without(self, usize::MAX);
        let is_run_together =
            self.plain.strip_suffix("id").is_some_and(|noun| kind_of(&[noun]) >= StemKind::Entity);
        !words.is_empty() && (kind_of(&words) == StemKind::Id || is_run_together)
    }

    pub(super) fn speaks_of_attribute(&self) -> bool {
        self.has_any(ATTRIBUTE_WORDS)
    }

    /// The kind of thing that it names, as `movie` for `movieId`; `None` for one such as `source_id`.
    pub(super) fn kind_of_node(&self) -> Option<String> {
        let is_noun = |word: &&String| word.len() > 2 && !is_among(word, ID_WORDS);
        let kind: String = self.words.iter().filter(is_noun).map(String::as_str).collect();
        let kind = kind.strip_suffix("id").unwrap_or(&kind);
        let is_role = self.has_any(SOURCE_WORDS) || self.has_any(DESTINATION_WORDS);
        if kind.is_empty() || is_role { None } else { Some(kind.into()) }
    }
}
