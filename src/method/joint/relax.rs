//! Continuous switch widths of least cost that hold both limits.

use crate::method::problem::Problem;
use crate::method::sizes::Wish;

pub fn from_scratch(problem: &Problem, _feeder_price: f64) -> Vec<Wish> {
    problem.sizes.wishes(&crate::method::array::best(problem))
}
