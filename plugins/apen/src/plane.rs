//! Finds the matches for `m = 1`, where they are the points in a rectangle.
//!
//! Each template is a point: the ranks of its sample and of the next. The points below and to the
//! left of any corner take two look-ups and one bit count, and a rectangle has four corners. The
//! second rank is cut into strips of 64. One table counts the points in whole strips, and another
//! has each strip's prefix sets, in the order of the first rank.

use fearless_simd::{i16x16, prelude::*};

use crate::reach::Bands;

/// The first table grows with the square of the length; beyond this it outgrows the cache.
pub const LONGEST: usize = 6000;
const STRIP: usize = 64;

#[derive(Default)]
pub struct Plane {
    /// Each sample's rank, by time.
    ranks: Vec<u16>,
    /// The rank of the next sample, by rank; [`NONE`] where the window ends first.
    next: Vec<u16>,
    /// A row for each first rank: how many points to its left lie below each strip.
    counts: Vec<[u16; 16]>,
    /// For each strip, the set of its first so many points.
    prefixes: Vec<u64>,
}

const NONE: u16 = u16::MAX;

impl Plane {
    /// The sums of `logarithms` over the templates' matches of one sample, and of two.
    #[inline(always)]
    pub fn count<S: Simd>(
        &mut self,
        simd: S,
        lag: usize,
        times: &[u32],
        bands: &Bands,
        logarithms: &[u64],
    ) -> [u64; 2] {
        self.find_points(lag, times);
        let width = self.fill_tables(simd);
        let length = times.len();
        let (starts, ends) = (&bands.starts[..length], &bands.ends[..length]);
        let (counts, prefixes) = (self.counts.as_flattened(), &self.prefixes[..]);
        let mut totals = [0; 2];
        for (&next, (&left, &right)) in self.next.iter().zip(starts.iter().zip(ends)) {
            totals[0] += logarithms[(right - left) as usize];
            if let Some((&bottom, &top)) =
                starts.get(usize::from(next)).zip(ends.get(usize::from(next)))
            {
                let (left, right) = (left as usize * width, right as usize * width);
                let under = |rank: u32| {
                    let (strip, rest) = (rank as usize / STRIP, rank as usize % STRIP);
                    let corner = |row: usize| {
                        let (through, below) = (counts[row + strip + 1], counts[row + strip]);
                        let (through, below) = (usize::from(through), usize::from(below));
                        (below, prefixes[strip * (STRIP + 1) + through - below])
                    };
                    let (left, right) = (corner(left), corner(right));
                    right.0 - left.0
                        + ((left.1 ^ right.1) & !(u64::MAX << rest)).count_ones() as usize
                };
                totals[1] += logarithms[under(top) - under(bottom)];
            }
        }
        totals
    }

    #[inline(never)]
    fn find_points(&mut self, lag: usize, times: &[u32]) {
        self.ranks.resize(times.len() + lag, NONE);
        let ranks = &mut self.ranks[..];
        ranks[times.len()..].fill(NONE);
        for (rank, &time) in times.iter().enumerate() {
            ranks[time as usize] = rank as u16;
        }
        let later = &ranks[lag..];
        self.next.clear();
        self.next.extend(times.iter().map(|&time| later[time as usize]));
    }

    /// Returns the length of a row of counts.
    #[inline(always)]
    fn fill_tables<S: Simd>(&mut self, simd: S) -> usize {
        let length = self.next.len();
        // A rectangle's top may be the rank `length`.
        let strips = length / STRIP + 1;
        let vectors = (strips + 1).div_ceil(16);

        self.prefixes.resize(strips * (STRIP + 1), 0);
        let prefixes = &mut self.prefixes[..];
        let mut ends: [_; LONGEST / STRIP + 1] = std::array::from_fn(|strip| strip * (STRIP + 1));
        for &next in &self.next {
            if let Some(end) = ends.get_mut(usize::from(next) / STRIP) {
                prefixes[*end + 1] = prefixes[*end] | 1 << (usize::from(next) % STRIP);
                *end += 1;
            }
        }

        self.counts.resize((length + 1) * vectors, [0; 16]);
        self.counts[..vectors].fill([0; 16]);
        match vectors {
            1 => self.fill_counts::<S, 1>(simd),
            2 => self.fill_counts::<S, 2>(simd),
            3 => self.fill_counts::<S, 3>(simd),
            4 => self.fill_counts::<S, 4>(simd),
            5 => self.fill_counts::<S, 5>(simd),
            _ => self.fill_counts::<S, 6>(simd),
        }
        16 * vectors
    }

    #[inline(always)]
    fn fill_counts<S: Simd, const VECTORS: usize>(&mut self, simd: S) {
        let mut counts = [i16x16::splat(simd, 0); VECTORS];
        let rows = &mut self.counts.as_chunks_mut::<VECTORS>().0[1..];
        for (row, &next) in rows.iter_mut().zip(&self.next) {
            let strip = i16x16::splat(simd, (next / STRIP as u16) as i16);
            for (index, (counts, slot)) in counts.iter_mut().zip(row).enumerate() {
                let strips = i16x16::from_fn(simd, |lane| (16 * index + lane) as i16);
                *counts -= strips.simd_gt(strip).to_vector();
                counts.cast_unsigned().store_array(slot);
            }
        }
    }
}
