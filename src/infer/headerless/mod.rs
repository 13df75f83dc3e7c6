//! Names the columns of a table that has no header.
//!
//! The usual orders, `src dst [weight] [time]`, are kept unless the values contradict them. Where they do,
//! another order is offered only if the values single it out.

mod likely;
mod patterns;
mod usual;

use super::column_flags::column_flags;
use super::profile::Profile;
use super::roles::{self, DraftedTable, EdgeIds};
use super::sample::{Naming, Sample};
use crate::error::abridged;
use crate::schema::{Doubt, HeaderKind, Role, Subject};
use crate::table::value::is_value;
use crate::{HeaderLine, Options, Result};

/// With this many rows, an order that dates and shared ids single out is taken, with a warning.
const ROWS_TO_BE_SURE: usize = 30;

/// A name for each column, and what is doubtful about them.
struct GuessedNames {
    names: Vec<String>,
    doubts: Vec<Doubt>,
}

impl GuessedNames {
    /// `order` has commas between the names.
    fn of(order: &str) -> Self {
        Self { names: order.split(',').map(Into::into).collect(), doubts: Vec::new() }
    }
}

/// For a sample with no names.
pub(super) fn draft(sample: &Sample, options: &Options) -> Result<DraftedTable> {
    let profiles = sample.profiles()?;
    match guess_names(sample, &profiles[..sample.width], options) {
        Ok(guessed) => {
            let mut named = Sample { naming: Naming::Guessed, ..sample.clone() };
            named.names.splice(..sample.width, guessed.names);
            named.doubts.extend(guessed.doubts);
            roles::draft(&named, options, &EdgeIds::default())
        }
        Err(doubt) => roles::undecided(sample, options, doubt),
    }
}

/// For a sample whose names come from a comment that may be only a remark. They are used if they say at
/// least as much as the usual order does.
pub(super) fn draft_with_possible_header(sample: &Sample, options: &Options) -> Result<DraftedTable> {
    let mut unnamed = Sample { naming: Naming::None, ..sample.clone() };
    unnamed.names[..sample.width].fill(String::new());
    unnamed.layout.header = HeaderKind::None;
    let mut by_position = draft(&unnamed, options)?;
    let by_name = roles::draft(sample, options, &EdgeIds::default())?;
    if by_position.is_undecided() {
        return Ok(by_name);
    }
    let roles = by_name.table.columns.iter().zip(&by_position.table.columns);
    let mut differences = roles.filter(|(named, placed)| named.role != placed.role);
    let only_adds_weight =
        differences.all(|(named, placed)| (named.role, placed.role) == (Role::Feature, Role::Weight));
    if only_adds_weight {
        by_position.doubts = by_name.doubts;
        return Ok(by_position);
    }
    if !by_name.is_undecided() && (by_name.table.has_times() || !by_position.table.has_times()) {
        return Ok(by_name);
    }
    let order: Vec<_> =
        by_position.table.columns[..sample.width].iter().map(|column| column.role.name()).collect();
    by_position.doubts.push(Doubt::warning(
        format_args!(
            "{} is read as {}, though a comment calls its columns {}",
            sample.file,
            order.join(","),
            sample.names[..sample.width].join(",")
        ),
        "say what they are with --columns",
    ));
    Ok(by_position)
}

