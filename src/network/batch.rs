//! The loads of several cycles, side by side in SIMD lanes.
//!
//! A load has a block of steps in each vector, and a network wants a lane for each cycle. So each
//! tap's square of cycles and steps is transposed, a block at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4};

use super::circuit::Node;
use super::lanes::{LANES, Lanes};
use super::load::{BLOCK, Load};

/// The taps that are gathered at once: one for each bit of a word.
const GROUP: usize = u64::BITS as usize;

pub struct Batch<'a> {
    loads: &'a [&'a Load],
    block: Option<usize>,
    /// The taps that draw current in the block in hand, in any lane.
    taps: Vec<Node>,
    /// For each of its steps, at least one for each of `taps`.
    ma: [Vec<Lanes>; BLOCK],
}

impl<'a> Batch<'a> {
    /// Of up to a load a lane.
    pub fn new(loads: &'a [&'a Load]) -> Self {
        Self { loads, block: None, taps: Vec::new(), ma: Default::default() }
    }

    pub fn is_busy(&self, step: usize) -> bool {
        self.loads.iter().any(|load| load.busy[step])
    }

    /// Taps, with the milliamps of each. It is cheap for a step in the same block as the last.
    pub fn draws(&mut self, step: usize) -> (&[Node], &[Lanes]) {
        if self.block.replace(step / BLOCK) != Some(step / BLOCK) {
            dispatch!(Level::new(), simd => self.transpose(simd, step / BLOCK));
        }
        (&self.taps, &self.ma[step % BLOCK][..self.taps.len()])
    }

    #[inline(always)]
    fn transpose<S: Simd>(&mut self, simd: S, block: usize) {
        let mut left: [(&[Node], &[[f32; BLOCK]]); LANES] = Default::default();
        for (left, load) in left.iter_mut().zip(self.loads) {
            *left = (&load.blocks[block].taps, &load.blocks[block].ma);
        }
        let mut squares = [[[0.0; BLOCK]; LANES]; GROUP];
        self.taps.clear();
        while let Some(&first) = left.iter().filter_map(|(taps, _)| taps.first()).min() {
            let mut drawing = 0_u64;
            for (lane, (taps, ma)) in left.iter_mut().enumerate() {
                let mut taken = 0;
                for (tap, ma) in taps.iter().zip(*ma) {
                    let offset = (tap - first) as usize;
                    let Some(square) = squares.get_mut(offset) else { break };
                    square[lane] = *ma;
                    drawing |= 1 << offset;
                    taken += 1;
                }
                (*taps, *ma) = (&taps[taken..], &ma[taken..]);
            }
            let done = self.taps.len();
            let mut rows = self.ma.each_mut().map(|row| {
                row.resize(row.len().max(done + GROUP), Lanes::default());
                &mut row[done..done + GROUP]
            });
            for at in 0..drawing.count_ones() as usize {
                let offset = drawing.trailing_zeros();
                drawing &= drawing - 1;
                self.taps.push(first + offset);
                let square = &mut squares[offset as usize % GROUP];
                for step in [0, 4] {
                    let (low, high) =
                        (quarter(simd, square, 0, step), quarter(simd, square, 4, step));
                    for (index, row) in rows[step..step + 4].iter_mut().enumerate() {
                        row[at % GROUP].store(low[index].combine(high[index]));
                    }
                }
                *square = Default::default();
            }
        }
    }
}

/// Four lanes in each of four steps, from these on.
#[inline(always)]
fn quarter<S: Simd>(
    simd: S,
    square: &[[f32; BLOCK]; LANES],
    lane: usize,
    step: usize,
) -> [f32x4<S>; 4] {
    let row = |offset: usize| f32x4::from_slice(simd, &square[lane + offset][step..step + 4]);
    let ((ac_early, ac_late), (bd_early, bd_late)) =
        (row(0).interleave(row(2)), row(1).interleave(row(3)));
    let ((first, second), (third, fourth)) =
        (ac_early.interleave(bd_early), ac_late.interleave(bd_late));
    [first, second, third, fourth]
}
