//! Even cells over a window's range, for sorting and selecting by integer keys.

use fearless_simd::{f64x8, prelude::*};

/// A greater sample never gets a lower cell.
#[derive(Clone, Copy)]
pub struct Grid {
    least: f64,
    scale: f64,
}

impl Grid {
    /// `cells` from the least of `samples` to the greatest. They must be finite, and at least one.
    #[inline(always)]
    pub fn over<S: Simd>(simd: S, samples: &[f64], cells: u32) -> Self {
        let (least, greatest) = extremes(simd, samples);
        // Halves, so that no difference overflows.
        let least = least / 2.0;
        Self { least, scale: (f64::from(cells - 1) / (greatest / 2.0 - least)).min(f64::MAX) }
    }

    /// The cell of one of the samples.
    #[inline(always)]
    pub fn cell(self, sample: f64) -> u32 {
        // Adding 2^52 leaves the nearest whole number in the low bits; a cast would not vectorize.
        ((sample / 2.0 - self.least) * self.scale + (1u64 << 52) as f64).to_bits() as u32
    }
}

#[inline(always)]
fn extremes<S: Simd>(simd: S, samples: &[f64]) -> (f64, f64) {
    let (mut least, mut greatest) =
        (f64x8::splat(simd, samples[0]), f64x8::splat(simd, samples[0]));
    let (chunks, rest) = samples.as_chunks::<8>();
    for chunk in chunks {
        let chunk = f64x8::load_array_ref(simd, chunk);
        (least, greatest) = (least.min(chunk), greatest.max(chunk));
    }
    let widen = |(least, greatest): (f64, f64), &x: &f64| (least.min(x), greatest.max(x));
    rest.iter().fold((least.reduce_min(), greatest.reduce_max()), widen)
}
