//! Virtual straps, which join gated rails into one net.
//!
//! Each strap stands at the clear place nearest to where it is wanted, and breaks at obstacles.
//! Rails still apart then get a short strap to a neighbour. O(straps * rails) when little is in
//! the way.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::gauge::{Gauge, Track};
use super::obstacles::Obstacles;
use super::rules::{round_down, round_up, spacing};
use super::vias::Stack;
use super::wires::vertical;
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::message::Result;
use crate::base::sets::DisjointSets;
use crate::design::edits::Edits;
use crate::design::grid::{PowerGrid, Rail, RailId, Strap};
use crate::design::model::Design;
use crate::design::technology::Shape;

/// How many places are tried on each side of where a strap is wanted.
const SEARCH_STEPS: Dbu = 32;

/// The rails of one supply that are to be joined, known by their places in `rails`.
pub struct Stitcher<'a> {
    design: &'a Design,
    gauge: Gauge,
    /// From the bottom up.
    rails: Vec<&'a Rail>,
    /// From each kind of rail to a strap.
    stacks: BTreeMap<Track, Stack>,
    runs: Vec<Run>,
    pub joined: DisjointSets,
}

/// One unbroken strap, and the rails that it joins from the bottom up.
#[derive(Clone, Debug)]
struct Run {
    x: Dbu,
    rails: Vec<usize>,
}

/// Where a strap should stand: at least `offset` from `x`.
struct Wanted {
    x: Dbu,
    offset: Dbu,
    ys: RangeInclusive<Dbu>,
}

impl<'a> Stitcher<'a> {
    /// `rails` ascend.
    pub fn new(
        design: &'a Design,
        grid: &'a PowerGrid,
        gauge: Gauge,
        rails: &[RailId],
    ) -> Result<Self> {
        let rails: Vec<&Rail> = rails.iter().map(|&rail| &grid.rails[rail]).collect();
        let mut stacks = BTreeMap::new();
        for rail in &rails {
            if let std::collections::btree_map::Entry::Vacant(entry) =
                stacks.entry(Track::top_of(rail))
            {
                entry.insert(gauge.rail_stack(&design.tech, rail, gauge.strap)?);
            }
        }
        Ok(Self {
            design,
            gauge,
            joined: DisjointSets::new(rails.len()),
            rails,
            stacks,
            runs: Vec::new(),
        })
    }

    /// A strap beside each of `straps`, which ascend, and `per_pitch - 1` more between each two.
    pub fn mesh(&mut self, straps: &[&Strap], per_pitch: usize, obstacles: &mut Obstacles) {
        for wanted in self.wanted(straps, per_pitch.max(1) as Dbu) {
            self.stand(&wanted, obstacles);
        }
    }

    /// A strap over all the rails near each of `xs`.
    pub fn stand_at(&mut self, xs: impl Iterator<Item = Dbu>, obstacles: &mut Obstacles) {
        xs.for_each(|x| self.stand(&Wanted { x, offset: 0, ys: Dbu::MIN..=Dbu::MAX }, obstacles));
    }

    /// Joins the rails that pass through `area`.
    pub fn join_within(&mut self, area: Rect, obstacles: &mut Obstacles) {
        let from = self.rails.partition_point(|rail| rail.y < area.y0);
        let level = (from..self.rails.len()).take_while(|&rail| self.rails[rail].y <= area.y1);
        let inside: Vec<usize> = level
            .filter(|&rail| self.rails[rail].x0 < area.x1 && area.x0 < self.rails[rail].x1)
            .collect();
        for pair in inside.windows(2) {
            let is_apart = self.joined.find(pair[0]) != self.joined.find(pair[1]);
            if let Some(run) = is_apart.then(|| self.link(pair[0], pair[1], obstacles)).flatten() {
                self.add(run, obstacles);
            }
        }
    }

    /// Joins each rail to those next above it. With `fed`, which tells the rails that have a
    /// supply, it stops at what gives every rail one.
    pub fn join_strays(&mut self, mut fed: Option<Vec<bool>>, obstacles: &mut Obstacles) {
        for lower in 0..self.rails.len() {
            for upper in self.next_above(lower) {
                let sets = [self.joined.find(lower), self.joined.find(upper)];
                if sets[0] == sets[1]
                    || fed.as_ref().is_some_and(|fed| fed[sets[0]] && fed[sets[1]])
                {
                    continue;
                }
                let Some(run) = self.link(lower, upper, obstacles) else { continue };
                self.add(run, obstacles);
                if let Some(fed) = &mut fed {
                    fed[self.joined.find(lower)] = fed[sets[0]] || fed[sets[1]];
                }
            }
        }
    }

