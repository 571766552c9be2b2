//! Shared, immutable numbers.

use std::ops::{Deref, Range};
use std::sync::Arc;

/// A view of numbers that no one can change. Cloning and slicing copy nothing.
#[derive(Debug, Clone)]
pub struct Buffer {
    whole: Arc<Vec<f64>>,
    range: Range<usize>,
}

impl Buffer {
    pub fn slice(&self, part: Range<usize>) -> Self {
        assert!(part.start <= part.end && part.end <= self.len());
        let range = self.range.start + part.start..self.range.start + part.end;
        Self { whole: self.whole.clone(), range }
    }

    /// `count` views of `length` numbers, one every `stride`.
    pub fn split(&self, count: usize, stride: usize, length: usize) -> Vec<Self> {
        (0..count).map(|index| self.slice(index * stride..index * stride + length)).collect()
    }
}

impl Deref for Buffer {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.whole[self.range.clone()]
    }
}

impl AsRef<[f64]> for Buffer {
    fn as_ref(&self) -> &[f64] {
        self
    }
}

impl From<Vec<f64>> for Buffer {
    fn from(numbers: Vec<f64>) -> Self {
        Self { range: 0..numbers.len(), whole: Arc::new(numbers) }
    }
}

impl FromIterator<f64> for Buffer {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        Vec::from_iter(numbers).into()
    }
}

/// Takes back a node's large buffers once nobody views them, since fresh pages cost more than
/// filtering does.
#[derive(Default)]
pub struct Buffers(Vec<Arc<Vec<f64>>>);

impl Buffers {
    /// More than the queues can hold at once.
    const KEPT: usize = 16;

    /// `length` numbers with stale contents, all of which the caller overwrites.
    pub fn take(&mut self, length: usize) -> Vec<f64> {
        let free = self.0.iter().position(|buffer| Arc::strong_count(buffer) == 1);
        let reused = free.and_then(|index| Arc::into_inner(self.0.swap_remove(index)));
        let mut numbers = reused.unwrap_or_default();
        numbers.reserve_exact(length.saturating_sub(numbers.len()));
        numbers.resize(length, 0.0);
        numbers
    }

    /// Freezes what [`Buffers::take`] gave.
    pub fn share(&mut self, numbers: Vec<f64>) -> Buffer {
        let buffer = Buffer::from(numbers);
        if self.0.len() < Self::KEPT {
            self.0.push(buffer.whole.clone());
        }
        buffer
    }
}
