//! Event tables.

use super::{Event, Events};
use crate::labels::tidy;
use crate::number::{self, Decimal, is_missing};
use crate::recording::{fail, quoted};
use crate::{DateTime, Result, limits, table};

/// The first line, with its line end.
pub const TSV_HEADER: &str =
    "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n";

/// Writes a line: two decimals, and `n/a` for what is unknown, such as a NaN duration.
pub fn push_tsv_row(
    out: &mut Vec<u8>,
    event: &Event,
    start: Option<DateTime>,
    recording_duration: f64,
) {
    let number = |x: f64| if x.is_finite() { format!("{x:.2}") } else { "n/a".into() };
    let text = |out: &mut Vec<u8>, text: &str| {
        let text = if text.is_empty() { "n/a" } else { text };
        table::push_text(out, &text.replace(char::is_control, " "), b'\t');
    };
    out.extend(format!("{}\t{}\t", number(event.onset), number(event.duration)).bytes());
    text(out, &event.kind);
    out.extend(format!("\t{}\t", number(event.confidence.unwrap_or(f64::NAN))).bytes());
    text(out, &event.channels.join(","));
    let start = start.map_or("n/a".into(), |start| start.to_string());
    out.extend(format!("\t{start}\t{}\n", number(recording_duration)).bytes());
}

/// The first column with the first of these names, whatever its case, spacing and `(s)`.
fn column(header: &[String], names: &[&str]) -> Option<usize> {
    let key = |cell: &String| {
        let cell = cell.to_lowercase().replace(|c: char| c.is_whitespace() || c == '_', "");
        cell.trim_end_matches("(s)").trim_end_matches("[s]").to_owned()
    };
    names.iter().find_map(|name| header.iter().position(|cell| key(cell) == *name))
}

pub fn parse(text: &str) -> Result<Events> {
    let rows = table::parse_rows(text)?;
    let onset_of = |header: &[String]| column(header, &["onset", "start", "starttime"]);
    let Some(at) = rows.iter().position(|(_, cells)| onset_of(cells).is_some()) else {
        fail!(
            "has no `onset` column; an event table starts with `onset`, `duration` and `eventType`"
        );
    };
    let ((header_line, header), rows) = (&rows[at], &rows[at + 1..]);
    let onset = onset_of(header);
    let duration = column(header, &["duration"]);
    let end = column(header, &["end", "offset", "stop", "endtime", "stoptime"]);
    let kind = column(header, &["eventtype", "trialtype", "type", "label", "description", "value"]);
    let confidence = column(header, &["confidence"]);
    let channels = column(header, &["channels", "channel"]);
    let length = column(header, &["recordingduration"]);
    if duration.or(end).is_none() {
        fail!("line {header_line}: there is no `duration` column");
    }
    if kind.is_none() && !rows.is_empty() {
        fail!(
            "line {header_line}: there is no `eventType` or `trial_type` column; seizures are `sz` in it"
        );
    }
    let numeric = [onset, duration, end, confidence, length];
    let numbers = rows.iter().flat_map(|(_, cells)| numeric.iter().filter_map(|&c| cells.get(c?)));
    let decimal = Decimal::shown_by(numbers.map(String::as_str));

    let mut found = Events::default();
    for (line, cells) in rows.iter().filter(|(_, cells)| cells != header) {
        if cells.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
            fail!(
                "line {line}: has more cells than the header; put text that holds a separator in quotes"
            );
        }
        let text = |column: Option<usize>| cells.get(column?).filter(|cell| !is_missing(cell));
        let number = |column: Option<usize>| {
            let Some((cell, column)) = text(column).zip(column) else { return Ok(None) };
            match number::parse(cell, decimal).filter(|x| x.abs() <= limits::SECONDS) {
                Some(number) => Ok(Some(number)),
                None => fail!(
                    "line {line}: {} under {} is not a plain number below 3.2e8; times are in seconds",
                    quoted(cell),
                    quoted(&header[column])
                ),
            }
        };
        let Some(onset) = number(onset)? else { fail!("line {line}: the event has no onset") };
        let duration = match number(duration)? {
            Some(duration) => duration,
            None => number(end)?.map_or(0.0, |end| end - onset),
        };
        if duration < 0.0 {
            fail!("line {line}: the event ends before it starts");
        }
        let channels = text(channels).into_iter().flat_map(|cell| cell.split(','));
        found.events.push(Event {
            onset,
            duration,
            kind: text(kind).map(|kind| tidy(kind)).unwrap_or_default(),
            confidence: number(confidence)?,
            channels: channels.map(tidy).collect(),
        });
        found.duration = found.duration.or(number(length)?);
    }
    Ok(found)
}
