//! A detector with a calibration and a state. `surge.c` and `surge.py` give the same events.

use ictal_sdk::{
    Description, Detector, Event, Events, Frame, Parameter, Plugin, Result, Setup, Span,
};

struct Surge {
    factor: f64,
    min_channels: usize,
    hold: f64,
    /// Per channel: the sum and the count of the baseline's line lengths.
    baseline: Vec<(f64, f64)>,
    /// Since when enough channels have been high.
    since: Option<f64>,
}

fn line_length(window: &[f64]) -> f64 {
    window.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

impl Detector for Surge {
    fn describe() -> Description {
        let factor =
            Parameter::number("factor", "How many times its baseline a channel must reach.");
        let channels =
            Parameter::integer("min_channels", "How many channels must be high at once.");
        Description::new("surge", "Finds where line length stays far above its baseline.")
            .parameter(factor.default(2).above(0.0))
            .parameter(channels.default(3).at_least(1.0))
            .parameter(Parameter::span("for", "How long they must be.").default("8s"))
            .parameter(Parameter::span("baseline", "The start, taken as normal.").default("30s"))
    }

    fn new(setup: &mut Setup) -> Result<Self> {
        setup.request_calibration(setup.get::<Span>("baseline")?.seconds(setup.rate));
        Ok(Self {
            factor: setup.get("factor")?,
            min_channels: setup.get("min_channels")?,
            hold: setup.get::<Span>("for")?.seconds(setup.rate),
            baseline: vec![(0.0, 0.0); setup.channels.len()],
            since: None,
        })
    }

    fn calibrate(&mut self, frame: Frame<'_>) -> Result<()> {
        for (channel, (sum, count)) in self.baseline.iter_mut().enumerate() {
            if frame.usable(channel) {
                *sum += line_length(frame.window(channel));
                *count += 1.0;
            }
        }
        Ok(())
    }

    fn detect(&mut self, frame: Frame<'_>, events: &mut Events<'_>) -> Result<()> {
        let is_high = |&channel: &usize| {
            let (sum, count) = self.baseline[channel];
            frame.usable(channel) && line_length(frame.window(channel)) * count > self.factor * sum
        };
        let high: Vec<usize> = (0..frame.channel_count()).filter(is_high).collect();
        if high.len() < self.min_channels {
            self.since = None;
            events.report(Event::end(frame.start()));
            return Ok(());
        }
        let since = *self.since.get_or_insert(frame.start());
        if frame.end() - since >= self.hold {
            events.report(Event::begin(since).channels(&high));
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.since = None;
    }
}

ictal_sdk::export!([Plugin::window_detector::<Surge>()]);
