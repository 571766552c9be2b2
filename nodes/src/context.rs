//! What the nodes of one run share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ictal_engine::{Event, Result, Setup};

use crate::Outputs;
use crate::input::Recording;

pub struct Context {
    pub recording: Recording,
    pub outputs: Outputs,
    pub live: bool,
    pub summary: Arc<Mutex<Summary>>,
}

impl Context {
    pub(crate) fn of<'a>(setup: &Setup<'a>) -> Result<&'a Self> {
        Ok(setup.context.downcast_ref().ok_or("the run has no context for this node")?)
    }

    pub fn summary(&self) -> MutexGuard<'_, Summary> {
        lock(&self.summary)
    }
}

/// What reached the sinks, in short: for `run.json` and a cohort's tables.
#[derive(Default)]
pub struct Summary {
    /// Each column that goes into a table, and the mean of its values that are not NaN.
    pub means: Vec<(String, f64)>,
    /// Each node whose events go to a sink, and those that are over.
    pub events: Vec<(String, Vec<Event>)>,
}

/// These locks guard plain data, which a panic elsewhere leaves valid.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
