use std::f64::consts::TAU;
use std::ops::Range;

use ictal_maths::{Periodogram, mean, simd_level, sum_by};
use ictal_sdk::{BadParameter, Description, Measure, Parameter, Result, Setup, Value};

pub struct BandPower {
    band: Band,
    relative: bool,
    decibels: bool,
    /// Made for the first window, and again if the length changes.
    plan: Option<Plan>,
}

impl Measure for BandPower {
    fn describe() -> Description {
        crate::description(
            "band_power",
            "The power in a band of frequencies.\n\n\
             It sums the bins from `low` up to, but without, `high` of the window's one-sided \
             periodogram, taken with the mean removed and a Hann taper. Adjacent bands thus add \
             up. For Welch's estimate, average short windows with `epoch`.",
        )
        .longest_window(1 << 24)
        .parameter(Parameter::number("low", "The lower edge.").unit("Hz").at_least(0.0).default(0))
        .parameter(
            Parameter::number(
                "high",
                "The upper edge; without it, every bin from `low` on counts.",
            )
            .unit("Hz")
            .above(0.0),
        )
        .parameter(
            Parameter::flag("relative", "Gives the band's share of all the power.").default(false),
        )
        .parameter(Parameter::flag("decibels", "Gives 10 log10 of the result.").default(false))
    }

    fn new(setup: &mut Setup) -> Result<Self> {
        let band = Band { low: setup.get("low")?, high: setup.get("high")?, rate: setup.rate };
        band.check(setup.length)?;
        let (relative, decibels) = (setup.get("relative")?, setup.get("decibels")?);
        let unit = match (decibels, relative) {
            (true, _) => "dB",
            (_, true) => "",
            _ => "µV²",
        };
        setup.add_value(Value::new("band_power", "The power in the band.").unit(unit));
        Ok(Self { band, relative, decibels, plan: None })
    }

    fn measure(&mut self, window: &[f64], values: &mut [f64]) -> Result<()> {
        self.plan.take_if(|plan| plan.taper.len() != window.len());
        let plan = self.plan.get_or_insert_with(|| Plan::new(window.len(), self.band));
        let power = plan.power(window, self.relative);
        values[0] = if self.decibels { 10.0 * libm::log10(power) } else { power };
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Band {
    low: f64,
    high: Option<f64>,
    rate: f64,
}

impl Band {
    fn check(self, length: Option<usize>) -> std::result::Result<(), BadParameter> {
        let Self { low, high, rate } = self;
        let nyquist = rate / 2.0;
        let refuse = |edge, message: String| Err(BadParameter::new(edge, message));
        let limit = format!("Nyquist frequency, which is {nyquist} Hz at {rate} Hz; lower it");
        match (high, length) {
            _ if low >= nyquist => refuse("low", format!("{low} Hz is not below the {limit}")),
            (Some(high), _) if high > nyquist => {
                refuse("high", format!("{high} Hz is past the {limit} or leave it out"))
            }
            (Some(high), _) if high <= low => {
                refuse("high", format!("`high` must be above `low`, which is {low} Hz"))
            }
            (_, Some(length)) if self.bins(length).is_empty() => {
                let spacing = rate / length as f64;
                let remedy = "widen the band or lengthen the windows";
                refuse(
                    "low",
                    format!("no bin is in the band, as they are {spacing} Hz apart; {remedy}"),
                )
            }
            _ => Ok(()),
        }
    }

    fn bins(self, length: usize) -> Range<usize> {
        let first_from =
            |edge: f64| ((edge * length as f64 / self.rate).ceil() as usize).min(length / 2 + 1);
        first_from(self.low)..first_from(self.high.unwrap_or(self.rate))
    }
}

struct Plan {
    periodogram: Periodogram,
    bins: Range<usize>,
    taper: Vec<f64>,
    /// Turns a sum of one-sided bins into a power.
    scale: f64,
    tapered: Vec<f64>,
    power: Vec<f64>,
}

impl Plan {
    fn new(length: usize, band: Band) -> Self {
        let hann = |i: usize| 0.5 - 0.5 * libm::cos(TAU * i as f64 / length as f64);
        let taper: Vec<f64> = (0..length).map(hann).collect();
        Self {
            periodogram: Periodogram::new(length, simd_level()),
            bins: band.bins(length),
            scale: 2.0 / (length as f64 * sum_by(&taper, |w| w * w)),
            taper,
            tapered: vec![0.0; length],
            power: vec![0.0; length / 2 + 1],
        }
    }

    fn power(&mut self, window: &[f64], relative: bool) -> f64 {
        if self.bins.is_empty() {
            return f64::NAN;
        }
        let mean = mean(window);
        for ((out, x), weight) in self.tapered.iter_mut().zip(window).zip(&self.taper) {
            *out = (x - mean) * weight;
        }
        self.periodogram.compute(&self.tapered, 0.0, &mut self.power);
        // Every other bin also stands for its negative frequency.
        self.power[0] /= 2.0;
        if window.len().is_multiple_of(2) {
            self.power[window.len() / 2] /= 2.0;
        }
        let in_band = sum_by(&self.power[self.bins.clone()], |power| power);
        if relative { in_band / sum_by(&self.power, |power| power) } else { in_band * self.scale }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, sample};

    #[test]
    fn equals_scipy() {
        let power = |length, low, high, relative| {
            Plan::new(length as usize, Band { low, high, rate: 100.0 })
                .power(&sample(length), relative)
        };
        assert_close(power(100, 4.0, Some(13.0), false), 12.898519205406373);
        assert_close(power(128, 0.0, None, false), 42.00032111466323);
        assert_close(power(101, 30.0, None, true), 0.3964972377985012);
        assert!(power(0, 0.0, None, false).is_nan() && power(1, 0.0, None, false).is_nan());
    }

    #[test]
    fn impossible_bands_are_refused() {
        let culprit = |low, high| {
            Band { low, high, rate: 100.0 }.check(Some(50)).err().map(|error| error.parameter)
        };
        assert_eq!(culprit(0.0, Some(50.0)), None);
        assert_eq!(culprit(50.0, None).unwrap(), "low");
        assert_eq!(culprit(1.0, Some(51.0)).unwrap(), "high");
        assert_eq!(culprit(8.0, Some(4.0)).unwrap(), "high");
        assert_eq!(culprit(4.5, Some(5.5)).unwrap(), "low");
    }
}
