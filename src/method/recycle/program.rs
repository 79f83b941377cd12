//! The least total width that shares charge fast enough as seen from every site (eq. 21).
//!
//! Site `i` sees each side as one resistor and capacitor, so sharing to within `delta` takes
//! `ln(1 / delta) * (R_i + R_eq) * C_series`. Width at site `j` counts towards `R_eq` less the more
//! rail lies between them: `b_ij = 1 - r_ij / R`, at least 0, where `R` is the resistance allowed.
//! On one pair of rails `r_ij` is proportional to distance, as in the paper's eq. 15.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::network::wake::moments::Resistances;

/// Each site's millisiemens, for a whole resistance of `allowed` kilohms. `None` if the rails alone
/// resist that much from some site.
pub fn solve(rails: &Resistances, allowed: f64) -> Option<Vec<f64>> {
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let widths: Vec<_> =
        rails.lumped.iter().map(|_| program.add_var(1.0, (0.0, f64::INFINITY))).collect();
    for (&lumped, between) in rails.lumped.iter().zip(&rails.between) {
        if lumped >= allowed {
            return None;
        }
        let weights = widths.iter().zip(between).map(|(&width, r)| (width, 1.0 - r / allowed));
        let terms: Vec<_> = weights.filter(|(_, weight)| *weight > 0.0).collect();
        // In units of the allowed conductance, which keeps the numbers near 1.
        program.add_constraint(&terms, ComparisonOp::Ge, allowed / (allowed - lumped));
    }
    let solution = program.solve().ok()?.into_solution().ok()?;
    Some(widths.iter().map(|&width| solution.var_value(width).max(0.0) / allowed).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three sites in a line, `step` kilohms apart, with one kilohm allowed.
    fn check(lumped: [f64; 3], step: f64, expected: Option<[f64; 3]>) {
        let row = |a: i32| (0..3).map(|b| step * f64::from((a - b).abs())).collect();
        let rails = Resistances { lumped: lumped.into(), between: (0..3).map(row).collect() };
        let rounded =
            |ms: Vec<f64>| ms.iter().map(|ms| (ms * 1e4).round() / 1e4).collect::<Vec<_>>();
        assert_eq!(solve(&rails, 1.0).map(rounded), expected.map(Vec::from));
    }

    #[test]
    fn sites_out_of_each_others_reach_each_get_their_own_least_width() {
        check([0.5, 0.0, 0.75], 2.0, Some([2.0, 1.0, 4.0]));
    }

    #[test]
    fn width_goes_where_the_need_is_greatest_and_serves_its_neighbours() {
        check([0.0, 0.5, 0.0], 0.25, Some([0.0, 2.0, 0.0]));
    }

    #[test]
    fn no_width_makes_up_for_rails_that_are_too_slow() {
        check([0.2, 0.2, 1.0], 0.1, None);
    }
}
