//! A node in its place in a running graph.

use std::sync::Arc;
use std::time::Instant;

use super::{Item, Join, Queue};
use crate::{Block, Error, GraphNode, Journal, Node, Result};

/// A node with its name, its span and its clock.
pub struct Task {
    pub name: String,
    node: Box<dyn Node>,
    span: tracing::Span,
    clock: usize,
    pub journal: Arc<Journal>,
    out: Vec<Block>,
}

impl Task {
    pub fn new(name: &str, node: Box<dyn Node>, journal: &Arc<Journal>) -> Self {
        let (span, clock) = (tracing::debug_span!("node", name), journal.add_node(name));
        Self { name: name.into(), node, span, clock, journal: journal.clone(), out: Vec::new() }
    }

    pub fn call(
        &mut self,
        call: impl FnOnce(&mut dyn Node, &mut Vec<Block>) -> Result<()>,
    ) -> std::result::Result<(), Error> {
        let (_entered, began) = (self.span.enter(), Instant::now());
        let outcome = call(self.node.as_mut(), &mut self.out);
        self.journal.add_busy(self.clock, began.elapsed());
        outcome.map_err(|error| Error::in_node(&self.name, error))
    }

    pub fn take(&mut self, item: &Item) -> std::result::Result<(), Error> {
        self.call(|node, out| match item {
            Item::Block(block) => node.process(block, out),
            Item::Input(input, block) => node.process_input(*input, block),
            Item::Gap(gap) => node.end_segment(out).and_then(|()| node.gap(gap)),
            Item::End(duration) => node.end_segment(out).and_then(|()| node.finish(*duration, out)),
        })
    }
}

enum Runner {
    Here(Task),
    Queued(Queue),
}

/// A node that has yet to see the windows within the first `seconds`.
struct Calibration {
    seconds: f64,
    begun: bool,
    held: Vec<Item>,
}

pub struct Stage {
    pub inputs: Vec<usize>,
    /// What it gave in this round. Every node that takes it borrows the same items.
    pub given: Vec<Item>,
    /// The time up to which its output is complete.
    pub horizon: f64,
    join: Option<Join>,
    calibration: Option<Calibration>,
    runner: Runner,
    /// Set if it gives a signal.
    rate: Option<f64>,
    is_sink: bool,
    apart: bool,
}

type Outcome = std::result::Result<(), Error>;

impl Stage {
    pub fn new(node: &GraphNode, join: Option<Join>, task: Task, rate: f64) -> Self {
        let waiting = |seconds| Calibration { seconds, begun: false, held: Vec::new() };
        Self {
            inputs: node.inputs.iter().map(|input| input.node).collect(),
            given: Vec::new(),
            horizon: 0.0,
            join,
            calibration: task.node.calibration().map(waiting),
            runner: Runner::Here(task),
            rate: (node.gives == Some(crate::Kind::Signal)).then_some(rate),
            is_sink: node.gives.is_none(),
            apart: (node.node_type.apart)(&node.arguments),
        }
    }

    pub fn start(&mut self) -> Outcome {
        match &mut self.runner {
            Runner::Here(task) => task.call(|node, _| node.start()),
            Runner::Queued(_) => Ok(()),
        }
    }

    /// Moves a sink behind a queue.
    pub fn queued(self, queue: impl FnOnce(Task) -> Queue) -> Self {
        match self.runner {
            Runner::Here(task) if self.is_sink => {
                Self { runner: Runner::Queued(queue(task)), ..self }
            }
            _ => self,
        }
    }

    /// Waits for a sink that has been given the end.
    pub fn wait(&mut self) -> Outcome {
        if let Runner::Queued(queue) = &mut self.runner { queue.close() } else { Ok(()) }
    }

    pub fn awaits_recording(&self) -> bool {
        self.calibration.as_ref().is_some_and(|waiting| waiting.seconds == f64::INFINITY)
    }

    /// After the pass for calibration. Only signals and windows lead to a node that calibrates,
    /// and the nodes that give them forget everything at the end of a segment.
    pub fn rewind(&mut self) {
        self.horizon = 0.0;
        if self.awaits_recording() {
            self.calibration = None;
        }
    }

    /// Takes what its inputs gave in this round or, as a source, what the recording did.
    pub fn advance(&mut self, recording: &[Item], earlier: &[Stage]) -> Outcome {
        let horizons = self.inputs.iter().map(|&input| earlier[input].horizon);
        let horizon = horizons.fold(f64::INFINITY, f64::min);
        let joined;
        let items = match (&mut self.join, self.inputs.first()) {
            (Some(join), _) => {
                joined = join.advance(self.inputs.iter().map(|&input| &earlier[input]));
                &joined
            }
            _ if self.apart => {
                joined = tag(&self.inputs, earlier);
                &joined
            }
            (None, Some(&input)) => &earlier[input].given,
            (None, None) => recording,
        };
        let task = match &mut self.runner {
            Runner::Queued(queue) => return items.iter().try_for_each(|item| queue.send(item)),
            Runner::Here(task) => task,
        };
        let released;
        let items = match &mut self.calibration {
            None => items,
            Some(calibration) => {
                if !calibration.show(items, horizon, task)? {
                    return Ok(());
                }
                released = std::mem::take(&mut calibration.held);
                self.calibration = None;
                &released
            }
        };
        for item in items {
            task.take(item)?;
            for block in task.out.drain(..) {
                if let (Block::Signal(signal), Some(rate)) = (&block, self.rate) {
                    self.horizon = signal.end() as f64 / rate;
                }
                self.given.push(Item::Block(block));
            }
            if !matches!(item, Item::Block(_)) {
                self.given.push(item.clone());
            }
        }
        if self.rate.is_none() {
            self.horizon = task.node.horizon(horizon);
        }
        Ok(())
    }
}

/// Each input's blocks with its number. Gaps and the end come once, from the last input.
fn tag(inputs: &[usize], stages: &[Stage]) -> Vec<Item> {
    let items = inputs.iter().enumerate().flat_map(|(number, &input)| {
        stages[input].given.iter().filter_map(move |item| match item {
            Item::Block(block) => Some(Item::Input(number, block.clone())),
            _ => (number + 1 == inputs.len()).then(|| item.clone()),
        })
    });
    items.collect()
}

impl Calibration {
    /// Shows the node its share of `items` and holds them. True once it has seen all it asked for.
    fn show(
        &mut self,
        items: &[Item],
        horizon: f64,
        task: &mut Task,
    ) -> std::result::Result<bool, Error> {
        for item in items {
            let Item::Block(Block::Windows(windows)) = item else { continue };
            let within = windows.ends.partition_point(|&end| end <= self.seconds);
            let count = within.max(usize::from(!self.begun));
            self.begun = true;
            if count > 0 {
                task.call(|node, _| node.calibrate(&windows.slice(0..count)))?;
            }
        }
        if self.seconds == f64::INFINITY {
            return Ok(false);
        }
        self.held.extend_from_slice(items);
        Ok(self.begun && horizon >= self.seconds || matches!(items.last(), Some(Item::End(_))))
    }
}
