//! Opens the recording that a graph's sources read.

mod clock;
mod demo;
mod feed;
mod lag;
mod live;
mod pipe;
mod recorder;
mod replay;

use std::path::PathBuf;
use std::sync::Arc;

use ictal_engine::{BadParameter, Channel, Error, Feed, Graph, GraphNode, Journal, Stream};
use ictal_formats::{Info, Options, Reader, Role, channels};

pub(crate) use clock::SourceClock;
pub(crate) use lag::Lag;
pub use live::Acquisition;
pub(crate) use live::live_chunk;
pub(crate) use recorder::{Recorder, Xdf};

use crate::lsl;

/// The command line's INPUT.
#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Path(PathBuf),
    /// So many seconds of simulated EEG.
    Demo(f64),
    StandardInput,
    /// By its name, which may end in `@` and its source ID or host.
    Lsl(String),
}

impl Input {
    pub fn parse(text: impl Into<PathBuf>) -> Result<Self, Error> {
        let path: PathBuf = text.into();
        match path.to_str() {
            Some("demo") => Ok(Self::Demo(demo::SECONDS)),
            Some(text) if let Some(span) = text.strip_prefix("demo:") => {
                ictal_engine::parse_span(span)
                    .map(|span| Self::Demo(span.seconds(demo::RATE)))
                    .map_err(|why| Error::Usage(format!("the length of `demo` {why}")))
            }
            Some("-") => Ok(Self::StandardInput),
            Some(lsl::PREFIX) => {
                Err(Error::Usage("write lsl:NAME; `ictal streams` lists the names".into()))
            }
            Some(text) if let Some(name) = text.strip_prefix(lsl::PREFIX) => {
                Ok(Self::Lsl(name.into()))
            }
            _ => Ok(Self::Path(path)),
        }
    }

    /// What a graph's sources name for themselves.
    pub fn of_graph(graph: &Graph) -> Result<Option<Self>, Error> {
        let mut paths =
            sources(graph).filter_map(|node| Some((node, node.arguments.get("path").ok()?)));
        let Some((_, path)): Option<(_, String)> = paths.next() else { return Ok(None) };
        if let Some((other, _)) = paths.find(|(_, other)| *other != path) {
            let why = "all sources of a graph read one recording; give them one `path`";
            graph.refuse(vec![(other, BadParameter::new("path", why))], false)?;
        }
        let from_graph =
            sources(graph).any(|node| !node.is_set("path") && node.arguments.given("path"));
        Ok(Some(match Self::parse(path)? {
            Self::Path(path) if from_graph => Self::Path(graph.folder.join(path)),
            other => other,
        }))
    }

    /// How it is shown to people.
    pub fn name(&self) -> String {
        match self {
            Self::Path(path) => path.display().to_string(),
            Self::Demo(_) => "demo (simulated)".into(),
            Self::StandardInput => "standard input".into(),
            Self::Lsl(name) => format!("{}{name}", lsl::PREFIX),
        }
    }

    /// Whether it can be read only once.
    pub fn is_stream(&self) -> bool {
        matches!(self, Self::StandardInput | Self::Lsl(_))
    }

    /// Whether a run on it is live by itself. A pipe has an end, for which a window may wait.
    pub fn is_live(&self, graph: &Graph) -> bool {
        let waits = graph.nodes.iter().any(|node| node.arguments.word("length") == Some("all"));
        self.is_stream() && !(waits && *self == Self::StandardInput)
    }

    /// Reads the whole of a file that does not state its duration.
    pub fn describe(&self, options: &Options) -> Result<Info, Error> {
        const ROOM: usize = 4096;
        if let Self::Lsl(name) = self {
            let wait = Acquisition::default().wait;
            return Ok(lsl::Source::find(name, options, wait, &Journal::default())?.info);
        }
        let mut reader = self.open(options)?;
        let info = reader.info();
        let (None, Some(rate)) = (info.duration, info.channels.first().map(|first| first.rate))
        else {
            return Ok(info.clone());
        };
        let (mut samples, mut end) = (vec![0.0; ROOM], 0);
        reader.start(&[0]).map_err(Error::run)?;
        while let Some(chunk) = reader.read(ROOM, &mut samples).map_err(Error::run)? {
            end = chunk.start + chunk.count as u64;
        }
        Ok(Info { duration: Some(end as f64 / rate), ..reader.info().clone() })
    }

    fn open(&self, options: &Options) -> Result<Box<dyn Reader>, Error> {
        match self {
            Self::Path(path) => ictal_formats::open(path, options).map_err(Error::run),
            Self::Demo(seconds) => Ok(Box::new(demo::Demo::new(*seconds))),
            Self::StandardInput => {
                ictal_formats::open_stream(&self.name(), Box::new(std::io::stdin()), options)
                    .map_err(Error::run)
            }
            Self::Lsl(_) => Err(Error::Usage(format!("{} needs a live run", self.name()))),
        }
    }
}

