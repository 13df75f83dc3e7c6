//! Dates in text. One without a zone is in UTC, whatever the machine's zone.

use super::numeral::{leading_digits, small_integer};
use super::{Moment, Stamp};
use crate::{Error, Result};
use jiff::civil::{Date, Time, date};
use jiff::fmt::strtime;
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
        ["day-first", "month-first"][self as usize]
    }
}

/// What `--date-format` says.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum DateFormat {
    #[default]
    Detect,
    Ordered(DayOrder),
    Pattern(String),
}

impl DateFormat {
    pub fn new(option: Option<&str>) -> Result<Self> {
        let Some(text) = option else { return Ok(Self::Detect) };
        match text.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "dayfirst" | "dmy" => Ok(Self::Ordered(DayOrder::DayFirst)),
            "monthfirst" | "mdy" => Ok(Self::Ordered(DayOrder::MonthFirst)),
            _ if text.contains('%') => Ok(Self::Pattern(text.into())),
            _ => Err(Error::usage(
                "--date-format takes day-first, month-first, or a pattern such as \"%d/%m/%Y %H:%M:%S\"",
            )),
        }
    }

    #[inline]
    pub fn is_pattern(&self) -> bool {
        matches!(self, Self::Pattern(_))
    }

    pub fn parse(&self, text: &[u8]) -> Option<Stamp> {
        match self {
            Self::Detect => usual_date(text, None).or_else(|| basic_date(text)),
            Self::Ordered(order) => usual_date(text, Some(*order)).or_else(|| basic_date(text)),
            Self::Pattern(pattern) => by_pattern(pattern, text).map(Stamp::Date),
        }
    }
}

/// Whether `text` is like `09:30`, which has no date.
pub(crate) fn is_time_of_day(text: &[u8]) -> bool {
    matches!(leading_digits(text), ([_] | [_, _], [b':', b'0'..=b'5', ..]))
}

/// Whether `text` starts like `1/2/20`, where neither the order nor the century is sure.
pub(crate) fn has_short_year(text: &[u8]) -> bool {
    let parts = Cursor(text).parts();
    parts.is_some_and(|parts| !parts.iter().any(|part| matches!(part, Part::Year(_))))
}

fn by_pattern(pattern: &str, text: &[u8]) -> Option<Moment> {
    let mut fields = strtime::parse(pattern, text).ok()?;
    if let Some(timestamp) = fields.timestamp() {
        let nanoseconds = timestamp.as_nanosecond();
        let (seconds, rest) = (nanoseconds.div_euclid(1_000_000_000), nanoseconds.rem_euclid(1_000_000_000));
        return Some(Moment::new(seconds as i64, rest as u64 * Moment::NANOSECOND));
    }
    // A zone given by name would be read as UTC, which it is not.
    if fields.iana_time_zone().is_some() && fields.offset().is_none() {
        return None;
    }
    // A pattern such as `%Y-%m` means the start of its period.
    if fields.to_date().is_err() && fields.day().is_none() {
        fields.set_month(fields.month().or(Some(1))).ok()?;
        fields.set_day(Some(1)).ok()?;
    }
    let time = fields.to_time().ok()?;
    let offset = fields.offset().map_or(0, |offset| offset.seconds());
    let clock = time.duration_since(Time::midnight()).as_secs() - i64::from(offset);
    Some(Moment::new(
        midnight(fields.to_date().ok()?) + clock,
        time.subsec_nanosecond() as u64 * Moment::NANOSECOND,
    ))
}

