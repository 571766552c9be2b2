//! Sets a graph up for one recording, and runs it.

mod join;
mod queue;
mod stack;
mod stage;

use std::any::Any;
use std::sync::Arc;
use std::time::Instant;

use crossbeam::channel::bounded;

use crate::{BadParameter, Block, Error, Gap, Graph, Inputs, Journal, Setup, Signal, Stream};
use join::Join;
use queue::Queue;
use stage::{Stage, Task};

/// Blocks that are read ahead of the graph.
const READ_AHEAD: usize = 2;

/// Where samples come from.
pub trait Feed: Send {
    /// Waits for more samples. A start past the end of the last ones is a gap. `None` at the end,
    /// and from a live source once the [`Journal`] says stop.
    fn next(&mut self) -> Result<Option<Packet>, Error>;

    /// Goes back to the first sample, after a pass for calibration.
    fn rewind(&mut self) -> Result<(), Error>;
}

pub struct Packet {
    pub signal: Signal,
    /// Why samples are missing before these, if the source knows.
    pub gap_cause: Option<String>,
}

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// With 1, an offline run does everything on one thread.
    pub threads: usize,
    /// Sinks always get threads of their own, and flush whenever they have caught up.
    pub live: bool,
}

/// An edge carries blocks, with the ends of segments in their place between them.
#[derive(Debug, Clone)]
enum Item {
    Block(Block),
    /// On its way to a sink that takes its inputs apart.
    Input(usize, Block),
    Gap(Gap),
    /// With the recording's duration.
    End(f64),
}

/// A graph that is set up and ready to run.
pub struct Plan {
    stages: Vec<Stage>,
    streams: Vec<Stream>,
    rate: f64,
    schedule: Schedule,
    journal: Arc<Journal>,
    observers: Vec<Box<Observer>>,
}

type Observer = dyn FnMut(usize, &Block) + Send;

impl Plan {
    /// Sets every node up for `recording`, or fails with every mistake in the graph.
    pub fn new(
        graph: &Graph,
        recording: &Stream,
        schedule: Schedule,
        journal: &Arc<Journal>,
        context: &dyn Any,
    ) -> Result<Self, Error> {
        let mut faults = graph.faults(schedule.live);
        let already_refused = graph.verify(false).is_ok() && graph.verify(schedule.live).is_err();
        let (mut stages, mut streams) = (Vec::new(), Vec::<Option<Stream>>::new());
        for node in &graph.nodes {
            let known: Option<Vec<&Stream>> =
                node.inputs.iter().map(|input| streams[input.node].as_ref()).collect();
            let set_up = |known: Vec<&Stream>| -> crate::Result<(Stage, Stream)> {
                let (join, mut inputs): (Option<Join>, Inputs) = Join::new(graph, node, &known)?;
                if node.inputs.is_empty() {
                    inputs.signal = Some(recording.clone());
                }
                let (name, arguments) = (&node.name, &node.arguments);
                let setup = Setup { name, arguments, inputs, graph, journal, schedule, context };
                let built = (node.node_type.build)(&setup)?;
                let twice = built.node.calibration() == Some(f64::INFINITY);
                if twice && schedule.live && !already_refused {
                    let why = "it calibrates on the whole recording, so it cannot run live";
                    return Err(BadParameter::new("type", why).into());
                }
                let task = Task::new(name, built.node, journal);
                Ok((Stage::new(node, join, task, built.gives.rate), built.gives))
            };
            let built =
                known.and_then(|known| set_up(known).map_err(|e| faults.blame(node, e)).ok());
            let (stage, stream) = built.unzip();
            stages.extend(stage);
            streams.push(stream);
        }
        graph.report(faults)?;
        let streams = streams.into_iter().flatten().collect();
        let (rate, journal) = (recording.rate, journal.clone());
        Ok(Self { stages, streams, rate, schedule, journal, observers: Vec::new() })
    }

    /// What each node of the graph gives.
    pub fn streams(&self) -> &[Stream] {
        &self.streams
    }

    /// Shows `observer` every block, with the index of the node that gave it. It must not wait.
    pub fn observe(&mut self, observer: impl FnMut(usize, &Block) + Send + 'static) {
        self.observers.push(Box::new(observer));
    }

