//! Scores found seizures against a reference, as SzCORE does.
//!
//! `pair` says which files belong together, `read` reads them, `count` scores one recording,
//! `tally` sums up, and `show` makes the tables.

mod count;
mod pair;
mod read;
pub(crate) mod show;
mod tally;

use std::path::Path;

use ictal_formats::{Error, Result, events};

use crate::cohort::{refresh_page, write_whole};
pub use count::{Counts, Rates, Rules};
use pair::Entry;
pub use tally::{OverSubjects, RecordingScore, Score, Scores, Seizure, SubjectScore};

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub rules: Rules,
    /// Seconds, for recordings whose files state no duration.
    pub duration: Option<f64>,
    /// The one recording to score, of those in a summary or a tree.
    pub recording: Option<String>,
    /// Leave out references without found events, rather than count their seizures as missed.
    pub only_found: bool,
}

/// Each path is a file or a tree.
pub fn score(reference: &Path, found: &Path, options: &Options) -> Result<Scores> {
    let mut references = pair::references(reference)?;
    if let Some(wanted) = &options.recording {
        references = vec![pair::named(references, wanted).map_err(read::at(reference))?];
    }
    let candidates = pair::found(found)?;
    let mut partners = pair::partners(&references, &candidates);
    let one_named = !reference.is_dir() || !found.is_dir() || options.recording.is_some();
    if let ([partner], [only], true) = (&mut partners[..], &candidates[..], one_named) {
        *partner = Some(only);
    }
    if partners.iter().all(Option::is_none) {
        return Err(Error(format!(
            "no recording in {} (such as {:?}) has the name of one in {} (such as {:?}); \
             for a single run, say which it is with --recording",
            found.display(),
            candidates[0].name,
            reference.display(),
            references[0].name,
        )));
    }

    let (mut recordings, mut warnings, mut missing) = (Vec::new(), Vec::new(), Vec::new());
    for (reference, &partner) in references.iter().zip(&partners) {
        if partner.is_none() && (options.only_found || !found.is_dir()) {
            continue;
        }
        match score_one(reference, partner, options, &mut warnings) {
            Ok(score) => {
                recordings.push(score);
                missing.extend(partner.is_none().then_some(reference));
            }
            // The run failed on it too, and nothing tells what it holds.
            Err(why) if partner.is_none() && pair::may_hold_marks(&reference.path) => {
                warnings.push(format!("{:?} is not scored: {why}", reference.name));
            }
            Err(why) => return Err(why),
        }
    }
    let advice = "have no found events and count as without alarms; --only-found leaves them out";
    warnings.extend(about(&missing, advice));
    if options.recording.is_none() {
        let unused = |entry: &&Entry| !partners.contains(&Some(entry));
        let unused: Vec<&Entry> = candidates.iter().filter(unused).collect();
        warnings.extend(about(&unused, "have no reference and are not scored"));
    }
    Ok(Scores::new(recordings, options.rules, warnings))
}

impl Scores {
    /// Writes `scores.json` and `scores.csv`, and in a cohort's folder its page. Gives the names.
    pub fn write(&self, folder: &Path) -> std::result::Result<Vec<&str>, ictal_engine::Error> {
        let mut names = vec!["scores.json", "scores.csv"];
        // Written anew even if unchanged: the page tells by its time whether it is up to date.
        let _ = std::fs::remove_file(folder.join(names[0]));
        write_whole(&folder.join(names[0]), self.json().as_bytes())?;
        write_whole(&folder.join(names[1]), &self.csv())?;
        names.extend(refresh_page(folder)?);
        Ok(names)
    }
}

/// Fails if there is nothing to score against, so that a long run need not come first.
pub(crate) fn check_reference(reference: &Path) -> Result<()> {
    pair::references(reference).map(drop)
}

fn score_one(
    reference: &Entry,
    found: Option<&Entry>,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<RecordingScore> {
    let name = &reference.name;
    let marks = events::read(&reference.path, reference.listed_as.as_deref())?;
    let seizures = read::seizures(&marks.events, &reference.path, warnings);
    let found = found.map(|found| read::found(&found.path, warnings)).transpose()?;
    let found = found.unwrap_or_default();
    let stated = [marks.duration, found.duration, options.duration].into_iter().flatten();
    let mut stated = stated.filter(|&duration| duration > 0.0);
    let Some(duration) = stated.next().or_else(|| read::duration_beside(reference)) else {
        return Err(read::at(&reference.path)(format!(
            "the duration of {name:?} is unknown; add a `recordingDuration` column or --duration"
        )));
    };
    if let Some(other) = found.duration.filter(|other| (other - duration).abs() > 1.0) {
        warnings.push(format!(
            "{name:?} lasts {duration} s by the reference, which counts, \
             but {other} s by the found events; is it the same recording?"
        ));
    }
    if let Some(late) = seizures.iter().find(|seizure| seizure.start >= duration) {
        let onset = late.start;
        warnings.push(format!("{name:?} ends at {duration} s, before its seizure at {onset} s"));
    }
    if let Some(point) = seizures.iter().find(|seizure| seizure.is_empty()) {
        warnings.push(format!(
            "the seizure of {name:?} at {} s has no end, so sample scores count each second \
             found in it as false; give it a duration, or read only the event scores",
            point.start
        ));
    }
    let (subject, rules) = (reference.subject(), &options.rules);
    Ok(RecordingScore::new(name.clone(), subject, &seizures, &found.alarms, duration, rules))
}

fn about(entries: &[&Entry], trouble: &str) -> Option<String> {
    const SHOWN: usize = 5;
    let names: Vec<String> = entries.iter().take(SHOWN).map(|e| format!("{:?}", e.name)).collect();
    let more = entries.len().checked_sub(SHOWN).filter(|&more| more > 0);
    let more = more.map_or(String::new(), |more| format!(" and {more} more"));
    (!names.is_empty()).then(|| format!("these recordings {trouble}: {}{more}", names.join(", ")))
}
