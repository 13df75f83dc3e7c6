//! Where windows start and end.
//!
//! Every bound is reckoned from the first window's start, never from the window before, so that a short
//! month does not shift those after it.

use crate::dates::{date_of, tick_from};
use crate::period::MONTHS_PER_YEAR;
use crate::{Error, Period, Result, Spell};
use jiff::Span;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use std::time::Duration;

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;
const WEEK: u64 = 7 * DAY;
/// 5 January 1970.
const FIRST_MONDAY: u64 = 4 * DAY;

/// How to cut a view into windows. See [`Projection::windows`](crate::Projection::windows).
///
/// ```
/// use chronoshard_reader::{Period, Windowing};
///
/// let week: Period = "7d".parse()?;
/// let rolling = Windowing::new(week).step("1d".parse::<Period>()?);
/// let month_by_month = Windowing::new(Period::Months(1)).align().expanding();
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Windowing {
    size: Period,
    step: Period,
    expanding: bool,
    aligned: bool,
}

impl Windowing {
    /// Windows of `size`, each of which starts where the one before ends.
    pub fn new(size: impl Into<Period>) -> Self {
        let size = size.into();
        Self { size, step: size, expanding: false, aligned: false }
    }

    /// Each window lies `step` after the one before.
    pub fn step(self, step: impl Into<Period>) -> Self {
        Self { step: step.into(), ..self }
    }

    /// Every window starts with the first, and only the end moves.
    pub fn expanding(self) -> Self {
        Self { expanding: true, ..self }
    }

    /// Steps fall on round times: on a multiple of the step, where weeks start on Mondays and months
    /// count from January, in UTC. The first window is cut short where the view has a start of its own.
    pub fn align(self) -> Self {
        Self { aligned: true, ..self }
    }

    /// The size of a window, or of the first if they expand.
    pub fn size(self) -> Period {
        self.size
    }
}

/// Round periods, from the shortest up: ticks where there are no dates.
pub(super) fn round_periods(ticks_per_second: Option<u64>) -> Vec<Period> {
    const SECONDS: [u64; 6] = [1, 2, 5, 10, 15, 30];
    const HOURS: [u64; 5] = [1, 2, 3, 6, 12];
    const DAYS: [u64; 4] = [1, 2, 7, 14];
    const MONTHS: [u32; 3] = [1, 3, 6];

    let decimal = (0..19).flat_map(|exponent| [1, 2, 5].map(|digit| digit * 10u64.pow(exponent)));
    let mut periods = Vec::new();
    if ticks_per_second.is_some() {
        let under_a_second = decimal.clone().map(Duration::from_nanos).take_while(|part| part.as_secs() == 0);
        periods.extend(under_a_second.map(Period::Duration));
        let seconds = SECONDS.into_iter().chain(SECONDS.map(|minutes| minutes * MINUTE));
        let seconds = seconds.chain(HOURS.map(|hours| hours * HOUR)).chain(DAYS.map(|days| days * DAY));
        periods.extend(seconds.map(Duration::from_secs).map(Period::Duration));
        periods.extend(MONTHS.map(Period::Months));
        let years = decimal.clone().take_while(|&years| years <= 1000);
        periods.extend(years.map(|years| Period::Months(years as u32 * MONTHS_PER_YEAR)));
    }
    periods.extend(decimal.map(Period::Ticks));
    periods
}

/// A [`Period`] in one graph's terms. It is never zero.
#[derive(Clone, Copy, Debug)]
enum Stride {
    Ticks(u64),
    Months { months: u32, ticks_per_second: u64 },
}

impl Stride {
    fn new(period: Period, ticks_per_second: Option<u64>) -> Result<Self> {
        let stride = match period {
            Period::Months(months) => {
                Self::Months { months, ticks_per_second: period.require_unit(ticks_per_second)? }
            }
            _ => Self::Ticks(period.ticks(ticks_per_second)?),
        };
        if matches!(stride, Self::Ticks(0) | Self::Months { months: 0, .. }) {
            return Err(Error::invalid("a window's size and step must be more than zero"));
        }
        Ok(stride)
    }

    /// `count` strides after `time`, or `None` if ticks or dates end before that.
    fn after(self, time: i64, count: u64) -> Option<i64> {
        match self {
            Self::Ticks(ticks) => time.checked_add_unsigned(ticks.checked_mul(count)?),
            Self::Months { months, ticks_per_second } => {
                let months = i64::try_from(count.checked_mul(months.into())?).ok()?;
                let date = civil_date(time, ticks_per_second)?;
                let later = date.checked_add(Span::new().try_months(months).ok()?).ok()?;
                // Whole days are whole ticks, so the time of day stays exactly as it is.
                let seconds = later.duration_since(date).as_secs();
                time.checked_add_unsigned(u64::try_from(seconds).ok()?.checked_mul(ticks_per_second)?)
            }
        }
    }

