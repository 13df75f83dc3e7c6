//! A time as one cell gives it, which may leave the order of day and month open.

use super::Moment;
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum DayOrder {
    DayFirst,
    MonthFirst,
}

impl DayOrder {
    pub const BOTH: [Self; 2] = [Self::DayFirst, Self::MonthFirst];

    /// Its spelling in `--date-format`.
    pub fn name(self) -> &'static str {
        match self {
            Self::DayFirst => "day-first",
            Self::MonthFirst => "month-first",
        }
    }
}

/// What a cell says about time, before the rest of the input has had its say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParsedTime {
    Number(Moment),
    Date(Moment),
    /// A date that can be read in one order only, and so tells how to read the others.
    Ordered(DayOrder, Moment),
    /// A date such as `01/02/2020`.
    Ambiguous {
        day_first: Moment,
        month_first: Moment,
    },
}

impl ParsedTime {
    pub(super) fn whole(number: i64) -> Self {
        Self::Number(Moment::new(number, 0))
    }

    #[inline]
    pub fn is_date(self) -> bool {
        !matches!(self, Self::Number(_))
    }

    #[inline]
    pub fn moment(self, order: DayOrder) -> Moment {
        match (self, order) {
            (Self::Number(moment) | Self::Date(moment) | Self::Ordered(_, moment), _)
            | (Self::Ambiguous { day_first: moment, .. }, DayOrder::DayFirst)
            | (Self::Ambiguous { month_first: moment, .. }, DayOrder::MonthFirst) => moment,
        }
    }

    /// The coarsest unit that holds a date exactly, which does not depend on its order.
    #[inline]
    pub fn precision(self) -> TimeUnit {
        self.moment(DayOrder::DayFirst).precision()
    }

    /// The time that is `later` after this one, in seconds for a date.
    pub fn plus(self, later: Moment) -> Option<Self> {
        Some(match self {
            Self::Number(moment) => Self::Number(moment.plus(later)?),
            Self::Date(moment) => Self::Date(moment.plus(later)?),
            Self::Ordered(order, moment) => Self::Ordered(order, moment.plus(later)?),
            Self::Ambiguous { day_first, month_first } => {
                Self::Ambiguous { day_first: day_first.plus(later)?, month_first: month_first.plus(later)? }
            }
        })
    }

    /// Whether it is before `other` however the dates turn out to be ordered.
    #[inline]
    pub fn is_surely_before(self, other: Self) -> bool {
        self.is_date() == other.is_date()
            && DayOrder::BOTH.into_iter().all(|order| self.moment(order) < other.moment(order))
    }
}
