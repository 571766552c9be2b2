//! A sink on a thread of its own, behind a bounded queue that blocks.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded};

use super::{Item, Task};
use crate::{Error, Journal};

/// Offline blocks are large, so a few keep a sink busy.
const OFFLINE_BLOCKS: usize = 4;
/// Live blocks are small, and these ride out a disk that pauses for some seconds.
const LIVE_BLOCKS: usize = 512;
/// The longest that a live sink goes without a flush, whether it is idle or behind.
const FLUSH_INTERVAL: Duration = Duration::from_millis(200);
/// How long a live sink may hold the graph up before that is said.
const PATIENCE: Duration = Duration::from_millis(250);

type Thread = JoinHandle<Result<(), Error>>;

pub struct Queue {
    name: String,
    live: bool,
    journal: Arc<Journal>,
    waited: Duration,
    open: Option<(Sender<Item>, Thread)>,
}

impl Queue {
    pub fn new(task: Task, live: bool) -> Self {
        let (name, journal) = (task.name.clone(), task.journal.clone());
        let (sender, items) = bounded(if live { LIVE_BLOCKS } else { OFFLINE_BLOCKS });
        let shared = journal.clone();
        let thread = std::thread::spawn(move || {
            let outcome = serve(task, &items, live);
            // A live run then ends as at Ctrl-C, so that the other files are finished.
            if live && outcome.is_err() {
                shared.stop();
            }
            outcome
        });
        Self { name, live, journal, waited: Duration::ZERO, open: Some((sender, thread)) }
    }

    pub fn send(&mut self, item: &Item) -> Result<(), Error> {
        let Some((sender, _)) = &self.open else { return Ok(()) };
        let (mut item, began, was_full) = (item.clone(), Instant::now(), sender.is_full());
        loop {
            let outcome = sender.send_timeout(item, PATIENCE);
            if self.live && was_full && self.waited + began.elapsed() >= PATIENCE {
                self.journal
                    .warn(format!("`{}` writes too slowly and holds the graph up", self.name));
            }
            match outcome {
                Ok(()) => break,
                Err(SendTimeoutError::Timeout(again)) => item = again,
                // Its error waits for the end.
                Err(_) if self.live && self.journal.stopping() => break,
                Err(SendTimeoutError::Disconnected(_)) => return self.close(),
            }
        }
        if was_full {
            self.waited += began.elapsed();
        }
        Ok(())
    }

    /// Lets the sink take what is queued, and gives its outcome.
    pub fn close(&mut self) -> Result<(), Error> {
        let Some((sender, thread)) = self.open.take() else { return Ok(()) };
        drop(sender);
        thread.join().unwrap_or_else(|_| Err(Error::in_node(&self.name, "it panicked")))
    }
}

fn serve(mut task: Task, items: &Receiver<Item>, live: bool) -> Result<(), Error> {
    let mut flushed = Instant::now();
    loop {
        match items.recv_timeout(FLUSH_INTERVAL) {
            Ok(end @ Item::End(_)) => return task.take(&end),
            Ok(item) => task.take(&item)?,
            Err(RecvTimeoutError::Timeout) => {}
            // Another node has failed. What a live run has so far cannot be had again.
            Err(_) if live => return task.take(&Item::End(task.journal.position())),
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        if live && (items.is_empty() || flushed.elapsed() > FLUSH_INTERVAL) {
            task.call(|node, _| node.flush())?;
            flushed = Instant::now();
        }
    }
}

/// When a run fails, its other sinks still write what they were given.
impl Drop for Queue {
    fn drop(&mut self) {
        let _ = self.close();
    }
}
