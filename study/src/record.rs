//! `run.json`: what was run on what, and what came of it. Later releases only add keys.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::checksum::Checksum;

pub const FILE: &str = "run.json";
pub const FORMAT: u32 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub format: u32,
    pub versions: Versions,
    /// A checksum of everything but the input that the results depend on.
    pub fingerprint: String,
    /// Why a live run has not ended well. Its files hold what it got to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unfinished: Option<String>,
    pub input: InputRecord,
    pub graph: Value,
    /// Those that parameters name.
    pub graph_files: Vec<Checksum>,
    pub plugins: Vec<PluginRecord>,
    pub outputs: Vec<String>,
    /// `None` if no sink takes events.
    pub events: Option<Vec<FoundEvent>>,
    /// Of each column that went into a table; `null` for NaN.
    pub means: Map<String, Value>,
    pub warnings: Vec<String>,
    pub gaps: Vec<GapRecord>,
    pub seconds_per_node: Map<String, Value>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Versions {
    pub ictal: String,
    pub plugin_interface: u32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct InputRecord {
    pub name: String,
    pub simulated: bool,
    pub live: bool,
    /// Whether it could be read only once.
    #[serde(default)]
    pub stream: bool,
    pub format: String,
    pub files: Vec<Checksum>,
    pub channels: Vec<String>,
    pub rate: f64,
    /// In seconds, gaps included.
    pub duration: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PluginRecord {
    pub name: String,
    pub version: String,
    /// `None` if it is linked in.
    pub loaded: Option<Checksum>,
    /// The modules that a script imports from the plugin folders.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub imports: Vec<Checksum>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FoundEvent {
    pub node: String,
    #[serde(rename = "eventType")]
    pub kind: String,
    pub onset: f64,
    pub duration: f64,
    /// When the onset was decided.
    pub decided: f64,
    pub confidence: Option<f64>,
    pub channels: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct GapRecord {
    pub start: f64,
    pub end: f64,
    pub cause: String,
    /// Set if only this node's results are missing.
    pub node: Option<String>,
}

impl Record {
    /// That of a finished run in `folder`, if there is one.
    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(folder.join(FILE)).ok()?).ok()
    }
}

impl From<&ictal_engine::Event> for FoundEvent {
    fn from(event: &ictal_engine::Event) -> Self {
        let ictal_engine::Event { node, kind, onset, decided, end, confidence, channels, .. } =
            event.clone();
        let duration = end.unwrap_or(decided) - onset;
        Self { node, kind, onset, duration, decided, confidence, channels }
    }
}

impl From<ictal_engine::Gap> for GapRecord {
    fn from(ictal_engine::Gap { start, end, cause, node }: ictal_engine::Gap) -> Self {
        Self { start, end, cause, node }
    }
}
