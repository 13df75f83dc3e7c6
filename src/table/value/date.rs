//! Dates in the usual forms. One without a zone is in UTC, whatever the machine's zone.

use super::{DayOrder, Moment, ParsedTime, leading_iso_date};
use crate::number::{split_digits, whole_number};
use jiff::civil::{Date, ISOWeekDate, Weekday};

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

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[inline]
pub(super) fn parse(text: &[u8], order: Option<DayOrder>) -> Option<ParsedTime> {
    match leading_iso_date(text) {
        Some((moment, length)) if length == text.len() => Some(ParsedTime::Date(moment)),
        _ => whole_date(text, order).or_else(|| rarer_date(text, order)),
    }
}

/// Whether `text` has a year, a month and a day. The rarer forms, such as `2011-12`, are often no dates.
pub(crate) fn is_whole_date(text: &[u8]) -> bool {
    whole_date(text, None).is_some()
}

/// The seconds since midnight in UTC, if `text` is like `09:30` or `9:30:15 pm +0200`.
pub(crate) fn time_of_day(text: &[u8]) -> Option<Moment> {
    if !text.contains(&b':') {
        return None;
    }
    DateCursor(text).clock_and_zone()
}

/// Whether `text` starts like `1/2/20`, where neither the order nor the century is sure.
pub(crate) fn has_short_year(text: &[u8]) -> bool {
    let parts = DateCursor(text).parts();
    parts.is_some_and(|parts| !parts.iter().any(|part| matches!(part, DatePart::Year(_))))
}

/// The number of a month that is written as its English name, or as the first three letters of that.
pub(crate) fn month_number(text: &[u8]) -> Option<i64> {
    let mut cursor = DateCursor(text);
    let month = cursor.name_among(&MONTHS)?;
    if cursor.0.is_empty() { Some(month) } else { None }
}

#[inline]
fn whole_date(text: &[u8], order: Option<DayOrder>) -> Option<ParsedTime> {
    let mut cursor = DateCursor(text);
    let day = match cursor.parts() {
        Some(parts) => day_of(parts, order)?,
        None => {
            cursor = DateCursor(text);
            ParsedTime::Date(cursor.unpunctuated_day()?)
        }
    };
    day.plus(cursor.rest_of_day()?)
}

#[cold]
fn rarer_date(text: &[u8], order: Option<DayOrder>) -> Option<ParsedTime> {
    let mut cursor = DateCursor(text);
    if let Some(day) = cursor.iso_period() {
        return ParsedTime::Date(day).plus(cursor.rest_of_day()?);
    }
    cursor = DateCursor(text);
    cursor.name_among(&WEEKDAYS)?;
    cursor.separator()?;
    whole_date(cursor.0, order).or_else(|| year_last(cursor.0))
}

/// As C's `ctime` and Twitter write a date after its weekday: `Oct 10 20:19:24 +0000 2018`.
fn year_last(text: &[u8]) -> Option<ParsedTime> {
    let (rest, year) = text.split_at(text.iter().rposition(|&byte| byte == b' ')?);
    let DatePart::Year(year) = DateCursor(&year[1..]).part()? else { return None };
    let mut cursor = DateCursor(rest);
    let month = cursor.name_among(&MONTHS)?;
    cursor.0 = cursor.0.trim_ascii_start();
    let day = cursor.up_to(31)?;
    ParsedTime::Date(Moment::of_day(year, month, day)?).plus(cursor.rest_of_day()?)
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum DatePart {
    Year(i64),
    MonthName(i64),
    /// A day or a month.
    Short(i64),
}

#[inline]
fn day_of(parts: [DatePart; 3], order: Option<DayOrder>) -> Option<ParsedTime> {
    use DatePart::{MonthName, Short, Year};
    match (parts, order) {
        ([Year(year), Short(month) | MonthName(month), Short(day)], _)
        | ([Short(day), MonthName(month), Year(year)] | [MonthName(month), Short(day), Year(year)], _)
        | ([Short(day), Short(month), Year(year)], Some(DayOrder::DayFirst))
        | ([Short(month), Short(day), Year(year)], Some(DayOrder::MonthFirst)) => {
            Moment::of_day(year, month, day).map(ParsedTime::Date)
        }
        ([Short(first), Short(second), Year(year)], None) => {
            match (Moment::of_day(year, second, first), Moment::of_day(year, first, second)) {
                (Some(either), _) if first == second => Some(ParsedTime::Date(either)),
                (Some(day_first), Some(month_first)) => {
                    Some(ParsedTime::Ambiguous { day_first, month_first })
                }
                (Some(moment), None) => Some(ParsedTime::Ordered(DayOrder::DayFirst, moment)),
                (None, moment) => Some(ParsedTime::Ordered(DayOrder::MonthFirst, moment?)),
            }
        }
        _ => None,
    }
}

/// The text not yet read.
struct DateCursor<'a>(&'a [u8]);

