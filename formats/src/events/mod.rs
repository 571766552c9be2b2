//! Events: written as BIDS and SzCORE have them, read from wherever people keep them.

mod annotations;
mod summary;
mod tsv;

use std::path::Path;

pub use tsv::{TSV_HEADER, push_tsv_row};

use crate::{Info, Options, Result, charset, decode_text, open};

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// Seconds from the first sample.
    pub onset: f64,
    /// Seconds; 0 where the file states none.
    pub duration: f64,
    /// Such as `sz` or `bckg`, or an annotation's text.
    pub kind: String,
    pub confidence: Option<f64>,
    pub channels: Vec<String>,
}

impl Event {
    fn plain(onset: f64, duration: f64, kind: &str) -> Self {
        Self { onset, duration, kind: kind.into(), confidence: None, channels: Vec::new() }
    }

    /// True for `sz`, `sz_*` and the usual wordings, but not for the mark of a seizure's end.
    pub fn is_seizure(&self) -> bool {
        annotations::marks_seizure(&self.kind)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Events {
    /// In order of onset, `bckg` rows included.
    pub events: Vec<Event>,
    /// Of the recording, where the file tells.
    pub duration: Option<f64>,
}

/// Reads an event table, a recording's annotations or markers, or the part of a CHB-MIT summary
/// that is about `recording`. The marks of a seizure's onset and end become one event.
pub fn read(path: &Path, recording: Option<&str>) -> Result<Events> {
    if open::holds_annotations(path) {
        return Ok(of_recording(open(path, &Options::default())?.info()));
    }
    let parse = |text: String| match summary::is_summary(&text) {
        true => summary::events_of(&text, recording),
        false => tsv::parse(&text),
    };
    read_text(path).and_then(parse).map(in_order).map_err(|error| error.at(path.display()))
}

/// The annotations or markers of a recording that is already open, as [`read`] gives them.
pub fn of_recording(info: &Info) -> Events {
    let each = info.annotations.iter();
    let events = each.map(|a| Event::plain(a.onset, a.duration.unwrap_or(0.0), &a.text));
    in_order(Events { events: events.collect(), duration: info.duration })
}

fn in_order(mut found: Events) -> Events {
    found.events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    found.events = annotations::join_pairs(found.events);
    found
}

/// The recordings that a CHB-MIT summary lists; none if the file is other text.
pub fn summary_files(path: &Path) -> Result<Vec<String>> {
    let files = read_text(path).and_then(|text| summary::parse(&text));
    Ok(files.map_err(|error| error.at(path.display()))?.into_iter().map(|(name, _)| name).collect())
}

fn read_text(path: &Path) -> Result<String> {
    Ok(charset::unix_lines(&decode_text(&charset::read_whole(path)?)?))
}
