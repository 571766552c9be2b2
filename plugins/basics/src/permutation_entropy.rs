use ictal_maths::entropy_of_counts;
use ictal_sdk::{BadParameter, Description, Measure, Parameter, Result, Setup};

pub struct PermutationEntropy {
    order: usize,
    lag: usize,
    /// The nats in one unit of the result.
    unit: f64,
    patterns: Vec<u32>,
    counts: Vec<u32>,
}

impl Measure for PermutationEntropy {
    fn describe() -> Description {
        crate::description(
            "permutation_entropy",
            "Bandt and Pompe's entropy of the orders in which consecutive samples fall.\n\n\
             Of two equal samples the earlier ranks lower, as in antropy.",
        )
        .longest_window(u32::MAX as usize)
        .parameter(
            Parameter::integer("order", "The samples in a pattern.")
                .at_least(2.0)
                .at_most(8.0)
                .default(3),
        )
        .parameter(
            Parameter::integer("lag", "From one sample of a pattern to the next.")
                .unit("samples")
                .at_least(1.0)
                .at_most(1e6)
                .default(1),
        )
        .parameter(
            Parameter::flag("normalize", "Scales the result to 0..1; otherwise it is in bits.")
                .default(true),
        )
    }

    fn new(setup: &mut Setup) -> Result<Self> {
        let measure = Self::of(setup.get("order")?, setup.get("lag")?, setup.get("normalize")?);
        if let Some(length) = setup.length.filter(|&length| length <= measure.reach()) {
            let message = format!(
                "a pattern spans {} samples, and the windows have {length}; \
                 lower `order` or `lag`, or lengthen the windows",
                measure.reach() + 1
            );
            let culprit = if measure.lag > 1 { "lag" } else { "order" };
            return Err(BadParameter::new(culprit, message).into());
        }
        Ok(measure)
    }

    fn measure(&mut self, window: &[f64], values: &mut [f64]) -> Result<()> {
        values[0] = self.entropy(window);
        Ok(())
    }
}

impl PermutationEntropy {
    fn of(order: usize, lag: usize, normalize: bool) -> Self {
        let permutations: usize = (1..=order).product();
        let unit = libm::log(if normalize { permutations as f64 } else { 2.0 });
        Self { order, lag, unit, patterns: Vec::new(), counts: vec![0; permutations] }
    }

    fn reach(&self) -> usize {
        (self.order - 1) * self.lag
    }

    fn entropy(&mut self, x: &[f64]) -> f64 {
        if x.len() <= self.reach() {
            return f64::NAN;
        }
        // A pattern's number is its Lehmer code: each sample's count of earlier, greater samples
        // is a digit in the factorial base.
        self.patterns.clear();
        self.patterns.resize(x.len() - self.reach(), 0);
        let mut place = 1;
        for later in 1..self.order {
            place *= later as u32;
            for earlier in 0..later {
                let pairs = x[earlier * self.lag..].iter().zip(&x[later * self.lag..]);
                for (pattern, (a, b)) in self.patterns.iter_mut().zip(pairs) {
                    *pattern += if a > b { place } else { 0 };
                }
            }
        }
        self.counts.fill(0);
        for &pattern in &self.patterns {
            self.counts[pattern as usize] += 1;
        }
        entropy_of_counts(&self.counts) / self.unit
    }
}

#[test]
fn equals_antropy() {
    use crate::testing::{assert_close, sample};
    assert_close(PermutationEntropy::of(3, 1, true).entropy(&sample(100)), 0.9956165882613593);
    assert_close(PermutationEntropy::of(5, 2, false).entropy(&sample(100)), 4.523561956057012);
    assert!(PermutationEntropy::of(3, 2, true).entropy(&sample(4)).is_nan());
}
