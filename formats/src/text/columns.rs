//! What each column holds, and what the lines above the table say.

use super::cells::{comment, split};
use super::layout::Layout;
use super::time;
use crate::labels::{list, microvolts_in};
use crate::recording::fail;
use crate::{Channel, Result, Role, describe_channel, make_labels_unique, table};

pub struct Columns {
    /// Their rates are not known yet.
    pub channels: Vec<Channel>,
    /// Of each channel: its column, and the factor to its unit.
    pub sources: Vec<(usize, f64)>,
    /// The column of times, and its unit in seconds if its name tells.
    pub time: Option<(usize, Option<f64>)>,
    pub rate: Option<f64>,
    pub format: &'static str,
    pub warnings: Vec<String>,
}

impl Columns {
    pub fn describe(layout: &Layout, lines: &[&str]) -> Result<Self> {
        let (above, rows) = lines.split_at(layout.preamble.min(lines.len()));
        let openbci =
            above.iter().any(|line| comment(line).is_some_and(|c| c.starts_with("OpenBCI")));
        let names = match &layout.names {
            None if openbci => Some(old_openbci_names(above, layout.numeric.len())),
            names => names.clone(),
        };
        let name = |column: usize| names.as_ref().map_or("", |names| names[column].as_str());
        let unit_below = |column: usize| {
            let unit = layout.units.as_ref().and_then(|units| units.get(column));
            unit.map_or("", |unit| unit.trim_matches(['(', ')', '[', ']']))
        };
        let width = layout.numeric.len();
        let cell =
            |row: &'_ &str, column| split(row, layout.delimiter).nth(column).map(str::to_owned);
        let time_in = |column: usize| {
            let unit = time::unit_of(&format!("{} {}", name(column), unit_below(column)))?;
            let mut cells = rows.iter().take(4).filter_map(|row| cell(row, column));
            (layout.numeric[column] || cells.any(|cell| time::clock_time(&cell).is_some()))
                .then_some((column, unit))
        };
        // OpenBCI stamps a packet when it arrives, and states the true rate.
        let time = (0..width).filter(|_| !openbci && width > 1).find_map(time_in);
        let muse = ["TP9", "AF7", "AF8", "TP10"]
            .iter()
            .all(|label| (0..width).any(|c| name(c).eq_ignore_ascii_case(label)));

        let (mut channels, mut sources, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
        for column in (0..width).filter(|&column| time.is_none_or(|(time, _)| time != column)) {
            let (label, unit) = match unit_below(column) {
                "" => label_and_unit(name(column)),
                unit => (name(column), unit),
            };
            if !layout.numeric[column] {
                skipped.push(if label.is_empty() {
                    format!("column {}", column + 1)
                } else {
                    label.into()
                });
                continue;
            }
            let last = !layout.filled[column..].contains(&true);
            if label.is_empty()
                && !layout.filled[column]
                && (last || column == 0 || names.is_some())
            {
                continue;
            }
            let electrode = openbci && (label.starts_with("EXG") || label.starts_with("EEG"));
            let unit = if unit.is_empty() && (electrode || muse && label.len() <= 4) {
                "µV"
            } else {
                unit
            };
            // pandas and R put row numbers first, without a name.
            let label =
                if column == 0 && label.is_empty() && names.is_some() { "index" } else { label };
            let (mut channel, factor) = describe_channel(channels.len(), label, unit, 0.0);
            if openbci && !electrode || time::unit_of(name(column)).is_some() && width > 1 {
                channel.role = Role::Auxiliary;
            }
            channels.push(channel);
            sources.push((column, factor));
        }
        if channels.is_empty() {
            fail!("has no column of samples");
        }

        let mut warnings = Vec::from_iter(make_labels_unique(&mut channels));
        if !skipped.is_empty() && !openbci {
            warnings
                .push(format!("left out as text: {}", list(skipped.iter().map(String::as_str))));
        }
        if layout.titles > 0 {
            warnings.push(format!("the samples start at line {}; what stands above and names no columns is taken for a title", layout.preamble + 1));
        }
        let rate = above.iter().find_map(|line| stated_rate(line));
        let format = if openbci { "OpenBCI text" } else { "text" };
        Ok(Self { channels, sources, time, rate, format, warnings })
    }
}

/// Splits `Fp1 (mV)` and `Fp1_uV`. Brackets that hold no voltage belong to the label.
fn label_and_unit(name: &str) -> (&str, &str) {
    let bracketed = name.strip_suffix([')', ']']).and_then(|name| name.rsplit_once(['(', '[']));
    let trailing = || name.rsplit_once([' ', '_', '/']).filter(|(_, unit)| unit.len() > 1);
    let parts = bracketed.or_else(trailing).filter(|(_, unit)| microvolts_in(unit).is_some());
    parts.map_or((name, ""), |(label, unit)| (label.trim(), unit))
}

/// The number in a line that says `key = number`, `key: number` or `key,number`, and what follows.
fn stated<'a>(line: &'a str, keys: &[&str]) -> Option<(f64, &'a str)> {
    let digit = line.find(|c: char| c.is_ascii_digit())?;
    let key = line[..digit].to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
    let key = key.trim_end_matches("hz").trim_start_matches("data").trim_start_matches("eeg");
    let rest = &line[digit..];
    let end = rest.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(rest.len());
    let number = table::parse_number(rest[..end].trim_end_matches(['.', ',']))?;
    keys.contains(&key).then_some((number, &rest[end..]))
}

/// The rate in a line such as `%Sample Rate = 250 Hz`.
pub fn stated_rate(line: &str) -> Option<f64> {
    #[rustfmt::skip]
    const KEYS: &[&str] = &[
        "samplerate", "samplingrate", "samplingfrequency", "samplefrequency", "srate", "sfreq", "fs", "rate",
    ];
    let (rate, rest) = stated(line, KEYS)?;
    let mut words =
        rest.split(|c: char| !c.is_alphanumeric() && c != '/').filter(|word| !word.is_empty());
    match words.next().map(str::to_lowercase).as_deref() {
        None | Some("hz" | "sps" | "samples/s") => Some(rate),
        Some("khz") => Some(rate * 1e3),
        Some(_) => None,
    }
}

/// Before version 5 the OpenBCI GUI wrote no header: a counter, the electrodes, then other values.
fn old_openbci_names(above: &[&str], width: usize) -> Vec<String> {
    let count = above.iter().find_map(|line| stated(line, &["numberofchannels"]));
    // Boards have 4, 8 or 16 electrodes, and at most five other columns follow.
    let fitting = [16, 8].into_iter().find(|count| *count < width).unwrap_or(4);
    let count = count.map_or(fitting, |(count, _)| count as usize);
    let name = |column: usize| match column.checked_sub(1) {
        None => "Sample Index".into(),
        Some(n) if n < count => format!("EXG Channel {n}"),
        Some(n) if n - count < 3 => format!("Accel Channel {}", n - count),
        Some(_) => "Timestamp".into(),
    };
    (0..width).map(name).collect()
}
