//! Random numbers that are the same in every release.
//!
//! Only the generator's raw output is used, since `rand` may change its distributions.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream for a purpose and the numbers that tell its uses apart.
    pub fn new(purpose: &str, keys: &[u64]) -> Self {
        let mix = |seed: u64, key: u64| Xoshiro256PlusPlus::seed_from_u64(seed ^ key).next_u64();
        let seed = purpose.bytes().map(u64::from).chain(keys.iter().copied()).fold(0, mix);
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Close to standard normal: a sum of twelve uniforms, which needs no platform's logarithm.
    pub fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.uniform()).sum::<f64>() - 6.0
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    /// Uniform on 0..`count`.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// The generator itself, for a search.
    pub fn into_generator(self) -> Xoshiro256PlusPlus {
        self.0
    }
}

/// The offset of an instance that has none, from its size and its place in the class.
pub fn offset(size: usize, place: usize) -> Vec<f64> {
    Stream::new("offset", &[size as u64, place as u64]).normals(size)
}