    /// `net_of` names the net of a rail.
    pub fn draw<'n>(&self, net_of: impl Fn(usize) -> &'n str, edits: &mut Edits) {
        for run in &self.runs {
            let net = net_of(run.rails[0]);
            edits.new_wires.push(vertical(net, self.strap_of(run)));
            for &rail in &run.rails {
                self.stack(rail).draw(
                    &self.design.tech,
                    net,
                    Point::new(run.x, self.rails[rail].y),
                    edits,
                );
            }
        }
    }

    pub fn straps(&self) -> impl Iterator<Item = Rect> {
        self.runs.iter().map(|run| self.strap_of(run).rect)
    }

    fn stand(&mut self, wanted: &Wanted, obstacles: &mut Obstacles) {
        for run in self.best_runs(wanted, obstacles) {
            self.add(run, obstacles);
        }
    }

    fn wanted(&self, straps: &[&Strap], per_pitch: Dbu) -> Vec<Wanted> {
        let rows =
            self.rails.iter().flat_map(|rail| &rail.rows).map(|&row| self.design.rows[row].rect);
        let Some(area) = rows.reduce(Rect::hull) else { return Vec::new() };
        let Track { layer, width } = self.gauge.strap;
        let inside = |x: Dbu| x.min(area.x1 - width / 2).max(area.x0 + width / 2);
        let pitch = area.width() / straps.len().max(1) as Dbu;
        let mut wanted: Vec<Wanted> = Vec::new();
        for column in straps.chunk_by(|a, b| a.x == b.x) {
            let rect =
                column.iter().map(|strap| strap.rect()).reduce(Rect::hull).unwrap_or_default();
            let x = inside(column[0].x);
            let is_crowded = wanted.last().is_some_and(|last| x - last.x < self.gauge.row_height);
            if rect.y0 <= area.y1
                && area.y0 <= rect.y1
                && !is_crowded
                && (x - column[0].x).abs() <= pitch
            {
                let clearance = (rect.width() + width) / 2
                    + spacing(&self.design.tech.layers[layer], width.max(rect.width()));
                wanted.push(Wanted {
                    x,
                    offset: if x == column[0].x { clearance } else { 0 },
                    ys: rect.y0..=rect.y1,
                });
            }
        }
        let beside: Vec<Dbu> = wanted.iter().map(|strap| strap.x).collect();
        let between = in_between(&beside, area, per_pitch);
        wanted.extend(between.map(|x| Wanted { x: inside(x), offset: 0, ys: area.y0..=area.y1 }));
        wanted
    }

    /// The nearest place that joins all the rails there, else the one that joins most.
    fn best_runs(&self, wanted: &Wanted, obstacles: &Obstacles) -> Vec<Run> {
        let in_reach = |rail: &usize| wanted.ys.contains(&self.rails[*rail].y);
        let rails: Vec<usize> = (0..self.rails.len()).filter(in_reach).collect();
        let crossed = rails
            .iter()
            .filter(|&&rail| (self.rails[rail].x0..=self.rails[rail].x1).contains(&wanted.x));
        let most = crossed.count().saturating_sub(1).max(1);
        let (mut best, mut best_links) = (Vec::new(), 0);
        for x in self.places(wanted.x, wanted.offset, SEARCH_STEPS) {
            let runs = self.runs_at(x, &rails, obstacles);
            let links: usize = runs.iter().map(|run| run.rails.len() - 1).sum();
            if links > best_links {
                (best, best_links) = (runs, links);
            }
            if best_links >= most {
                break;
            }
        }
        best
    }

    /// Outwards from `x`, right and left in turn.
    fn places(&self, x: Dbu, offset: Dbu, steps: Dbu) -> impl Iterator<Item = Dbu> + use<> {
        let (grid, step) = (self.design.tech.manufacturing_grid, self.step());
        (0..=steps)
            .map(move |count| offset + count * step)
            .flat_map(move |by| [round_up(x + by, grid), round_down(x - by, grid)])
    }

    fn step(&self) -> Dbu {
        (self.gauge.strap.width / 2).max(1)
    }

    fn runs_at(&self, x: Dbu, rails: &[usize], obstacles: &Obstacles) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for &rail in rails.iter().filter(|&&rail| self.takes_via(rail, x, obstacles)) {
            let is_open = |run: &&mut Run| {
                obstacles.is_clear(
                    &self.design.tech,
                    self.strap(x, run.rails[run.rails.len() - 1], rail),
                )
            };
            match runs.last_mut().filter(is_open) {
                Some(run) => run.rails.push(rail),
                None => runs.push(Run { x, rails: vec![rail] }),
            }
        }
        runs.retain(|run| run.rails.len() > 1);
        runs
    }

    /// A strap between two rails, as near the middle of their common stretch as it can stand.
    fn link(&self, lower: usize, upper: usize, obstacles: &Obstacles) -> Option<Run> {
        let (a, b) = (self.rails[lower], self.rails[upper]);
        let (x0, x1) = (a.x0.max(b.x0), a.x1.min(b.x1));
        let mut places = self.places((x0 + x1) / 2, 0, (x1 - x0) / 2 / self.step());
        places.find_map(|x| self.runs_at(x, &[lower, upper], obstacles).pop())
    }

    /// The rails of the lowest level above `lower` that share a stretch of `x` with it.
    fn next_above(&self, lower: usize) -> Vec<usize> {
        let rail = self.rails[lower];
        let is_over = |&upper: &usize| {
            self.rails[upper].y > rail.y
                && self.rails[upper].x0 < rail.x1
                && rail.x0 < self.rails[upper].x1
        };
        let Some(first) = (lower..self.rails.len()).find(is_over) else { return Vec::new() };
        (first..self.rails.len())
            .take_while(|&upper| self.rails[upper].y == self.rails[first].y)
            .filter(is_over)
            .collect()
    }

    fn takes_via(&self, rail: usize, x: Dbu, obstacles: &Obstacles) -> bool {
        let (half, metal) = (self.gauge.strap.width / 2, self.rails[rail]);
        let mut above_rail = self.stack(rail).pads_at(Point::new(x, metal.y)).skip(1);
        metal.x0 <= x - half
            && x + half <= metal.x1
            && above_rail.all(|pad| obstacles.is_clear(&self.design.tech, pad))
    }

    fn add(&mut self, run: Run, obstacles: &mut Obstacles) {
        for pair in run.rails.windows(2) {
            self.joined.join(pair[0], pair[1]);
        }
        obstacles.add(self.strap_of(&run));
        self.runs.push(run);
    }

    fn strap_of(&self, run: &Run) -> Shape {
        self.strap(run.x, run.rails[0], run.rails[run.rails.len() - 1])
    }

    /// From one rail to another, covering the vias at both.
    fn strap(&self, x: Dbu, lower: usize, upper: usize) -> Shape {
        let Track { layer, width } = self.gauge.strap;
        let y0 = self.rails[lower].y + self.stack(lower).pad_on(layer).y0;
        let y1 = self.rails[upper].y + self.stack(upper).pad_on(layer).y1;
        Shape { layer, rect: Rect::new(x - width / 2, y0, x + width / 2, y1) }
    }

    fn stack(&self, rail: usize) -> &Stack {
        &self.stacks[&Track::top_of(self.rails[rail])]
    }
}

/// The places that cut each gap between `straps` into `parts`, and carry on out to the edges.
fn in_between(straps: &[Dbu], area: Rect, parts: Dbu) -> impl Iterator<Item = Dbu> {
    let ends = straps.first().zip(straps.last()).map(|(&first, &last)| {
        let pitch = if straps.len() > 1 {
            (last - first) / (straps.len() as Dbu - 1)
        } else {
            area.width()
        };
        [[first - pitch, first], [last, last + pitch]]
    });
    let gaps = straps.windows(2).map(|pair| [pair[0], pair[1]]).chain(ends.into_iter().flatten());
    let cuts = gaps
        .flat_map(move |[from, to]| (1..parts).map(move |part| from + (to - from) * part / parts));
    cuts.filter(move |x| (area.x0..area.x1).contains(x))
}
