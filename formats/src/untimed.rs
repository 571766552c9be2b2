//! Reads formats whose samples are stored without gaps, and whose gaps are known beforehand.

use crate::{Chunk, Info, Reader, Result};

/// Samples in the order stored.
pub trait Store: Send {
    /// Reads up to `count` samples as [`Reader::read`] does, and none only at the end. `from` is
    /// either 0 or where the previous call stopped.
    fn fetch(
        &mut self,
        channels: &[usize],
        from: u64,
        count: usize,
        room: usize,
        out: &mut [f64],
    ) -> Result<usize>;
}

/// After a gap, the stored sample `stored` has the index `index`.
#[derive(Debug, Clone, Copy)]
pub struct Resumption {
    pub stored: u64,
    pub index: u64,
}

/// The index of a stored sample.
pub fn index_of(resumptions: &[Resumption], stored: u64) -> u64 {
    let passed = &resumptions[..resumptions.partition_point(|r| r.stored <= stored)];
    passed.last().map_or(stored, |last| last.index + (stored - last.stored))
}

pub struct Untimed {
    info: Info,
    store: Box<dyn Store>,
    /// By channel. Without them, every bit of a sample is kept.
    factors: Option<Vec<f64>>,
    resumptions: Vec<Resumption>,
    chosen: Vec<usize>,
    done: u64,
}

impl Untimed {
    pub fn new(
        info: Info,
        store: Box<dyn Store>,
        factors: Option<Vec<f64>>,
        resumptions: Vec<Resumption>,
    ) -> Self {
        Self { info, store, factors, resumptions, chosen: Vec::new(), done: 0 }
    }
}

impl Reader for Untimed {
    fn info(&self) -> &Info {
        &self.info
    }

    fn start(&mut self, channels: &[usize]) -> Result<()> {
        (self.chosen, self.done) = (channels.to_vec(), 0);
        Ok(())
    }

    fn read(&mut self, room: usize, out: &mut [f64]) -> Result<Option<Chunk>> {
        let next =
            self.resumptions.get(self.resumptions.partition_point(|r| r.stored <= self.done));
        let most = next.map_or(room, |next| (next.stored - self.done).min(room as u64) as usize);
        let count = self.store.fetch(&self.chosen, self.done, most, room, out)?;
        if let Some(factors) = &self.factors {
            for (&channel, out) in self.chosen.iter().zip(out.chunks_mut(room)) {
                for x in &mut out[..count] {
                    let scaled = *x * factors[channel];
                    *x = if scaled.is_finite() { scaled } else { f64::NAN };
                }
            }
        }
        let start = index_of(&self.resumptions, self.done);
        self.done += count as u64;
        Ok((count > 0).then_some(Chunk { start, count }))
    }
}