fn guess_names(sample: &Sample, profiles: &[Profile<'_>], options: &Options) -> Result<GuessedNames, Doubt> {
    let file = &sample.file;
    let first = sample.rows.first().map_or(&[][..], |row| &row[..sample.width]);
    let below = sample.rows.get(1..).unwrap_or_default();
    let is_data = |cell: &Vec<u8>| {
        is_value(cell) || !cell.is_empty() && below.iter().flatten().any(|other| other == cell)
    };
    let is_row = first.iter().any(is_data) || options.table.header == Some(HeaderLine::None);

    if sample.layout.subject == Subject::Nodes {
        if sample.width == 1 && first.iter().any(is_data) {
            return Ok(GuessedNames::of("id"));
        }
        return Err(Doubt::undecided(
            format_args!("{file} has no header with a column `id`"),
            "add one, or name the columns of a file with no header, as in --node-columns id,type",
        ));
    }
    if column_flags(&options.table, Subject::Edges).iter().any(|flag| flag.value.is_some()) {
        return Ok(around_flags(sample, options));
    }
    if sample.width < 2 {
        return Err(Doubt::undecided(
            format_args!("{file} is in no known format: as a table, it has only one column"),
            "name the character between its columns with --delimiter, or its format with --format",
        ));
    }
    if sample.width == 2 && !is_row {
        return Err(Doubt::undecided(
            format_args!("cannot tell whether the first row of {file} is a header or an edge"),
            "add --columns src,dst if it is an edge, or give its names to --src and --dst",
        ));
    }
    if options.table.header.is_none() && numbers_the_columns(first, profiles) {
        return Err(Doubt::undecided(
            format_args!("the first row of {file} may be the column numbers that pandas writes, and no edge"),
            "add --header 1 and name the columns with --columns, or add --header none if it is an edge",
        ));
    }
    by_values(sample, profiles)
}

/// Whether the first row is `0,1,2`, above a column of times that it does not belong to.
fn numbers_the_columns(first: &[Vec<u8>], profiles: &[Profile<'_>]) -> bool {
    let is_calendar_below = |profile: &Profile<'_>| {
        Profile::new(profile.cells.iter().skip(1).copied(), &Default::default()).is_calendar()
    };
    first.iter().enumerate().all(|(column, cell)| cell == column.to_string().as_bytes())
        && profiles.iter().any(is_calendar_below)
}

/// An end that no flag picks is the first column that none does. The rest have no names.
fn around_flags(sample: &Sample, options: &Options) -> GuessedNames {
    let flags = column_flags(&options.table, Subject::Edges);
    let picked: Vec<_> =
        flags.iter().filter_map(|flag| flag.value).flat_map(|value| value.split(',')).collect();
    let free: Vec<_> =
        (0..sample.width).filter(|column| !picked.contains(&(column + 1).to_string().as_str())).collect();
    let open: Vec<_> = flags.iter().filter(|flag| flag.role.is_id() && flag.value.is_none()).collect();
    let mut guessed = GuessedNames { names: vec![String::new(); sample.width], doubts: Vec::new() };
    let mut assumed = Vec::new();
    for (flag, &column) in open.iter().zip(&free) {
        guessed.names[column] = flag.role.name().into();
        assumed.push(format!("{} {}", flag.name, column + 1));
    }
    if !open.is_empty() && free.len() > open.len() {
        guessed.doubts.push(Doubt::warning(
            format_args!(
                "{} has no header, and its first columns that no flag picks are taken for the ends",
                sample.file
            ),
            format_args!("add {} if that is right, or give those flags other columns", assumed.join(" ")),
        ));
    }
    guessed
}

fn by_values(sample: &Sample, profiles: &[Profile<'_>]) -> Result<GuessedNames, Doubt> {
    let file = &sample.file;
    let may_be_edge_list =
        sample.layout.delimiter == Some(b',') && profiles.len() >= 4 && !profiles[1].is_text();
    let usual = usual::order(profiles.len());
    let objection = usual::objection(profiles, may_be_edge_list);
    if let (Some(usual), None) = (usual, &objection) {
        return Ok(GuessedNames { doubts: usual::doubts(file, profiles), ..GuessedNames::of(usual) });
    }
    let likely = likely::order(profiles);
    if let Some(likely) = &likely
        && likely.has_dates
        && sample.rows.len() >= ROWS_TO_BE_SURE
    {
        let doubt = Doubt::warning(
            format_args!("{file} has no header, and is read as {} by its values", likely.order),
            format_args!("add --columns {} if that is right, or name the columns otherwise", likely.order),
        );
        return Ok(GuessedNames { doubts: vec![doubt], ..GuessedNames::of(&likely.order) });
    }

    let found = match (usual, &objection) {
        (Some(usual), Some(objection)) => {
            format!("{file} has no header, and may not be {usual}: {}", objection.reason)
        }
        _ => format!("{file} has {} columns and no header", profiles.len()),
    };
    let candidates = match (likely, objection) {
        (Some(likely), _) => vec![likely.order],
        (None, Some(objection)) => objection.candidates.iter().map(|&order| order.into()).collect(),
        (None, None) => Vec::new(),
    };
    let fallback = if usual::could_convert(profiles) { usual } else { None };
    let mut remedy = advise(&candidates, fallback, profiles);
    if may_be_edge_list {
        remedy += "; if these are DeepGNN's src,type,dst,weight lines, add --format edgelist";
    }
    Err(Doubt::undecided(found, remedy))
}

/// A ready flag where one order stands out. Otherwise the columns' values, and any orders that fit them.
fn advise(candidates: &[String], usual: Option<&str>, profiles: &[Profile<'_>]) -> String {
    const COLUMNS_SHOWN: usize = 12;

    if let [only] = candidates {
        return match usual.filter(|usual| usual != only) {
            Some(usual) => format!("try --columns {only}, or --columns {usual} if that is right"),
            None => format!("try --columns {only}"),
        };
    }
    let columns =
        profiles.iter().enumerate().map(|(index, profile)| format!("({}) {}", index + 1, profile.summary()));
    let shown = abridged(columns.collect(), COLUMNS_SHOWN);
    let how = match candidates {
        [] => "each is src, dst, time, end, weight, type, a feature's name or _".to_owned(),
        _ => format!("they could be {}", candidates.join(" or ")),
    };
    format!("its columns hold {shown}; name them with --columns: {how}")
}
