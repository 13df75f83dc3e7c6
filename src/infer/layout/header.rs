//! Whether a row is a header, judged by its names alone.

use crate::TableOptions;
use crate::infer::column_flags::column_flags;
use crate::infer::opposites::{self, StemKind};
use crate::infer::sample::GivenNames;
use crate::infer::vocabulary::{ColumnNames, Ends};
use crate::schema::{Role, Subject};

/// How surely a row is a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::infer) enum Confidence {
    None,
    /// It has names such as `u` and `v`, which could be data too.
    Likely,
    Sure,
}

/// `needs_adjacent_ends` keeps a sentence with `from` and `to` in it from passing.
pub(in crate::infer) fn recognise(
    written: &[String],
    subject: Subject,
    needs_adjacent_ends: bool,
    options: &TableOptions,
) -> Confidence {
    let names = ColumnNames::new(written, subject);
    if is_named_by_flags(written, subject, options) || names.is_jodie(written.len()) {
        return Confidence::Sure;
    }
    let all: Vec<_> = (0..written.len()).collect();
    let first_for = |role| names.best_for(role, all.iter().copied()).first().copied();
    if subject == Subject::Nodes {
        return if first_for(Role::Id).is_some() { Confidence::Likely } else { Confidence::None };
    }
    let fits = |ends: Ends| !needs_adjacent_ends || ends.src.abs_diff(ends.dst) == 1;
    if let (Some(src), Some(dst)) = (first_for(Role::Src), first_for(Role::Dst))
        && fits(Ends { src, dst })
    {
        return Confidence::Sure;
    }
    let leading = Some(Ends { src: 0, dst: 1 }).filter(|&ends| written.len() > 1 && names.are_twins(ends));
    // `n1` and `n2` may as well be nodes.
    let may_be_nodes = leading.is_some() && names.all[0].plain.ends_with('1');
    if names.listed_pair(&all, &all).or(leading).is_some_and(fits) && !may_be_nodes {
        Confidence::Likely
    } else {
        Confidence::None
    }
}

fn is_named_by_flags(written: &[String], subject: Subject, options: &TableOptions) -> bool {
    let has = |wanted: &str| written.iter().any(|name| name.eq_ignore_ascii_case(wanted));
    let is_picked = |name: &str| name != "none" && name.parse::<usize>().is_err() && name.split(',').any(has);
    let given = GivenNames::of(subject, options).names;
    column_flags(options, subject).iter().filter_map(|flag| flag.value).any(is_picked)
        || given.len() > 1 && given.iter().all(|name| has(name))
}

/// Whether two of the names are opposites such as `SrcAddr` and `DstAddr`, which no nodes would be called.
pub(super) fn has_opposite_ids(written: &[String]) -> bool {
    let names = ColumnNames::new(written, Subject::Edges).all;
    let all: Vec<_> = (0..names.len()).collect();
    let mut pairs = opposites::find(&names, &all).into_iter();
    pairs.any(|pair| pair.has_direction && pair.has_stem && pair.stem >= StemKind::Entity)
}
