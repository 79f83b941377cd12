//! One number for each of several cycles, which SIMD instructions work on at once.
//!
//! The instructions are chosen as the program runs. None is fused, so all give the same bits.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    pub fn raise(&mut self, to: &Self) {
        self.0 = std::array::from_fn(|lane| self.0[lane].max(to.0[lane]));
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: f32x8<S>) {
        vector.store_array(&mut self.0);
    }
}
