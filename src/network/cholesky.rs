//! Solves a circuit's nodal equations for several right-hand sides at once.
//!
//! Sparse LDL', by faer. A solve is two sweeps over one flat list of the
//! factor's entries, with a right-hand side in each SIMD lane: O(entries).

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::{Par, Side};
use fearless_simd::Simd;

use super::circuit::{Circuit, Node, SUPPLY};
use super::lanes::Lanes;
use super::pattern::{Pattern, Run, joins_two_nodes};

/// Ties every node to the supply, so that a floating one has a voltage.
const LEAK_MILLISIEMENS: f64 = 1e-7;

pub struct Cholesky {
    pattern: Arc<Pattern>,
    /// Below the diagonal, column by column.
    entries: Vec<Entry>,
    inverse_diagonal: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    value: f32,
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
    pub fn new(
        pattern: Arc<Pattern>,
        circuit: &Circuit,
        shunts: impl Iterator<Item = f64>,
    ) -> Self {
        let Pattern { matrix: (places, order), factor, columns, rows, .. } = &*pattern;
        let matrix =
            SparseColMat::new_from_argsort(places.clone(), order, &conductances(circuit, shunts))
                .expect("there is memory for the matrix");
        let mut values = vec![0.0; factor.len_val()];
        let scratch = factor.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        factor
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
        let (mut entries, mut inverse_diagonal) = (Vec::with_capacity(rows.len()), Vec::new());
        for column in columns {
            let own = &values[column.start as usize..column.end as usize];
            let below = rows[entries.len()..].iter().zip(&own[1..]);
            entries.extend(below.map(|(&row, &value)| Entry { row, value: value as f32 }));
            inverse_diagonal.push(own[0].recip() as f32);
        }
        Self { pattern, entries, inverse_diagonal }
    }

    /// Where a node is in a vector. The supply has the last slot, which a solve leaves alone.
    #[inline]
    pub fn slot(&self, node: Node) -> usize {
        self.slots().get(node as usize).map_or(self.slots().len(), |&slot| slot as usize)
    }

    #[inline]
    pub fn slots(&self) -> &[u32] {
        &self.pattern.slots
    }

    /// With every node at `value`.
    pub fn vector_of(&self, value: f32) -> Vec<Lanes> {
        let mut vector = vec![Lanes::splat(value); self.slots().len() + 1];
        vector[self.slots().len()] = Lanes::default();
        vector
    }

    /// Turns milliamps into volts.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, vector: &mut [Lanes]) {
        for run in &self.pattern.runs {
            with_height!(run.height, height => self.eliminate(simd, run, height, vector));
        }
        for run in self.pattern.runs.iter().rev() {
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

/// The upper triangle's values, in the order of [`Pattern::matrix`].
fn conductances(circuit: &Circuit, shunts: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut diagonal = vec![LEAK_MILLISIEMENS; circuit.nodes as usize];
    diagonal.iter_mut().zip(shunts).for_each(|(sum, shunt)| *sum += shunt);
    let mut values = Vec::new();
    for branch in circuit.branches().filter(|branch| branch.ends[0] != branch.ends[1]) {
        let nodes = branch.ends.into_iter().filter(|&end| end != SUPPLY);
        nodes.for_each(|node| diagonal[node as usize] += branch.millisiemens());
        values.extend(joins_two_nodes(branch.ends).then(|| -branch.millisiemens()));
    }
    values.extend(diagonal);
    values
}
