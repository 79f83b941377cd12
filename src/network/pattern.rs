//! Where a circuit's factor has entries, and the order to take them in.
//!
//! Minimum-degree ordering and symbolic factorization, by faer. They depend only on which nodes the
//! branches join, so an optimizer that changes resistances reuses them.

use std::ops::Range;

use faer::Side;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{Argsort, Pair, SymbolicSparseColMat};

use super::circuit::{Circuit, Node, SUPPLY};

/// Columns are reordered within blocks of this many, which keeps a sweep in the cache.
const BLOCK: usize = 8192;

pub struct Pattern {
    /// Of each branch.
    ends: Vec<[Node; 2]>,
    /// The upper triangle. Its values are given for each branch between two nodes, then each node.
    pub matrix: (SymbolicSparseColMat<u32>, Argsort<u32>),
    pub factor: SymbolicCholesky<u32>,
    /// Where each node is in a vector.
    pub slots: Vec<u32>,
    /// By slot, its values among the factor's. The first is the diagonal one.
    pub columns: Vec<Range<u32>>,
    /// The slot of each entry below the diagonal, in the order of `columns`.
    pub rows: Vec<u32>,
    pub runs: Vec<Run>,
}

/// Neighbouring slots with equally many entries.
pub struct Run {
    pub columns: Range<usize>,
    pub entries: Range<usize>,
    pub height: usize,
}

impl Pattern {
    pub fn of(circuit: &Circuit) -> Self {
        let (size, ends): (_, Vec<_>) =
            (circuit.nodes as usize, circuit.branches().map(|branch| branch.ends).collect());
        let coupling = ends.iter().filter(|&&ends| joins_two_nodes(ends));
        let pairs = coupling.map(|&[a, b]| Pair::new(a.min(b), a.max(b)));
        let pairs: Vec<_> = pairs.chain((0..circuit.nodes).map(|at| Pair::new(at, at))).collect();
        let matrix = SymbolicSparseColMat::try_new_from_indices(size, size, &pairs)
            .expect("branches join known nodes");
        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        let factor =
            factorize_symbolic_cholesky(matrix.0.as_ref(), Side::Upper, Default::default(), params)
                .expect("there is memory for the factor");
        let SymbolicCholeskyRaw::Simplicial(lower) = factor.raw() else {
            unreachable!("the factorization is forced to be simplicial")
        };
        let starts = lower.col_ptr();
        let below = |column: usize| {
            &lower.row_idx()[starts[column] as usize + 1..starts[column + 1] as usize]
        };
        let order = schedule(size, below);
        let mut slot_of = vec![0; size];
        (0..).zip(&order).for_each(|(slot, &column)| slot_of[column] = slot);
        let slot = |&column: &u32| slot_of[column as usize];
        Self {
            slots: factor
                .perm()
                .expect("the ordering permutes")
                .arrays()
                .1
                .iter()
                .map(slot)
                .collect(),
            columns: order.iter().map(|&column| starts[column]..starts[column + 1]).collect(),
            rows: order.iter().flat_map(|&column| below(column)).map(slot).collect(),
            runs: runs(order.iter().map(|&column| below(column).len())),
            ends,
            matrix,
            factor,
        }
    }

    pub fn fits(&self, circuit: &Circuit) -> bool {
        self.slots.len() == circuit.nodes as usize
            && circuit.branches().map(|branch| &branch.ends).eq(&self.ends)
    }
}

pub fn joins_two_nodes([a, b]: [Node; 2]) -> bool {
    a != b && a.max(b) != SUPPLY
}

fn runs(heights: impl Iterator<Item = usize>) -> Vec<Run> {
    let (mut runs, mut entries) = (Vec::<Run>::new(), 0);
    for (column, height) in heights.enumerate() {
        let first = entries;
        entries += height;
        match runs.last_mut().filter(|run| run.height == height) {
            Some(run) => (run.columns.end, run.entries.end) = (column + 1, entries),
            None => runs.push(Run { columns: column..column + 1, entries: first..entries, height }),
        }
    }
    runs
}

/// An order of the columns in which each comes before its rows, and neighbours seldom wait on each
/// other's result.
fn schedule<'a>(columns: usize, rows: impl Fn(usize) -> &'a [u32]) -> Vec<usize> {
    let mut depths = vec![0_u32; columns];
    for column in 0..columns {
        // The first row is its parent in the elimination tree, and the others are above that.
        if let Some(&parent) = rows(column).iter().min() {
            depths[parent as usize] = depths[parent as usize].max(depths[column] + 1);
        }
    }
    let mut order: Vec<usize> = (0..columns).collect();
    for block in order.chunks_mut(BLOCK) {
        block.sort_by_cached_key(|&column| (depths[column], rows(column).len()));
    }
    order
}
