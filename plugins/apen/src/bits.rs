//! Sets of up to 256 templates, one vector each.

use fearless_simd::{prelude::*, u8x32, u64x4};

/// Member `j` is bit `j / 32` of byte `j % 32`. Moving every member by one is then a move of whole
/// bytes, so that a row of like sets overlaps in one short table, which stays in the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Set([u8; 32]);

impl Set {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> u64x4<S> {
        load(simd, &self.0)
    }
}

impl<S: Simd> From<u64x4<S>> for Set {
    #[inline(always)]
    fn from(vector: u64x4<S>) -> Self {
        Self(vector.to_bytes().to_array())
    }
}

/// The set in the first 32 of `bytes`.
#[inline(always)]
pub fn load<S: Simd>(simd: S, bytes: &[u8]) -> u64x4<S> {
    u8x32::from_slice(simd, &bytes[..32]).bitcast()
}

/// The set that holds `member` alone.
#[inline(always)]
pub fn only<S: Simd>(simd: S, member: u8) -> u64x4<S> {
    static TABLE: [u8; 256 + 32] = {
        let mut table = [0; _];
        let mut bit = 0;
        while bit < 8 {
            table[255 - 32 * bit] = 1 << bit;
            bit += 1;
        }
        table
    };
    load(simd, &TABLE[usize::from(!member)..])
}

/// The set `0..end`.
#[inline(always)]
pub fn below<S: Simd>(simd: S, end: u8) -> u64x4<S> {
    static TABLE: [u8; 256 + 32] = {
        let mut table = [0; _];
        let mut end = 0usize;
        while end < 256 {
            table[255 - end] = ((1u16 << end.div_ceil(32)) - 1) as u8;
            end += 1;
        }
        table
    };
    load(simd, &TABLE[usize::from(!end)..])
}
