//! A graph, checked as far as that is possible without a recording.

mod entries;
mod values;
mod wiring;
mod yaml;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;

pub use values::{argument_json, default_of, parse_span};
pub(crate) use values::{check_declaration, check_names};

use crate::{
    Argument, Arguments, BadParameter, Error, Kind, Location, Mistake, NodeType, ParameterKind,
    Registry,
};

/// In bytes.
pub const LARGEST_GRAPH: usize = 256 << 10;
const VERSION: u32 = 1;
/// Finding a mistake's line takes a pass over the text.
const MOST_MISTAKES: usize = 50;

pub struct Graph {
    /// Its file, or the name of a built-in graph.
    pub origin: String,
    /// What its file names are relative to.
    pub folder: PathBuf,
    pub description: String,
    /// In topological order. Nodes that are wrong, and those after them, are left out.
    pub nodes: Vec<GraphNode>,
    pub(crate) workers: Option<Arc<dyn crate::plugin::Workers>>,
    text: String,
    faults: Faults,
}

pub struct GraphNode {
    pub name: String,
    pub node_type: Arc<NodeType>,
    pub inputs: Vec<Input>,
    pub arguments: Arguments,
    /// `None` for a sink.
    pub gives: Option<Kind>,
    place: Place,
    /// Where each of its keys has its value.
    places: Vec<(String, Place)>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Input {
    /// An index into [`Graph::nodes`].
    pub node: usize,
    /// The `slope` of `input: rr.slope`.
    pub value: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Text(yaml::Mark),
    Setting(String),
}

/// Mistakes whose lines have not been looked up yet.
#[derive(Default, Clone)]
pub struct Faults(Vec<(Place, String)>);

impl Faults {
    fn add(&mut self, place: &Place, message: impl Into<String>) {
        self.0.push((place.clone(), message.into()));
    }

    /// Blames a node, or the parameter that a [`BadParameter`] names.
    pub fn blame(&mut self, node: &GraphNode, error: ictal_sdk::Error) {
        let key = error.downcast_ref::<BadParameter>().map_or("", |bad| &bad.parameter);
        self.add(node.place_of(key), format!("node `{}`: {error}", node.name));
    }
}

impl GraphNode {
    /// Whether `--set` gave this key, and not the graph's text.
    pub fn is_set(&self, key: &str) -> bool {
        matches!(self.place_of(key), Place::Setting(_))
    }

    fn place_of(&self, key: &str) -> &Place {
        self.places.iter().find(|(name, _)| name == key).map_or(&self.place, |(_, place)| place)
    }
}

impl Graph {
    /// Reads a graph, with `settings` of the form `NODE.PARAM=VALUE` applied and files taken as
    /// relative to `folder`. Only broken YAML is an error here. Other mistakes wait for
    /// [`Graph::verify`] or [`Plan::new`](crate::Plan::new), which adds those that need a recording.
    pub fn parse(
        origin: &str,
        text: &str,
        folder: &Path,
        settings: &[String],
        registry: &Registry,
    ) -> Result<Self, Error> {
        let mut graph = Self {
            origin: origin.into(),
            folder: folder.into(),
            description: String::new(),
            nodes: Vec::new(),
            workers: registry.workers.clone(),
            text: text.into(),
            faults: Faults::default(),
        };
        let tree = yaml::parse(text)
            .map_err(|error| Error::Graph(vec![graph.mistake(error.message, error.at)]))?;
        let mut reader = entries::Reader { registry, folder, faults: &mut graph.faults };
        let (description, drafts) = reader.read(&tree, settings);
        graph.description = description;
        graph.nodes = wiring::connect(drafts, &mut graph.faults);
        Ok(graph)
    }

    /// Fails with every mistake that shows without a recording. For a live run, a node that needs
    /// the whole recording is one.
    pub fn verify(&self, live: bool) -> Result<(), Error> {
        self.report(self.faults(live))
    }

