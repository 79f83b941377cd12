//! Solves a circuit's nodal equations for several right-hand sides at once.
//!
//! Sparse LDL' in minimum-degree order, by faer. A solve is two sweeps over one flat list of the
//! factor's entries, with a right-hand side in each SIMD lane: O(entries).

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Par, Side};
use wide::f32x8;

use super::circuit::{Circuit, Node, SUPPLY};

pub type Lanes = f32x8;
pub const LANES: usize = 8;

/// Ties every node to the supply, so that a floating one has a voltage.
const LEAK_MILLISIEMENS: f64 = 1e-7;
/// Entries are reordered within this many columns, which keeps a sweep in the cache.
const BLOCK: usize = 512;

pub struct Cholesky {
    /// Where each node is in a vector.
    slots: Vec<u32>,
    entries: Vec<Entry>,
    inverse_diagonal: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Entry {
    column: u32,
    row: u32,
    value: f32,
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
        let starts = pattern.col_ptr();
        let diagonal = starts[..starts.len() - 1].iter().map(|&start| values[start as usize]);
        Self {
            slots: symbolic.perm().expect("the ordering permutes").arrays().1.to_vec(),
            entries: schedule(starts, pattern.row_idx(), &values),
            inverse_diagonal: diagonal.map(|pivot| pivot.recip() as f32).collect(),
        }
    }

    /// Where a node is in a vector. The supply has the last slot, which a solve leaves alone.
    #[inline]
    pub fn slot(&self, node: Node) -> usize {
        if node == SUPPLY { self.slots.len() } else { self.slots[node as usize] as usize }
    }

    pub fn zeros(&self) -> Vec<Lanes> {
        vec![Lanes::ZERO; self.slots.len() + 1]
    }

    /// Turns milliamps into volts.
    pub fn solve(&self, vector: &mut [Lanes]) {
        for entry in &self.entries {
            let known = vector[entry.column as usize];
            vector[entry.row as usize] -= known * entry.value;
        }
        for (value, &inverse) in vector.iter_mut().zip(&self.inverse_diagonal) {
            *value *= Lanes::splat(inverse);
        }
        for entry in self.entries.iter().rev() {
            let known = vector[entry.row as usize];
            vector[entry.column as usize] -= known * entry.value;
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

/// The entries below the diagonal, ordered so that neighbours seldom wait on each other's result.
fn schedule(starts: &[u32], rows: &[u32], values: &[f64]) -> Vec<Entry> {
    let columns = starts.len() - 1;
    let mut depth = vec![0_u32; columns];
    let mut entries = Vec::with_capacity(rows.len() - columns);
    let mut block = Vec::new();
    for first in (0..columns).step_by(BLOCK) {
        for column in first..columns.min(first + BLOCK) {
            let below = starts[column] as usize + 1..starts[column + 1] as usize;
            for (rank, at) in below.enumerate() {
                let entry =
                    Entry { column: column as u32, row: rows[at], value: values[at] as f32 };
                depth[entry.row as usize] = depth[entry.row as usize].max(depth[column] + 1);
                block.push(((depth[column], rank as u32), entry));
            }
        }
        block.sort_by_key(|(order, _)| *order);
        entries.extend(block.drain(..).map(|(_, entry)| entry));
    }
    entries
}
