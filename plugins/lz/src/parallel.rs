//! Parses by following every earlier position at once.
//!
//! A bit set holds the earlier positions at which the phrase so far also begins. Each further
//! symbol intersects it with the text, or its complement, moved back by the phrase's length. The
//! symbol that empties the set ends the phrase.

use fearless_simd::{prelude::*, u8x32};

use crate::symbols::Text;

/// Single symbols have a row for each of 8 shifts and 2 values; longer shifts add whole bytes.
const SINGLE_ROWS: usize = 16;
/// Runs of four symbols have a row for each of 2 shifts and 16 values.
const NIBBLE_ROWS: usize = 32;

#[derive(Default)]
pub struct Parallel {
    /// Bytes in a row.
    width: usize,
    /// Row `2 * shift + symbol` marks the positions that have `symbol` at `shift` after them.
    singles: Vec<u8>,
    /// Row `16 * half + nibble` marks those that have the four symbols at `4 * half` after them.
    nibbles: Vec<u8>,
    /// The earlier positions that still match, and those that match eight symbols further.
    alive: [Vec<[u8; 32]>; 2],
}

impl Parallel {
    #[inline(always)]
    pub fn phrases<S: Simd>(&mut self, simd: S, text: Text<'_>) -> usize {
        let vectors = text.length.div_ceil(256);
        self.width = 32 * (vectors + 2);
        self.fill_singles(text);
        self.fill_nibbles(simd);
        self.alive.iter_mut().for_each(|alive| alive.resize(vectors, [0; 32]));
        let (mut start, mut phrases) = (0, 0);
        while start < text.length {
            start += self.longest_match(simd, start, text.length) + 1;
            phrases += 1;
        }
        phrases
    }

    #[inline(always)]
    fn fill_singles(&mut self, text: Text<'_>) {
        self.singles.resize(SINGLE_ROWS * self.width, 0);
        for (shift, pair) in self.singles.chunks_exact_mut(2 * self.width).enumerate() {
            let (zeros, ones) = pair.split_at_mut(self.width);
            let last = text.bytes.len() - 1;
            for ((one, &low), &high) in ones.iter_mut().zip(text.bytes).zip(&text.bytes[1..]) {
                *one = (u16::from_le_bytes([low, high]) >> shift) as u8;
            }
            ones[last] = text.bytes[last] >> shift;
            for (zero, one) in zeros.iter_mut().zip(ones) {
                *zero = !*one;
            }
        }
    }

    #[inline(always)]
    fn fill_nibbles<S: Simd>(&mut self, simd: S) {
        let width = self.width;
        self.nibbles.resize(NIBBLE_ROWS * width, 0);
        for (index, row) in self.nibbles.chunks_exact_mut(width).enumerate() {
            let [a, b, c, d] = [0, 1, 2, 3].map(|place| {
                let row = 2 * (index / 16 * 4 + place) + (index >> place & 1);
                vectors(&self.singles, row * width, width / 32)
            });
            for (at, slot) in row.as_chunks_mut::<32>().0.iter_mut().enumerate() {
                let set = load(simd, &a[at])
                    & load(simd, &b[at])
                    & load(simd, &c[at])
                    & load(simd, &d[at]);
                set.store_array(slot);
            }
        }
    }

    /// How many symbols from `start` on also begin earlier. Once that reaches the text's end it
    /// may be too many, since the rows go on with whatever was there.
    #[inline(always)]
    fn longest_match<S: Simd>(&mut self, simd: S, start: usize, length: usize) -> usize {
        let (width, count) = (self.width, start / 256 + 1);
        let [alive, further] = &mut self.alive;
        let (mut alive, mut further) = (&mut alive[..count], &mut further[..count]);
        alive.fill([u8::MAX; 32]);
        alive[count - 1] = BELOW[start % 256];
        let upcoming = &self.singles[(2 * (start % 8) + 1) * width + start / 8..];

        // Eight symbols at a time, while any position survives them.
        let mut bytes = 0;
        while start + 8 * bytes < length {
            let symbols = usize::from(upcoming[bytes]);
            let low = vectors(&self.nibbles, symbols % 16 * width + bytes, count);
            let high = vectors(&self.nibbles, (16 + symbols / 16) * width + bytes, count);
            let mut survivors = u8x32::splat(simd, 0);
            for at in 0..count {
                let set = load(simd, &alive[at]) & load(simd, &low[at]) & load(simd, &high[at]);
                set.store_array(&mut further[at]);
                survivors |= set;
            }
            if survivors.simd_eq(0).all_true() {
                break;
            }
            (alive, further, bytes) = (further, alive, bytes + 1);
        }

        // Then the next seven singly, without a branch on the outcome.
        let symbols = usize::from(upcoming[bytes]);
        let mut rows = [&alive[..]; 7];
        for (shift, row) in rows.iter_mut().enumerate() {
            *row =
                vectors(&self.singles, (2 * shift + (symbols >> shift & 1)) * width + bytes, count);
        }
        let mut survivors = [u8x32::splat(simd, 0); 7];
        for at in 0..count {
            let mut set = load(simd, &alive[at]);
            for (survivors, row) in survivors.iter_mut().zip(rows) {
                set &= load(simd, &row[at]);
                *survivors |= set;
            }
        }
        let mut matched = 8 * bytes;
        for survivors in survivors {
            matched += usize::from(survivors.simd_eq(0).any_false());
        }
        matched
    }
}

#[inline(always)]
fn vectors(rows: &[u8], first_byte: usize, count: usize) -> &[[u8; 32]] {
    &rows[first_byte..].as_chunks().0[..count]
}

#[inline(always)]
fn load<S: Simd>(simd: S, bytes: &[u8; 32]) -> u8x32<S> {
    u8x32::load_array_ref(simd, bytes)
}

/// `BELOW[j]` holds the positions `0..j`.
static BELOW: [[u8; 32]; 256] = {
    let mut sets = [[0; 32]; 256];
    let mut j = 0;
    while j < 255 {
        sets[j + 1] = sets[j];
        sets[j + 1][j / 8] |= 1 << (j % 8);
        j += 1;
    }
    sets
};
