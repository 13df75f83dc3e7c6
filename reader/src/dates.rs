//! Ticks as dates and back, for a graph that knows its unit. Ticks count from 1970-01-01 UTC.
//!
//! The converter shares this module. It is no part of the public interface.

use jiff::Timestamp;

const NANOSECONDS_PER_SECOND: i128 = crate::period::NANOSECONDS_PER_SECOND as i128;

/// The tick that `date` falls in, unless 64 bits cannot count that far.
pub fn tick_of(date: Timestamp, ticks_per_second: u64) -> Option<i64> {
    let scaled = date.as_nanosecond().checked_mul(ticks_per_second.into())?;
    scaled.div_euclid(NANOSECONDS_PER_SECOND).try_into().ok()
}

/// The first tick that begins at `date` or later.
pub fn tick_from(date: Timestamp, ticks_per_second: u64) -> Option<i64> {
    let tick = tick_of(date, ticks_per_second)?;
    let is_on_a_boundary = date.as_nanosecond() * i128::from(ticks_per_second) % NANOSECONDS_PER_SECOND == 0;
    if is_on_a_boundary { Some(tick) } else { tick.checked_add(1) }
}

/// `tick` as a date, if there is one that [`tick_of`] turns back into it.
pub fn date_of(tick: i64, ticks_per_second: u64) -> Option<Timestamp> {
    // The tick's first whole nanosecond. Dividing the negation rounds up.
    let scaled = i128::from(tick) * NANOSECONDS_PER_SECOND;
    let nanosecond = -(-scaled).checked_div_euclid(ticks_per_second.into())?;
    if !(Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond()).contains(&nanosecond) {
        return None;
    }
    let date = Timestamp::from_nanosecond(nanosecond).ok()?;
    // A tick shorter than a nanosecond may hold none.
    if tick_of(date, ticks_per_second) == Some(tick) { Some(date) } else { None }
}
