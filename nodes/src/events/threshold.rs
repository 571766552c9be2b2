//! `threshold`: features → events. `alarm: { type: threshold, input: apen, below: 0.5, for: 5s }`

use ictal_engine::{
    Arguments, BadParameter, Block, Built, Event, Gives, Kind, Node, NodeType, Parameter, Result,
    Setup, Span, Stream,
};

/// Keeps the rounding of times from adding a step to a duration.
const SLACK: f64 = 1e-9;

pub fn declare() -> NodeType {
    let help = "Finds events in which features are past a limit.\n\n\
        A channel counts from when any of its values is past the limit until all are back at \
        `release`; NaN never counts. An event runs from the start of the first window in which \
        enough channels count to the end of the last, or to a gap. It names those channels, \
        earliest first.";
    let release = "The value at which a channel stops counting. Default: the limit.";
    let hold = "How long enough channels must count, with each window taken as one step.";
    let channels = "How many channels must count at once; all of them, if there are fewer.";
    let together = "Starts an event only when that many are past the limit itself at once.";
    let merge = "Events no further apart than this are one.";
    NodeType::new("threshold", help, &[Kind::Features], Gives::Kind(Kind::Events), build)
        .parameter(Parameter::number("below", "Values under this are past the limit."))
        .parameter(Parameter::number("above", "Values over this are past the limit."))
        .parameter(Parameter::number("release", release))
        .parameter(Parameter::span("for", hold).default("0s"))
        .parameter(Parameter::integer("min_channels", channels).default(1).at_least(1.0))
        .parameter(Parameter::flag("together", together).default(false))
        .parameter(Parameter::span("merge", merge).default("0s"))
        .rule(|arguments| Limit::new(arguments).map(drop))
}

/// With `below` turned into `above` by the sign.
struct Limit {
    sign: f64,
    trigger: f64,
    release: f64,
}

impl Limit {
    fn new(arguments: &Arguments) -> Result<Self> {
        let (sign, limit): (f64, f64) = match (arguments.get("below")?, arguments.get("above")?) {
            (Some(below), None) => (-1.0, below),
            (None, Some(above)) => (1.0, above),
            _ => return Err(BadParameter::new("above", "give either `below` or `above`").into()),
        };
        let release = arguments.get::<Option<f64>>("release")?.unwrap_or(limit);
        if sign * release > sign * limit {
            let side = if sign > 0.0 { "at most `above`" } else { "at least `below`" };
            return Err(BadParameter::new("release", format!("`release` must be {side}")).into());
        }
        Ok(Self { sign, trigger: sign * limit, release: sign * release })
    }
}

/// When a channel began to count, and its value then. Of two at once, the stronger is earlier.
type Since = Option<(f64, f64)>;

/// Consecutive rows in which enough channels count.
#[derive(Clone, Copy)]
struct Stretch {
    onset: f64,
    first_end: f64,
}

struct Threshold {
    name: String,
    limit: Limit,
    hold: f64,
    step: Option<f64>,
    needed: usize,
    together: bool,
    merge: f64,
    channels: Vec<(String, Vec<usize>)>,
    counting: Vec<Since>,
    stretch: Option<Stretch>,
    in_stretch: Vec<Since>,
    /// With the end that it has so far.
    open: Option<(Event, f64)>,
    in_event: Vec<Since>,
}

fn build(setup: &Setup<'_>) -> Result<Built> {
    let input = setup.features()?;
    let channels = input.columns_by_channel();
    let (count, wanted): (_, usize) = (channels.len(), setup.get("min_channels")?);
    if wanted > count {
        let name = setup.name;
        setup
            .journal
            .warn(format!("`{name}` wants {wanted} channels and has {count}, so it takes {count}"));
    }
    let threshold = Threshold {
        name: setup.name.into(),
        limit: Limit::new(setup.arguments)?,
        hold: setup.get::<Span>("for")?.seconds(input.rate),
        step: input.step,
        needed: wanted.min(count),
        together: setup.get("together")?,
        merge: setup.get::<Span>("merge")?.seconds(input.rate),
        channels,
        counting: vec![None; count],
        stretch: None,
        in_stretch: vec![None; count],
        open: None,
        in_event: vec![None; count],
    };
    Built::new(threshold, Stream { rate: input.rate, ..Stream::default() })
}

