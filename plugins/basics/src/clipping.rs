use ictal_sdk::{Description, Measure, Result, Setup};

pub struct Clipping;

impl Measure for Clipping {
    fn describe() -> Description {
        crate::description(
            "clipping",
            "The share of a window's samples that equal its lowest or its highest.\n\n\
             A saturated amplifier gives many, a free signal two or a few. Measure it before any \
             filter, which rounds off the plateaus.",
        )
    }

    fn new(_: &mut Setup) -> Result<Self> {
        Ok(Self)
    }

    fn measure(&mut self, window: &[f64], values: &mut [f64]) -> Result<()> {
        values[0] = share_at_extremes(window);
        Ok(())
    }
}

fn share_at_extremes(window: &[f64]) -> f64 {
    // Independent lanes and plain comparisons, so that the compiler uses vectors.
    const LANES: usize = 8;
    let (mut lows, mut highs) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let (groups, rest) = window.as_chunks::<LANES>();
    for group in groups {
        for ((low, high), &x) in lows.iter_mut().zip(&mut highs).zip(group) {
            *low = if x < *low { x } else { *low };
            *high = if x > *high { x } else { *high };
        }
    }
    let low = lows.iter().chain(rest).fold(f64::INFINITY, |low, &x| low.min(x));
    let high = highs.iter().chain(rest).fold(f64::NEG_INFINITY, |high, &x| high.max(x));
    window.iter().filter(|&&x| (x == low) | (x == high)).count() as f64 / window.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    #[test]
    fn equals_the_plain_count_at_every_length() {
        for length in 1..60 {
            let window = sample(length);
            let extreme = |x: f64| window.iter().all(|&y| y <= x) || window.iter().all(|&y| y >= x);
            let count = window.iter().filter(|&&x| extreme(x)).count();
            assert_eq!(share_at_extremes(&window), count as f64 / f64::from(length));
        }
    }
}
