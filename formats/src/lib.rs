//! Reads and writes EEG files. Internal to ictal: this API may change in any release.
//!
//! Every format is read through [`Reader`], a stream of numbered samples, so that memory does not
//! grow with a recording's length. Nothing here knows about graphs.

mod recording;

pub use recording::{
    Annotation, Channel, Chunk, DateTime, Error, Info, Options, Reader, Result, Role,
};
