//! All timed paths as a flat graph of fixed delays, which is timed again in one sweep.
//!
//! A node comes after those that it has links from. The root is the launching clock edge, and the
//! clock network comes next, so a slower clock buffer delays both what it launches and captures.

use super::{ClockTiming, Timing};
use crate::design::model::Terminal;
use crate::format::sdc::Clock;

pub const ROOT: u32 = 0;

pub struct Graph {
    /// The links into node `n` are `links[first_link[n]..first_link[n + 1]]`.
    pub first_link: Vec<u32>,
    pub links: Vec<Link>,
    /// The node that each link enters. A sweep over these has no branch to mispredict.
    pub targets: Vec<u32>,
    /// The links that leave a port or a register, ascending.
    pub starts: Vec<(u32, Terminal)>,
    pub ends: Vec<End>,
    pub groups: Vec<Group>,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: u32,
    /// Past all instances if the link crosses no cell.
    pub instance: u32,
    pub cell_ps: f32,
    pub wire_ps: f32,
}

/// One check on one node.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub node: u32,
    /// Where the capturing clock arrives.
    pub clock_node: u32,
    /// The last wire, the setup margin and the uncertainty.
    pub fixed_ps: f32,
    pub allowed_ps: f32,
    /// A clock while the graph is built, then a place in `groups`.
    pub group: u32,
    pub terminal: Terminal,
}

/// The paths that one clock captures.
pub struct Group {
    pub name: String,
    pub period_ps: f32,
    /// The critical delay is this minus the slack.
    pub span_ps: f32,
}

impl Link {
    pub fn fixed(from: u32, wire_ps: f32) -> Self {
        Self { from, instance: u32::MAX, cell_ps: 0.0, wire_ps }
    }

    #[inline]
    pub fn delay_ps(&self, factors: &[f32]) -> f32 {
        self.wire_ps + self.cell_ps * factors.get(self.instance as usize).unwrap_or(&1.0)
    }
}

impl End {
    /// What the node's arrival is compared with.
    pub fn required_ps(&self, arrivals_ps: &[f32]) -> f32 {
        self.allowed_ps + arrivals_ps[self.clock_node as usize] - self.fixed_ps
    }

    pub fn slack_ps(&self, arrivals_ps: &[f32]) -> f32 {
        self.required_ps(arrivals_ps) - arrivals_ps[self.node as usize]
    }
}

impl Graph {
    /// The root, and a node for each of `links`.
    pub fn of_clocks(links: Vec<Link>) -> Self {
        let first_link = [0].into_iter().chain(0..=links.len() as u32).collect();
        let targets = (1..=links.len() as u32).collect();
        Self { first_link, links, targets, starts: vec![], ends: vec![], groups: vec![] }
    }

    /// Each link comes with the terminal at which it starts a path, if it does.
    pub fn add_node(&mut self, links: impl IntoIterator<Item = (Link, Option<Terminal>)>) -> u32 {
        let node = self.nodes() as u32;
        for (link, start) in links {
            self.starts.extend(start.map(|terminal| (self.links.len() as u32, terminal)));
            self.links.push(link);
            self.targets.push(node);
        }
        self.first_link.push(self.links.len() as u32);
        node
    }

    pub fn nodes(&self) -> usize {
        self.first_link.len() - 1
    }

    #[inline]
    pub fn links_into(&self, node: usize) -> std::ops::Range<usize> {
        self.first_link[node] as usize..self.first_link[node + 1] as usize
    }

    /// Stretches all clocks alike until the worst slack is zero, and returns by how much.
    pub fn fit_period(&mut self) -> f32 {
        let arrivals_ps = self.arrivals_ps(&[]);
        let need = |end: &End| 1.0 - end.slack_ps(&arrivals_ps) / end.allowed_ps;
        let needs = self.ends.iter().filter(|end| end.allowed_ps > 0.0).map(need);
        let stretch = needs.reduce(f32::max).filter(|&most| most > 0.0).unwrap_or(1.0);
        self.ends.iter_mut().for_each(|end| end.allowed_ps *= stretch);
        stretch
    }

    /// Makes a group of each clock that captures a path.
    ///
    /// A group's span is its period. Where that would hide the paths' delay, because all of them
    /// have several cycles, the span is the least time that any of them is allowed.
    pub fn group_ends(&mut self, clocks: &[Clock]) {
        let arrivals_ps = self.arrivals_ps(&[]);
        self.ends.sort_by_key(|end| end.group);
        for ends in self.ends.chunk_by_mut(|a, b| a.group == b.group) {
            let clock = clocks.get(ends[0].group as usize);
            let least =
                |of: &dyn Fn(&End) -> f32| ends.iter().map(of).fold(f32::INFINITY, f32::min);
            let allowed_ps = least(&|end| end.allowed_ps);
            let period_ps = clock.map_or(allowed_ps, |clock| clock.period_ps);
            // Skew can lend a path more than its delay, but ratios need a critical delay above zero.
            let span_ps =
                period_ps.max(allowed_ps).max(least(&|end| end.slack_ps(&arrivals_ps)) + 1.0);
            let name = clock.map_or("unclocked", |clock| &clock.name).to_owned();
            ends.iter_mut().for_each(|end| end.group = self.groups.len() as u32);
            self.groups.push(Group { name, period_ps, span_ps });
        }
    }

    /// The latest arrival at each node. An instance beyond `factors` keeps its nominal delay.
    pub fn arrivals_ps(&self, factors: &[f32]) -> Vec<f32> {
        let mut arrivals = vec![f32::NEG_INFINITY; self.nodes()];
        arrivals[ROOT as usize] = 0.0;
        for (link, &node) in self.links.iter().zip(&self.targets) {
            let arrival = arrivals[link.from as usize] + link.delay_ps(factors);
            let latest = &mut arrivals[node as usize];
            *latest = if arrival > *latest { arrival } else { *latest };
        }
        arrivals
    }

    pub fn analyze(&self, factors: &[f32]) -> Timing {
        let arrivals_ps = self.arrivals_ps(factors);
        let mut worst = vec![f32::INFINITY; self.groups.len()];
        for end in &self.ends {
            worst[end.group as usize] = worst[end.group as usize].min(end.slack_ps(&arrivals_ps));
        }
        let timing = |(group, worst_slack_ps): (&Group, f32)| ClockTiming {
            name: group.name.clone(),
            period_ps: group.period_ps,
            worst_slack_ps,
            critical_ps: group.span_ps - worst_slack_ps,
        };
        Timing { clocks: self.groups.iter().zip(worst).map(timing).collect() }
    }

    /// For each instance, the worst slack through it and its nominal delay on that path.
    pub fn worst_links(&self, factors: &[f32], instances: usize) -> Vec<(f32, f32)> {
        let arrivals = self.arrivals_ps(factors);
        let mut required = vec![f32::INFINITY; self.nodes()];
        for end in &self.ends {
            required[end.node as usize] =
                required[end.node as usize].min(end.required_ps(&arrivals));
        }
        let mut worst = vec![(f32::INFINITY, 0.0); instances];
        for node in (1..self.nodes()).rev() {
            for link in &self.links[self.links_into(node)] {
                let (from, due) = (link.from as usize, required[node] - link.delay_ps(factors));
                required[from] = required[from].min(due);
                let slack = due - arrivals[from];
                if let Some(entry) = worst.get_mut(link.instance as usize)
                    && slack <= entry.0
                {
                    *entry = (slack, link.cell_ps);
                }
            }
        }
        worst
    }
}
