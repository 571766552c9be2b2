//! Reads a detector's events, with their decision times where a run has left them.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use ictal_formats::events::{self, Event};
use ictal_formats::{Error, Result};
use serde_json::Value;

use super::count::Interval;
use super::pair::{Entry, extension};
use super::tally::Alarm;
use crate::record;

/// Puts the file's name before an error.
pub fn at<E: Display>(path: &Path) -> impl Fn(E) -> Error {
    move |error| Error(format!("{}: {error}", path.display()))
}

#[derive(Default)]
pub struct Found {
    pub alarms: Vec<Alarm>,
    /// Of the recording, where the file tells.
    pub duration: Option<f64>,
}

/// From an event table, a run's JSON Lines or its `run.json`.
pub fn found(path: &Path, warnings: &mut Vec<String>) -> Result<Found> {
    match &*extension(path) {
        "json" => run_record(path),
        "jsonl" => Ok(Found { alarms: json_lines(path)?, ..run_beside(path) }),
        _ => {
            let table = events::read(path, None)?;
            let run = run_beside(path);
            // A table has two decimals.
            let same = |a: f64, b: f64| (a - b).abs() <= 0.011;
            let with_decision = |span: Interval| {
                let mut twins = run.alarms.iter();
                let twin =
                    twins.find(|x| same(x.span.start, span.start) && same(x.span.end, span.end));
                Alarm { span, decided: twin.and_then(|twin| twin.decided) }
            };
            let alarms = seizures(&table.events, path, warnings).into_iter().map(with_decision);
            Ok(Found { alarms: alarms.collect(), duration: table.duration.or(run.duration) })
        }
    }
}

/// Warns where a file has events but none that counts, as their wording may be unknown to us.
pub fn seizures(events: &[Event], path: &Path, warnings: &mut Vec<String>) -> Vec<Interval> {
    let seizures = events.iter().filter(|event| event.is_seizure());
    let seizures: Vec<Interval> = seizures.map(|e| e.onset..e.onset + e.duration).collect();
    if seizures.is_empty()
        && let Some(other) = events.iter().find(|event| event.kind != "bckg")
    {
        warnings.push(format!(
            "{}: no event is a seizure; {:?} does not count as one, `sz` or `seizure` would",
            path.display(),
            other.kind
        ));
    }
    seizures
}

/// The duration of the recording that a reference lies beside, as in BIDS.
pub fn duration_beside(reference: &Entry) -> Option<f64> {
    let endings = ["_eeg.edf", "_eeg.bdf", "_eeg.vhdr", "_ieeg.edf", "_ieeg.vhdr", ".edf"];
    endings.iter().find_map(|ending| {
        let path = reference.path.with_file_name(format!("{}{ending}", reference.last_name()));
        ictal_formats::open(&path, &Default::default()).ok()?.info().duration
    })
}

/// Where the run that wrote this file has its record: beside it or, for a cohort's
/// `X_events.tsv`, in `X_eeg`.
pub fn run_folder(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let own = name.strip_suffix("_events.tsv").and_then(|stem| {
        let folders =
            ["_eeg", "_ieeg"].map(|ending| path.with_file_name(format!("{stem}{ending}")));
        folders.into_iter().find(|folder| folder.is_dir())
    });
    own.unwrap_or_else(|| path.with_file_name(""))
}

fn run_beside(path: &Path) -> Found {
    run_record(&run_folder(path).join(record::FILE)).unwrap_or_default()
}

fn run_record(path: &Path) -> Result<Found> {
    let text = std::fs::read(path).map_err(at(path))?;
    let record: Value = serde_json::from_slice(&text).map_err(at(path))?;
    let events = record["events"].as_array().ok_or("is not a run.json with `events`");
    let alarms = events.map_err(at(path))?.iter().filter_map(alarm).collect();
    Ok(Found { alarms, duration: seconds(&record["input"]["duration"]) })
}

fn json_lines(path: &Path) -> Result<Vec<Alarm>> {
    let mut alarms = Vec::new();
    for (number, line) in BufReader::new(File::open(path).map_err(at(path))?).lines().enumerate() {
        let line = line.map_err(at(path))?;
        let line = line.trim_start_matches('\u{feff}').trim();
        if !line.is_empty() {
            let value: Value = serde_json::from_str(line)
                .map_err(|_| at(path)(format!("line {}: is not JSON", number + 1)))?;
            alarms.extend(alarm(&value));
        }
    }
    Ok(alarms)
}

/// `None` for all but a whole seizure.
fn alarm(event: &Value) -> Option<Alarm> {
    let (onset, duration) = (seconds(&event["onset"])?, seconds(&event["duration"])?);
    let kind = event["eventType"].as_str().unwrap_or("sz").into();
    let read = Event { onset, duration, kind, confidence: None, channels: Vec::new() };
    let decided = seconds(&event["decided"]);
    read.is_seizure().then_some(Alarm { span: onset..onset + duration, decided })
}

/// Up to ten years, as in tables.
fn seconds(value: &Value) -> Option<f64> {
    value.as_f64().filter(|seconds| (0.0..=3.2e8).contains(seconds))
}