fn add_new(known: &mut [Since], new: &[Since]) {
    known.iter_mut().zip(new).for_each(|(known, new)| *known = known.or(*new));
}

impl Threshold {
    fn count(&mut self, end: f64, values: &[f64]) -> usize {
        let Limit { sign, trigger, release } = self.limit;
        for (since, (_, columns)) in self.counting.iter_mut().zip(&self.channels) {
            let worst =
                columns.iter().map(|&column| sign * values[column]).fold(f64::NAN, f64::max);
            *since =
                since.filter(|_| worst > release).or((worst > trigger).then_some((end, worst)));
        }
        self.counting.iter().flatten().count()
    }

    /// Without `together`, channels that passed the limit one by one add up until their release.
    fn may_start(&self, values: &[f64]) -> bool {
        let is_past = |&column: &usize| self.limit.sign * values[column] > self.limit.trigger;
        let past = self.channels.iter().filter(|(_, columns)| columns.iter().any(is_past));
        !self.together
            || self.stretch.is_some()
            || self.open.is_some()
            || past.count() >= self.needed
    }

    fn take_row(&mut self, start: f64, end: f64, values: &[f64], out: &mut Vec<Block>) {
        if self.count(end, values) >= self.needed && self.may_start(values) {
            self.stretch.get_or_insert(Stretch { onset: start, first_end: end });
            add_new(&mut self.in_stretch, &self.counting);
        } else if self.stretch.take().is_some() {
            self.in_stretch.fill(None);
        }
        // Nothing can join the open event once the earliest possible onset is too late for it.
        let earliest = self.stretch.map_or(start, |stretch| stretch.onset);
        if self.open.as_ref().is_some_and(|(_, until)| earliest > until + self.merge + SLACK) {
            self.close(Some(end), out);
        }
        let step = self.step.unwrap_or(end - start);
        let Some(stretch) = self.stretch.filter(|s| end - s.first_end + step + SLACK >= self.hold)
        else {
            return;
        };
        add_new(&mut self.in_event, &self.in_stretch);
        if let Some((_, until)) = &mut self.open {
            *until = end;
            return;
        }
        let event = Event {
            node: self.name.clone(),
            kind: "sz".into(),
            onset: stretch.onset,
            decided: end,
            end: None,
            closed: None,
            confidence: None,
            channels: self.labels(),
        };
        out.push(Block::Event(event.clone()));
        self.open = Some((event, end));
    }

    fn labels(&self) -> Vec<String> {
        let named = self.in_event.iter().zip(&self.channels);
        let mut named: Vec<_> =
            named.filter_map(|(since, (label, _))| Some(((*since)?, label))).collect();
        named.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
        named.into_iter().map(|(_, label)| label.clone()).collect()
    }

    fn close(&mut self, closed: Option<f64>, out: &mut Vec<Block>) {
        if let Some((event, until)) = self.open.take() {
            out.push(Block::Event(Event {
                end: Some(until),
                closed,
                channels: self.labels(),
                ..event
            }));
            self.in_event.fill(None);
        }
    }
}

impl Node for Threshold {
    fn process(&mut self, block: &Block, out: &mut Vec<Block>) -> Result<()> {
        if let Block::Features(features) = block {
            features.rows().for_each(|(start, end, values)| self.take_row(start, end, values, out));
        }
        Ok(())
    }

    fn end_segment(&mut self, out: &mut Vec<Block>) -> Result<()> {
        self.close(None, out);
        self.stretch = None;
        self.counting.fill(None);
        self.in_stretch.fill(None);
        Ok(())
    }
}
