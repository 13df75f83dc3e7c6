//! Guesses the columns of a table that has no header, and checks the guess against its first rows.

use super::sample::Profile;
use super::{Role, Sample, Subject, is_value, picks};
use crate::decode::table::value::is_time_of_day;
use crate::limits::MAX_FEATURES;
use crate::{Error, Result, TableOptions};

/// With fewer rows than this, the spread of a column's values means little.
const ENOUGH_ROWS: usize = 12;

/// Why the usual order of columns is not to be trusted, and the order that seems likelier.
type Doubt = (&'static str, &'static str);

/// Names for `width` columns, unless the values cast doubt on them.
pub(crate) fn guess_names(
    file: &str,
    subject: Subject,
    (width, delimiter): (usize, u8),
    sample: &Sample,
    options: &TableOptions,
) -> Result<Vec<String>> {
    let (first, rest) =
        sample.rows.split_first().map_or((&[][..], &[][..]), |(first, rest)| (&first[..], rest));
    let is_data = |cell: &Vec<u8>| {
        is_value(cell) || !cell.is_empty() && rest.iter().flatten().any(|other| other == cell)
    };
    match subject {
        Subject::Nodes if width == 1 && first.iter().any(is_data) => Ok(vec!["id".into()]),
        Subject::Nodes => Err(Error::input(
            format_args!("{file} has no header with a column `id`"),
            "add one, or name the columns of a file with no header, as in --node-columns id,type",
        )),
        Subject::Edges if picks(options, subject).any(|pick| pick.2.is_some()) => {
            Ok(around_picks(width, options))
        }
        Subject::Edges if width == 2 && !first.iter().any(is_data) => Err(Error::input(
            format_args!("cannot tell whether the first row of {file} is a header or an edge"),
            "add --columns src,dst if it is an edge, or give its names to --src and --dst",
        )),
        Subject::Edges if numbers_the_columns(first, rest) => Err(Error::input(
            format_args!("the first row of {file} may be the column numbers that pandas writes, and no edge"),
            "replace it with names, such as src,dst,time, or give those to --columns if it is an edge",
        )),
        Subject::Edges => usual_order(file, width, delimiter, sample),
    }
}

/// Whether the first row is `0,1,2`, above a column of times that it does not belong to.
fn numbers_the_columns(first: &[Vec<u8>], rest: &[Vec<Vec<u8>>]) -> bool {
    first.iter().enumerate().all(|(column, cell)| cell == column.to_string().as_bytes()) && {
        let below = Sample { rows: rest.into() };
        (0..first.len()).any(|column| below.profile(column).is_calendar())
    }
}

/// An end that no flag picks is the first column that none does. The rest have no names.
fn around_picks(width: usize, options: &TableOptions) -> Vec<String> {
    let picks = || picks(options, Subject::Edges);
    let mut names = vec![String::new(); width.min(MAX_FEATURES + 1)];
    let is_free = |column: &usize| picks().all(|pick| pick.2 != Some(&(column + 1).to_string()));
    let ends = picks().filter(|(role, _, value)| matches!(role, Role::Src | Role::Dst) && value.is_none());
    for ((role, ..), column) in ends.zip((0..names.len()).filter(is_free)) {
        names[column] = role.name(Subject::Edges).into();
    }
    names
}

fn usual_order(file: &str, width: usize, delimiter: u8, sample: &Sample) -> Result<Vec<String>> {
    let columns: Vec<_> = (0..width.min(6)).map(|column| sample.profile(column)).collect();
    let edge_list = match &columns[..] {
        [_, kind, _, _, ..] if delimiter == b',' && !kind.is_text() => {
            "; if these are DeepGNN's src,type,dst,weight lines, add --format edgelist"
        }
        _ => "",
    };
    let (usual, doubt) = match &columns[..] {
        [src, dst] => ("src,dst", doubt_two(src, dst)),
        [src, dst, time] => ("src,dst,time", doubt_three([src, dst, time])),
        [src, dst, weight, time] => {
            ("src,dst,weight,time", doubt_four([src, dst, weight, time], !edge_list.is_empty()))
        }
        [] | [_] => {
            return Err(Error::input(
                format_args!("{file} is in no known format: as a table, it has only one column"),
                "name the character between its columns with --delimiter, or its format with --format",
            ));
        }
        [first, ..] => {
            let time =
                columns.iter().position(Profile::is_calendar).filter(|&column| column != 1).unwrap_or(2);
            let mut names = vec!["_"; width.min(64)];
            names[time] = "time";
            names[usize::from(first.is_calendar())..][..2].copy_from_slice(&["src", "dst"]);
            return Err(Error::input(
                format_args!("{file} has {width} columns and no header"),
                format_args!("name them, as in --columns {}{edge_list}", names.join(",")),
            ));
        }
    };
    let Some((reason, likelier)) = doubt else { return Ok(usual.split(',').map(Into::into).collect()) };
    let otherwise =
        if likelier == usual { String::new() } else { format!(", or --columns {usual} if that is right") };
    Err(Error::input(
        format_args!("{file} has no header, and may not be {usual}: {reason}"),
        format_args!("try --columns {likelier}{otherwise}{edge_list}"),
    ))
}

