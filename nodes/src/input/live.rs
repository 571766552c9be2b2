//! Opens a recording for a live run.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ictal_engine::{Error, Feed, Graph, Journal, Span};
use ictal_formats::Options;

use super::feed::ReaderFeed;
use super::pipe::{PipeFeed, StandardInput};
use super::recorder::{Recorded, Recorder};
use super::replay::Replay;
use super::{Input, Recording, stated_rate};
use crate::lsl::{LslFeed, Source};

/// How a live run gets its samples. Given the same samples, none of it changes a result.
#[derive(Debug, Clone)]
pub struct Acquisition {
    /// How many times faster than it was recorded a file is replayed.
    pub speed: f64,
    /// Where to keep all that comes in.
    pub record: Option<PathBuf>,
    /// How much of an LSL stream may wait for the graph.
    pub buffer: Option<Span>,
    /// For an LSL stream to appear.
    pub wait: Duration,
}

impl Default for Acquisition {
    fn default() -> Self {
        Self { speed: 1.0, record: None, buffer: None, wait: Duration::from_secs(10) }
    }
}

/// The most samples in a live block: few, since hundreds of blocks may wait for a sink.
pub(crate) fn live_chunk(asked: Option<usize>, channels: usize) -> usize {
    let usual = ((1 << 14) / channels).clamp(64, 4096);
    asked.map_or(usual, |asked| asked.min(usual))
}

impl Recording {
    /// As [`Recording::open`], with a feed that hands samples over as they come, and that ends
    /// once the journal says stop.
    pub fn open_live(
        input: &Input,
        graph: &Graph,
        options: &Options,
        chunk: Option<usize>,
        acquisition: &Acquisition,
        journal: &Arc<Journal>,
    ) -> Result<(Self, Box<dyn Feed>), Error> {
        acquisition.record.as_deref().map_or(Ok(()), Recorder::check)?;
        if input.is_stream() {
            // Nobody should wait for a source only to hear that the graph is wrong.
            graph.verify(true)?;
        }
        let rate = stated_rate(graph, options);
        let options = Options { rate, ..options.clone() };
        let reader = match input {
            Input::Lsl(name) => {
                let source = Source::find(name, &options, acquisition.wait, journal)?;
                let (recording, read) = Self::select(input, &source.info, graph, rate, journal)?;
                let feed = LslFeed::new(source, read, &recording, acquisition, chunk, journal);
                return Ok((recording, Box::new(feed)));
            }
            Input::StandardInput => {
                let pipe = Box::new(StandardInput::new(journal));
                ictal_formats::open_stream(&input.name(), pipe, &options).map_err(Error::run)?
            }
            _ => input.open(&options)?,
        };
        let (recording, read) = Self::select(input, reader.info(), graph, rate, journal)?;
        let (rate, all) = (recording.stream.rate, &recording.info.channels);
        let at_rate: Vec<usize> = (0..all.len()).filter(|&index| all[index].rate == rate).collect();
        let recorder =
            acquisition.record.as_ref().map(|to| Recorder::new(to, &recording, &at_rate));
        let channels = if recorder.is_some() { at_rate } else { read.clone() };
        let chunk = live_chunk(chunk, channels.len());
        let feed = Box::new(ReaderFeed::new(reader, channels, chunk, &recording, journal)?);
        let mut feed: Box<dyn Feed> = match input {
            Input::StandardInput => Box::new(PipeFeed::new(feed, rate, journal)),
            _ => Box::new(Replay::new(feed, rate * acquisition.speed, journal)),
        };
        if let Some(recorder) = recorder {
            feed = Box::new(Recorded::new(feed, recorder, &read));
        }
        Ok((recording, feed))
    }
}
