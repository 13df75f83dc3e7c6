//! What is said about a row that is wrong.

use super::bound::{BoundField, BoundRow, BoundTable, FieldOrigin, TimeField};
use crate::record::Problem;
use crate::schema::TimePart;
use crate::table::Cells;
use crate::table::value::{Cell, DayOrder, DecimalMarks, Numeral, TimeFormat, has_short_year, time_of_day};

#[cold]
pub(super) fn missing(field: &BoundField) -> Problem {
    Problem::new(
        format_args!("the row has nothing in {}", field.label),
        "fill it in, or add --skip-bad-rows to leave such rows out",
    )
}

#[cold]
pub(super) fn not_a_label<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} is neither a number nor UTF-8 text", row.shown(field)),
        "write the column as integers or strings",
    )
}

#[cold]
pub(super) fn not_an_integer<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} is not a whole number from 0 up, and the schema says integer", row.shown(field)),
        "correct it, give the column `widen = true`, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn lost_id<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} stands for a missing or rounded number, and cannot be an id", row.shown(field)),
        "write the ids in full, as integers or text, or add --skip-bad-rows to leave such rows out",
    )
}

#[cold]
pub(super) fn rounded_time<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} is a time that a spreadsheet has rounded", row.shown(field)),
        "write the times in full; in a spreadsheet, format the column as a number before saving",
    )
}

#[cold]
pub(super) fn missing_weight(cell: Cell<'_>) -> Problem {
    Problem::new(
        format_args!("the weight {} was taken as 1", cell.quoted()),
        "fill it in, or keep the column as a feature with --weight none",
    )
}

#[cold]
pub(super) fn not_a_weight<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} is not a weight", row.shown(field)),
        "write a finite number, give the mark with --decimal point or comma if numbers group thousands, keep the \
         column as a feature with --weight none, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn ambiguous_number(cell: Cell<'_>) -> Problem {
    Problem::new(
        format_args!("{} is read as a fraction, but its mark may group thousands", cell.quoted()),
        "give the decimal mark with --decimal point or --decimal comma",
    )
}

#[cold]
pub(super) fn not_a_side<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} is not a side", row.shown(field)),
        "write 0 for the sources' side and 1 for the destinations'",
    )
}

#[cold]
pub(super) fn not_an_element(cell: Cell<'_>, column: usize) -> Problem {
    Problem::new(
        format_args!("{} in column {} is not a number", cell.quoted(), column + 1),
        "the last columns make one vector, so each needs a number; correct it, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn list_with_gap(table: &BoundTable, column: usize) -> Problem {
    let feature = table.features.iter().find(|feature| feature.field.origin == FieldOrigin::Column(column));
    let label =
        feature.map_or_else(|| format!("column {}", column + 1), |feature| feature.field.label.clone());
    Problem::new(
        format_args!("the list of integers in {label} has a null inside"),
        "fill it in, write the column as floats, where a null is NaN, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn mixed_directions<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!(
            "{} differs from the first row, but edges are all directed or all not",
            row.shown(field)
        ),
        "keep the column as a feature with --edge-type none, and add --undirected if that is what you want",
    )
}

#[cold]
pub(super) fn not_a_time<'r>(
    row: &BoundRow<'r, impl Cells>,
    field: &'r BoundField,
    marks: DecimalMarks,
) -> Problem {
    const REMEDY: &str = "correct it, say how dates are written with --date-format, list the labels of times in \
                          order with --time-labels, or add --skip-bad-rows";
    let text = row.get(field).to_text();
    let shown = row.shown(field);
    let expected = match &row.table.time_format {
        TimeFormat::Pattern(pattern) => format!("a date like `{pattern}`"),
        TimeFormat::Prefixed(prefix) => format!("a label like `{prefix}1`"),
        TimeFormat::Labels(_) => "among the labels of times".into(),
        _ if time_of_day(&text).is_some() => {
            return Problem::new(
                format_args!("{shown} is a time of day with no date"),
                "join it with the column of dates, as in --time date,time",
            );
        }
        _ if has_short_year(&text) => {
            return Problem::new(
                format_args!("{shown} has no year of four digits"),
                "give a pattern with %y for the year, as in --date-format '%d/%m/%y' or '%m/%d/%y %H:%M'",
            );
        }
        _ if Numeral::parse(&text, marks).is_some() => return out_of_range(shown),
        TimeFormat::Ordered(order) => format!("a {} date", order.name()),
        TimeFormat::Usual | TimeFormat::Number | TimeFormat::Serial => "a time".into(),
    };
    Problem::new(format_args!("{shown} is not {expected}"), REMEDY)
}

