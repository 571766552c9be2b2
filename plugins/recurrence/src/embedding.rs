//! A window seen as delay vectors.

#[derive(Clone, Copy)]
pub struct Embedding<'a> {
    pub samples: &'a [f64],
    pub dimension: usize,
    pub lag: usize,
}

impl Embedding<'_> {
    /// From a vector's first sample to its last.
    pub fn reach(self) -> usize {
        (self.dimension - 1) * self.lag
    }

    pub fn vectors(self) -> usize {
        self.samples.len().saturating_sub(self.reach())
    }

    pub fn pairs(self) -> usize {
        self.vectors() * self.vectors().saturating_sub(1) / 2
    }

    /// The squared Euclidean distance between two vectors: the one that every decision rests on.
    #[inline]
    pub fn square(self, i: usize, j: usize) -> f64 {
        (0..self.dimension).fold(0.0, |sum, k| {
            let difference = self.samples[i + k * self.lag] - self.samples[j + k * self.lag];
            sum + difference * difference
        })
    }

    pub fn squares(self) -> impl Iterator<Item = f64> {
        (0..self.vectors()).flat_map(move |j| (0..j).map(move |i| self.square(i, j)))
    }
}
