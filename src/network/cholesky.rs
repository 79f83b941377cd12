//! Solves a circuit's nodal equations for several right-hand sides at once.
//!
//! Sparse LDL' in minimum-degree order, by faer. A solve is two sweeps over one flat list of the
//! factor's entries, with a right-hand side in each SIMD lane: O(entries).

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Par, Side};
use fearless_simd::Simd;

use super::circuit::{Circuit, Node, SUPPLY};
use super::lanes::Lanes;

/// Ties every node to the supply, so that a floating one has a voltage.
const LEAK_MILLISIEMENS: f64 = 1e-7;
/// Columns are reordered within blocks of this many, which keeps a sweep in the cache.
const BLOCK: usize = 8192;

pub struct Cholesky {
    /// Where each node is in a vector, which is also its column.
    slots: Vec<u32>,
    /// Below the diagonal, column by column.
    entries: Vec<Entry>,
    runs: Vec<Run>,
    inverse_diagonal: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    value: f32,
}

/// Neighbouring columns with equally many entries.
struct Run {
    columns: Range<usize>,
    entries: Range<usize>,
    height: usize,
}

/// Calls `$sweep` with a constant height where that is small, so that its inner loop unrolls.
macro_rules! with_height {
    ($height:expr, $name:ident => $sweep:expr) => {
        match $height {
            $name @ 1 => $sweep,
            $name @ 2 => $sweep,
            $name @ 3 => $sweep,
            $name @ 4 => $sweep,
            $name => $sweep,
        }
    };
}

impl Cholesky {
    /// Factors the circuit's conductances, with `shunts` in millisiemens from its first nodes to
    /// the supply.
    pub fn new(circuit: &Circuit, shunts: impl Iterator<Item = f64>) -> Self {
        const MEMORY: &str = "there is memory for the factor";
        let matrix = upper_triangle(circuit, shunts);
        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Upper, Default::default(), params)
                .expect(MEMORY);
        let mut values = vec![0.0; symbolic.len_val()];
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                matrix.as_ref(),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .expect("a network of positive resistors is positive definite");
        let SymbolicCholeskyRaw::Simplicial(pattern) = symbolic.raw() else {
            unreachable!("the factorization is forced to be simplicial")
        };
        let columns = symbolic.perm().expect("the ordering permutes").arrays().1;
        Self::scheduled(columns, pattern.col_ptr(), pattern.row_idx(), &values)
    }

    /// `columns` has each node's column of the factor, whose first entry is the diagonal one.
    fn scheduled(columns: &[u32], starts: &[u32], rows: &[u32], values: &[f64]) -> Self {
        let below = |column: usize| starts[column] as usize + 1..starts[column + 1] as usize;
        let order = schedule(columns.len(), |column| &rows[below(column)]);
        let mut slot_of = vec![0; order.len()];
        (0..).zip(&order).for_each(|(slot, &column)| slot_of[column] = slot);
        let (mut entries, mut runs) = (Vec::with_capacity(rows.len()), Vec::<Run>::new());
        for run in order.chunk_by(|&a, &b| below(a).len() == below(b).len()) {
            let (first, first_entry) =
                (runs.last().map_or(0, |run| run.columns.end), entries.len());
            let entry =
                |at: usize| Entry { row: slot_of[rows[at] as usize], value: values[at] as f32 };
            entries.extend(run.iter().flat_map(|&column| below(column)).map(entry));
            runs.push(Run {
                columns: first..first + run.len(),
                entries: first_entry..entries.len(),
                height: below(run[0]).len(),
            });
        }
        let inverse = |&column: &usize| values[starts[column] as usize].recip() as f32;
        Self {
            slots: columns.iter().map(|&column| slot_of[column as usize]).collect(),
            entries,
            runs,
            inverse_diagonal: order.iter().map(inverse).collect(),
        }
    }

    /// Where a node is in a vector. The supply has the last slot, which a solve leaves alone.
    #[inline]
    pub fn slot(&self, node: Node) -> usize {
        self.slots.get(node as usize).map_or(self.slots.len(), |&slot| slot as usize)
    }

    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// With every node at `value`.
    pub fn vector_of(&self, value: f32) -> Vec<Lanes> {
        let mut vector = vec![Lanes::splat(value); self.slots.len() + 1];
        vector[self.slots.len()] = Lanes::default();
        vector
    }

    /// Turns milliamps into volts.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, vector: &mut [Lanes]) {
        for run in &self.runs {
            with_height!(run.height, height => self.eliminate(simd, run, height, vector));
        }
        for run in self.runs.iter().rev() {
            with_height!(run.height, height => self.substitute(simd, run, height, vector));
        }
    }

    #[inline(always)]
    fn eliminate<S: Simd>(&self, simd: S, run: &Run, height: usize, vector: &mut [Lanes]) {
        let mut entries = &self.entries[run.entries.clone()];
        for column in run.columns.clone() {
            let (known, own) = (vector[column].load(simd), &entries[..height]);
            entries = &entries[height..];
            for entry in own {
                let row = &mut vector[entry.row as usize];
                row.store(row.load(simd) - known * entry.value);
            }
        }
    }

    #[inline(always)]
    fn substitute<S: Simd>(&self, simd: S, run: &Run, height: usize, vector: &mut [Lanes]) {
        let mut entries = &self.entries[run.entries.clone()];
        for column in run.columns.clone().rev() {
            let own;
            (entries, own) = entries.split_at(entries.len() - height);
            let mut volts = vector[column].load(simd) * self.inverse_diagonal[column];
            // The nearest row was solved last, so it is waited for last.
            for entry in own.iter().rev() {
                volts -= vector[entry.row as usize].load(simd) * entry.value;
            }
            vector[column].store(volts);
        }
    }
}

fn upper_triangle(circuit: &Circuit, shunts: impl Iterator<Item = f64>) -> SparseColMat<u32, f64> {
    let size = circuit.nodes as usize;
    let mut diagonal = vec![LEAK_MILLISIEMENS; size];
    diagonal.iter_mut().zip(shunts).for_each(|(sum, shunt)| *sum += shunt);
    let mut triplets = Vec::with_capacity(size + circuit.wires.len() + circuit.switches.len());
    for branch in circuit.branches().filter(|branch| branch.ends[0] != branch.ends[1]) {
        let [a, b] = branch.ends;
        let (low, high, conductance) = (a.min(b), a.max(b), branch.millisiemens());
        diagonal[low as usize] += conductance;
        if high != SUPPLY {
            diagonal[high as usize] += conductance;
            triplets.push(Triplet::new(low, high, -conductance));
        }
    }
    triplets.extend((0..).zip(diagonal).map(|(node, sum)| Triplet::new(node, node, sum)));
    SparseColMat::try_new_from_triplets(size, size, &triplets).expect("branches join known nodes")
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