impl<'a> DateCursor<'a> {
    /// Passes over `word`, in any case, if it is next.
    #[inline]
    fn eat(&mut self, word: &str) -> bool {
        let is_next = self.0.get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        if is_next {
            self.0 = &self.0[word.len()..];
        }
        is_next
    }

    #[inline]
    fn digits(&mut self) -> &'a [u8] {
        let (digits, rest) = split_digits(self.0);
        self.0 = rest;
        digits
    }

    /// One or two digits that make no more than `most`.
    #[inline]
    fn up_to(&mut self, most: i64) -> Option<i64> {
        match self.digits() {
            digits @ ([_] | [_, _]) => at_most(digits, most),
            _ => None,
        }
    }

    /// The position from 1 of the name that is next, written in full or as its first three letters.
    fn name_among(&mut self, names: &[&str]) -> Option<i64> {
        let index = names.iter().position(|name| self.eat(name) || self.eat(&name[..3]))?;
        Some(index as i64 + 1)
    }

    #[inline]
    fn parts(&mut self) -> Option<[DatePart; 3]> {
        let first = self.part()?;
        self.separator()?;
        let second = self.part()?;
        self.separator()?;
        Some([first, second, self.part()?])
    }

    #[inline]
    fn part(&mut self) -> Option<DatePart> {
        let digits = self.digits();
        match digits.len() {
            0 => self.name_among(&MONTHS).map(DatePart::MonthName),
            1 | 2 => at_most(digits, 99).map(DatePart::Short),
            4 => at_most(digits, 9999).map(DatePart::Year),
            _ => None,
        }
    }

    #[inline]
    fn separator(&mut self) -> Option<()> {
        self.0 = match self.0 {
            [b',', b' ', rest @ ..] | [b'-' | b'/' | b'.' | b' ', rest @ ..] => rest,
            _ => return None,
        };
        Some(())
    }

    /// The day of ISO 8601's `20230901T080000Z`. Without its time, it would be a number.
    fn unpunctuated_day(&mut self) -> Option<Moment> {
        let digits = self.digits();
        if digits.len() != 8 || !self.0.starts_with(b"T") {
            return None;
        }
        Moment::of_day(at_most(&digits[..4], 9999)?, at_most(&digits[4..6], 12)?, at_most(&digits[6..], 31)?)
    }

    /// The first day of ISO 8601's `2023-09`, `2023-244`, `2023-W35` or `2023-W35-5`.
    fn iso_period(&mut self) -> Option<Moment> {
        let DatePart::Year(year) = self.part()? else { return None };
        let has_dash = self.eat("-");
        if self.eat("W") {
            return self.iso_week(year as i16);
        }
        let day = match self.digits() {
            month @ [_, _] if has_dash && self.0.is_empty() => {
                Date::new(year as i16, at_most(month, 12)? as i8, 1)
            }
            day @ [_, _, _] if has_dash => {
                Date::new(year as i16, 1, 1).ok()?.with().day_of_year(at_most(day, 366)? as i16).build()
            }
            _ => return None,
        };
        Some(Moment::midnight(day.ok()?))
    }

    fn iso_week(&mut self, year: i16) -> Option<Moment> {
        let (week, mut weekday) = self.digits().split_at_checked(2)?;
        if weekday.is_empty() && self.eat("-") {
            weekday = self.digits();
        }
        let weekday = if weekday.is_empty() { 1 } else { at_most(weekday, 7)? };
        let weekday = Weekday::from_monday_one_offset(weekday as i8).ok()?;
        Some(Moment::midnight(ISOWeekDate::new(year, at_most(week, 53)? as i8, weekday).ok()?.date()))
    }

    /// All that follows the day, as seconds from its midnight in UTC.
    #[inline]
    fn rest_of_day(&mut self) -> Option<Moment> {
        match self.0 {
            [] => Some(Moment::default()),
            [b'T' | b't', rest @ ..] => {
                self.0 = rest;
                self.clock_and_zone()
            }
            // After a colon is how web servers log it. A bare number there need not be an hour.
            [b' ' | b':', rest @ ..] | [b',', b' ', rest @ ..] if rest.contains(&b':') => {
                self.0 = rest.trim_ascii_start();
                self.clock_and_zone()
            }
            _ => None,
        }
    }

    #[inline]
    fn clock_and_zone(&mut self) -> Option<Moment> {
        let digits = self.digits();
        let mut hour = at_most(digits.get(..2).unwrap_or(digits), 24)?;
        let (minute, second) = match digits.len() {
            1 | 2 if self.eat(":") => {
                (self.up_to(59)?, if self.eat(":") { Some(self.up_to(60)?) } else { None })
            }
            2 => (0, None),
            4 => (at_most(&digits[2..], 59)?, None),
            6 => (at_most(&digits[2..4], 59)?, Some(at_most(&digits[4..], 60)?)),
            _ => return None,
        };
        let mut fraction = 0;
        if second.is_some() && (self.eat(".") || self.eat(",")) {
            fraction = Moment::fraction_of(self.digits())?;
        }
        // Unix time has no leap seconds, so one repeats the second before it.
        let within_hour = minute * 60 + second.unwrap_or(0).min(59);
        if hour == 24 && (within_hour, fraction) != (0, 0) {
            return None;
        }
        self.eat(" ");
        if let Some(half) = ["am", "pm"].iter().position(|half| self.eat(half)) {
            if !(1..=12).contains(&hour) {
                return None;
            }
            hour = hour % 12 + 12 * half as i64;
            self.eat(" ");
        }
        Some(Moment::new(hour * 3600 + within_hour - self.zone()?, fraction))
    }

    /// The seconds ahead of UTC that the rest of the text gives.
    #[inline]
    fn zone(&mut self) -> Option<i64> {
        let _ = self.eat("Z") || self.eat("UTC") || self.eat("GMT");
        let (sign, hours, minutes) = match *self.0 {
            [] => return Some(0),
            [sign, a, b] => (sign, [a, b], *b"00"),
            [sign, a, b, c, d] | [sign, a, b, b':', c, d] => (sign, [a, b], [c, d]),
            _ => return None,
        };
        if !hours.iter().chain(&minutes).all(u8::is_ascii_digit) {
            return None;
        }
        let ahead = at_most(&hours, 23)? * 3600 + at_most(&minutes, 59)? * 60;
        match sign {
            b'+' => Some(ahead),
            b'-' => Some(-ahead),
            _ => None,
        }
    }
}

