//! `annotations`: signal → events. `marked: { type: annotations, input: eeg }`

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ictal_engine::{
    BadParameter, Block, Built, Event, Gives, Graph, Journal, Kind, Node, NodeType, Parameter,
    ParameterKind, Result, Setup, Span, Stream,
};
use ictal_formats::events::{self, Event as Mark};
use wildmatch::WildMatch;

use crate::Context;
use crate::input::{Input, Recording};

pub fn declare() -> NodeType {
    let help = "Gives the seizures that someone has marked, as events.\n\n\
        Without `path` they come from the BIDS `_events.tsv` beside the recording if there is one, \
        and otherwise from the recording's own annotations. The input only keeps the time.";
    let path = "An event table, a CHB-MIT summary, or a recording with annotations.";
    let texts =
        "Takes the marks with these texts instead of the seizures, in any case; `*` is a wildcard.";
    let duration =
        "How long an event lasts if only its onset is marked. Using the default is warned of.";
    NodeType::new("annotations", help, &[Kind::Signal], Gives::Kind(Kind::Events), build)
        .parameter(Parameter::new(ParameterKind::File, "path", path))
        .parameter(Parameter::texts("texts", texts))
        .parameter(Parameter::span("duration", duration).above(0.0).default("60s"))
}

struct Annotations {
    name: String,
    journal: Arc<Journal>,
    rate: f64,
    /// Each event twice, open and then whole, in the order of the times at which they are due.
    due: VecDeque<(f64, Event)>,
    reached: f64,
}

fn build(setup: &Setup<'_>) -> Result<Built> {
    let (rate, name) = (setup.signal()?.rate, setup.name);
    let marks = read_marks(setup.get("path")?, &Context::of(setup)?.recording)?;
    let texts: Option<Vec<String>> = setup.get("texts")?;
    let wanted = |mark: &Mark| match &texts {
        Some(texts) => texts.iter().any(|t| WildMatch::new_case_insensitive(t).matches(&mark.kind)),
        None => mark.is_seizure(),
    };
    let assumed = setup.get::<Span>("duration")?.seconds(rate);
    let mut due = Vec::new();
    for mark in marks.into_iter().filter(wanted) {
        if mark.duration <= 0.0 && !setup.arguments.given("duration") {
            setup.journal.warn(format!(
                "`{name}` takes a mark without an end to last {assumed} s; --set {name}.duration=SPAN says otherwise"
            ));
        }
        let end = mark.onset + if mark.duration > 0.0 { mark.duration } else { assumed };
        let onset = mark.onset.max(0.0);
        let is_plain_seizure = mark.is_seizure() && !mark.kind.starts_with("sz_");
        let open = Event {
            node: name.into(),
            kind: if is_plain_seizure { "sz".into() } else { mark.kind },
            onset,
            decided: onset,
            end: None,
            closed: None,
            confidence: mark.confidence,
            channels: mark.channels,
        };
        if end > onset {
            due.push((onset, open.clone()));
            due.push((end, Event { end: Some(end), closed: Some(end), ..open }));
        }
    }
    due.sort_by(|a, b| a.0.total_cmp(&b.0));
    let journal = setup.journal.clone();
    let node = Annotations { name: name.into(), journal, rate, due: due.into(), reached: 0.0 };
    Built::new(node, Stream { rate, ..Stream::default() })
}

fn read_marks(given: Option<PathBuf>, recording: &Recording) -> Result<Vec<Mark>> {
    let file = if let Input::Path(file) = &recording.input { Some(file) } else { None };
    let Some(path) = given.or_else(|| bids_events(file?)) else {
        return Ok(events::of_recording(&recording.info).events);
    };
    let read = events::read(&path, file.and_then(|file| file.file_name()?.to_str()));
    Ok(read.map_err(|why| BadParameter::new("path", why.0))?.events)
}

/// The event file beside a recording, if the graph reads it: results then depend on it too.
pub fn file_beside(input: &Input, graph: &Graph) -> Option<PathBuf> {
    let Input::Path(recording) = input else { return None };
    let mut nodes = graph.nodes.iter().filter(|node| node.node_type.name == "annotations");
    nodes.any(|node| !node.arguments.given("path")).then(|| bids_events(recording))?
}

fn bids_events(recording: &Path) -> Option<PathBuf> {
    let stem = recording.file_stem()?.to_str()?;
    let stem = stem.strip_suffix("_eeg").or(stem.strip_suffix("_ieeg"))?;
    Some(recording.with_file_name(format!("{stem}_events.tsv"))).filter(|path| path.is_file())
}

impl Node for Annotations {
    fn process(&mut self, block: &Block, out: &mut Vec<Block>) -> Result<()> {
        let Block::Signal(signal) = block else { return Ok(()) };
        self.reached = signal.end() as f64 / self.rate;
        while let Some((_, event)) = self.due.pop_front_if(|(time, _)| *time <= self.reached) {
            out.push(Block::Event(event));
        }
        Ok(())
    }

    fn horizon(&self, input: f64) -> f64 {
        input.min(self.reached)
    }

    fn finish(&mut self, duration: f64, out: &mut Vec<Block>) -> Result<()> {
        for (_, event) in self.due.drain(..) {
            if event.onset > self.reached {
                let name = &self.name;
                self.journal.warn(format!("`{name}` leaves out marks after the recording's end"));
            } else if let Some(end) = event.end {
                let end = Some(end.min(duration).max(event.onset));
                out.push(Block::Event(Event { end, closed: None, ..event }));
            }
        }
        Ok(())
    }
}
