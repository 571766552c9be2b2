//! Common EEG measures, as ictal plugins: a file each.

mod band_power;
mod bands;
mod clipping;
mod higuchi;
mod hjorth;
mod line_length;
mod permutation_entropy;
mod sd;

use ictal_sdk::{Description, Plugin};

/// Every measure of this crate.
pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::measure::<band_power::BandPower>(),
        Plugin::measure::<bands::Bands>(),
        Plugin::measure::<clipping::Clipping>(),
        Plugin::measure::<higuchi::Higuchi>(),
        Plugin::measure::<hjorth::Hjorth>(),
        Plugin::measure::<line_length::LineLength>(),
        Plugin::measure::<permutation_entropy::PermutationEntropy>(),
        Plugin::measure::<sd::Sd>(),
    ]
}

fn description(name: &str, help: &str) -> Description {
    Description::new(name, help).version(env!("CARGO_PKG_VERSION"))
}

/// The samples from `count` on; none if there are too few.
fn after(window: &[f64], count: usize) -> &[f64] {
    window.get(count..).unwrap_or_default()
}

#[cfg(test)]
mod testing {
    /// Whole numbers with many ties: `(i * i * 7 + i * 3) % 23` in Python. The tests' expected
    /// values are antropy's and SciPy's for it.
    pub fn sample(length: u32) -> Vec<f64> {
        (0..length).map(|i| f64::from((i * i * 7 + i * 3) % 23)).collect()
    }

    pub fn assert_close(found: f64, expected: f64) {
        assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
    }
}
