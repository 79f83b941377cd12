//! A `Problem` to a `Plan`: one file for each way to size and place switches.

pub mod array;
mod budget;
pub mod cluster;
pub mod control;
mod demand;
mod distribution;
pub mod fit;
pub mod ideal;
pub mod joint;
pub mod learn;
pub mod margin;
pub mod options;
pub mod plan;
pub mod problem;
pub mod recycle;
pub mod sizes;
pub mod wiring;

use self::cluster::Clustering;
use self::fit::Fitted;
use self::options::MethodOptions;
use self::problem::{Problem, Setting};
use self::sizes::Wish;
use crate::base::message::Result;
use crate::current::CycleId;
use crate::design::model::InstanceId;
use crate::design::technology::Polarity;
use crate::network::sample::Stream;

/// Every method, the default first. The flags, `compare` and the help all read this list.
pub const METHODS: &[Method] = &[
    joint::METHOD,
    array::METHOD,
    distribution::OSTD,
    distribution::CORNER,
    distribution::UNIFORM,
    budget::DELAY_BUDGET,
    budget::PEAK_CURRENT,
    budget::TIME_FRAME,
    cluster::BIN_PACKING,
    cluster::SET_PARTITIONING,
    cluster::SINGLE,
    cluster::MUTUAL_EXCLUSION,
];

pub struct Method {
    pub name: &'static str,
    /// The method's own places and widths.
    pub propose: fn(&Problem, &MethodOptions) -> Result<Proposal>,
    /// Real cells that just hold the limits. It runs again on what each layout teaches.
    /// For most methods it is [`scale_together`].
    pub fit: fn(&Problem, &MethodOptions, &mut Proposal) -> Fitted,
}

#[derive(Clone, Debug, Default)]
pub struct Proposal {
    pub wishes: Vec<Wish>,
    /// Of a cluster method: each gate of the problem's design with its cluster, in the gates' order.
    pub clusters: Vec<(InstanceId, u32)>,
    pub clustering: Option<Clustering>,
}

impl Proposal {
    pub fn of(wishes: Vec<Wish>) -> Self {
        Self { wishes, ..Self::default() }
    }
}

pub fn names() -> Vec<&'static str> {
    METHODS.iter().map(|method| method.name).collect()
}

pub fn named(name: &str) -> Option<&'static Method> {
    METHODS.iter().find(|method| method.name == name)
}

/// The methods whose signed-off layout is taken in place of `method`'s, if it is narrower: where
/// luck in sign-off can outweigh what `joint` gains over the next best.
pub fn rivals(method: &Method, problem: &Problem) -> &'static [Method] {
    const FEW_TAPS: usize = 800;
    const AFFORDABLE_TAPS: usize = 10_000;
    /// When delay allows less than this share of the bounce limit, the rails' voltage is so even
    /// that places matter little.
    const EVEN_SHARE: f64 = 1.0 / 3.0;
    let taps = problem.wiring.taps;
    let has_one_size = Polarity::BOTH.iter().any(|&kind| problem.sizes.of(kind).sizes() == 1);
    let drop = demand::allowed_drop(problem, taps.get(0).polarity);
    let is_even = drop.0 < EVEN_SHARE * problem.evaluator.limits.bounce.0;
    match taps.len() {
        _ if method.name != joint::METHOD.name => &[],
        ..FEW_TAPS => &[array::METHOD, budget::DELAY_BUDGET],
        FEW_TAPS..AFFORDABLE_TAPS if is_even => &[array::METHOD],
        _ if has_one_size => &[array::METHOD],
        _ => &[],
    }
}

/// The cycles that `method` starts from. `joint` refines its first layout, so where cycles are
/// costly a part of a set is enough for that.
pub fn first_cycles(method: &Method, setting: &Setting, options: &MethodOptions) -> Vec<CycleId> {
    const SKETCH_SHARE: usize = 4;
    /// Taps times steps times cycles.
    const SKETCH_WORK: usize = 30_000_000;
    let mut cycles = setting.sampling.set(Stream::Sizing);
    if method.name == joint::METHOD.name && options.fit && setting.sampling.has_fresh {
        let share = (cycles.len() / SKETCH_SHARE).next_multiple_of(learn::FEWEST_KEPT);
        cycles.truncate(share.max(setting.affordable_cycles(SKETCH_WORK)).max(learn::FEWEST_KEPT));
    }
    cycles
}

pub fn scale_together(problem: &Problem, _: &MethodOptions, proposal: &mut Proposal) -> Fitted {
    fit::fit(problem, &proposal.wishes)
}
