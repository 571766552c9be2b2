//! The plugin host. A [`Provider`] makes [`Instance`]s, wherever their code runs; the nodes here
//! feed them windows and turn their answers into features and events.

mod detector;
mod library;
mod measure;
mod native;
mod tally;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use ictal_sdk::Description;
use ictal_sdk::host::Requests;

pub use ictal_sdk::host::abi::INTERFACE_VERSION;
pub use library::{files_in, load};

use crate::{Built, Gives, Kind, NodeType, Parameter, Result, Setup, Stream, Value, Windows};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PluginKind {
    Measure,
    CrossMeasure,
    WindowDetector,
    FeatureDetector,
}

#[derive(Clone)]
pub struct Plugin {
    pub kind: PluginKind,
    pub description: Description,
    /// `None` if it is linked in.
    pub file: Option<PathBuf>,
    pub provider: Arc<dyn Provider>,
}

pub trait Provider: Send + Sync {
    fn create(&self, setup: &ictal_sdk::Setup) -> Result<(Box<dyn Instance>, Requests)>;
}

/// The calls of `ictal_plugin` in `ictal.h`.
pub trait Instance: Send {
    /// `values` is filled with NaN, and empty for a detector.
    fn process(
        &mut self,
        batch: &Batch<'_>,
        values: &mut [f64],
        reports: &mut Vec<Report>,
    ) -> Result<()>;
    fn calibrate(&mut self, batch: &Batch<'_>) -> Result<()>;
    fn reset(&mut self) -> Result<()>;
    fn duplicate(&self) -> Option<Box<dyn Instance>>;
}

/// `ictal_batch`: at least one window, and each channel holds all of its windows.
pub struct Batch<'a> {
    pub channels: &'a [&'a [f64]],
    pub length: usize,
    pub step: usize,
    pub starts: &'a [f64],
    pub ends: &'a [f64],
    /// Empty if all are.
    pub usable: &'a [u8],
}

/// `ictal_event`, not checked yet.
#[derive(Debug, Clone, PartialEq)]
pub struct Report {
    pub begins: bool,
    pub window: usize,
    pub time: f64,
    pub confidence: f64,
    pub kind: String,
    pub channels: Vec<usize>,
}

/// Lends some windows of some channels to `call`.
fn lend<T>(
    windows: &Windows,
    channels: Range<usize>,
    range: Range<usize>,
    call: impl FnOnce(&Batch<'_>) -> T,
) -> T {
    let view = |channel: usize| &windows.channels[channel][windows.extent(&range)];
    let (one, many, flags): ([_; 1], Vec<_>, Vec<u8>);
    let (channels, usable) = if channels.len() == 1 {
        one = [view(channels.start)];
        (&one[..], windows.usable(channels.start, range.clone()))
    } else {
        many = channels.clone().map(view).collect();
        flags = channels.flat_map(|c| windows.usable(c, range.clone())).copied().collect();
        (&many[..], &flags[..])
    };
    let (starts, ends) = (&windows.starts[range.clone()], &windows.ends[range.clone()]);
    call(&Batch { channels, length: windows.length, step: windows.step, starts, ends, usable })
}

impl Plugin {
    /// The values that a measure gives, unless an instance replaces them.
    pub fn values(&self) -> Vec<Value> {
        match (&self.description, self.kind) {
            (_, PluginKind::WindowDetector | PluginKind::FeatureDetector) => Vec::new(),
            (plugin, _) if plugin.values.is_empty() => vec![Value::new(&plugin.name, "")],
            (plugin, _) => plugin.values.clone(),
        }
    }

    pub fn into_node_type(self) -> NodeType {
        let (takes, gives, build): (_, _, fn(&Self, &Setup<'_>) -> Result<Built>) = match self.kind
        {
            PluginKind::WindowDetector => (Kind::Windows, Kind::Events, detector::build),
            PluginKind::FeatureDetector => (Kind::Features, Kind::Events, detector::build),
            _ => (Kind::Windows, Kind::Features, measure::build),
        };
        let Description { name, help, version, mut parameters, .. } = self.description.clone();
        let (values, file) = (self.values(), self.file.clone());
        if values.len() > 1 {
            let usual = values.iter().filter(|value| !value.extra).map(|value| value.name.as_str());
            let usual = usual.collect::<Vec<_>>().join(", ");
            let help = format!("The values to give, or `all`. Default: {usual}.");
            parameters.push(Parameter::texts("values", &help).or_word("all"));
        }
        let help = match self.description.longest_window {
            Some(limit) => format!("{help}\n\nA window has at most {limit} samples."),
            None => help,
        };
        let node =
            NodeType::new(&name, &help, &[takes], Gives::Kind(gives), move |s| build(&self, s));
        NodeType { parameters, values, version: Some(version), file, ..node }
    }

    /// What an instance is told about its node: the plugin's own parameters, not the host's.
    fn setup(
        &self,
        node: &Setup<'_>,
        input: &Stream,
        channels: Vec<String>,
    ) -> Result<ictal_sdk::Setup> {
        let mut setup = ictal_sdk::Setup::default();
        for (name, value) in node.arguments.iter().take(self.description.parameters.len()) {
            setup.arguments.push(name, value.clone(), node.arguments.given(name));
        }
        (setup.rate, setup.step, setup.channels) = (input.rate, input.step, channels);
        if self.kind == PluginKind::FeatureDetector {
            setup.length = Some(1);
            setup.features = input.columns.iter().map(|column| column.feature()).collect();
        } else {
            setup.length = input.length;
            self.check_length(input.length.unwrap_or(0))?;
        }
        Ok(setup)
    }

    fn check_length(&self, length: usize) -> Result<()> {
        match &self.description {
            Description { name, longest_window: Some(limit), .. } if length > *limit => {
                Err(format!(
                    "`{name}` takes windows of at most {limit} samples, not {length}; shorten them"
                )
                .into())
            }
            _ => Ok(()),
        }
    }
}
