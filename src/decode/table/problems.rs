//! What is said about a row that is wrong.

use super::mapping::Role;
use super::row::RowReader;
use super::value::{Cells, DateFormat, DayOrder, Decimals, Numeral, has_short_year, is_time_of_day};
use crate::record::Problem;

impl RowReader<'_> {
    /// The cell that plays `role`, with the name of its column.
    fn shown(&self, cells: &impl Cells, role: Role) -> String {
        format!("{} in {}", self.cell(cells, role).quoted(), self.column_label(role))
    }

    fn column_label(&self, role: Role) -> String {
        let mapping = &self.table.mapping;
        mapping.label(mapping.column(role).unwrap_or_default())
    }

    #[cold]
    pub(super) fn missing(&self, role: Role) -> Problem {
        Problem::new(
            format_args!("the row has nothing in {}", self.column_label(role)),
            "fill it in, or add --skip-bad-rows to leave such rows out",
        )
    }

    #[cold]
    pub(super) fn not_a_label(&self, cells: &impl Cells, role: Role) -> Problem {
        Problem::new(
            format_args!("{} is neither a number nor UTF-8 text", self.shown(cells, role)),
            "write the column as integers or strings",
        )
    }

    #[cold]
    pub(super) fn lost_id(&self, cells: &impl Cells, role: Role) -> Problem {
        Problem::new(
            format_args!(
                "{} stands for a missing or rounded number, and cannot be an id",
                self.shown(cells, role)
            ),
            "write the id in full, or add --skip-bad-rows to leave such rows out",
        )
    }

    #[cold]
    pub(super) fn rounded_time(&self, cells: &impl Cells, role: Role) -> Problem {
        Problem::new(
            format_args!("{} is a time that a spreadsheet has rounded", self.shown(cells, role)),
            "write the times in full; in a spreadsheet, format the column as a number before saving",
        )
    }

    #[cold]
    pub(super) fn missing_weight(&self, cells: &impl Cells) -> Problem {
        Problem::new(
            format_args!("the weight {} was taken as 1", self.cell(cells, Role::Weight).quoted()),
            "fill it in, or keep the column as a feature with --weight none",
        )
    }

    #[cold]
    pub(super) fn not_a_weight(&self, cells: &impl Cells) -> Problem {
        Problem::new(
            format_args!("{} is not a weight", self.shown(cells, Role::Weight)),
            "write a finite number with no thousands separator, keep the column as a feature with --weight none, \
             or add --skip-bad-rows",
        )
    }

    #[cold]
    pub(super) fn not_a_side(&self, cells: &impl Cells) -> Problem {
        Problem::new(
            format_args!("{} is not a side", self.shown(cells, Role::Side)),
            "write 0 for the sources' side and 1 for the destinations'",
        )
    }

    #[cold]
    pub(super) fn not_an_element(&self, cells: &impl Cells, column: usize) -> Problem {
        Problem::new(
            format_args!("{} in column {} is not a number", cells.cell(column).quoted(), column + 1),
            "the last columns make one vector, so each needs a number; correct it, or add --skip-bad-rows",
        )
    }

    #[cold]
    pub(super) fn mixed_directions(&self, cells: &impl Cells) -> Problem {
        Problem::new(
            format_args!(
                "{} differs from the first row, but edges are all directed or all not",
                self.shown(cells, Role::Direction)
            ),
            "keep the column as a feature with --edge-type none, and add --undirected if that is what you want",
        )
    }

    #[cold]
    pub(super) fn not_a_time(&self, cells: &impl Cells, role: Role) -> Problem {
        let text = self.cell(cells, role).as_text(&mut Vec::new()).to_vec();
        let is_number = Numeral::parse(&text, self.table.decimals).is_some();
        let shown = self.shown(cells, role);
        let remedy = "correct it, say how dates are written with --date-format, or add --skip-bad-rows";
        match &self.tables.rules.date_format {
            DateFormat::Pattern(pattern) => {
                Problem::new(format_args!("{shown} is not a date like `{pattern}`"), remedy)
            }
            _ if is_time_of_day(&text) => Problem::new(
                format_args!("{shown} is a time of day with no date"),
                "put the date and the time in one column, or pick the column of dates with --time",
            ),
            _ if has_short_year(&text) => Problem::new(
                format_args!("{shown} has no year of four digits"),
                "give a pattern with %y for the year, as in --date-format '%d/%m/%y' or '%m/%d/%y %H:%M'",
            ),
            _ if is_number => self.out_of_range(cells, role),
            DateFormat::Ordered(order) => {
                Problem::new(format_args!("{shown} is not a {} date", order.name()), remedy)
            }
            DateFormat::Detect => Problem::new(format_args!("{shown} is not a time"), remedy),
        }
    }

    #[cold]
    pub(super) fn mixed_times(&self, cells: &impl Cells, role: Role) -> Problem {
        let [this, others] =
            if self.table.has_dates == Some(true) { ["number", "dates"] } else { ["date", "numbers"] };
        Problem::new(
            format_args!("{} is a {this}, but the other times are {others}", self.shown(cells, role)),
            "correct it, give the unit of Unix times with --time-unit, or add --skip-bad-rows",
        )
    }

    #[cold]
    pub(super) fn out_of_range(&self, cells: &impl Cells, role: Role) -> Problem {
        Problem::new(
            format_args!("{} does not fit in 64 bits as a count of ticks", self.shown(cells, role)),
            "use a coarser --time-unit or a smaller --time-scale, or leave an open end empty",
        )
    }

    #[cold]
    pub(super) fn backwards(&self, cells: &impl Cells) -> Problem {
        Problem::new(
            format_args!(
                "the end, {}, is before the start, {}",
                self.shown(cells, Role::End),
                self.shown(cells, Role::Time)
            ),
            "correct it, leave an open end empty, or add --skip-bad-rows",
        )
    }

    #[cold]
    pub(super) fn ambiguous_date(&self, cells: &impl Cells, role: Role) -> Problem {
        Problem::new(
            format_args!(
                "{} could have the day or the month first, and no date settles which",
                self.shown(cells, role)
            ),
            "add --date-format day-first or --date-format month-first",
        )
    }

    #[cold]
    pub(super) fn contrary_date(&self, cells: &impl Cells, role: Role, order: DayOrder) -> Problem {
        Problem::new(
            format_args!(
                "{} can only be {}, but an earlier date cannot",
                self.shown(cells, role),
                order.name()
            ),
            "correct the wrong ones, or leave them out with --date-format day-first or month-first and --skip-bad-rows",
        )
    }

    #[cold]
    pub(super) fn fraction_cut(&self, cells: &impl Cells, role: Role) -> Problem {
        let cell = self.cell(cells, role);
        let is_number =
            !self.tables.rules.date_format.is_pattern() && cell.as_number(Decimals::Either).is_some();
        let remedy = if is_number {
            "keep fractions with --time-scale: 1000 keeps three decimal places, 1000000 six"
        } else {
            "keep it with a finer --time-unit"
        };
        Problem::new(format_args!("a fraction of a tick was cut from the time {}", cell.quoted()), remedy)
    }
}