fn midnight(day: Date) -> i64 {
    day.duration_since(const { date(1970, 1, 1) }).as_secs()
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum Part {
    Year(u64),
    MonthName(u64),
    Short(u64),
}

fn usual_date(text: &[u8], given: Option<DayOrder>) -> Option<Stamp> {
    use Part::{MonthName, Short, Year};
    let mut rest = Cursor(text);
    let parts = rest.parts()?;
    let (clock, fraction) = rest.time_of_day()?;
    let at = |year: u64, month: u64, day: u64| {
        let day = Date::new(year as i16, month as i8, day as i8).ok()?;
        Some(Moment::new(midnight(day) + clock, fraction))
    };
    match (parts, given) {
        ([Year(year), Short(month) | MonthName(month), Short(day)], _)
        | ([Short(day), MonthName(month), Year(year)] | [MonthName(month), Short(day), Year(year)], _)
        | ([Short(day), Short(month), Year(year)], Some(DayOrder::DayFirst))
        | ([Short(month), Short(day), Year(year)], Some(DayOrder::MonthFirst)) => {
            at(year, month, day).map(Stamp::Date)
        }
        ([Short(first), Short(second), Year(year)], None) => {
            match (at(year, second, first), at(year, first, second)) {
                (Some(either), _) if first == second => Some(Stamp::Date(either)),
                (Some(day_first), Some(month_first)) => Some(Stamp::Ambiguous { day_first, month_first }),
                (Some(moment), None) => Some(Stamp::Ordered(DayOrder::DayFirst, moment)),
                (None, moment) => Some(Stamp::Ordered(DayOrder::MonthFirst, moment?)),
            }
        }
        _ => None,
    }
}

/// ISO 8601 without punctuation, as in `20230901T080000Z`. Without its time, it would be a number.
fn basic_date(text: &[u8]) -> Option<Stamp> {
    let (day, rest) = leading_digits(text);
    let (clock, rest) = leading_digits(rest.strip_prefix(b"T")?);
    (day.len() == 8 && matches!(clock.len(), 4 | 6)).then_some(())?;
    let clock = clock.chunks(2).collect::<Vec<_>>().join(&b':');
    usual_date(&[&day[..4], b"-", &day[4..6], b"-", &day[6..], b"T", &clock, rest].concat(), None)
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The text not yet read.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    /// Passes over `word`, in any case, if it is next.
    #[inline]
    fn eat(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        if found {
            self.0 = &self.0[word.len()..];
        }
        found
    }

    #[inline]
    fn digits(&mut self) -> &'a [u8] {
        let digits;
        (digits, self.0) = leading_digits(self.0);
        digits
    }

    /// One or two digits that make no more than `most`.
    #[inline]
    fn up_to(&mut self, most: u64) -> Option<i64> {
        let digits = Some(self.digits()).filter(|digits| matches!(digits.len(), 1 | 2))?;
        small_integer(digits).filter(|&value| value <= most).map(u64::cast_signed)
    }

    #[inline]
    fn parts(&mut self) -> Option<[Part; 3]> {
        Some([self.part()?, self.separator()?.part()?, self.separator()?.part()?])
    }

    #[inline]
    fn part(&mut self) -> Option<Part> {
        let digits = self.digits();
        match digits.len() {
            0 => {
                let index = MONTHS.iter().position(|month| self.eat(month) || self.eat(&month[..3]))?;
                Some(Part::MonthName(index as u64 + 1))
            }
            1 | 2 => small_integer(digits).map(Part::Short),
            4 => small_integer(digits).map(Part::Year),
            _ => None,
        }
    }

    #[inline]
    fn separator(&mut self) -> Option<&mut Self> {
        ["-", "/", ".", ", ", " "].iter().any(|separator| self.eat(separator)).then_some(self)
    }

    /// All that follows the date: seconds from its midnight in UTC, and their fraction.
    fn time_of_day(&mut self) -> Option<(i64, u64)> {
        if self.0.is_empty() {
            return Some((0, 0));
        }
        (self.eat("T") || self.eat(" ") || self.eat(", ")).then_some(())?;
        self.0 = self.0.trim_ascii_start();
        let mut hour = self.up_to(23)?;
        let minute = self.eat(":").then(|| self.up_to(59))??;
        let (mut second, mut fraction) = (0, 0);
        if self.eat(":") {
            // Unix time has no leap seconds, so one repeats the second before it.
            second = self.up_to(60)?.min(59);
            if self.eat(".") || self.eat(",") {
                let digits = self.digits();
                let kept = &digits[..digits.len().min(Moment::PLACES)];
                fraction = small_integer(kept)? * 10u64.pow((Moment::PLACES - kept.len()) as u32);
            }
        }
        self.eat(" ");
        if let Some(half) = ["am", "pm"].iter().position(|half| self.eat(half)) {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + 12 * half as i64)?;
            self.eat(" ");
        }
        Some((hour * 3600 + minute * 60 + second - self.zone()?, fraction))
    }

    /// The seconds ahead of UTC that the rest of the text gives.
    fn zone(&mut self) -> Option<i64> {
        let _ = self.eat("Z") || self.eat("UTC") || self.eat("GMT");
        let (sign, hours, minutes) = match *self.0 {
            [] => return Some(0),
            [sign, a, b] => (sign, [a, b], *b"00"),
            [sign, a, b, c, d] | [sign, a, b, b':', c, d] => (sign, [a, b], [c, d]),
            _ => return None,
        };
        let pair = |digits: [u8; 2], most| digits[1].is_ascii_digit().then(|| Cursor(&digits).up_to(most))?;
        let ahead = pair(hours, 23)? * 3600 + pair(minutes, 59)? * 60;
        match sign {
            b'+' => Some(ahead),
            b'-' => Some(-ahead),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(format: Option<&str>, text: &str) -> Option<Stamp> {
        DateFormat::new(format).unwrap().parse(text.as_bytes())
    }

    fn seconds(seconds: i64) -> Moment {
        Moment::new(seconds, 0)
    }

    #[test]
    fn the_usual_spellings_of_one_time_agree() {
        for text in [
            "2023-09-01T08:00:00Z",
            "2023-09-01 08:00:00.000 UTC",
            "2023-09-01T10:00:00+02:00",
            "2023-09-01 02:30 -0530",
            "20230901T080000Z",
            "20230901T1000+0200",
            "2023/9/1 8:00 AM",
            "1 September 2023 08:00",
            "Sep 1, 2023, 8:00:00 am",
        ] {
            assert_eq!(read(None, text), Some(Stamp::Date(seconds(1_693_555_200))), "{text}");
        }
    }

    #[test]
    fn what_is_not_surely_a_date_is_refused() {
        for text in [
            "2023-02-30",
            "01/02/20",
            "13/13/2020",
            "2023-09-01 25:00",
            "2023-09-01 08:00 EST",
            "2023-09",
            "x",
        ] {
            assert_eq!(read(None, text), None, "{text}");
        }
    }

    #[test]
    fn a_date_says_what_it_knows_of_its_order() {
        let (day_first, month_first) = (seconds(31 * 86_400), seconds(86_400));
        assert_eq!(read(None, "01/02/1970"), Some(Stamp::Ambiguous { day_first, month_first }));
        assert_eq!(read(None, "13.1.1970"), Some(Stamp::Ordered(DayOrder::DayFirst, seconds(12 * 86_400))));
        assert_eq!(read(Some("month-first"), "01/02/1970"), Some(Stamp::Date(month_first)));
        assert_eq!(read(Some("month-first"), "13/01/1970"), None);
    }

    #[test]
    fn a_pattern_may_leave_out_the_smaller_fields() {
        assert_eq!(read(Some("%Y%m"), "197002"), Some(Stamp::Date(seconds(31 * 86_400))));
        assert_eq!(read(Some("%d/%m/%y %H:%M %z"), "01/01/70 02:00 +0100"), Some(Stamp::Date(seconds(3600))));
        assert_eq!(read(Some("%Y-%m-%d"), "1970-02-31"), None);
    }
}