fn first_doubt<const N: usize>(doubts: [(bool, &'static str, &'static str); N]) -> Option<Doubt> {
    doubts.into_iter().find_map(|(holds, reason, likelier)| holds.then_some((reason, likelier)))
}

fn doubt_two(src: &Profile, dst: &Profile) -> Option<Doubt> {
    let is_no_id = |column: &Profile| column.dates > 0 || column.has_fractions();
    first_doubt([(
        is_no_id(src) || is_no_id(dst),
        "it has dates or fractions where ids should be",
        "src,dst",
    )])
}

fn doubt_three([src, dst, time]: [&Profile; 3]) -> Option<Doubt> {
    let has_middle_label = dst.is_text() && (!src.is_text() || src.overlap(time) > src.overlap(dst));
    first_doubt([
        (leads_with_time([src, dst, time], time), "its first column looks like times", "time,src,dst"),
        (
            dst.is_calendar() && !src.is_calendar() && !time.is_calendar(),
            "its second column looks like times",
            "src,time,dst",
        ),
        (has_middle_label && src.overlap(time) > 0.0, "its second column looks like types", "src,type,dst"),
        (time.is_text(), "its last column does not hold times", "src,dst,type"),
        (looks_like_weights(time), "its last column looks like weights", "src,dst,weight"),
    ])
}

fn doubt_four([src, dst, weight, time]: [&Profile; 4], may_be_edge_list: bool) -> Option<Doubt> {
    let rows = time.numbers.len();
    let is_never_later =
        weight.numbers.len() == rows && weight.numbers.iter().zip(&time.numbers).all(|(a, b)| a <= b);
    let keeps_pace = rows >= ENOUGH_ROWS
        && weight.distinct.len() * 2 > time.distinct.len()
        && weight.most() * 2.0 > time.most();
    let is_spell = weight.is_calendar() && (time.is_calendar() || time.distinct.is_empty())
        || is_never_later && keeps_pace;
    let is_clock = time.is_text() && time.distinct.iter().all(|cell| is_time_of_day(cell));
    let rises_alone =
        rows >= ENOUGH_ROWS && weight.is_sorted() && weight.distinct.len() > 2 && !time.is_sorted();
    // DeepGNN's lines have a few small types second and a weight last.
    let has_few_seconds = dst.most() < 256.0
        && (dst.distinct.len() == 1 && dst.most() == 0.0 || dst.distinct.len() * 3 <= weight.distinct.len());
    let ends_with_weight = looks_like_weights(time)
        || time.numbers.iter().all(|&last| last == 1.0)
        || time.most() < 1000.0 && time.distinct.iter().any(|cell| cell.contains(&b'.'));
    let is_edge_list = may_be_edge_list
        && !weight.has_fractions()
        && !weight.is_text()
        && !time.is_text()
        && !time.is_calendar();
    first_doubt([
        (
            leads_with_time([src, dst, weight], time),
            "its first column looks like times",
            "time,src,dst,weight",
        ),
        (
            weight.dates > 0 && is_clock,
            "it has a date and a time of day in separate columns, which cannot be joined",
            "src,dst,time,_",
        ),
        (is_spell, "its last two columns look like a start and an end", "src,dst,time,end"),
        (weight.is_calendar() && time.is_text(), "its third column looks like times", "src,dst,time,type"),
        (weight.is_calendar() || rises_alone, "its third column looks like times", "src,dst,time,weight"),
        (
            is_edge_list && (has_few_seconds || ends_with_weight),
            "it may have a type second and a weight last",
            "src,type,dst,weight",
        ),
        (
            weight.is_text() && src.overlap(weight) > src.overlap(dst),
            "its second column looks like types",
            "src,type,dst,time",
        ),
        (weight.is_text(), "its third column does not hold weights", "src,dst,type,time"),
        (time.is_text(), "its last column does not hold times", "src,dst,time,type"),
        (looks_like_weights(time), "its last column looks like weights", "src,dst,time,weight"),
    ])
}

/// Whether the second and third columns look more like the ends of an edge than the first two do.
fn leads_with_time([first, second, third]: [&Profile; 3], last: &Profile) -> bool {
    if first.is_text() || last.is_calendar() && !second.is_calendar() {
        return false;
    }
    if first.is_calendar() && !second.is_calendar()
        || first.has_fractions()
        || second.is_text() && third.is_text()
    {
        return true;
    }
    let (ends, others) = (second.overlap(third), first.overlap(second));
    let ranges_meet = second.least() <= third.most() && third.least() <= second.most();
    let stands_apart = first.is_sorted() && first.least() > second.most().max(third.most()) && ranges_meet;
    let is_long = first.numbers.len() >= ENOUGH_ROWS;
    stands_apart || is_long && !third.is_sorted() && ends > 0.3 && ends > others * 3.0
}

fn looks_like_weights(column: &Profile) -> bool {
    let largest = column.most().max(-column.least());
    let rises = column.is_sorted() && column.distinct.len() > 1;
    if column.has_fractions() {
        largest <= 1.0 || largest < 1000.0 && !column.is_sorted()
    } else {
        column.numbers.len() >= ENOUGH_ROWS && largest <= 10.0 && !rises
    }
}