/// An open recording, as far as nodes need to know it.
pub struct Recording {
    pub input: Input,
    pub info: Info,
    /// The channels that some source reads.
    pub stream: Stream,
    /// Each source, and its channels among those.
    pub(crate) selections: Vec<(String, Vec<usize>)>,
    pub(crate) clock: Arc<SourceClock>,
}

fn sources(graph: &Graph) -> impl Iterator<Item = &GraphNode> {
    graph.nodes.iter().filter(|node| node.node_type.takes.is_empty())
}

/// The rate that the command line or else the graph gives.
pub fn stated_rate(graph: &Graph, options: &Options) -> Option<f64> {
    options.rate.or_else(|| sources(graph).find_map(|node| node.arguments.get("rate").ok()))
}

impl Recording {
    pub fn is_simulated(&self) -> bool {
        matches!(self.input, Input::Demo(_))
    }

    /// Opens `input` for the graph's sources, to be read `chunk` samples at a time or as
    /// suits `threads`.
    pub fn open(
        input: &Input,
        graph: &Graph,
        options: &Options,
        chunk: Option<usize>,
        threads: usize,
        journal: &Arc<Journal>,
    ) -> Result<(Self, Box<dyn Feed>), Error> {
        let rate = stated_rate(graph, options);
        let reader = input.open(&Options { rate, ..options.clone() })?;
        let (recording, channels) = Self::select(input, reader.info(), graph, rate, journal)?;
        let chunk = chunk.unwrap_or(feed::usual_chunk(channels.len(), threads));
        let feed = feed::ReaderFeed::new(reader, channels, chunk, &recording, journal)?;
        Ok((recording, Box::new(feed)))
    }

    /// A recording with just the channels that the sources name, to check a graph against a rate.
    pub fn imagined(graph: &Graph, rate: f64) -> Self {
        let (mut stream, mut selections) = (Stream { rate, ..Stream::default() }, Vec::new());
        for node in sources(graph) {
            let labels: Vec<String> = node.arguments.get("channels").unwrap_or(vec!["ch1".into()]);
            let first = stream.channels.len();
            stream
                .channels
                .extend(labels.into_iter().map(|label| Channel { label, unit: "µV".into() }));
            selections.push((node.name.clone(), (first..stream.channels.len()).collect()));
        }
        Self {
            input: Input::Demo(0.0),
            info: Info::default(),
            stream,
            selections,
            clock: Arc::default(),
        }
    }

    /// Also gives the channels of `info` that are to be read.
    fn select(
        input: &Input,
        info: &Info,
        graph: &Graph,
        mut rate: Option<f64>,
        journal: &Journal,
    ) -> Result<(Self, Vec<usize>), Error> {
        info.warnings.iter().for_each(|warning| journal.warn(warning));
        let (mut read, mut selections, mut blamed) = (Vec::new(), Vec::new(), Vec::new());
        let has_signal = info.channels.iter().any(|channel| channel.role == Role::Signal);
        for node in sources(graph) {
            let patterns: Vec<String> = node.arguments.get("channels").unwrap_or_default();
            let choice = match channels::choose(&info.channels, &patterns, rate) {
                Ok(choice) => choice,
                Err(why) if !has_signal => {
                    return Err(Error::Run(format!("{}: {why}", input.name())));
                }
                Err(why) => {
                    let key = if patterns.is_empty() { "rate" } else { "channels" };
                    blamed.push((node, BadParameter::new(key, format!("{}: {why}", input.name()))));
                    continue;
                }
            };
            choice.warnings.iter().for_each(|warning| journal.warn(warning));
            rate = Some(choice.rate);
            let position = |index: &usize| {
                read.iter().position(|known| known == index).unwrap_or_else(|| {
                    read.push(*index);
                    read.len() - 1
                })
            };
            selections.push((node.name.clone(), choice.indices.iter().map(position).collect()));
        }
        let (Some(rate), true) = (rate, blamed.is_empty() && !read.is_empty()) else {
            graph.refuse(blamed, false)?;
            return Err(Error::Usage(format!("{} has no source", graph.origin)));
        };
        let describe = |&index: &usize| {
            let ictal_formats::Channel { label, unit, .. } = info.channels[index].clone();
            Channel { label, unit }
        };
        let stream =
            Stream { rate, channels: read.iter().map(describe).collect(), ..Stream::default() };
        let (input, mut info, clock) = (input.clone(), info.clone(), Arc::default());
        info.files.extend(crate::events::annotations::file_beside(&input, graph));
        Ok((Self { input, info, stream, selections, clock }, read))
    }
}