    /// The last round time up to `time`, if there is one.
    fn round_down(self, time: i64, ticks_per_second: Option<u64>) -> Option<i64> {
        match self {
            Self::Ticks(ticks) => {
                let rate = ticks_per_second.map_or(0, i128::from);
                let ticks = i128::from(ticks);
                let is_weeks = ticks.checked_rem(rate * i128::from(WEEK)) == Some(0);
                let round_time = if is_weeks { rate * i128::from(FIRST_MONDAY) } else { 0 };
                let time = i128::from(time);
                (time - (time - round_time).rem_euclid(ticks)).try_into().ok()
            }
            Self::Months { months, ticks_per_second } => {
                let date = civil_date(time, ticks_per_second)?;
                let per_year = i64::from(MONTHS_PER_YEAR);
                let month = i64::from(date.year()) * per_year + i64::from(date.month() - 1);
                let round = month - month.rem_euclid(months.into());
                let year = round.div_euclid(per_year).try_into().ok()?;
                let first_day = Date::new(year, round.rem_euclid(per_year) as i8 + 1, 1).ok()?;
                let midnight = Offset::UTC.to_timestamp(first_day.to_datetime(Time::MIN)).ok()?;
                tick_from(midnight, ticks_per_second)
            }
        }
    }
}

/// The date and time in UTC of the second that holds `tick`.
fn civil_date(tick: i64, ticks_per_second: u64) -> Option<DateTime> {
    let second = i128::from(tick).checked_div_euclid(ticks_per_second.into())?;
    Some(Offset::UTC.to_datetime(date_of(second as i64, 1)?))
}

/// The bounds of a run of windows, any of which is found in constant time.
#[derive(Clone, Copy, Debug)]
pub(super) struct WindowGrid {
    origin: i64,
    size: Stride,
    step: Stride,
    expanding: bool,
    /// The steps from `origin` to the first window.
    skipped_steps: u64,
    /// The last tick that the windows have to reach.
    last: i64,
    /// What every window is clipped to.
    bounds: Spell,
}

impl WindowGrid {
    /// Windows over `extent`, which lies within `bounds`.
    pub fn new(
        windowing: Windowing,
        extent: Spell,
        bounds: Spell,
        ticks_per_second: Option<u64>,
    ) -> Result<Self> {
        let size = Stride::new(windowing.size, ticks_per_second)?;
        let step = Stride::new(windowing.step, ticks_per_second)?;
        let mut origin = extent.start;
        if size.after(origin, 0).is_none() || step.after(origin, 0).is_none() {
            return Err(Error::invalid(format!(
                "tick {origin} is not a date, so it is in no month; give ticks"
            )));
        }
        if windowing.aligned {
            origin = step.round_down(origin, ticks_per_second).unwrap_or(origin);
        }
        let expanding = windowing.expanding;
        let mut grid = Self { origin, size, step, expanding, skipped_steps: 0, last: extent.end - 1, bounds };
        // An aligned window that is shorter than its step can be over before the view starts.
        if grid.end(0) <= bounds.start {
            grid.skipped_steps = 1;
        }
        Ok(grid)
    }

    fn steps_to(&self, index: u64) -> u64 {
        index.saturating_add(self.skipped_steps)
    }

    fn start(&self, index: u64) -> i64 {
        self.step.after(self.origin, self.steps_to(index)).unwrap_or(i64::MAX)
    }

    fn end(&self, index: u64) -> i64 {
        let end = match (self.step, self.size) {
            (Stride::Months { months: step, ticks_per_second }, Stride::Months { months: size, .. }) => {
                let months = self.steps_to(index).saturating_mul(step.into()).saturating_add(size.into());
                Stride::Months { months: 1, ticks_per_second }.after(self.origin, months)
            }
            // A month after a later time can be earlier, and an expanding window must not shrink.
            (Stride::Ticks(_), _) if self.expanding => {
                self.size.after(self.origin, 1).and_then(|end| self.step.after(end, self.steps_to(index)))
            }
            _ => self.size.after(self.start(index), 1),
        };
        end.unwrap_or(i64::MAX)
    }

    /// Rolling windows go on while they start in time, and expanding ones until one holds everything.
    fn has_window(&self, index: u64) -> bool {
        if self.expanding && index > 0 {
            self.end(index - 1) <= self.last
        } else {
            self.start(index) <= self.last
        }
    }

    /// The number of windows, by binary search.
    pub fn count(&self) -> usize {
        crate::when::partition_point(0..usize::MAX, |index| self.has_window(index as u64))
    }

    pub fn window(&self, index: usize) -> Spell {
        let start = if self.expanding { self.origin } else { self.start(index as u64) };
        let start = start.max(self.bounds.start);
        let end = self.end(index as u64).min(self.bounds.end);
        debug_assert!(start < end);
        Spell { start, end }
    }
}
