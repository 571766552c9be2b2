//! Dates as numbers of seconds, and as people write them.

use crate::DateTime;

pub const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];

fn is_leap(year: i32) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

fn days_in(year: i32, month: u8) -> u8 {
    match month {
        2 => 28 + u8::from(is_leap(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// From the first day of 1970 to that of `year`.
fn days_before(year: i32) -> i64 {
    let past = i64::from(year) - 1;
    past * 365 + past / 4 - past / 100 + past / 400 - 719_162
}

impl DateTime {
    /// Gives `None` for a day or a time that does not exist.
    pub(crate) fn new(
        [year, month, day]: [u32; 3],
        [hour, minute, second]: [u32; 3],
    ) -> Option<Self> {
        let valid = (1..=9999).contains(&year)
            && (1..=12).contains(&month)
            && (1..=days_in(year as i32, month as u8).into()).contains(&day)
            && hour < 24
            && minute < 60
            && second < 60;
        valid.then_some(Self {
            year: year as i32,
            month: month as u8,
            day: day as u8,
            hour: hour as u8,
            minute: minute as u8,
            second: second as u8,
            microsecond: 0,
        })
    }

    /// From microseconds since 1970, for the years 1 to 9999.
    pub fn from_unix_micros(micros: i64) -> Option<Self> {
        let seconds = micros.div_euclid(1_000_000);
        let (days, time) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400) as u32);
        if !(days_before(1)..days_before(10_000)).contains(&days) {
            return None;
        }
        let at_least = ((days - days_before(1)) / 366) as i32 + 1;
        let year = (at_least..).find(|&year| days_before(year + 1) > days)?;
        let (mut month, mut day) = (1, (days - days_before(year)) as u32);
        while day >= days_in(year, month).into() {
            day -= u32::from(days_in(year, month));
            month += 1;
        }
        let date = [year as u32, month.into(), day + 1];
        let whole = Self::new(date, [time / 3600, time / 60 % 60, time % 60])?;
        Some(Self { microsecond: micros.rem_euclid(1_000_000) as u32, ..whole })
    }

    pub(crate) fn unix_micros(&self) -> i64 {
        let months: i64 = (1..self.month).map(|month| i64::from(days_in(self.year, month))).sum();
        let days = days_before(self.year) + months + i64::from(self.day) - 1;
        let minutes = (days * 24 + i64::from(self.hour)) * 60 + i64::from(self.minute);
        (minutes * 60 + i64::from(self.second)) * 1_000_000 + i64::from(self.microsecond)
    }

    pub(crate) fn plus(&self, seconds: f64) -> Option<Self> {
        Self::from_unix_micros(self.unix_micros().checked_add((seconds * 1e6).round() as i64)?)
    }

    /// Reads `2024-01-31 12:00:53.329` and its kin with the year first. A time zone is dropped.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (date, time) = text.trim().split_once(['T', ' '])?;
        let date = three_numbers(date).filter(|[year, ..]| *year > 999)?;
        let time = time.trim().split(['Z', '+', '-']).next()?;
        Self::new(date, [0; 3])?.plus(time_of_day(time.trim())?)
    }
}

/// The numbers of a date or a time, whatever stands between them.
pub fn three_numbers(text: &str) -> Option<[u32; 3]> {
    let mut parts = text.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty());
    let mut next = || parts.next()?.parse().ok();
    Some([next()?, next()?, next()?])
}

/// `12:00:53.329` or `00:53.329`, in seconds.
pub fn time_of_day(text: &str) -> Option<f64> {
    let (before, seconds) = text.rsplit_once(':')?;
    let (hours, minutes) = before.split_once(':').unwrap_or(("0", before));
    let minutes =
        f64::from(hours.parse::<u16>().ok()?) * 60.0 + f64::from(minutes.parse::<u8>().ok()?);
    let seconds: f64 = seconds.replace(',', ".").parse().ok()?;
    (0.0..61.0).contains(&seconds).then_some(minutes * 60.0 + seconds)
}
