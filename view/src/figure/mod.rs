//! The papers' figure as SVG: traces over measures on one time axis, with the events marked.
//!
//! It is 180 mm wide, a journal's two columns. Text stays text, and nothing is styled through CSS,
//! so that a drawing program can edit it.

mod panels;
mod svg;

use std::io::{self, Write};

use crate::envelope::Envelope;
use crate::marks::{LISTED, Marks};
use crate::scene::{Piece, Scene};
use crate::tile::{Tile, Tiler};

/// At least half of these are used, which is finer than print.
const BUCKETS: usize = 2048;

pub struct Figure {
    scene: Scene,
    marks: Marks,
    tracks: Vec<(Tiler, Envelope)>,
}

/// A bucket of one column: its time, and its least and greatest value.
type Point = (f64, [f64; 2]);

impl Figure {
    pub fn new(mut scene: Scene) -> Self {
        scene.annotations.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        scene.annotations.truncate(LISTED);
        let tracks = scene.tracks.iter();
        let tracks =
            tracks.map(|track| (Tiler::new(track), Envelope::new(track.columns.len(), BUCKETS)));
        Self { tracks: tracks.collect(), scene, marks: Marks::default() }
    }

    pub fn push(&mut self, piece: Piece) -> io::Result<()> {
        match piece {
            Piece::Samples { track, start, channels } => {
                let (tiler, envelope) = &mut self.tracks[track];
                tiler.samples(start, channels, &mut |tile, _| add(envelope, tile))?;
            }
            Piece::Row { track, start, end, values } => {
                let (tiler, envelope) = &mut self.tracks[track];
                tiler.row(start, end, values, &mut |tile, _| add(envelope, tile))?;
            }
            Piece::Event(event) => self.marks.event(event),
            Piece::Gap { start, end } => self.marks.gap(start, end),
        }
        self.marks.keep_earliest();
        Ok(())
    }

    /// Draws a recording that lasted `duration` seconds.
    pub fn write(mut self, duration: f64, mut out: impl Write) -> io::Result<()> {
        for (tiler, envelope) in &mut self.tracks {
            tiler.open_tile().into_iter().for_each(|tile| envelope.add(tile));
        }
        out.write_all(panels::draw(&self, duration).as_bytes())?;
        out.flush()
    }

    /// A column from left to right. Where it has no value, the least exceeds the greatest.
    fn points(&self, track: usize, column: usize) -> Vec<Point> {
        let (Tiler { end, clock, .. }, envelope) = &self.tracks[track];
        let firsts = (0..*end).step_by(envelope.bucket as usize);
        let points = firsts.zip(&envelope.columns[column]).map(|(first, range)| {
            let last = (first + envelope.bucket).min(*end) - 1;
            ((clock.time(first) + clock.time(last)) / 2.0, range.map(f64::from))
        });
        let points: Vec<Point> = points.collect();
        match points[..] {
            // A lone window is a line across its length.
            [(time, range)] => [-0.5, 0.5].map(|side| (time + side * clock.width(0), range)).into(),
            _ => points,
        }
    }
}

fn add(envelope: &mut Envelope, tile: &Tile) -> io::Result<()> {
    envelope.add(tile);
    Ok(())
}
