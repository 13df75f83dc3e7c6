//! The usual order of two, three or four unnamed columns, and what in their values speaks against it.

use super::patterns::{has_labels_or_dates, has_types_between};
use crate::infer::profile::{ENOUGH_ROWS, Profile};
use crate::schema::{Condition, Doubt};

pub(super) fn order(width: usize) -> Option<&'static str> {
    match width {
        2 => Some("src,dst"),
        3 => Some("src,dst,time"),
        4 => Some("src,dst,weight,time"),
        _ => None,
    }
}

/// Whether the cells can be read in the usual order at all.
pub(super) fn could_convert(columns: &[Profile<'_>]) -> bool {
    let [_, _, weights @ .., time] = columns else { return true };
    weights.iter().all(Profile::is_numeric) && (time.is_numeric() || has_labels_or_dates(time))
}

/// Why the usual order cannot be taken.
pub(super) struct Objection {
    pub reason: &'static str,
    /// The orders that fit what was seen.
    pub candidates: &'static [&'static str],
}

fn object(reason: &'static str, candidates: &'static [&'static str]) -> Option<Objection> {
    Some(Objection { reason, candidates })
}

pub(super) fn objection(columns: &[Profile<'_>], may_be_edge_list: bool) -> Option<Objection> {
    match columns {
        [src, dst] if [src, dst].iter().any(|end| end.dates > 0 || end.has_fractions()) => {
            object("it has dates or fractions where ids should be", &[])
        }
        [src, dst, time] => objection_to_three(src, dst, time),
        [src, dst, weight, time] => objection_to_four([src, dst, weight, time], may_be_edge_list),
        _ => None,
    }
}

fn objection_to_three(src: &Profile<'_>, dst: &Profile<'_>, time: &Profile<'_>) -> Option<Objection> {
    let has_middle_label = dst.is_text() && (!src.is_text() || src.overlap(time) > src.overlap(dst));
    if leads_with_time([src, dst, time], time) {
        object("its first column looks like times", &["time,src,dst"])
    } else if dst.is_calendar() && !src.is_calendar() && !time.is_calendar() {
        object("its second column looks like times", &["src,time,dst"])
    } else if has_middle_label && src.overlap(time) > 0.0 {
        object("its second column looks like types", &["src,type,dst"])
    } else if time.is_text() && !has_labels_or_dates(time) {
        object("its last column does not hold times", &["src,dst,type"])
    } else if looks_like_weights(time) && time.has_fractions() {
        object("its last column looks like weights", &["src,dst,weight"])
    } else if looks_like_weights(time) {
        object(
            "its last column looks like weights or types",
            &["src,dst,weight", "src,dst,type", "src,dst,time"],
        )
    } else {
        None
    }
}

fn objection_to_four(columns: [&Profile<'_>; 4], may_be_edge_list: bool) -> Option<Objection> {
    let [src, dst, weight, time] = columns;
    let has_quadruple_shape = has_types_between(src, dst, weight);
    let rises_alone = time.numbers.len() >= ENOUGH_ROWS
        && weight.is_sorted()
        && weight.distinct.len() > 2
        && !time.is_sorted();
    if leads_with_time([src, dst, weight], time) {
        object(
            "its first column looks like times",
            &["time,src,dst,weight", "time,src,dst,type", "time,src,type,dst"],
        )
    } else if weight.dates > 0 && time.is_clock() {
        object("it has a date and a time of day in separate columns", &["src,dst,date,time"])
    } else if looks_like_spells(weight, time) && !has_quadruple_shape {
        object("its last two columns look like a start and an end", &["src,dst,time,end"])
    } else if weight.is_calendar() && time.is_text() {
        object("its third column looks like times", &["src,dst,time,type"])
    } else if weight.is_calendar() || rises_alone {
        object("its third column looks like times", &["src,dst,time,weight"])
    } else if may_be_edge_list && looks_like_edge_lines(dst, weight, time) {
        object(
            "it may have a type second and a weight last",
            &["src,type,dst,weight", "src,type,dst,time", "src,dst,weight,time"],
        )
    } else if weight.is_text() && src.overlap(weight) > src.overlap(dst) {
        object("its second column looks like types", &["src,type,dst,time"])
    } else if weight.is_text() {
        object("its third column does not hold weights", &["src,dst,type,time", "src,type,dst,time"])
    } else if has_quadruple_shape && (looks_like_weights(time) || looks_like_spells(weight, time)) {
        object("its second column looks like types", &["src,type,dst,time", "src,type,dst,weight"])
    } else if time.is_text() && !has_labels_or_dates(time) {
        object("its last column does not hold times", &["src,dst,time,type", "src,dst,weight,type"])
    } else if looks_like_weights(time) {
        object(
            "its last column looks like weights",
            &["src,dst,time,weight", "src,dst,weight,type", "src,dst,weight,time"],
        )
    } else {
        None
    }
}

/// The other orders that the values allow, though nothing contradicts the usual one.
pub(super) fn doubts(file: &str, columns: &[Profile<'_>]) -> Vec<Doubt> {
    let [src, dst, third, ..] = columns else { return Vec::new() };
    let last = &columns[columns.len() - 1];
    let is_three = columns.len() == 3;
    let usual = order(columns.len()).unwrap_or_default();
    let mut doubts = Vec::new();
    let mut doubt = |condition, reason: &str, other: &str| {
        doubts.push(Doubt::when(
            condition,
            format_args!("{file} has no header, and is read as {usual}, but {reason}"),
            format_args!("choose with --columns {other}, or --columns {usual} if that is right"),
        ));
    };
    let typed = if is_three { "src,type,dst" } else { "src,type,dst,time" };
    let untimed = if is_three { "src,dst,weight" } else { "src,dst,time,weight" };
    let is_time = last.is_calendar() || !last.is_numeric();
    let could_be_ids = third.may_hold_ids() && third.least() >= 0.0 && !third.is_calendar();

    if has_types_between(src, dst, third) {
        doubt(Condition::Always, "its second column has few values, as types do", typed);
    } else if !is_three && could_be_ids && is_as_varied(third, src) {
        doubt(Condition::Always, "its third column has values like its first, as ids would", typed);
    } else if !is_time && !last.is_sorted() {
        doubt(Condition::Always, "its last column is not in order, and may not be the time", untimed);
    } else if !is_three && looks_like_types(third) {
        doubt(Condition::Always, "its third column counts from 0, as types do", "src,dst,type,time");
    } else if !is_time {
        doubt(Condition::OneTime, "its last column has only one value", untimed);
    }
    if could_be_ids && !has_types_between(src, dst, third) && !third.is_sorted() {
        doubt(Condition::FewDestinations, "its second column has few values, as types do", typed);
        if src.is_numeric() && src.is_sorted() && !last.is_calendar() {
            let leading = if is_three { "time,src,dst" } else { "time,src,dst,weight" };
            doubt(Condition::EndsShareNoIds, "its first two columns have no id in common", leading);
        }
    }
    doubts
}

/// Whether the second and third columns look more like the ends of an edge than the first two do.
fn leads_with_time([first, second, third]: [&Profile<'_>; 3], last: &Profile<'_>) -> bool {
    if first.is_text() || last.is_calendar() && !second.is_calendar() {
        return false;
    }
    if first.is_calendar() && !second.is_calendar()
        || first.has_fractions()
        || second.is_text() && third.is_text()
    {
        return true;
    }
    let ranges_meet = second.least() <= third.most() && third.least() <= second.most();
    let stands_apart = first.is_sorted() && first.least() > second.most().max(third.most()) && ranges_meet;
    let shared = second.overlap(third);
    let share_far_more = shared > 0.3 && shared > first.overlap(second) * 3.0;
    stands_apart || first.numbers.len() >= ENOUGH_ROWS && !third.is_sorted() && share_far_more
}

fn looks_like_spells(start: &Profile<'_>, end: &Profile<'_>) -> bool {
    let rows = end.numbers.len();
    let is_never_later =
        start.numbers.len() == rows && start.numbers.iter().zip(&end.numbers).all(|(a, b)| a <= b);
    let keeps_pace = rows >= ENOUGH_ROWS
        && start.distinct.len() * 2 > end.distinct.len()
        && start.most() * 2.0 > end.most();
    start.is_calendar() && (end.is_calendar() || end.distinct.is_empty()) || is_never_later && keeps_pace
}

/// DeepGNN's lines have a few small types second, and a weight last.
fn looks_like_edge_lines(second: &Profile<'_>, third: &Profile<'_>, last: &Profile<'_>) -> bool {
    if third.has_fractions() || third.is_text() || last.is_text() || last.is_calendar() {
        return false;
    }
    let is_all_zero = second.distinct.len() == 1 && second.most() == 0.0;
    let has_few_types =
        second.most() < 256.0 && (is_all_zero || second.distinct.len() * 3 <= third.distinct.len());
    let ends_with_weight = looks_like_weights(last)
        || last.numbers.iter().all(|&weight| weight == 1.0)
        || last.most() < 1000.0 && last.distinct.iter().any(|cell| cell.contains(&b'.'));
    has_few_types || ends_with_weight
}

fn looks_like_weights(column: &Profile<'_>) -> bool {
    let largest = column.most().max(-column.least());
    if column.has_fractions() {
        return largest <= 1.0 || largest < 1000.0 && !column.is_sorted();
    }
    let rises = column.is_sorted() && column.distinct.len() > 1;
    column.numbers.len() >= ENOUGH_ROWS && largest <= 10.0 && !rises
}

/// Whether `column` has many values, over a range like that of `ids`.
fn is_as_varied(column: &Profile<'_>, ids: &Profile<'_>) -> bool {
    let has_like_range = column.most() * 2.0 >= ids.most() && ids.most() * 2.0 >= column.most();
    has_like_range && column.distinct.len() >= ENOUGH_ROWS && column.distinct.len() * 2 >= ids.distinct.len()
}

/// A weight is seldom 0.
fn looks_like_types(column: &Profile<'_>) -> bool {
    column.is_within(0.0..=1000.0) && column.least() == 0.0
}
