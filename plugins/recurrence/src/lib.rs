//! Recurrence rates and embedding parameters (Yücel and Özgüler 2008), as ictal plugins.
//!
//! The line model needs exact quartiles of all pairwise distances and exact counts below eleven
//! radii. The distances are never sorted. Each squared distance is coded in 16 bits, with a known
//! error bound, and only the few pairs whose code lies near a boundary are worked out in `f64`.

mod codes;
mod dimension;
mod embedding;
mod lag;
mod quartiles;
mod recurrence;
mod screen;

use ictal_sdk::{Description, Plugin};

/// `recurrence`, `embedding_lag` and `embedding_dimension`.
pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::measure::<recurrence::Recurrence>(),
        Plugin::measure::<lag::EmbeddingLag>(),
        Plugin::measure::<dimension::EmbeddingDimension>(),
    ]
}

fn description(name: &str, help: &str) -> Description {
    Description::new(name, help).version(env!("CARGO_PKG_VERSION"))
}

#[cfg(test)]
mod testing {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    pub fn config(cases: u32) -> ProptestConfig {
        let rng_seed = RngSeed::Fixed(1);
        ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
    }

    /// Noise, ties, an offset, a huge spike, a dropout, a random walk, and extreme scales.
    pub fn signal(longest: usize) -> impl Strategy<Value = Vec<f64>> {
        (prop::collection::vec(-1.0..1.0f64, 0..longest), 0..8).prop_map(|(x, kind)| {
            let mut walk = 0.0;
            let shape = |(i, &value): (usize, &f64)| {
                walk += value;
                match kind {
                    0 => (3.0 * value).round(),
                    1 => 1e7 + (200.0 * value).round(),
                    2 if i == 20 => 1e9,
                    3 if i > x.len() / 3 => 0.0,
                    4 => walk,
                    5 => value * 1e-100,
                    6 => value.powi(9) * 1e100,
                    _ => value,
                }
            };
            x.iter().enumerate().map(shape).collect()
        })
    }
}
