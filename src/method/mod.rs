//! A `Problem` to a `Plan`: one file for each way to size and place switches.

mod array;
pub mod control;
pub mod fit;
pub mod ideal;
mod joint;
pub mod learn;
pub mod options;
pub mod plan;
pub mod problem;
pub mod recycle;
pub mod sizes;
pub mod wiring;

use self::options::MethodOptions;
use self::problem::Problem;
use self::sizes::{Bank, Wish};
use crate::base::message::Result;

/// Every method, the default first. The flags, `compare` and the help all read this list.
pub const METHODS: &[Method] = &[joint::METHOD, array::METHOD];

pub struct Method {
    pub name: &'static str,
    /// The method's own places and widths.
    pub propose: fn(&Problem, &MethodOptions) -> Result<Proposal>,
    /// Real cells that just hold the limits. It runs again each time that sign-off teaches the
    /// problem more cycles. For most methods it is [`scale_together`].
    pub fit: fn(&Problem, &MethodOptions, &mut Proposal) -> Vec<Bank>,
}

#[derive(Clone, Debug, Default)]
pub struct Proposal {
    pub wishes: Vec<Wish>,
}

impl Proposal {
    pub fn of(wishes: Vec<Wish>) -> Self {
        Self { wishes }
    }
}

pub fn names() -> Vec<&'static str> {
    METHODS.iter().map(|method| method.name).collect()
}

pub fn named(name: &str) -> Option<&'static Method> {
    METHODS.iter().find(|method| method.name == name)
}

pub fn scale_together(problem: &Problem, _: &MethodOptions, proposal: &mut Proposal) -> Vec<Bank> {
    fit::fit(problem, &proposal.wishes)
}
