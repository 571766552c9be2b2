//! The least and greatest value in each of a bounded number of buckets, so that one spike shows
//! however long the recording is. When the buckets run out, neighbours merge.

use serde::{Serialize, Serializer};

use crate::tile::{NOTHING, Tile, extremes, widen};

#[derive(Debug)]
pub struct Envelope {
    /// The positions in a bucket: a power of two, as a tile's length is.
    pub bucket: u64,
    capacity: usize,
    pub columns: Vec<Vec<[f32; 2]>>,
}

/// How many buckets share a scale in a page. The page's code has the same number.
const BUCKETS_IN_TILE: usize = 128;

impl Envelope {
    pub fn new(columns: usize, capacity: usize) -> Self {
        let columns = (0..columns).map(|_| Vec::with_capacity(capacity)).collect();
        Self { bucket: 1, capacity, columns }
    }

    /// One that takes about `bytes` of a page at most.
    pub fn within(columns: usize, bytes: usize) -> Self {
        let tiles = bytes / crate::tile::page_bytes(columns, 2 * BUCKETS_IN_TILE);
        Self::new(columns, tiles.clamp(1, 256) * BUCKETS_IN_TILE)
    }

    pub fn add(&mut self, tile: &Tile) {
        let end = tile.first() + tile.len as u64;
        while end.div_ceil(self.bucket) > self.capacity as u64 {
            self.halve();
        }
        let run = self.bucket.min(tile.len as u64) as usize;
        for (buckets, values) in self.columns.iter_mut().zip(tile.columns()) {
            buckets.resize(end.div_ceil(self.bucket) as usize, NOTHING);
            let first = (tile.first() / self.bucket) as usize;
            for (bucket, values) in buckets[first..].iter_mut().zip(values.chunks(run)) {
                *bucket = widen(*bucket, extremes(values));
            }
        }
    }

    fn halve(&mut self) {
        self.bucket *= 2;
        for buckets in &mut self.columns {
            let half = buckets.len().div_ceil(2);
            for index in 0..half {
                let second = buckets.get(2 * index + 1).copied().unwrap_or(NOTHING);
                buckets[index] = widen(buckets[2 * index], second);
            }
            buckets.truncate(half);
        }
    }

    /// Some buckets as a tile of least and greatest values in turn.
    fn tile(&self, index: usize) -> Tile {
        let buckets = index * BUCKETS_IN_TILE..(index + 1) * BUCKETS_IN_TILE;
        let values = self.columns.iter().flat_map(|column| {
            buckets.clone().flat_map(|bucket| match column.get(bucket) {
                Some(&[low, high]) if low <= high => [low, high],
                _ => [f32::NAN; 2],
            })
        });
        Tile { index: index as u64, len: 2 * BUCKETS_IN_TILE, values: values.collect() }
    }
}

impl Serialize for Envelope {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let count = self.columns.first().map_or(0, Vec::len).div_ceil(BUCKETS_IN_TILE);
        let tiles: Vec<_> = (0..count).map(|index| self.tile(index).pack()).collect();
        (self.bucket, tiles).serialize(serializer)
    }
}