    /// Runs to the end of the feed, or until the journal says stop. Gives the duration in seconds.
    pub fn run(mut self, feed: &mut dyn Feed) -> Result<f64, Error> {
        let Schedule { threads, live } = self.schedule;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.max(1)).build();
        let pool =
            pool.map_err(|why| Error::Run(format!("cannot start {threads} threads: {why}")))?;
        let span = tracing::Span::current();
        pool.install(|| {
            let _entered = span.enter();
            self.stages.iter_mut().try_for_each(Stage::start)?;
            self.calibrate(feed)?;
            if live || threads > 1 {
                let queued = self.stages.drain(..).map(|s| s.queued(|task| Queue::new(task, live)));
                self.stages = queued.collect();
            }
            let everything = vec![true; self.stages.len()];
            self.pass(feed, &everything, true)
        })
    }

    /// Shows the whole recording to the nodes that ask for it, running only what leads to them.
    fn calibrate(&mut self, feed: &mut dyn Feed) -> Result<(), Error> {
        let mut needed: Vec<bool> = self.stages.iter().map(Stage::awaits_recording).collect();
        if !needed.contains(&true) {
            return Ok(());
        }
        for (index, stage) in self.stages.iter().enumerate().rev() {
            if needed[index] {
                stage.inputs.iter().for_each(|&input| needed[input] = true);
            }
        }
        self.pass(feed, &needed, false)?;
        self.stages.iter_mut().for_each(Stage::rewind);
        feed.rewind()
    }

    fn pass(&mut self, feed: &mut dyn Feed, active: &[bool], last: bool) -> Result<f64, Error> {
        let (journal, live) = (self.journal.clone(), self.schedule.live);
        let mut read = move || {
            // A live feed ends by itself, once it has handed over what has arrived.
            if !live && journal.stopping() {
                return None;
            }
            let began = Instant::now();
            let packet = feed.next().transpose();
            if !live {
                journal.add_busy(0, began.elapsed());
            }
            packet
        };
        if live || self.schedule.threads <= 1 {
            return self.consume(std::iter::from_fn(read), active, last);
        }
        std::thread::scope(|scope| {
            let (sender, packets) = bounded(READ_AHEAD);
            scope.spawn(move || {
                while let Some(packet) = read() {
                    let failed = packet.is_err();
                    if sender.send(packet).is_err() || failed {
                        break;
                    }
                }
            });
            self.consume(packets.into_iter(), active, last)
        })
    }

    /// The one place where gaps and the end are found.
    fn consume(
        &mut self,
        packets: impl Iterator<Item = Result<Packet, Error>>,
        active: &[bool],
        last: bool,
    ) -> Result<f64, Error> {
        let (mut next, mut items, mut failure) = (0, Vec::new(), None);
        for packet in packets {
            let Packet { signal, gap_cause } = match packet {
                Ok(packet) => packet,
                // What a live source gave before it failed cannot be had again, so it is kept.
                Err(error) if self.schedule.live => {
                    failure = Some(error);
                    break;
                }
                Err(error) => return Err(error),
            };
            if signal.start < next {
                return Err(Error::run("the source went back in time"));
            } else if signal.start > next {
                let (start, end) = (next as f64 / self.rate, signal.start as f64 / self.rate);
                let cause = gap_cause.unwrap_or_else(|| "the recording has no samples".into());
                let gap = Gap { start, end, cause, node: None };
                if last {
                    self.journal.add_gap(gap.clone());
                }
                items.push(Item::Gap(gap));
            }
            next = signal.end();
            items.push(Item::Block(Block::Signal(signal)));
            self.push(&items, active, last)?;
            items.clear();
            self.journal.set_position(next as f64 / self.rate);
        }
        let duration = next as f64 / self.rate;
        self.push(&[Item::End(duration)], active, last)?;
        self.stages.iter_mut().try_for_each(Stage::wait)?;
        failure.map_or(Ok(duration), Err)
    }

    fn push(&mut self, items: &[Item], active: &[bool], last: bool) -> Result<(), Error> {
        for index in (0..self.stages.len()).filter(|&index| active[index]) {
            let (earlier, rest) = self.stages.split_at_mut(index);
            rest[0].advance(items, earlier)?;
        }
        for (index, stage) in self.stages.iter_mut().enumerate() {
            for item in stage.given.drain(..) {
                if let (Item::Block(block), true) = (item, last) {
                    self.observers.iter_mut().for_each(|observer| observer(index, &block));
                }
            }
        }
        Ok(())
    }
}
