//! Renormalized entropy of spectra (Kopitzki, Warnke and Timmer 1998), as an ictal plugin.
//!
//! Calibration keeps one spectrum per channel, the one of lowest entropy so far, so memory does not
//! grow with the recording. The price is that each calibrating window's spectrum is computed twice.

mod heating;
mod spectrum;

use fearless_simd::Level;
use ictal_maths::{simd_level, sum_pairs, variance};
use ictal_sdk::{
    BadParameter, Description, Measure, Parameter, Plugin, Result, Setup, Span, Value,
};

use heating::Reference;
use spectrum::Estimator;

/// The `renormalized_entropy` measure.
pub fn plugins() -> Vec<Plugin> {
    vec![Plugin::measure::<RenormalizedEntropy>()]
}

struct RenormalizedEntropy {
    level: Level,
    smoothing: usize,
    /// Made for the first window.
    estimator: Option<Estimator>,
    reference: Reference,
}

impl Measure for RenormalizedEntropy {
    fn describe() -> Description {
        let extra = |name, help| Value::new(name, help).extra();
        Description::new(
            "renormalized_entropy",
            "How much more ordered a window's spectrum is than a reference spectrum.\n\n\
             The reference q is the channel's spectrum of lowest entropy. It is heated, to a power \
             of itself, until its mean of -ln q is the window's. The result is the window's \
             entropy less that of the heated reference: never positive, and lower in a seizure.",
        )
        .version(env!("CARGO_PKG_VERSION"))
        .longest_window(1 << 24)
        .parameter(
            Parameter::integer("smoothing", "The odd width of the Bartlett-Priestley window.")
                .unit("bins")
                .at_least(3.0)
                .at_most(100_001.0)
                .default(33),
        )
        .parameter(
            Parameter::span(
                "reference",
                "The span from the start in which the reference is sought; results wait for its \
                 end. `recording` reads the input twice, so it cannot run live.",
            )
            .above(0.0)
            .or_word("recording")
            .default("recording"),
        )
        .value(Value::new("entropy", "The renormalized entropy.").unit("nats"))
        .value(extra("temperature", "The T at which q^(1/T) has the window's energy."))
        .value(extra("spectral_entropy", "The entropy of the window's spectrum.").unit("nats"))
        .value(extra("variance", "The window's variance, over N - 1 as in the paper.").unit("µV²"))
        .value(extra("distance", "The squared Euclidean distance from the reference spectrum."))
    }

    fn new(setup: &mut Setup) -> Result<Self> {
        let smoothing: usize = setup.get("smoothing")?;
        let refuse = |message: String| Err(BadParameter::new("smoothing", message).into());
        if smoothing.is_multiple_of(2) {
            return refuse(format!("`smoothing` must be odd, such as {}", smoothing + 1));
        }
        if let Some(length) = setup.length.filter(|&length| length < smoothing) {
            return refuse(format!(
                "windows of {length} samples have too few bins to smooth over {smoothing}; \
                 lower `smoothing` or lengthen the windows"
            ));
        }
        let span: Option<Span> = setup.get("reference")?;
        setup.request_calibration(span.map_or(f64::INFINITY, |span| span.seconds(setup.rate)));
        Ok(Self::uncalibrated(smoothing, simd_level()))
    }

    fn calibrate(&mut self, window: &[f64]) -> Result<()> {
        if let Some(estimator) = planned(&mut self.estimator, window, self.smoothing, self.level)? {
            let (spectrum, entropy) = estimator.estimate(window);
            self.reference.offer(spectrum, entropy);
        }
        Ok(())
    }

    fn measure(&mut self, window: &[f64], values: &mut [f64]) -> Result<()> {
        let Some(estimator) = planned(&mut self.estimator, window, self.smoothing, self.level)?
        else {
            return Ok(());
        };
        let (spectrum, entropy) = estimator.estimate(window);
        let n = window.len() as f64;
        values[2] = entropy;
        values[3] = variance(window) * n / (n - 1.0);
        if let Some(heated) = self.reference.heat_to(spectrum, self.level) {
            // It is minus a divergence, which only rounding could lift above zero.
            values[0] = (entropy - heated.entropy).min(0.0);
            values[1] = 1.0 / heated.beta;
            values[4] = sum_pairs(spectrum, self.reference.spectrum(), |p, q| (p - q) * (p - q));
        }
        Ok(())
    }

    fn duplicate(&self) -> Option<Self> {
        Some(Self { estimator: self.estimator.clone(), reference: self.reference.clone(), ..*self })
    }
}

impl RenormalizedEntropy {
    fn uncalibrated(smoothing: usize, level: Level) -> Self {
        Self { level, smoothing, estimator: None, reference: Reference::default() }
    }
}

/// The estimator for `window`, unless that is too short to have a spectrum.
fn planned<'a>(
    estimator: &'a mut Option<Estimator>,
    window: &[f64],
    smoothing: usize,
    level: Level,
) -> Result<Option<&'a mut Estimator>> {
    if window.len() < smoothing {
        return Ok(None);
    }
    let estimator = estimator.get_or_insert_with(|| Estimator::new(window.len(), smoothing, level));
    if estimator.length() != window.len() {
        return Err("spectra of windows of different lengths cannot be compared; \
                    give the `window` node a fixed `length`"
            .into());
    }
    Ok(Some(estimator))
}

#[cfg(test)]
mod tests;
