//! Fits a rate and a range into the eight characters that a header has for each.

/// `samples` in a record last `seconds`, which the header writes as `text`.
pub struct RecordSize {
    pub samples: u64,
    pub seconds: f64,
    pub text: String,
    /// Whether this gives the very rate asked for.
    pub exact: bool,
}

/// Prefers the exact rate, then a size that divides `common` and so needs no padding, then a second.
pub fn record_size(rate: f64, common: u64) -> RecordSize {
    let size = |samples: u64| {
        let wanted = samples as f64 / rate;
        let fitting =
            (0..=6).rev().map(|digits| format!("{wanted:.digits$}")).find(|text| text.len() <= 8);
        let seconds = fitting.and_then(|text| text.parse().ok()).unwrap_or(1.0_f64).max(1e-6);
        let exact = super::reader::rate(samples, seconds) == rate;
        RecordSize { samples, seconds, text: seconds.to_string(), exact }
    };
    let cost = |size: &RecordSize| {
        let error =
            if size.exact { 0.0 } else { (size.samples as f64 / size.seconds / rate - 1.0).abs() };
        // Very short records would hold more timekeeping than signal.
        let pads = !common.is_multiple_of(size.samples) || size.samples < 8 && size.seconds < 0.5;
        (error > 1e-6, !size.exact, pads, error, (size.seconds - 1.0).abs())
    };
    let sizes = (1..=(2.0 * rate).clamp(16.0, 100_000.0) as u64).map(size);
    sizes
        .min_by(|a, b| cost(a).partial_cmp(&cost(b)).unwrap_or(std::cmp::Ordering::Equal))
        .unwrap_or(size(1))
}

/// The tightest bounds in eight characters that hold `low..=high`, with their values.
pub fn range(low: f64, high: f64) -> [(String, f64); 2] {
    let (low, high) = match (low.clamp(-1e98, 1e98), high.clamp(-1e98, 1e98)) {
        (low, high) if low > high => (0.0, 1.0),
        (low, high) if high - low < 1e-90 => (low, low + low.abs().max(1.0)),
        bounds => bounds,
    };
    [bound(low, -1.0), bound(high, 1.0)]
}

/// The nearest number of eight characters on the `side` of `x`.
fn bound(x: f64, side: f64) -> (String, f64) {
    let mut candidates = Vec::new();
    for digits in 0..7 {
        let step: f64 = format!("1e-{digits}").parse().unwrap_or(1.0);
        candidates.extend([x, x + side * step].map(|x| format!("{x:.digits$}")));
        // Not every reader takes an exponent.
        if !(1e-3..9e6).contains(&x.abs()) {
            candidates.extend([x, x + side * step * x.abs()].map(|x| format!("{x:.digits$e}")));
        }
    }
    let fitting = candidates.into_iter().filter(|text| text.len() <= 8);
    let valued = fitting.filter_map(|text| text.parse::<f64>().ok().map(|value| (text, value)));
    let outside = valued.filter(|(_, value)| (value - x) * side >= 0.0);
    outside
        .min_by(|a, b| (a.1 * side).total_cmp(&(b.1 * side)))
        .unwrap_or((format!("{side}e99"), side * 1e99))
}
