//! The paths of least slack.
//!
//! Each path found is followed back along its latest links, and every other link on the way becomes
//! a candidate for a later path: O(paths * links on a path * log candidates).

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Path;
use super::graph::{Graph, ROOT};
use crate::design::model::{Design, InstanceId};

/// The worst path among those that end in a given way.
struct Candidate {
    slack_ps: f32,
    end: usize,
    /// The path found earlier whose last links it shares, how many, and its own link before them.
    turn: Option<(usize, usize, usize)>,
}

impl Graph {
    pub fn longest_paths(&self, design: &Design, factors: &[f32], count: usize) -> Vec<Path> {
        let arrivals = self.arrivals_ps(factors);
        let whole = |end: usize| Candidate {
            slack_ps: self.ends[end].slack_ps(&arrivals),
            end,
            turn: None,
        };
        let mut candidates: BinaryHeap<_> = (0..self.ends.len()).map(whole).collect();
        // Each path's links, from its end backwards.
        let mut routes: Vec<Vec<usize>> = Vec::new();
        let mut paths = Vec::new();
        while paths.len() < count
            && let Some(Candidate { slack_ps, end, turn }) = candidates.pop()
        {
            let mut route = turn.map_or(Vec::new(), |(earlier, shared, link)| {
                [&routes[earlier][..shared], &[link]].concat()
            });
            let mut node = route.last().map_or(self.ends[end].node, |&link| self.links[link].from);
            while node != ROOT {
                let loss = |index: usize| {
                    let link = &self.links[index];
                    arrivals[node as usize]
                        - (arrivals[link.from as usize] + link.delay_ps(factors))
                };
                let links = self.links_into(node as usize);
                let latest = links.clone().min_by(|&a, &b| loss(a).total_cmp(&loss(b)));
                let Some(latest) = latest else { break };
                candidates.extend(links.filter(|&link| link != latest).map(|link| {
                    let turn = Some((routes.len(), route.len(), link));
                    Candidate { slack_ps: slack_ps + loss(link), end, turn }
                }));
                route.push(latest);
                node = self.links[latest].from;
            }
            paths.push(self.describe(design, &route, end, slack_ps));
            routes.push(route);
        }
        paths
    }

    fn describe(&self, design: &Design, route: &[usize], end: usize, slack_ps: f32) -> Path {
        let end = &self.ends[end];
        let start = route.iter().find_map(|&link| {
            self.starts.binary_search_by_key(&(link as u32), |start| start.0).ok()
        });
        let links = route.iter().rev().map(|&link| &self.links[link]);
        let cells = links.filter(|link| (link.instance as usize) < design.instances.len());
        Path {
            clock: end.group as usize,
            critical_ps: self.groups[end.group as usize].span_ps - slack_ps,
            stages: cells.map(|link| (InstanceId(link.instance), link.cell_ps)).collect(),
            start: start.map_or(String::new(), |start| design.terminal_name(self.starts[start].1)),
            end: design.terminal_name(end.terminal),
        }
    }
}

/// The greatest has the least slack.
impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        let tie = (other.end, other.turn).cmp(&(self.end, self.turn));
        other.slack_ps.total_cmp(&self.slack_ps).then(tie)
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}