#[cold]
pub(super) fn not_a_part<'r>(
    row: &BoundRow<'r, impl Cells>,
    part: TimePart,
    field: &'r BoundField,
) -> Problem {
    let expected = match part {
        TimePart::Date => "a date alone",
        TimePart::Year => "a year in full",
        TimePart::Month => "a month",
        TimePart::Day => "a day of the month",
        TimePart::Clock => "a time of day such as 09:30",
        TimePart::Hhmm => "a time of day such as 930",
        TimePart::Hhmmss => "a time of day such as 93000",
        TimePart::Hour => "an hour",
        TimePart::Minute => "a minute",
        TimePart::Second => "a second",
    };
    Problem::new(
        format_args!("{} is not {expected}", row.shown(field)),
        "correct it, say how dates are written with --date-format, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn no_such_day([year, month, day]: [i64; 3]) -> Problem {
    Problem::new(
        format_args!("there is no day {year}-{month:02}-{day:02}"),
        "correct it, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn not_a_duration<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} is not a duration", row.shown(field)),
        "write a number of 0 or more, or a length such as 01:30:00 or PT90M, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn duration_without_unit<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} has a unit, but the times are numbers without one", row.shown(field)),
        "give the unit of the times with --time-unit",
    )
}

#[cold]
pub(super) fn mixed_times<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    let kinds = if row.table.has_dates == Some(true) {
        "a number, but the other times are dates"
    } else {
        "a date, but the other times are numbers"
    };
    Problem::new(
        format_args!("{} is {kinds}", row.shown(field)),
        "correct it, give the unit of Unix times with --time-unit, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn out_of_range(shown: String) -> Problem {
    Problem::new(
        format_args!("{shown} does not fit in 64 bits as a count of ticks"),
        "use a coarser --time-unit or a smaller --time-scale, or leave an open end empty",
    )
}

#[cold]
pub(super) fn backwards(row: &BoundRow<'_, impl Cells>) -> Problem {
    let [start, end] = [&row.table.start, &row.table.end]
        .map(|time| time.as_ref().map(|time| time.shown(row)).unwrap_or_default());
    Problem::new(
        format_args!("the end, {end}, is before the start, {start}"),
        "correct it, leave an open end empty, or add --skip-bad-rows",
    )
}

#[cold]
pub(super) fn ambiguous_date<'r>(row: &BoundRow<'r, impl Cells>, time: &'r TimeField) -> Problem {
    Problem::new(
        format_args!("{} could have the day or the month first, and no date settles which", time.shown(row)),
        "add --date-format day-first or --date-format month-first",
    )
}

#[cold]
pub(super) fn contrary_date<'r>(
    row: &BoundRow<'r, impl Cells>,
    time: &'r TimeField,
    order: DayOrder,
) -> Problem {
    Problem::new(
        format_args!("{} can only be {}, but an earlier date cannot", time.shown(row), order.name()),
        "correct the wrong ones, or leave them out with --date-format day-first or month-first and --skip-bad-rows",
    )
}

#[cold]
pub(super) fn fraction_cut(shown: String, is_date: bool) -> Problem {
    let remedy = if is_date {
        "keep it with a finer --time-unit"
    } else {
        "keep fractions with --time-scale: 1000 keeps three decimal places, 1000000 six"
    };
    Problem::new(format_args!("a fraction of a tick was cut from the time {shown}"), remedy)
}

#[cold]
pub(super) fn not_an_operation<'r>(row: &BoundRow<'r, impl Cells>, field: &'r BoundField) -> Problem {
    Problem::new(
        format_args!("{} does not say whether the edge is added or removed", row.shown(field)),
        "write add or delete, insert or remove, + or -, or 1 or 0; a change is a removal and an addition at one time",
    )
}
