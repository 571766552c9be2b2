//! The time column: the rate that it shows, and its gaps.

use super::cells::{comment, split};
use super::layout::Layout;
use crate::calendar::time_of_day;
use crate::clock::{Clock, Pace};
use crate::number::{self, Decimal};
use crate::recording::fail;
use crate::{DateTime, Result, limits};

/// `Some` if the name is that of a time column, with its unit in seconds if it states one.
pub fn unit_of(name: &str) -> Option<Option<f64>> {
    let name = name.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let unit = |word: &str| match word {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "microseconds" => Some(1e-6),
        "ns" | "nanoseconds" => Some(1e-9),
        _ => None,
    };
    let is_time = |word: &str| {
        matches!(word, "time" | "times" | "timestamp" | "timestamps" | "datetime" | "elapsed")
            || matches!(word, "zeit" | "temps" | "tiempo" | "tempo" | "tijd")
    };
    let (first, rest) = (words.next()?, words.collect::<Vec<_>>());
    let stated = rest.iter().find_map(|word| unit(word));
    let alone = rest.len() == usize::from(stated.is_some());
    if is_time(first) || rest.iter().any(|word| is_time(word)) || first == "t" && alone {
        return Some(stated);
    }
    unit(first).filter(|_| first.len() > 1 && alone).map(Some)
}

/// `12:00:53.329` or `2024-01-31 12:00:53.329`, in seconds.
pub fn clock_time(cell: &str) -> Option<f64> {
    time_of_day(cell).or_else(|| Some(DateTime::parse(cell)?.unix_micros() as f64 / 1e6))
}

#[derive(Clone)]
pub struct TimeColumn {
    pub column: usize,
    /// Seconds per unit.
    unit: f64,
    pub clock: Clock,
    pub rate: f64,
    pub start: Option<DateTime>,
}

impl TimeColumn {
    /// Studies the first `rows`. A `given` rate wins over theirs.
    pub fn study(
        (column, stated_unit): (usize, Option<f64>),
        layout: &Layout,
        rows: &[&str],
        given: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let rows = rows.iter().filter(|row| comment(row).is_none());
        let mut cells = rows.filter_map(|row| split(row, layout.delimiter).nth(column)).peekable();
        let first = cells.peek().copied().unwrap_or_default();
        let times: Vec<f64> = cells.filter_map(|cell| value(cell, layout.decimal)).collect();
        let Some(pace) = Pace::of(&times) else { return Ok(None) };

        // A time since 1970 shows its unit by its size.
        let since_1970 = [1.0, 1e-3, 1e-6, 1e-9]
            .into_iter()
            .find(|unit| (1e8..1e10).contains(&(times[0] * unit)));
        let known_unit = first.contains(':').then_some(1.0).or(stated_unit).or(since_1970);
        let drifts = since_1970.is_some() && !first.contains(':') || !pace.even;
        let mut unit = known_unit.unwrap_or(1.0);
        let shown = pace.rate(unit, drifts);
        let rate = match given {
            Some(given) => {
                let agrees = |unit: f64| (given * pace.period * unit - 1.0).abs() < 0.01;
                match [unit, 1e-3, 1e-6].into_iter().find(|&unit| agrees(unit)) {
                    Some(agreeing) => unit = agreeing,
                    None => {
                        if pace.period != 1.0 && pace.even {
                            warnings.push(format!(
                                "read at {given} Hz, though the time column shows {shown} Hz"
                            ));
                        }
                        unit = if pace.even { 1.0 / (given * pace.period) } else { unit };
                    }
                }
                given
            }
            None if known_unit.is_none() && shown < 10.0 => fail!(
                "the time column steps by {}, which may be seconds, milliseconds or samples; give --rate HZ, \
                 or name the column `time (s)` or `time (ms)`",
                pace.period
            ),
            None => {
                if !pace.even {
                    warnings.push(format!(
                        "the times are uneven and suggest {shown} Hz; --rate overrides that"
                    ));
                }
                limits::check_rate(shown)?
            }
        };
        let clock = Clock::new(rate, pace.even);
        Ok(Some(Self { column, unit, clock, rate, start: DateTime::parse(first) }))
    }

    pub fn seconds(&self, cell: &str, decimal: Decimal) -> Option<f64> {
        value(cell, decimal).map(|value| value * self.unit)
    }
}

fn value(cell: &str, decimal: Decimal) -> Option<f64> {
    number::parse(cell, decimal).or_else(|| clock_time(cell)).filter(|value| value.is_finite())
}
