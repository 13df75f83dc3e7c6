//! Dates by a `strptime` pattern. A pattern that stops at a year, a month or a week means its first moment.

use super::Moment;
use jiff::civil::{Date, Time, Weekday};
use jiff::fmt::strtime::{self, BrokenDownTime};

pub(super) fn parse(pattern: &str, text: &[u8]) -> Option<Moment> {
    let mut fields = strtime::parse(pattern, text).ok()?;
    let fraction = Moment::new(0, fields.subsec_nanosecond().unwrap_or(0) as u64 * Moment::NANOSECOND);
    if let Some(timestamp) = fields.timestamp() {
        return unix_time(timestamp.as_second(), fraction, text.contains(&b'-') && !pattern.contains('-'));
    }
    // A zone given by name would be read as UTC, which it is not.
    if fields.iana_time_zone().is_some() && fields.offset().is_none() {
        return None;
    }
    let midnight = Moment::midnight(day(&mut fields)?);
    let since_midnight = fields.to_time().ok()?.duration_since(Time::midnight()).as_secs();
    let ahead_of_utc = fields.offset().map_or(0, |offset| offset.seconds());
    midnight.plus(Moment::new(since_midnight - i64::from(ahead_of_utc), 0))?.plus(fraction)
}

/// In `-1.25` the fraction counts backwards, and in `-0.25` only the text has the sign.
fn unix_time(seconds: i64, fraction: Moment, is_negative: bool) -> Option<Moment> {
    let fraction = if is_negative { fraction.negated()? } else { fraction };
    Moment::new(seconds, 0).plus(fraction)
}

fn day(fields: &mut BrokenDownTime) -> Option<Date> {
    if fields.day().is_some() || fields.day_of_year().is_some() {
        return fields.to_date().ok();
    }
    let first_weekday = if fields.sunday_based_week().is_some() {
        Some(Weekday::Sunday)
    } else {
        fields.monday_based_week().or(fields.iso_week()).map(|_| Weekday::Monday)
    };
    match first_weekday {
        Some(weekday) => {
            let is_week_zero = fields.monday_based_week().or(fields.sunday_based_week()) == Some(0);
            if is_week_zero && fields.weekday().is_none() {
                // The days before the year's first whole week.
                return Date::new(fields.year()?, 1, 1).ok().filter(|first| first.weekday() != weekday);
            }
            fields.set_weekday(fields.weekday().or(Some(weekday)));
        }
        None => {
            fields.set_month(fields.month().or(Some(1))).ok()?;
            fields.set_day(Some(1)).ok()?;
        }
    }
    fields.to_date().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(pattern: &str, text: &str) -> Option<String> {
        parse(pattern, text.as_bytes()).map(|moment| moment.to_string())
    }

    #[test]
    fn a_pattern_may_leave_out_the_smaller_fields() {
        for (pattern, text, date) in [
            ("%Y%m", "197002", "1970-02-01T00:00:00Z"),
            ("%d/%m/%y %H:%M %z", "01/01/70 02:00 +0100", "1970-01-01T01:00:00Z"),
            ("%Y-W%W", "2023-W05", "2023-01-30T00:00:00Z"),
            ("%Y-W%W", "2023-W00", "2023-01-01T00:00:00Z"),
            ("%Y-W%U", "2023-W05", "2023-01-29T00:00:00Z"),
            ("%G-W%V", "2023-W05", "2023-01-30T00:00:00Z"),
            ("%Y-%j", "2024-366", "2024-12-31T00:00:00Z"),
            ("%s%.f", "1.25", "1970-01-01T00:00:01.25Z"),
            ("%s%.f", "-0.25", "1969-12-31T23:59:59.75Z"),
        ] {
            assert_eq!(read(pattern, text).as_deref(), Some(date), "{text} by {pattern}");
        }
    }

    #[test]
    fn a_day_that_the_year_lacks_is_no_date() {
        for (pattern, text) in [("%Y-%m-%d", "1970-02-31"), ("%Y-%j", "2023-366"), ("%Y-W%V", "2023-W05")] {
            assert_eq!(read(pattern, text), None, "{text} by {pattern}");
        }
    }
}
