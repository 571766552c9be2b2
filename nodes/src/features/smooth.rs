//! `smooth`: a running statistic along time.

use std::collections::VecDeque;
use std::ops::Range;

use ictal_engine::{Built, Gives, Kind, NodeType, Parameter, Result, Setup};

use crate::features::rowwise::{self, Rowwise, quantile};

pub fn declare() -> NodeType {
    let help = "Gives a running statistic of each column.\n\n\
        It covers the rows that ended within the last `length`, and a row's start moves back to the \
        first one's. The result is NaN while any of them is NaN, and until there are that many rows \
        since the start or a gap. With `min`, only a rise that has lasted comes through.";
    NodeType::new("smooth", help, &[Kind::Features], Gives::Same, build)
        .parameter(Parameter::span("length", "How far back it looks.").above(0.0).required())
        .parameter(
            Parameter::choice("statistic", "What it takes.", &["mean", "median", "min", "max"])
                .default("mean"),
        )
}

fn build(setup: &Setup<'_>) -> Result<Built> {
    let (length, step) = (rowwise::seconds(setup, "length")?, rowwise::step(setup)?);
    let smooth = Smooth::new(&setup.get::<String>("statistic")?, length, step);
    rowwise::built(setup, smooth, rowwise::passed_on(&setup.features()?.columns, setup.name))
}

struct Smooth {
    statistic: fn(&mut [f64]) -> f64,
    /// The age at which a row leaves; half a step short, so that rounding decides nothing.
    reach: f64,
    step: f64,
    /// The end of the segment's first row.
    began: Option<f64>,
    times: VecDeque<Range<f64>>,
    rows: VecDeque<f64>,
    column: Vec<f64>,
}

impl Smooth {
    fn new(statistic: &str, length: f64, step: f64) -> Self {
        let statistic: fn(&mut [f64]) -> f64 = match statistic {
            "mean" => |values| values.iter().sum::<f64>() / values.len() as f64,
            "min" => |values| values.iter().copied().min_by(f64::total_cmp).unwrap_or(f64::NAN),
            "max" => |values| values.iter().copied().max_by(f64::total_cmp).unwrap_or(f64::NAN),
            _ => |values| {
                values.sort_unstable_by(f64::total_cmp);
                quantile(values, 0.5)
            },
        };
        let (times, rows, column) = Default::default();
        Self { statistic, reach: length - step / 2.0, step, began: None, times, rows, column }
    }
}

impl Rowwise for Smooth {
    fn row(&mut self, time: &mut Range<f64>, values: &[f64], out: &mut [f64]) {
        let (now, width) = (time.end, values.len());
        while self.times.pop_front_if(|old| now - old.end >= self.reach).is_some() {
            self.rows.drain(..width);
        }
        self.times.push_back(time.clone());
        self.rows.extend(values);
        time.start = self.times[0].start.min(time.start);

        let full = now - *self.began.get_or_insert(now) + self.step >= self.reach;
        for (index, out) in out.iter_mut().enumerate() {
            self.column.clear();
            self.column.extend((0..self.times.len()).map(|row| self.rows[row * width + index]));
            let defined = full && !self.column.iter().any(|value| value.is_nan());
            *out = if defined { (self.statistic)(&mut self.column) } else { f64::NAN };
        }
    }

    fn end_segment(&mut self) {
        self.began = None;
        self.times.clear();
        self.rows.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::features::rowwise::testing::{assert_same, course};

    const NAN: f64 = f64::NAN;

    #[test]
    fn each_statistic_covers_the_last_rows() {
        let values = [1.0, 2.0, 9.0, 4.0, NAN, 5.0, 5.0, 8.0];
        for (statistic, [a, b, c]) in [
            ("mean", [4.0, 5.0, 6.0]),
            ("median", [2.0, 4.0, 5.0]),
            ("min", [1.0, 2.0, 5.0]),
            ("max", [9.0, 9.0, 8.0]),
        ] {
            let found = course(&mut Smooth::new(statistic, 3.0, 1.0), &values);
            assert_same(&found, &[NAN, NAN, a, b, NAN, NAN, NAN, c]);
        }
    }

    #[test]
    fn less_than_a_step_changes_nothing() {
        assert_same(&course(&mut Smooth::new("mean", 0.1, 1.0), &[1.0, 3.0]), &[1.0, 3.0]);
    }

    #[test]
    fn it_starts_again_after_a_gap_and_says_what_it_covers() {
        let mut smooth = Smooth::new("max", 2.0, 1.0);
        course(&mut smooth, &[9.0; 5]);
        smooth.end_segment();
        assert_same(&course(&mut smooth, &[1.0, 2.0]), &[NAN, 2.0]);
        let mut time = 2.0..3.0;
        smooth.row(&mut time, &[0.0], &mut [0.0]);
        assert_eq!(time, 1.0..3.0);
    }
}
