//! Finds the references and the found events in two trees, and says which belong together.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use ictal_formats::{Error, Result, events};
use walkdir::{DirEntry, WalkDir};

use super::read::{at, run_folder};
use crate::Record;
use crate::cohort::{FAILURE, holds_results};

/// A file that holds one recording's events, perhaps among those of others.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    pub path: PathBuf,
    /// The recording's name: see [`name_of`].
    pub name: String,
    /// The recording's file as a CHB-MIT summary lists it.
    pub listed_as: Option<String>,
}

impl Entry {
    fn new(path: &Path, root: &Path) -> Self {
        Self { path: path.into(), name: name_of(path, root), listed_as: None }
    }

    /// The `sub-` part of the name, or the `chbNN` of a summary, or else the first folder.
    pub fn subject(&self) -> String {
        let bids = self.name.split(['/', '_']).find(|part| part.starts_with("sub-"));
        let summary = self.listed_as.as_ref().and_then(|_| self.path.file_stem()?.to_str());
        let summary = summary.and_then(|stem| stem.strip_suffix("-summary"));
        bids.or(summary).or(self.name.split('/').next()).unwrap_or_default().into()
    }

    pub fn last_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or_default()
    }
}

/// The path below `root` with `/` between its parts, and without what differs between a recording
/// and its events: `a/b_eeg.edf`, `a/b_events.tsv` and `a/b/events.tsv` are all `a/b`.
fn name_of(path: &Path, root: &Path) -> String {
    let below = path.strip_prefix(root).unwrap_or(path).with_extension("");
    let mut parts: Vec<String> = below.iter().map(|part| part.to_string_lossy().into()).collect();
    parts.pop_if(|last| last == "events" || path.ends_with("run.json"));
    if parts.is_empty() {
        parts.push(name_of_lone_run(path).unwrap_or("events".into()));
    }
    let name = parts.join("/");
    let endings = ["_events", "-events", ".events", ".edf", "_eeg", "_ieeg"];
    endings.iter().fold(&*name, |name, ending| name.strip_suffix(ending).unwrap_or(name)).into()
}

/// The name of the recording that a bare `events.tsv` came from, or else of its folder.
fn name_of_lone_run(path: &Path) -> Option<String> {
    let folder = std::path::absolute(path).ok()?.parent()?.to_owned();
    let input = Record::read(&folder).map(|record| PathBuf::from(record.input.name));
    let name = input.as_deref().map_or(folder.file_name(), Path::file_stem)?;
    Some(name.to_string_lossy().into())
}

/// What a file or a tree has to say about recordings, each recording once.
pub fn references(root: &Path) -> Result<Vec<Entry>> {
    let (files, base) = files_of(root, !holds_results(root))?;
    let (mut tables, mut recordings) = (Vec::new(), Vec::new());
    for path in &files {
        let named = path == root;
        let listed = match is_text(path) && (named || stem(path).ends_with("summary")) {
            true => events::summary_files(path)?,
            false => Vec::new(),
        };
        if !listed.is_empty() {
            tables.extend(listed.into_iter().map(|file| Entry {
                name: name_of(&path.with_file_name(&file), base),
                path: path.clone(),
                listed_as: Some(file),
            }));
        } else if named || is_event_table(path) {
            tables.push(Entry::new(path, base));
        } else if may_hold_marks(path) {
            recordings.push(Entry::new(path, base));
        }
    }
    // Where the marks are kept in tables, a recording that has none was not reviewed.
    if !tables.is_empty() {
        recordings.retain(|recording| {
            !tables.iter().any(|table| table.name == recording.name) && has_seizure(&recording.path)
        });
    }
    tables.append(&mut recordings);
    once_each(
        tables,
        root,
        "event tables (*_events.tsv), CHB-MIT summaries or annotated recordings",
    )
}

/// The event files of a run, each recording once; a table comes before JSON Lines.
pub fn found(root: &Path) -> Result<Vec<Entry>> {
    let (mut files, base) = files_of(root, false)?;
    let everything = files.len();
    files.retain(|path| path == root || is_current(path));
    let tables = files.iter().filter(|path| *path == root || is_event_table(path));
    let lines = files.iter().filter(|path| extension(path) == "jsonl" && names_events(path));
    let entries = tables.chain(lines).map(|path| Entry::new(path, base)).collect();
    let wanted = match files.len() < everything {
        true => "event files of its last run, which failed or had no sink for events",
        false => {
            "event files (events.tsv, *_events.tsv or events.jsonl), as a sink of events writes"
        }
    };
    once_each(entries, root, wanted)
}

/// False for what an earlier run has left where the last one failed, or wrote other files.
fn is_current(path: &Path) -> bool {
    let folder = run_folder(path);
    let written = |record: Record| record.outputs.iter().any(|output| folder.join(output) == path);
    let beside_record = path.parent() == Some(&folder) && extension(path) != "json";
    !folder.join(FAILURE).exists() && (!beside_record || Record::read(&folder).is_none_or(written))
}

