//! Draws sensitivity against false alarms: a curve along the last axis for each rest.

use super::{Axis, Point, settings};

const WIDTH: f64 = 720.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = 640.0;
const TOP: f64 = 56.0;
const BOTTOM: f64 = 376.0;
const LINE: f64 = 18.0;
/// Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

pub fn svg(axes: &[Axis], points: &[Point]) -> String {
    let rates = |point: &Point| point.scores.overall.event.rates();
    let most = points.iter().map(|point| rates(point).false_per_day).fold(1.0, f64::max);
    let tick = round_step(most / 6.0);
    let ticks = (most / tick).ceil();
    let x = |per_day: f64| LEFT + (RIGHT - LEFT) * per_day / (ticks * tick);
    let y = |sensitivity: f64| BOTTOM - (BOTTOM - TOP) * sensitivity;

    let last = &axes[axes.len() - 1];
    let mut parts = vec![text(LEFT, 22.0, "start", &format!("Labels are {}", last.parameter))];
    for sensitivity in [0.0, 0.2, 0.4, 0.6, 0.8, 1.0] {
        parts.push(format!(r##"<path d="M{LEFT} {:.1}H{RIGHT}" stroke="#ddd"/>"##, y(sensitivity)));
        parts.push(text(LEFT - 8.0, y(sensitivity) + 4.0, "end", &format!("{sensitivity:.1}")));
    }
    for per_day in (0..=ticks as u32).map(|index| f64::from(index) * tick) {
        parts.push(format!(r##"<path d="M{:.1} {TOP}V{BOTTOM}" stroke="#ddd"/>"##, x(per_day)));
        parts.push(text(x(per_day), BOTTOM + LINE, "middle", &format!("{}", per_day as f32)));
    }
    parts.push(text((LEFT + RIGHT) / 2.0, BOTTOM + 2.2 * LINE, "middle", "False alarms per day"));
    let title = text(-(TOP + BOTTOM) / 2.0, 22.0, "middle", "Sensitivity (events)");
    parts.push(format!(r#"<g transform="rotate(-90)">{title}</g>"#));

    let mut legend = BOTTOM + 2.5 * LINE;
    for (curve, colour) in points.chunks(last.values.len()).zip(COLOURS.iter().cycle()) {
        // Neighbours with the same scores share a mark.
        let mut marks: Vec<(f64, f64, String)> = Vec::new();
        for point in curve.iter().filter(|point| !rates(point).sensitivity.is_nan()) {
            let (x, y) = (x(rates(point).false_per_day), y(rates(point).sensitivity));
            let value = &point.values[axes.len() - 1];
            match marks.last_mut() {
                Some(mark) if (mark.0, mark.1) == (x, y) => mark.2 += &format!(", {value}"),
                _ => marks.push((x, y, value.clone())),
            }
        }
        let path: String = marks.iter().map(|(x, y, _)| format!("{x:.1},{y:.1} ")).collect();
        parts.push(format!(r#"<g fill="{colour}">"#));
        parts.push(format!(r#"<polyline points="{path}" fill="none" stroke="{colour}"/>"#));
        for (x, y, label) in marks {
            parts.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="4"/>"#));
            parts.push(text(x + 7.0, y - 6.0, "start", &label));
        }
        if let [others @ .., _] = axes
            && !others.is_empty()
        {
            legend += LINE;
            let name = settings(others, &curve[0].values).join(", ");
            parts.push(text(LEFT, legend, "start", &format!("● {name}")));
        }
        parts.push("</g>".into());
    }

    let height = legend + LINE;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <title>Sensitivity against false alarms</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
        parts.join("\n")
    )
}

/// The least of 0.1, 0.2, 0.5, 1, 2, 5, 10 … that is not under `rough`.
fn round_step(rough: f64) -> f64 {
    let decades = std::iter::successors(Some(1.0), |decade| Some(decade * 10.0));
    let mut steps = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|step| step * decade / 10.0));
    steps.find(|&step| step >= rough).unwrap_or(rough)
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let words = words.replace(char::is_control, " ");
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}
