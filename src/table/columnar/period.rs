//! pandas's periods, which count from the one that holds 1 January 1970. Each stands for its first moment.

use crate::table::value::{Moment, month_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PandasPeriod {
    /// This many make a second.
    Fraction(u64),
    /// Period 0 starts at `first`, in seconds since 1970.
    Seconds { length: i64, first: i64 },
    /// Period 0 starts at `first`, in months since 1970.
    Months { length: i64, first: i64 },
}

impl PandasPeriod {
    /// Reads the type's annotation, such as `{"freq": "Q-DEC"}`.
    pub fn described_by(annotation: &str) -> Option<Self> {
        const DAY: i64 = Moment::SECONDS_IN_A_DAY;
        const LAST_DAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

        let annotation: serde_json::Value = serde_json::from_str(annotation).ok()?;
        // A multiple, as in `2D`, is still counted in its unit.
        let frequency = annotation["freq"].as_str()?.trim_start_matches(|digit: char| digit.is_ascii_digit());
        // A week or a year is named by the day or the month that it ends with.
        let (unit, ending) = frequency.split_once('-').unwrap_or((frequency, ""));
        Some(match unit {
            "ns" | "N" => Self::Fraction(1_000_000_000),
            "us" | "U" => Self::Fraction(1_000_000),
            "ms" | "L" => Self::Fraction(1_000),
            "s" | "S" => Self::Fraction(1),
            "min" | "T" => Self::Seconds { length: 60, first: 0 },
            "h" | "H" => Self::Seconds { length: 3600, first: 0 },
            "D" => Self::Seconds { length: DAY, first: 0 },
            "W" => {
                let after_sunday = LAST_DAYS.iter().position(|&day| day == ending)? as i64;
                // pandas gives the number 1 to the week from Monday, 29 December 1969.
                Self::Seconds { length: 7 * DAY, first: (after_sunday - 10) * DAY }
            }
            "M" | "ME" => Self::Months { length: 1, first: 0 },
            "Q" | "QE" => Self::Months { length: 3, first: month_number(ending.as_bytes())? - 12 },
            "Y" | "YE" | "A" => Self::Months { length: 12, first: month_number(ending.as_bytes())? - 12 },
            _ => return None,
        })
    }

    /// The start of period `number`, if the calendar reaches it.
    pub fn start(self, number: i64) -> Option<Moment> {
        match self {
            Self::Fraction(per_second) => Some(Moment::of_count(number, per_second)),
            Self::Seconds { length, first } => {
                Some(Moment::new(number.checked_mul(length)?.checked_add(first)?, 0))
            }
            Self::Months { length, first } => {
                let months = number.checked_mul(length)?.checked_add(first)?;
                Moment::of_day(1970 + months.div_euclid(12), 1 + months.rem_euclid(12), 1)
            }
        }
    }
}
