//! The mean and SD with NumPy's very bits.
//!
//! A tolerance or a split that is one rounding off can flip every tie in quantized samples, so the
//! measures that compare samples with these statistics add in NumPy's order: halves down to 128
//! terms, and those in eight interleaved sums.

/// The arithmetic mean; NaN of nothing.
pub fn mean(x: &[f64]) -> f64 {
    sum(x, |value| value) / x.len() as f64
}

/// The population SD, given the [`mean`].
pub fn sd(x: &[f64], mean: f64) -> f64 {
    (sum(x, move |value| (value - mean) * (value - mean)) / x.len() as f64).sqrt()
}

fn sum(x: &[f64], term: impl Fn(f64) -> f64 + Copy) -> f64 {
    if x.len() > 128 {
        let (first, second) = x.split_at(x.len() / 16 * 8);
        return sum(first, term) + sum(second, term);
    }
    let (chunks, rest) = x.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane += term(value);
        }
    }
    // Without this the compiler lays the lanes out for the last additions, and shuffles in the loop.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(lanes);
    rest.iter().fold(((a + b) + (c + d)) + ((e + f) + (g + h)), |sum, &value| sum + term(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From NumPy 2.4, for `x = np.arange(n) ** 2 % 1009 * 0.1 + 0.3`.
    #[test]
    fn the_bits_are_those_of_numpy() {
        for (length, expected_mean, expected_sd) in [
            (7, 1.5999999999999999, 1.2489995996796797),
            (100, 44.11200000000001, 30.323615483645742),
            (250, 47.9032, 30.078126101205175),
            (4097, 50.519770563827194, 30.016334331877513),
            (20001, 50.72914354282286, 29.98041743938787),
        ] {
            let x: Vec<_> = (0..length).map(|k| f64::from(k * k % 1009) * 0.1 + 0.3).collect();
            assert_eq!((mean(&x), sd(&x, mean(&x))), (expected_mean, expected_sd), "{length}");
        }
    }
}
