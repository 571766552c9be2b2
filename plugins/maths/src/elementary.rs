//! A logarithm and an exponential without branches or tables, so that loops over them vectorize.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this rounds a small number to an integer, which the low bits of the sum then hold.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts, the first short enough that its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// The natural logarithm of a positive, normal number, to a few units in the last place.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2^e m with m in [√½, √2), and ln m = 2 artanh s.
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let e = f64::from_bits(ROUNDER.to_bits() | shifted >> 52) - (ROUNDER + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let terms = |k: f64| 2.0 / k + z * (2.0 / (k + 2.0));
    let series =
        (terms(1.0) + z2 * terms(5.0)) + z4 * ((terms(9.0) + z2 * terms(13.0)) + z4 * terms(17.0));
    e * LN_2 + s * series
}

/// `e^x` for `x` up to 700, to a few units in the last place. Below -700 it stays at `e^-700`.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // e^x = 2^k e^r with |r| <= ln 2 / 2, and e^r from its Taylor series.
    let x = if x > -700.0 { x } else { -700.0 };
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let r2 = r * r;
    let r4 = r2 * r2;
    let terms = |n: f64, factorial: f64| 1.0 / factorial + r * (1.0 / (factorial * (n + 1.0)));
    let low = (1.0 + r) + r2 * terms(2.0, 2.0);
    let middle = terms(4.0, 24.0) + r2 * terms(6.0, 720.0);
    let high = terms(8.0, 40_320.0) + r2 * terms(10.0, 3_628_800.0) + r4 * (1.0 / 479_001_600.0);
    let series = low + r4 * (middle + r4 * high);
    f64::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 52))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_agree_with_libm() {
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.009_973;
            let y = libm::exp(x);
            assert!((exp(x) - y).abs() <= 1e-15 * y, "exp({x})");
            assert!((ln(y) - libm::log(y)).abs() <= 1e-15 * x.abs(), "ln({y})");
        }
        assert_eq!((exp(0.0), ln(1.0)), (1.0, 0.0));
        assert!(exp(-1e9) < 1e-300);
    }
}
