//! What only all the tables together settle, and where they disagree.

use super::roles::DraftedTable;
use super::sample::{Naming, Sample};
use crate::Options;
use crate::schema::{Condition, Doubt, GraphRules, HeaderKind, Role, Subject};
use chronoshard_reader::TimeUnit;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each group's sample and table, in input order.
type Drafts<'a, 'd> = &'a mut [(&'d Sample, &'d mut DraftedTable)];

pub(super) fn reconcile(
    drafts: Drafts<'_, '_>,
    finest_units: &FxHashMap<String, TimeUnit>,
    has_deepgnn: bool,
    options: &Options,
    doubts: &mut Vec<Doubt>,
) -> GraphRules {
    let flags = &options.table;
    let graph = GraphRules {
        undirected: options.undirected
            || agreed(drafts, has_deepgnn, "undirected", |table| table.says_undirected, doubts),
        bipartite: flags.bipartite
            || agreed(drafts, false, "bipartite", |table| table.says_bipartite, doubts),
        persist: flags.persist,
        time_unit: options.time_unit,
        time_scale: flags.time_scale,
    };
    doubts.extend(lost_header(drafts));
    if !options.is_static() {
        doubts.extend(untimed_among_timed(drafts));
        if !graph.persist {
            doubts.extend(instants_among_spells(drafts));
        }
    }
    let has_chosen_ids =
        flags.src.is_some() || flags.dst.is_some() || flags.src_type.is_some() || graph.bipartite;
    if !has_chosen_ids && !has_deepgnn {
        type_by_id_spaces(drafts);
    }
    count_durations_alike(drafts, finest_units);
    graph
}

fn edge_tables<'a>(
    drafts: &'a [(&Sample, &mut DraftedTable)],
) -> impl Iterator<Item = (&'a Sample, &'a DraftedTable)> {
    drafts
        .iter()
        .map(|(sample, drafted)| (&**sample, &**drafted))
        .filter(|(_, drafted)| drafted.table.subject == Subject::Edges)
}

/// Whether the tables say that the graph is `what`. They must agree, and with any other input too.
fn agreed(
    drafts: Drafts<'_, '_>,
    has_others: bool,
    what: &str,
    says: fn(&DraftedTable) -> bool,
    doubts: &mut Vec<Doubt>,
) -> bool {
    let Some((sample, _)) = edge_tables(drafts).find(|(_, drafted)| says(drafted)) else { return false };
    if has_others || !edge_tables(drafts).all(|(_, drafted)| says(drafted)) {
        doubts.push(Doubt::undecided(
            format_args!("{} says that it is {what}, but other input does not", sample.file),
            format_args!("add --{what} if all of it is, or convert the files separately"),
        ));
    }
    true
}

/// When a file is split, only the first part keeps the header. The others must not be guessed at.
fn lost_header(drafts: Drafts<'_, '_>) -> Option<Doubt> {
    let roles =
        |drafted: &DraftedTable| drafted.table.columns.iter().map(|column| column.role).collect::<Vec<_>>();
    let is_headerless = |drafted: &DraftedTable| drafted.table.header == HeaderKind::None;
    for pair in drafts.windows(2) {
        let [(before, theirs), (sample, ours)] = pair else { continue };
        let is_alike = ours.table.subject == theirs.table.subject && sample.names.len() == before.names.len();
        if is_alike
            && is_headerless(ours)
            && !is_headerless(theirs)
            && sample.naming != Naming::Given
            && roles(ours) != roles(theirs)
        {
            return Some(Doubt::undecided(
                format_args!("{} has no header, and may have the columns of {}", sample.file, before.file),
                format_args!(
                    "if so, add --columns {}; if not, give it a header",
                    before.names[..before.width].join(",")
                ),
            ));
        }
    }
    None
}

fn untimed_among_timed(drafts: Drafts<'_, '_>) -> Option<Doubt> {
    let (timed, _) = edge_tables(drafts).find(|(_, drafted)| drafted.table.has_times())?;
    let is_untimed = |(sample, drafted): &(&Sample, &DraftedTable)| {
        !drafted.table.has_times() && !drafted.is_undecided() && !sample.rows.is_empty()
    };
    let (untimed, _) = edge_tables(drafts).find(is_untimed)?;
    Some(Doubt::warning(
        format_args!(
            "{} has no column of times though {} has, so its edges are always active",
            untimed.file, timed.file
        ),
        "pick its time with --time, or list the files in a --schema if that is right",
    ))
}

fn instants_among_spells(drafts: Drafts<'_, '_>) -> Option<Doubt> {
    let (lasting, _) = edge_tables(drafts).find(|(_, drafted)| drafted.table.has(Role::End))?;
    let (brief, _) = edge_tables(drafts)
        .find(|(sample, drafted)| drafted.table.has_one_time() && !sample.rows.is_empty())?;
    Some(Doubt::warning(
        format_args!(
            "{} has no column of ends though {} has, so its edges last one tick",
            brief.file, lasting.file
        ),
        "add --persist if they have not ended, or list the files in a --schema if that is right",
    ))
}

/// Neo4j's and LDBC's headers say which kind of node each id is of. If every table does, each kind has its own.
fn type_by_id_spaces(drafts: Drafts<'_, '_>) {
    let spaces: FxHashSet<_> = drafts.iter().flat_map(|(_, drafted)| &drafted.id_spaces).collect();
    let can_be_typed = |drafted: &DraftedTable| {
        let has_own_type = drafted.table.subject == Subject::Nodes && drafted.table.has(Role::Type);
        !drafted.id_spaces.is_empty() && !has_own_type && !drafted.is_undecided()
    };
    if spaces.len() < 2 {
        return;
    }
    if !drafts.iter().all(|(_, drafted)| can_be_typed(drafted)) {
        let Some((sample, drafted)) = drafts.iter_mut().find(|(_, drafted)| !drafted.id_spaces.is_empty())
        else {
            return;
        };
        drafted.doubts.push(Doubt::warning(
            format_args!(
                "{} names a type for its ids, but not every table does, so equal ids are one node",
                sample.file
            ),
            "give each table its types in a --schema; `chronoshard inspect` prints one to start from",
        ));
        return;
    }
    for (_, drafted) in drafts {
        let table = &mut drafted.table;
        match &drafted.id_spaces[..] {
            [src, dst] => {
                table.src_type = Some(src.clone());
                table.dst_type = Some(dst.clone());
            }
            spaces => table.constant_type = spaces.first().cloned(),
        }
        let is_about_merging =
            |doubt: &Doubt| matches!(doubt.condition, Condition::EndsShareIds | Condition::OneEndCoversOther);
        drafted.doubts.retain(|doubt| !is_about_merging(doubt));
    }
}

/// Durations are counted in the finest unit that any file has for that feature, or for any time.
fn count_durations_alike(drafts: Drafts<'_, '_>, finest_units: &FxHashMap<String, TimeUnit>) {
    let is_time = |role: Role| role.is_time() || role == Role::Duration;
    let columns = drafts.iter().flat_map(|(_, drafted)| &drafted.table.columns);
    let times = columns.filter(|column| is_time(column.role) && column.part.is_none());
    let finest_time = times.filter_map(|column| finest_units.get(&column.name).copied()).max();
    for column in drafts.iter_mut().flat_map(|(_, drafted)| &mut drafted.table.columns) {
        let (Some(&own), None) = (finest_units.get(&column.name), column.part) else { continue };
        let unit = if is_time(column.role) { finest_time.unwrap_or(own) } else { own };
        column.unit.get_or_insert(unit.into());
    }
}
