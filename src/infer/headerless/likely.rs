//! The order of unnamed columns that their values single out, if they do.

use super::patterns::{has_labels_or_dates, has_types_between};
use crate::infer::profile::{ENOUGH_ROWS, Profile};

/// A table that is wider than this has features that could pass for anything.
const MOST_COLUMNS: usize = 24;

pub(super) struct LikelyOrder {
    /// As `--columns` takes it.
    pub order: String,
    /// Whether its time is known by its dates, and not only by its rising.
    pub has_dates: bool,
}

pub(super) fn order(columns: &[Profile<'_>]) -> Option<LikelyOrder> {
    if columns.len() > MOST_COLUMNS || columns.iter().all(|column| column.filled() < ENOUGH_ROWS) {
        return None;
    }
    let mut names = vec![None; columns.len()];
    let has_dates = name_dates(columns, &mut names)?;
    let (src, dst) = find_ends(columns, &unnamed(&names), has_dates)?;
    names[src] = Some("src");
    names[dst] = Some("dst");
    if dst == src + 2
        && names[src + 1].is_none()
        && has_types_between(&columns[src], &columns[src + 1], &columns[dst])
    {
        names[src + 1] = Some("type");
    }
    if !has_dates {
        name_counted_time(columns, &mut names)?;
    }
    name_only(&mut names, "type", |column| {
        columns[column].is_text() && columns[column].distinct.len() * 3 <= columns[column].filled()
    });
    name_only(&mut names, "weight", |column| columns[column].has_fractions());

    let name = |(index, name): (usize, &Option<&str>)| match name {
        Some(name) => name.to_string(),
        None if columns[index].distinct.len() <= 1 && columns[index].most() <= 0.0 => "_".into(),
        None => format!("column{}", index + 1),
    };
    Some(LikelyOrder { order: names.iter().enumerate().map(name).collect::<Vec<_>>().join(","), has_dates })
}

fn unnamed(names: &[Option<&str>]) -> Vec<usize> {
    (0..names.len()).filter(|&column| names[column].is_none()).collect()
}

/// Gives `name` to the only unnamed column that `fits`, unless another has it.
fn name_only(names: &mut [Option<&str>], name: &'static str, fits: impl Fn(usize) -> bool) {
    let fitting: Vec<_> = unnamed(names).into_iter().filter(|&column| fits(column)).collect();
    if let [column] = fitting[..]
        && !names.contains(&Some(name))
    {
        names[column] = Some(name);
    }
}

/// Names the columns of dates, and returns whether there are any; `None` if they could be read in several ways.
fn name_dates(columns: &[Profile<'_>], names: &mut [Option<&str>]) -> Option<bool> {
    let is_dated = |&column: &usize| columns[column].is_calendar() || has_labels_or_dates(&columns[column]);
    match (0..columns.len()).filter(is_dated).collect::<Vec<_>>()[..] {
        [] => return Some(false),
        [date] if columns.get(date + 1).is_some_and(Profile::is_clock) && columns[date].has_dates() => {
            names[date] = Some("date");
            names[date + 1] = Some("time");
        }
        [time] => names[time] = Some("time"),
        [start, end] if columns[start].is_never_after(&columns[end]) => {
            names[start] = Some("time");
            names[end] = Some("end");
        }
        _ => return None,
    }
    Some(true)
}

/// The source and the destination among `free`.
fn find_ends(columns: &[Profile<'_>], free: &[usize], has_dates: bool) -> Option<(usize, usize)> {
    const LEAST_LIKENESS: f64 = 0.1;

    let ids: Vec<_> = free.iter().copied().filter(|&column| columns[column].may_hold_ids()).collect();
    if let ([src, dst], true) = (&ids[..], has_dates) {
        return Some((*src, *dst));
    }
    let is_quadruple = |first: &usize| {
        ids.contains(&(first + 1))
            && ids.contains(&(first + 2))
            && has_types_between(&columns[*first], &columns[first + 1], &columns[first + 2])
    };
    if let Some(first) = ids.first().copied().filter(is_quadruple) {
        return Some((first, first + 2));
    }
    let mut pairs = Vec::new();
    for (index, &src) in ids.iter().enumerate() {
        for &dst in ids[index + 1..].iter().filter(|&&dst| columns[dst].distinct.len() > 2) {
            pairs.push((columns[src].likeness(&columns[dst]), src, dst));
        }
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let &(likeness, src, dst) = pairs.first()?;
    let next = pairs.get(1).map_or(0.0, |pair| pair.0);
    if likeness >= LEAST_LIKENESS && likeness >= next * 2.0 { Some((src, dst)) } else { None }
}

/// Names the one column of numbers that can be the time. It fails if there are digits and none stands out.
fn name_counted_time(columns: &[Profile<'_>], names: &mut [Option<&str>]) -> Option<()> {
    let numeric: Vec<_> = unnamed(names).into_iter().filter(|&column| columns[column].is_numeric()).collect();
    let is_time = |&&column: &&usize| {
        let profile = &columns[column];
        let counts_rows = profile.is_unique() && profile.most() - profile.least() < profile.filled() as f64;
        let rises = profile.is_sorted() && profile.distinct.len() > 1 && !counts_rows;
        rises || profile.is_within(1000.0..=2100.0) && profile.most() > 1900.0 && numeric.len() == 1
    };
    match numeric.iter().filter(is_time).collect::<Vec<_>>()[..] {
        [] if !unnamed(names).into_iter().any(|column| columns[column].has_digits()) => {}
        [&time] => names[time] = Some("time"),
        _ => return None,
    }
    Some(())
}