/// For each reference, the found entry of the same name; failing that, the one whose last name is
/// the same, if no other reference or found entry shares it.
pub fn partners<'a>(references: &[Entry], found: &'a [Entry]) -> Vec<Option<&'a Entry>> {
    fn by_last_name(entries: &[Entry]) -> BTreeMap<String, Vec<&Entry>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for entry in entries {
            groups.entry(entry.last_name().to_lowercase()).or_default().push(entry);
        }
        groups
    }
    let (rivals, candidates) = (by_last_name(references), by_last_name(found));
    let partner = |reference: &Entry| {
        let last_name = reference.last_name().to_lowercase();
        match &candidates.get(&last_name)?[..] {
            [only] if rivals[&last_name].len() == 1 => Some(*only),
            several => several.iter().copied().find(|entry| entry.name == reference.name),
        }
    };
    references.iter().map(partner).collect()
}

/// The one entry with this name or last name, given with or without its extension.
pub fn named(mut entries: Vec<Entry>, wanted: &str) -> std::result::Result<Entry, String> {
    let example = entries[0].name.clone();
    let names = [wanted.to_owned(), name_of(Path::new(wanted), Path::new(""))];
    entries
        .retain(|entry| names.iter().any(|name| *name == entry.name || name == entry.last_name()));
    match entries.len() {
        1 => Ok(entries.remove(0)),
        count => {
            Err(format!("has {count} recordings named {wanted:?}; name one, as in {example:?}"))
        }
    }
}

fn once_each(mut entries: Vec<Entry>, root: &Path, sought: &str) -> Result<Vec<Entry>> {
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    entries.dedup_by(|later, first| later.name == first.name);
    match entries.is_empty() {
        true => Err(Error(format!("{}: holds no {sought}", root.display()))),
        false => Ok(entries),
    }
}

/// The file, or the tree's files in order; and the folder that names are relative to.
fn files_of(root: &Path, skip_results: bool) -> Result<(Vec<PathBuf>, &Path)> {
    const NOT_DATA: [&str; 4] = ["code", "derivatives", "sourcedata", "stimuli"];
    if !root.metadata().map_err(at(root))?.is_dir() {
        return Ok((vec![root.into()], root.parent().unwrap_or(root)));
    }
    let wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let results = || skip_results && entry.file_type().is_dir() && holds_results(entry.path());
        entry.depth() == 0 || !(name.starts_with('.') || NOT_DATA.contains(&&*name) || results())
    };
    let mut files = Vec::new();
    let walk = WalkDir::new(root).follow_links(true).sort_by_file_name();
    for entry in walk.into_iter().filter_entry(wanted) {
        match entry {
            Ok(entry) => files.extend(entry.file_type().is_file().then(|| entry.into_path())),
            Err(error) if error.loop_ancestor().is_some() => {}
            // A broken link, such as to a recording that DataLad has not fetched, may not matter.
            Err(error) => match error.path().filter(|path| !path.is_dir()) {
                Some(link) => files.push(link.into()),
                None => return Err(Error(error.to_string())),
            },
        }
    }
    Ok((files, root))
}

/// By its name, or else by its header. The table that gathers a cohort's events is none.
fn is_event_table(path: &Path) -> bool {
    let starts_with_onset = || {
        let mut head = Vec::new();
        let _ = File::open(path).and_then(|file| file.take(64).read_to_end(&mut head));
        // Without what UTF-16, a byte-order mark and quotes add.
        head.retain(u8::is_ascii_alphabetic);
        head.to_ascii_lowercase().starts_with(b"onset")
    };
    let gathered = || path.ends_with("events.csv") && path.with_file_name("cohort.json").exists();
    matches!(&*extension(path), "tsv" | "csv")
        && (names_events(path) || starts_with_onset())
        && !gathered()
}

/// Whether it is named as a recording whose format has annotations.
pub fn may_hold_marks(path: &Path) -> bool {
    matches!(&*extension(path), "edf" | "bdf" | "vhdr" | "xdf")
}

fn has_seizure(recording: &Path) -> bool {
    events::read(recording, None).is_ok_and(|read| read.events.iter().any(|e| e.is_seizure()))
}

fn names_events(path: &Path) -> bool {
    stem(path).ends_with("events")
}

fn is_text(path: &Path) -> bool {
    extension(path) == "txt"
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(path: &str) -> Entry {
        Entry::new(&Path::new("/root").join(path), Path::new("/root"))
    }

    #[test]
    fn a_recording_and_its_events_have_one_name() {
        for path in ["a/b_eeg.edf", "a/b_events.tsv", "a/b/events.tsv", "a/b_eeg/events.jsonl"] {
            assert_eq!(entry(path).name, "a/b");
        }
        assert_eq!(entry("events.tsv").name, "root");
        assert_eq!(entry("v1.2/events.tsv").name, "v1.2");
    }

    #[test]
    fn subjects_come_from_names_or_folders() {
        assert_eq!(entry("site/sub-01/eeg/sub-01_run-1_events.tsv").subject(), "sub-01");
        assert_eq!(entry("sub-02_run-1_events.tsv").subject(), "sub-02");
        assert_eq!(entry("anna/night.edf").subject(), "anna");
    }

    #[test]
    fn a_last_name_pairs_only_where_it_is_unambiguous() {
        let references = ["a/one.edf", "a/night.edf", "b/night.edf"].map(entry);
        let found = ["ONE/events.tsv", "b/night/events.tsv"].map(entry);
        assert_eq!(partners(&references, &found), [Some(&found[0]), None, Some(&found[1])]);
    }
}
