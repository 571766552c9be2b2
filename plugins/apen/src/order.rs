//! A window's samples in rising order, sorted afresh or carried over from the window before.

use fearless_simd::Simd;
use ictal_maths::Grid;

use crate::reach::{PADDING, reach};

/// Samples in rising order. Equal samples stand in any order.
#[derive(Default)]
pub struct Sorted {
    /// The samples, then [`PADDING`] infinities.
    pub values: Vec<f64>,
    /// Where each stands in the window.
    pub times: Vec<u32>,
}

impl Sorted {
    pub fn is_flat(&self) -> bool {
        self.values[0] == self.values[self.times.len() - 1]
    }

    #[inline(always)]
    fn fetch_values(&mut self, window: &[f64]) {
        self.values.resize(window.len() + PADDING, 0.0);
        let (values, padding) = self.values.split_at_mut(window.len());
        for (value, &time) in values.iter_mut().zip(&self.times) {
            *value = window[time as usize];
        }
        padding.fill(f64::INFINITY);
    }
}

/// Sorts windows of finite samples, and keeps its working memory.
#[derive(Default)]
pub struct Sorter {
    radix: Radix,
    arrivals: Sorted,
    places: Vec<u32>,
    tally: Vec<u32>,
    merged: Vec<u32>,
}

impl Sorter {
    #[inline(always)]
    pub fn sort<S: Simd>(&mut self, simd: S, window: &[f64], sorted: &mut Sorted) {
        self.radix.sort(simd, window, sorted);
    }

    /// Turns the order of the window that began `step` samples earlier into that of `window`.
    #[inline(always)]
    pub fn slide<S: Simd>(&mut self, simd: S, window: &[f64], step: usize, sorted: &mut Sorted) {
        let length = window.len();
        let staying = length - step;
        self.radix.sort(simd, &window[staying..], &mut self.arrivals);
        reach(simd, &self.arrivals.values, &sorted.values, 0.0, &mut self.places);

        // The tally first holds the arrivals just below each old sample, then the old samples
        // below it that stay. Neither loop branches on the data.
        self.tally.clear();
        self.tally.resize(length + 1, 0);
        self.merged.resize(length + 1, 0);
        let (tally, merged) = (&mut self.tally[..], &mut self.merged[..]);
        for &place in &self.places[..step] {
            tally[place as usize] += 1;
        }
        let (mut arrived, mut stayed) = (0, 0);
        for (&time, tally) in sorted.times.iter().zip(tally.iter_mut()) {
            arrived += std::mem::replace(tally, stayed);
            let (time, leaves) = time.overflowing_sub(step as u32);
            // A sample that leaves is overwritten by the next that belongs here.
            merged[(stayed + arrived) as usize] = time;
            stayed += u32::from(!leaves);
        }
        tally[length] = stayed;
        for (arrived, (&place, &time)) in self.places.iter().zip(&self.arrivals.times).enumerate() {
            merged[tally[place as usize] as usize + arrived] = time + staying as u32;
        }
        self.merged.truncate(length);
        std::mem::swap(&mut self.merged, &mut sorted.times);
        sorted.fetch_values(window);
    }
}

/// Two counting passes over the samples' cells in an even grid, which leave few out of order.
#[derive(Default)]
struct Radix {
    cells: Vec<u32>,
    by_low_digit: Vec<u32>,
    starts: Vec<u32>,
}

impl Radix {
    #[inline(always)]
    fn sort<S: Simd>(&mut self, simd: S, window: &[f64], sorted: &mut Sorted) {
        let length = window.len();
        let bits = (length.ilog2() / 2 + 4).min(13);
        let digits = 1 << bits;
        let low_digit = |cell: u32| cell as usize & (digits - 1);
        let high_digit = |cell: u32| (cell >> bits) as usize;
        let grid = Grid::over(simd, window, 1 << (2 * bits));
        self.cells.resize(length, 0);
        for (cell, &x) in self.cells.iter_mut().zip(window) {
            *cell = grid.cell(x);
        }
        let cells = &self.cells[..];

        self.starts.clear();
        self.starts.resize(2 * digits, 0);
        let (low_starts, high_starts) = self.starts.split_at_mut(digits);
        for &cell in cells {
            low_starts[low_digit(cell)] += 1;
            high_starts[high_digit(cell)] += 1;
        }
        let (mut low_total, mut high_total) = (0, 0);
        for (low, high) in low_starts.iter_mut().zip(high_starts.iter_mut()) {
            low_total += std::mem::replace(low, low_total);
            high_total += std::mem::replace(high, high_total);
        }

        self.by_low_digit.resize(length, 0);
        sorted.times.resize(length, 0);
        let (by_low_digit, times) = (&mut self.by_low_digit[..], &mut sorted.times[..]);
        for (time, &cell) in cells.iter().enumerate() {
            let start = &mut low_starts[low_digit(cell)];
            by_low_digit[*start as usize] = time as u32;
            *start += 1;
        }
        for &time in by_low_digit.iter() {
            let start = &mut high_starts[high_digit(cells[time as usize])];
            times[*start as usize] = time;
            *start += 1;
        }
        sorted.fetch_values(window);
        sort_within_cells(window, cells, sorted);
    }
}

/// Sorts each cell that is out of order. An outlier can put all other samples in one cell.
#[inline(always)]
fn sort_within_cells(window: &[f64], cells: &[u32], sorted: &mut Sorted) {
    let times = &mut sorted.times[..];
    let values = &mut sorted.values[..times.len()];
    let mut checked = 0;
    while let Some(offset) = values[checked..].windows(2).position(|pair| pair[0] > pair[1]) {
        let at = checked + offset;
        let cell = cells[times[at] as usize];
        let in_cell = |time: &&u32| cells[**time as usize] == cell;
        let start = at - times[..at].iter().rev().take_while(in_cell).count();
        checked = at + times[at..].iter().take_while(in_cell).count();
        let times = &mut times[start..checked];
        times.sort_unstable_by(|&a, &b| window[a as usize].total_cmp(&window[b as usize]));
        for (value, &time) in values[start..].iter_mut().zip(times.iter()) {
            *value = window[time as usize];
        }
    }
}
