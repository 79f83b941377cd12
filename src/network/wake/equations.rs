//! A circuit's nodal equations, with the switches' conductances left open.
//!
//! The pattern of the sparse LDL' is found once, and its values again whenever they change.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};

use crate::network::circuit::{Circuit, Node, SUPPLY};

/// Ties every node to the supply, so that a floating one has a voltage.
const LEAK_MILLISIEMENS: f64 = 1e-9;

pub struct Equations<'a> {
    circuit: &'a Circuit,
    /// The upper triangle that `factors` are of.
    matrix: SparseColMat<u32, f64>,
    /// The matrix's values with the wires alone.
    wired: Vec<f64>,
    symbolic: SymbolicCholesky<u32>,
    factors: Vec<f64>,
    scratch: MemBuffer,
}

impl<'a> Equations<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let size = circuit.nodes as usize;
        let leaks = (0..circuit.nodes).map(|node| Triplet::new(node, node, LEAK_MILLISIEMENS));
        let wires = circuit.wires.iter().flat_map(|wire| stamp(wire.ends, wire.millisiemens()));
        let switches = circuit.switches.iter().flat_map(|switch| stamp(switch.ends, 0.0));
        let triplets: Vec<_> = leaks.chain(wires).chain(switches).collect();
        let matrix = SparseColMat::try_new_from_triplets(size, size, &triplets)
            .expect("branches join known nodes");
        let (ordering, params) = Default::default();
        let symbolic =
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Upper, ordering, params)
                .expect("there is memory for the factor");
        let scratch = symbolic
            .factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default())
            .or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let (wired, factors) = (matrix.val().to_vec(), vec![0.0; symbolic.len_val()]);
        let mut equations =
            Self { circuit, matrix, wired, symbolic, factors, scratch: MemBuffer::new(scratch) };
        // Nothing is factored yet, so no values may compare equal.
        equations.matrix.val_mut().fill(f64::NAN);
        equations
    }

    /// `shunts` join the first nodes to the supply. Does nothing if no value has changed.
    pub fn factor(&mut self, shunts: impl Iterator<Item = f64>, millisiemens: &[f64]) {
        let (starts, rows) = (self.matrix.symbolic().col_ptr(), self.matrix.symbolic().row_idx());
        let mut values = self.wired.clone();
        // A column of the upper triangle ends on the diagonal.
        starts[1..].iter().zip(shunts).for_each(|(&end, shunt)| values[end as usize - 1] += shunt);
        for (switch, &millisiemens) in self.circuit.switches.iter().zip(millisiemens) {
            for Triplet { row, col, val } in stamp(switch.ends, millisiemens) {
                let column = starts[col as usize] as usize..starts[col as usize + 1] as usize;
                values[column.start + rows[column].partition_point(|&above| above < row)] += val;
            }
        }
        if values == self.matrix.val() {
            return;
        }
        self.matrix.val_mut().copy_from_slice(&values);
        self.symbolic
            .factorize_numeric_ldlt(
                &mut self.factors,
                self.matrix.as_ref(),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut self.scratch),
                Default::default(),
            )
            .expect("a network of positive resistors is positive definite");
    }

    /// Turns milliamps into volts.
    pub fn solve(&mut self, vector: &mut [f64]) {
        let column = MatMut::from_column_major_slice_mut(vector, self.circuit.nodes as usize, 1);
        let stack = MemStack::new(&mut self.scratch);
        LdltRef::new(&self.symbolic, &self.factors).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            stack,
        );
    }
}

/// What a conductance adds to the upper triangle.
fn stamp([a, b]: [Node; 2], millisiemens: f64) -> impl Iterator<Item = Triplet<Node, Node, f64>> {
    let (low, high) = (a.min(b), a.max(b));
    [(low, low, millisiemens), (high, high, millisiemens), (low, high, -millisiemens)]
        .into_iter()
        .filter(move |&(_, column, _)| low != high && column != SUPPLY)
        .map(|(row, column, value)| Triplet::new(row, column, value))
}
