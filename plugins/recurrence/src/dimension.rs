//! The least embedding dimension, by Cao's method.

use fearless_simd::{Level, dispatch};
use ictal_maths::simd_level;
use ictal_sdk::{Description, Measure, Parameter, Result, Setup, Value};

use crate::lag::LagChoice;

/// Squares that are searched side by side for the least.
const LANES: usize = 16;

pub struct EmbeddingDimension {
    level: Level,
    lag: LagChoice,
    saturation: f64,
    /// For each dimension from 1: the sum and the number of the neighbours' stretches.
    stretches: Vec<(f64, f64)>,
    /// From one vector to every other, in the dimension at hand.
    squares: Vec<f64>,
}

impl Measure for EmbeddingDimension {
    fn describe() -> Description {
        crate::description(
            "embedding_dimension",
            "The least dimension that unfolds a window's delay vectors, by Cao's method.\n\n\
             E(d) is the mean factor by which one more dimension stretches the Euclidean distance \
             from a vector to its nearest distinct neighbour in d dimensions. The result is the \
             first d at which E1(d) = E(d + 1) / E(d) reaches `saturation`, or NaN if none does.",
        )
        .longest_window(1 << 15)
        .parameter(LagChoice::parameter())
        .parameter(
            Parameter::integer("highest", "The highest dimension that is tried.")
                .at_least(1.0)
                .at_most(64.0)
                .default(12),
        )
        .parameter(
            Parameter::number("saturation", "The E1 that counts as settled.")
                .above(0.0)
                .at_most(1.0)
                .default(0.9),
        )
        .value(Value::new("dimension", "The dimension."))
    }

    fn new(setup: &mut Setup) -> Result<Self> {
        let highest: usize = setup.get("highest")?;
        let lag = LagChoice::new(setup, "highest", highest + 1)?;
        Ok(Self::with(lag, highest, setup.get("saturation")?, simd_level()))
    }

    fn measure(&mut self, window: &[f64], values: &mut [f64]) -> Result<()> {
        let Some(lag) = self.lag.of(window) else { return Ok(()) };
        dispatch!(self.level, _ => self.add_up_stretches(window, lag));
        let mean = |(sum, count): (f64, f64)| sum / count;
        let settled = |pair: &[_]| mean(pair[1]) / mean(pair[0]) >= self.saturation;
        values[0] =
            self.stretches.windows(2).position(settled).map_or(f64::NAN, |at| (at + 1) as f64);
        Ok(())
    }
}

impl EmbeddingDimension {
    fn with(lag: LagChoice, highest: usize, saturation: f64, level: Level) -> Self {
        let stretches = vec![(0.0, 0.0); highest + 1];
        Self { level, lag, saturation, stretches, squares: Vec::new() }
    }

    #[inline(always)]
    fn add_up_stretches(&mut self, x: &[f64], lag: usize) {
        self.stretches.fill((0.0, 0.0));
        for i in 0..x.len() {
            self.squares.clear();
            self.squares.resize(x.len(), 0.0);
            for (dimension, (sum, count)) in (1..).zip(&mut self.stretches) {
                // Only vectors that have one more coordinate take part.
                let (last, next) = ((dimension - 1) * lag, dimension * lag);
                if i + next >= x.len() {
                    break;
                }
                let (squares, own) = (&mut self.squares[..x.len() - next], x[i + last]);
                for (square, other) in squares.iter_mut().zip(&x[last..]) {
                    *square += (own - other) * (own - other);
                }
                if let Some(j) = nearest_distinct(squares) {
                    let added = x[i + next] - x[j + next];
                    *sum += ((squares[j] + added * added) / squares[j]).sqrt();
                    *count += 1.0;
                }
            }
        }
    }
}

/// Where the least positive square first occurs.
#[inline(always)]
fn nearest_distinct(squares: &[f64]) -> Option<usize> {
    let lesser = |least: f64, square: f64| {
        let square = if square > 0.0 { square } else { f64::INFINITY };
        if square < least { square } else { least }
    };
    let (blocks, rest) = squares.as_chunks::<LANES>();
    let mut lanes = [f64::INFINITY; LANES];
    for block in blocks {
        for (least, &square) in lanes.iter_mut().zip(block) {
            *least = lesser(*least, square);
        }
    }
    let least = lanes.iter().chain(rest).copied().fold(f64::INFINITY, lesser);
    let lacks =
        |block: &&[f64; LANES]| block.iter().fold(true, |lacks, &one| lacks & (one != least));
    let skipped = blocks.iter().take_while(lacks).count() * LANES;
    Some(skipped + squares[skipped..].iter().position(|&square| square == least)?)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{config, signal};

    fn mean_stretch(x: &[f64], dimension: usize, lag: usize) -> f64 {
        let vectors = x.len().saturating_sub(dimension * lag);
        let square = |i: usize, j: usize, dimension| -> f64 {
            (0..dimension).map(|k| (x[i + k * lag] - x[j + k * lag]).powi(2)).sum()
        };
        let stretch = |i| {
            let distinct = (0..vectors).filter(|&j| square(i, j, dimension) > 0.0);
            let j = distinct.min_by_key(|&j| square(i, j, dimension).to_bits())?;
            Some((square(i, j, dimension + 1) / square(i, j, dimension)).sqrt())
        };
        let stretches: Vec<f64> = (0..vectors).filter_map(stretch).collect();
        stretches.iter().sum::<f64>() / stretches.len() as f64
    }

    #[test]
    fn the_henon_map_has_two_dimensions() {
        let next = |&(x, y): &(f64, f64)| Some((1.0 - 1.4 * x * x + y, 0.3 * x));
        let orbit = std::iter::successors(Some((0.1, 0.1)), next).skip(100).take(1000);
        let (x, mut values): (Vec<f64>, _) = (orbit.map(|point| point.0).collect(), [f64::NAN]);
        let mut measure = EmbeddingDimension::with(LagChoice::Fixed(1), 8, 0.9, Level::new());
        measure.measure(&x, &mut values).unwrap();
        assert_eq!(values, [2.0]);
    }

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn equals_the_definition_on_every_path(x in signal(120), lag in 1..6usize) {
            for level in [Level::new(), Level::baseline()] {
                let mut measure = EmbeddingDimension::with(LagChoice::Fixed(lag), 4, 0.9, level);
                measure.measure(&x, &mut [f64::NAN]).unwrap();
                for (dimension, (sum, count)) in (1..).zip(measure.stretches) {
                    let expected = mean_stretch(&x, dimension, lag);
                    prop_assert_eq!((sum / count).to_string(), expected.to_string());
                }
            }
        }
    }
}
