//! Patterns in unnamed columns that speak for one order and against another.

use crate::infer::profile::{ENOUGH_ROWS, Profile};

/// Whether three columns look like a knowledge graph's subject, relation and object.
pub(super) fn has_types_between(first: &Profile<'_>, middle: &Profile<'_>, third: &Profile<'_>) -> bool {
    if !third.may_hold_ids() || third.is_calendar() || first.is_numeric() != third.is_numeric() {
        return false;
    }
    let fewest = first.distinct.len().min(third.distinct.len());
    let has_few_values = middle.filled() >= ENOUGH_ROWS && middle.distinct.len() * 2 <= fewest;
    if !first.is_numeric() {
        return has_few_values && first.overlap(third) > 0.0;
    }
    let smaller = first.most().min(third.most());
    let are_alike = third.least() >= 0.0 && smaller * 4.0 >= first.most().max(third.most());
    let has_small_values = middle.is_numeric() && middle.most() * 10.0 <= smaller;
    are_alike && (has_few_values || has_small_values) && !third.rises()
}

/// Whether it holds rarer dates, or labels such as `t1` whose word speaks of time.
pub(super) fn has_labels_or_dates(column: &Profile<'_>) -> bool {
    const TIME_WORDS: [&str; 9] = ["t", "time", "day", "week", "month", "year", "step", "wave", "period"];
    let is_time_word = |prefix: &[u8]| {
        let word = prefix.strip_suffix(b"_").unwrap_or(prefix).trim_ascii();
        TIME_WORDS.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
    };
    column.has_dates() || column.label_prefix().is_some_and(is_time_word)
}
