//! Chooses the tiles that a report holds in full: all of them if they fit, and otherwise those
//! round the events.
//!
//! An event is known only some time after its onset, so tiles wait in a temporary file of bounded
//! size and are judged as late as possible. Each gets a rank and the best stay, which gives the
//! same choice in whatever order tiles and events come.

use std::collections::{BinaryHeap, VecDeque};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::ser::{Error, SerializeSeq};
use serde::{Serialize, Serializer};
use zerocopy::IntoBytes;

use crate::clock::Clock;
use crate::scene::{Annotation, Event};
use crate::tile::{HEAD, Packed, Tile, page_bytes};

/// The seconds before and after an onset that the page shows on going to it.
const FIRST_PAGE: [f64; 2] = [5.0, 15.0];
/// The part of that page which every event gets before any gets the rest.
const CORE: [f64; 2] = [2.0, 6.0];
/// Later events could not get a share of the budget, and every tile is held against each.
const CONSIDERED: usize = 1000;
const MOST_WAITING: usize = 16_384;

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub page_bytes: usize,
    pub file_bytes: usize,
    /// The seconds to keep on each side of an event.
    pub context: f64,
}

/// What makes a tile worth keeping.
#[derive(Clone, Copy)]
pub struct Interests<'a> {
    pub events: &'a [Event],
    pub annotations: &'a [Annotation],
}

/// The least is the most wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    EventCore,
    EventOnset,
    AnnotationOnset,
    SecondsAway(u64),
}

impl Interests<'_> {
    fn rank(self, [from, to]: [f64; 2], context: f64) -> Option<Rank> {
        let events = self
            .events
            .iter()
            .take(CONSIDERED)
            .map(|event| (Rank::EventOnset, event.onset, event.end.unwrap_or(f64::INFINITY)));
        let annotations = self.annotations.iter().take(CONSIDERED).map(|note| {
            (Rank::AnnotationOnset, note.onset, note.onset + note.duration.unwrap_or(0.0))
        });
        let near = events.chain(annotations);
        let near = near.filter(|&(_, onset, end)| to >= onset - context && from <= end + context);
        let ranks = near.map(|(first_page, onset, _)| {
            let touches = |[before, after]: [f64; 2]| to >= onset - before && from <= onset + after;
            if first_page == Rank::EventOnset && touches(CORE) {
                Rank::EventCore
            } else if touches(FIRST_PAGE) {
                first_page
            } else {
                Rank::SecondsAway((from - onset).max(onset - to) as u64)
            }
        });
        ranks.min()
    }
}

/// A tile and its place in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stored {
    index: u64,
    slot: u64,
}

#[derive(Debug)]
pub struct Excerpts {
    file: File,
    tile_len: usize,
    tile_words: usize,
    context: f64,
    /// Tiles not yet judged, with their first and last times.
    waiting: VecDeque<(Stored, [f64; 2])>,
    most_waiting: usize,
    kept: BinaryHeap<(Rank, Stored)>,
    most_kept: usize,
    /// Whether every tile is there.
    pub whole: bool,
    /// Whether a wanted tile was left out.
    pub cut: bool,
}

impl Excerpts {
    /// The file is made in `folder`, has no name, and goes with the process.
    pub fn new(columns: usize, tile_len: usize, budget: Budget, folder: &Path) -> io::Result<Self> {
        let tile_words = columns * (HEAD + tile_len);
        let most_kept = budget.page_bytes / page_bytes(columns, tile_len);
        let most_waiting = (budget.file_bytes / (2 * tile_words).max(1)).min(MOST_WAITING);
        Ok(Self {
            file: tempfile::tempfile_in(folder)?,
            tile_len,
            tile_words,
            context: budget.context,
            waiting: VecDeque::new(),
            most_waiting: most_waiting.max(most_kept).max(1),
            kept: BinaryHeap::new(),
            most_kept,
            whole: true,
            cut: false,
        })
    }

    pub fn add(&mut self, tile: &Tile, clock: &Clock, interests: Interests) -> io::Result<()> {
        let unused = (self.waiting.len() + self.kept.len()) as u64;
        let full = self.waiting.len() == self.most_waiting;
        let slot = if full { self.judge_oldest(interests).unwrap_or(unused) } else { unused };
        self.seek(slot)?;
        self.file.write_all(tile.pack().words.as_bytes())?;
        let times = [tile.first(), tile.first() + tile.len as u64 - 1].map(|at| clock.time(at));
        self.waiting.push_back((Stored { index: tile.index, slot }, times));
        Ok(())
    }

    /// Makes the final choice.
    pub fn settle(&mut self, interests: Interests) {
        if !self.whole || self.waiting.len() > self.most_kept {
            while !self.waiting.is_empty() {
                self.judge_oldest(interests);
            }
        }
    }

    /// Gives the slot that this frees, if any.
    fn judge_oldest(&mut self, interests: Interests) -> Option<u64> {
        let (stored, times) = self.waiting.pop_front()?;
        self.whole = false;
        let Some(rank) = interests.rank(times, self.context) else { return Some(stored.slot) };
        self.kept.push((rank, stored));
        if self.kept.len() <= self.most_kept {
            return None;
        }
        self.cut = true;
        self.kept.pop().map(|(_, worst)| worst.slot)
    }

    fn seek(&self, slot: u64) -> io::Result<u64> {
        (&self.file).seek(SeekFrom::Start(slot * 2 * self.tile_words as u64))
    }

    fn read(&self, Stored { index, slot }: Stored) -> io::Result<Packed> {
        let mut words = vec![0u16; self.tile_words];
        self.seek(slot)?;
        (&self.file).read_exact(words.as_mut_bytes())?;
        Ok(Packed { index, len: self.tile_len, words })
    }
}

/// The tiles in the order of time, read one by one.
impl Serialize for Excerpts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kept = self.kept.iter().map(|&(_, stored)| stored);
        let mut all: Vec<_> = kept.chain(self.waiting.iter().map(|&(stored, _)| stored)).collect();
        all.sort();
        let mut tiles = serializer.serialize_seq(None)?;
        for stored in all {
            tiles.serialize_element(&self.read(stored).map_err(S::Error::custom)?)?;
        }
        tiles.end()
    }
}
