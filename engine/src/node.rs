//! What a node declares, and what it does.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use ictal_sdk::FromArgument;

use crate::{
    Arguments, BadParameter, Block, Gap, Graph, Inputs, Journal, Kind, Parameter, Result, Stream,
    Value, Windows,
};

/// A running node. Its calls never overlap, and come in this order:
/// `start`, then `process`* and `end_segment` for each stretch between gaps, then `finish`.
///
/// What a node gives must not depend on how its input is cut into blocks.
pub trait Node: Send {
    /// Takes what a mere check of the graph must not: files, sockets.
    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    fn process(&mut self, block: &Block, out: &mut Vec<Block>) -> Result<()>;

    /// Takes the place of `process` in a sink that takes its inputs apart.
    fn process_input(&mut self, _input: usize, _block: &Block) -> Result<()> {
        Ok(())
    }

    /// A gap or the end has come: gives out what is complete, and forgets what must not span it.
    fn end_segment(&mut self, _out: &mut Vec<Block>) -> Result<()> {
        Ok(())
    }

    /// Follows `end_segment` at a gap, for sinks that show it.
    fn gap(&mut self, _gap: &Gap) -> Result<()> {
        Ok(())
    }

    /// The recording has ended after `duration` seconds. Sinks finish after all other nodes.
    fn finish(&mut self, _duration: f64, _out: &mut Vec<Block>) -> Result<()> {
        Ok(())
    }

    /// In a live run a sink hands what it has to the system: when it has caught up, and at least
    /// five times a second.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    /// The time up to which the output is complete, when the input is complete up to `input`. A
    /// node that will still give a row that ends, or an event that is decided, by then says so.
    fn horizon(&self, input: f64) -> f64 {
        input
    }

    /// The seconds of windows that `calibrate` must see before `process` gets any. The engine
    /// holds them back meanwhile, or for infinity reads the recording twice.
    fn calibration(&self) -> Option<f64> {
        None
    }

    fn calibrate(&mut self, _windows: &Windows) -> Result<()> {
        Ok(())
    }
}

/// A node that is set up, and the description of what it gives.
pub struct Built {
    pub node: Box<dyn Node>,
    pub gives: Stream,
}

impl Built {
    pub fn new(node: impl Node + 'static, gives: Stream) -> Result<Self> {
        Ok(Self { node: Box::new(node), gives })
    }
}

/// What a node is set up from. An error that is a [`BadParameter`] points at that parameter.
pub struct Setup<'a> {
    pub name: &'a str,
    pub arguments: &'a Arguments,
    /// For a source, `signal` is the recording.
    pub inputs: Inputs,
    pub graph: &'a Graph,
    pub journal: &'a Arc<Journal>,
    pub schedule: crate::Schedule,
    /// Whatever the caller of [`Plan::new`](crate::Plan::new) has for its nodes.
    pub context: &'a dyn Any,
}

impl Setup<'_> {
    pub fn get<T: FromArgument>(&self, name: &str) -> std::result::Result<T, BadParameter> {
        self.arguments.get(name)
    }

    pub fn signal(&self) -> Result<&Stream> {
        self.inputs.signal.as_ref().ok_or_else(|| lacks(Kind::Signal))
    }

    pub fn windows(&self) -> Result<&Stream> {
        self.inputs.windows.as_ref().ok_or_else(|| lacks(Kind::Windows))
    }

    pub fn features(&self) -> Result<&Stream> {
        self.inputs.features.as_ref().ok_or_else(|| lacks(Kind::Features))
    }
}

fn lacks(kind: Kind) -> ictal_sdk::Error {
    BadParameter::new("input", format!("it needs an input that gives {kind}")).into()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Gives {
    /// A sink: it runs on a thread of its own, behind a bounded queue.
    Nothing,
    /// The kind that it takes. Its inputs must then all be of one kind.
    Same,
    Kind(Kind),
}

type Build = dyn Fn(&Setup<'_>) -> Result<Built> + Send + Sync;

/// A node's declaration. Validation, help and the editor schema all derive from it.
pub struct NodeType {
    pub name: String,
    /// A summary line; paragraphs may follow.
    pub help: String,
    /// Empty for a source.
    pub takes: Vec<Kind>,
    pub gives: Gives,
    pub parameters: Vec<Parameter>,
    /// For the help.
    pub values: Vec<Value>,
    /// Set for a plugin.
    pub version: Option<String>,
    /// Set for a plugin that was loaded.
    pub file: Option<PathBuf>,
    pub plugin: Option<crate::plugin::Plugin>,
    pub(crate) rule: fn(&Arguments) -> Result<()>,
    pub(crate) apart: fn(&Arguments) -> bool,
    pub(crate) build: Box<Build>,
}

impl NodeType {
    pub fn new(
        name: &str,
        help: &str,
        takes: &[Kind],
        gives: Gives,
        build: impl Fn(&Setup<'_>) -> Result<Built> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            takes: takes.into(),
            gives,
            parameters: Vec::new(),
            values: Vec::new(),
            version: None,
            file: None,
            plugin: None,
            rule: |_| Ok(()),
            apart: |_| false,
            build: Box::new(build),
        }
    }

    pub fn parameter(mut self, parameter: Parameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    pub fn value(mut self, value: Value) -> Self {
        self.values.push(value);
        self
    }

    /// Adds a check between parameters that needs no recording.
    pub fn rule(self, rule: fn(&Arguments) -> Result<()>) -> Self {
        Self { rule, ..self }
    }

    /// Says when a sink takes each input as it comes, at its own rate and step. What it writes
    /// must then not depend on the order between inputs.
    pub fn apart(self, apart: fn(&Arguments) -> bool) -> Self {
        Self { apart, ..self }
    }
}