    /// Fails with these mistakes of nodes, and with all others.
    pub fn refuse(&self, blamed: Vec<(&GraphNode, BadParameter)>, live: bool) -> Result<(), Error> {
        let mut faults = self.faults(live);
        blamed.into_iter().for_each(|(node, error)| faults.blame(node, error.into()));
        self.report(faults)
    }

    pub(crate) fn faults(&self, live: bool) -> Faults {
        let mut faults = self.faults.clone();
        for node in self.nodes.iter().filter(|_| live) {
            for span in node.node_type.parameters.iter().filter(|p| p.kind == ParameterKind::Span) {
                if let Some(word @ ("all" | "recording")) = node.arguments.word(&span.name) {
                    let (name, key) = (&node.name, &span.name);
                    let message = format!(
                        "`{key}: {word}` needs the whole recording, so it cannot run live; give \
                         it a span, as with `--set {name}.{key}=5min`"
                    );
                    faults.blame(node, BadParameter::new(key, message).into());
                }
            }
        }
        faults
    }

    pub(crate) fn report(&self, Faults(mut faults): Faults) -> Result<(), Error> {
        faults.sort();
        let unlisted = faults.split_off(faults.len().min(MOST_MISTAKES)).len();
        let located = faults.into_iter().map(|(place, message)| match place {
            Place::Text(mark) => self.mistake(message, yaml::locate(&self.text, mark)),
            Place::Setting(text) => {
                Mistake { message, origin: format!("--set {text}"), location: None }
            }
        });
        let mut mistakes: Vec<_> = located.collect();
        if unlisted > 0 {
            mistakes.push(self.mistake(format!("and {unlisted} more mistakes"), None));
        }
        if mistakes.is_empty() { Ok(()) } else { Err(Error::Graph(mistakes)) }
    }

    fn mistake(&self, message: String, at: Option<(usize, usize)>) -> Mistake {
        let location = at.map(|(line, column)| Location {
            line,
            column,
            source_line: self.text.lines().nth(line - 1).unwrap_or_default().into(),
        });
        Mistake { message, origin: self.origin.clone(), location }
    }

    pub fn remove_sinks(&mut self, unwanted: impl Fn(&GraphNode) -> bool) {
        while let Some(at) = self.nodes.iter().position(|n| n.gives.is_none() && unwanted(n)) {
            self.nodes.remove(at);
            let inputs = self.nodes.iter_mut().flat_map(|node| &mut node.inputs);
            inputs.filter(|input| input.node > at).for_each(|input| input.node -= 1);
        }
    }

    /// An input as a graph writes it.
    pub fn input_name(&self, input: &Input) -> String {
        let name = &self.nodes[input.node].name;
        input.value.as_ref().map_or_else(|| name.clone(), |value| format!("{name}.{value}"))
    }

    /// The files that parameters name for reading.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for node in &self.nodes {
            let declared = node.node_type.parameters.iter().zip(node.arguments.iter());
            files.extend(declared.filter_map(|(parameter, (_, argument))| match argument {
                Argument::Text(path) if parameter.kind == ParameterKind::File => Some(path.into()),
                _ => None,
            }));
        }
        files
    }

    /// The graph with every setting and default filled in. JSON is YAML, so it runs as it is.
    pub fn resolved(&self) -> serde_json::Value {
        let node = |node: &GraphNode| {
            let mut keys = json!({ "type": node.node_type.name });
            if !node.inputs.is_empty() {
                keys["input"] = node.inputs.iter().map(|input| self.input_name(input)).collect();
            }
            for (name, value) in node.arguments.iter().filter(|(_, v)| **v != Argument::Absent) {
                keys[name] = argument_json(value);
            }
            (node.name.clone(), keys)
        };
        let nodes: serde_json::Value = self.nodes.iter().map(node).collect();
        json!({ "version": VERSION, "description": self.description, "nodes": nodes })
    }
}
