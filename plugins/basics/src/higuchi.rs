use ictal_maths::fit_line;
use ictal_sdk::{BadParameter, Description, Measure, Parameter, Result, Setup};

pub struct Higuchi {
    /// `ln(1/k)` for each interval `k` from 1.
    log_scales: Vec<f64>,
    log_lengths: Vec<f64>,
}

impl Measure for Higuchi {
    fn describe() -> Description {
        crate::description(
            "higuchi",
            "Higuchi's fractal dimension: near 1 for a smooth curve, near 2 for white noise.\n\n\
             It is the slope of the curve's log length, taken at every k-th sample, against \
             log(1/k).",
        )
        .parameter(
            Parameter::integer("kmax", "The longest interval k.")
                .unit("samples")
                .at_least(2.0)
                .at_most(1000.0)
                .default(10),
        )
    }

    fn new(setup: &mut Setup) -> Result<Self> {
        let kmax: usize = setup.get("kmax")?;
        if let Some(length) = setup.length.filter(|&length| length < 2 * kmax) {
            let message = format!(
                "`kmax: {kmax}` needs windows of {} samples, and these have {length}; \
                 lower it or lengthen the windows",
                2 * kmax
            );
            return Err(BadParameter::new("kmax", message).into());
        }
        Ok(Self::up_to(kmax))
    }

    fn measure(&mut self, window: &[f64], values: &mut [f64]) -> Result<()> {
        values[0] = self.dimension(window);
        Ok(())
    }
}

impl Higuchi {
    fn up_to(kmax: usize) -> Self {
        let log_scales = (1..=kmax).map(|k| -libm::log(k as f64)).collect();
        Self { log_scales, log_lengths: vec![0.0; kmax] }
    }

    fn dimension(&mut self, x: &[f64]) -> f64 {
        if x.len() < 2 * self.log_scales.len() {
            return f64::NAN;
        }
        for (k, log_length) in (1..).zip(&mut self.log_lengths) {
            let mean_step = (0..k).map(|first| mean_step(&x[first..], k)).sum::<f64>() / k as f64;
            *log_length = libm::log(mean_step * (x.len() - 1) as f64 / (k * k) as f64);
        }
        fit_line(&self.log_scales, &self.log_lengths).0
    }
}

/// The mean absolute step of every `k`-th sample.
fn mean_step(x: &[f64], k: usize) -> f64 {
    let steps = x.windows(k + 1).step_by(k).map(|span| (span[k] - span[0]).abs());
    steps.sum::<f64>() / ((x.len() - 1) / k) as f64
}

#[test]
fn equals_antropy() {
    use crate::testing::{assert_close, sample};
    let ramp: Vec<f64> = (0..50).map(f64::from).collect();
    assert_close(Higuchi::up_to(10).dimension(&ramp), 1.0);
    assert_close(Higuchi::up_to(10).dimension(&sample(100)), 1.9585097291934785);
    assert!(Higuchi::up_to(10).dimension(&sample(19)).is_nan());
}