#[inline]
fn at_most(digits: &[u8], most: i64) -> Option<i64> {
    i64::try_from(whole_number(digits)?).ok().filter(|&value| value <= most)
}

#[cfg(test)]
mod tests {
    use super::*;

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
            "2023-09-01T08",
            "2023-W35-5T08:00",
            "2023W355T08",
            "2023-244T08:00:00",
            "2023-08-31T24:00:00-08:00",
            "Fri, 1 Sep 2023 08:00:00 GMT",
            "Fri Sep  1 08:00:00 2023",
            "Fri Sep 01 09:00:00 +0100 2023",
            "01/Sep/2023:01:00:00 -0700",
        ] {
            assert_eq!(
                parse(text.as_bytes(), None),
                Some(ParsedTime::Date(seconds(1_693_555_200))),
                "{text}"
            );
        }
    }

    proptest::proptest! {
        #[test]
        fn the_quick_reading_of_iso_dates_is_the_general_one(
            text in r"[0-2][09][0-9]{2}-[01][0-9]-[0-3][0-9]([T x][0-2][0-9]:[0-6][09](:[0-6][09](\.[0-9]{0,12})?)?Z?)?",
        ) {
            if let Some((moment, length)) = leading_iso_date(format!("{text},12345678").as_bytes()) {
                proptest::prop_assert_eq!(whole_date(&text.as_bytes()[..length], None), Some(ParsedTime::Date(moment)));
            }
        }
    }

    #[test]
    fn a_month_or_a_week_is_its_first_day() {
        assert_eq!(parse(b"1970-02", None), Some(ParsedTime::Date(seconds(31 * 86_400))));
        assert_eq!(parse(b"1970-W02", None), Some(ParsedTime::Date(seconds(4 * 86_400))));
    }

    #[test]
    fn what_is_not_surely_a_date_is_refused() {
        for text in [
            "2023-02-30",
            "01/02/20",
            "13/13/2020",
            "2023-09-01 25:00",
            "2023-09-01 24:01",
            "2023-09-01 08",
            "2023-09-01 08:00 EST",
            "2023-13",
            "2023-366",
            "2023-W53",
            "x",
        ] {
            assert_eq!(parse(text.as_bytes(), None), None, "{text}");
        }
    }

    #[test]
    fn a_date_says_what_it_knows_of_its_order() {
        let day_first = seconds(31 * 86_400);
        let month_first = seconds(86_400);
        let thirteenth = ParsedTime::Ordered(DayOrder::DayFirst, seconds(12 * 86_400));
        assert_eq!(parse(b"01/02/1970", None), Some(ParsedTime::Ambiguous { day_first, month_first }));
        assert_eq!(parse(b"13.1.1970", None), Some(thirteenth));
        assert_eq!(parse(b"01/02/1970", Some(DayOrder::MonthFirst)), Some(ParsedTime::Date(month_first)));
        assert_eq!(parse(b"13/01/1970", Some(DayOrder::MonthFirst)), None);
    }
}
