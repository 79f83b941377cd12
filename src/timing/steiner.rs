//! A rectilinear Steiner tree for one net.
//!
//! Prim-Dijkstra (Alpert et al., IEEE TCAD 1995) over edges: the cheapest terminal joins at the
//! nearest point in the box of one edge. That is shortest up to three terminals, and O(n^2). Larger
//! nets are first halved at the median, over and over, which makes them O(n log n).

use crate::base::geometry::{Dbu, Point, Rect};

/// Most terminals that are joined in one go.
const LARGEST_GROUP: usize = 256;
/// A join costs its new wire plus this share of the way from the root, as in timing-driven routers.
/// The shortest tree alone would chain the sinks of a large net.
const PATH_PERCENT: Dbu = 30;

/// The first nodes are the terminals, and node 0 is the root.
#[derive(Default)]
pub struct Tree {
    pub points: Vec<Point>,
    pub parents: Vec<usize>,
    /// Along the tree from the root.
    depths: Vec<Dbu>,
}

/// A terminal yet to join, and the edge above the node `below` that it joins most cheaply.
struct Waiting {
    terminal: usize,
    below: usize,
    cost: Dbu,
}

impl Tree {
    /// Replaces the tree with one for `terminals`, of which the first is the root.
    pub fn connect(&mut self, terminals: impl Iterator<Item = Point>) {
        self.points.clear();
        self.points.extend(terminals);
        self.parents.clear();
        self.parents.resize(self.points.len(), 0);
        self.depths.clear();
        self.depths.resize(self.points.len(), 0);
        let mut sinks: Vec<usize> = (1..self.points.len()).collect();
        self.divide(0, &mut sinks);
    }

    pub fn length_above(&self, node: usize) -> Dbu {
        self.points[node].distance(self.points[self.parents[node]])
    }

    /// All nodes but the root, each before its parent.
    pub fn upwards(&self) -> Vec<usize> {
        let mut children = vec![0u32; self.points.len()];
        self.parents.iter().for_each(|&parent| children[parent] += 1);
        let mut order: Vec<usize> = (1..children.len()).filter(|&n| children[n] == 0).collect();
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            let parent = self.parents[node];
            children[parent] -= 1;
            // The root counts as its own child, so it never gets here.
            order.extend((children[parent] == 0).then_some(parent));
            next += 1;
        }
        order
    }

    fn divide(&mut self, root: usize, sinks: &mut [usize]) {
        if sinks.len() <= LARGEST_GROUP {
            return self.grow(root, sinks);
        }
        let at = |&node: &usize| self.points[node];
        let boxes = sinks.iter().map(at).map(|p| Rect::new(p.x, p.y, p.x, p.y));
        let bounds = boxes.reduce(Rect::hull).unwrap_or_default();
        let along = |p: Point| if bounds.width() >= bounds.height() { p.x } else { p.y };
        let middle = sinks.len() / 2;
        sinks.select_nth_unstable_by_key(middle, |node| (along(at(node)), *node));
        let root_is_low = along(at(&root)) <= along(at(&sinks[middle]));
        let (low, high) = sinks.split_at_mut(middle);
        let (near, far) = if root_is_low { (low, high) } else { (high, low) };
        // The far half hangs from the terminal of the near half that is closest to it.
        let nearest = |among: &[usize], to: usize| {
            let distance = |&&node: &&usize| (at(&node).distance(at(&to)), node);
            among.iter().min_by_key(distance).copied().unwrap_or(root)
        };
        let bridge = nearest(near, nearest(far, root));
        self.divide(root, near);
        self.divide(bridge, far);
    }

    fn grow(&mut self, root: usize, sinks: &[usize]) {
        let to_root = |&terminal: &usize| {
            let cost = self.cost(terminal, self.points[root], root);
            Waiting { terminal, below: root, cost }
        };
        let mut waiting: Vec<Waiting> = sinks.iter().map(to_root).collect();
        while let Some(next) = (0..waiting.len()).min_by_key(|&index| waiting[index].cost) {
            let Waiting { terminal, below, .. } = waiting.swap_remove(next);
            let fork = if below == root { root } else { self.fork(below, terminal) };
            self.attach(terminal, fork);
            for other in &mut waiting {
                if other.below == below && below != root {
                    other.cost = Dbu::MAX;
                }
                for edge in [below, fork, terminal].into_iter().filter(|&edge| edge != root) {
                    let at = self.nearest_above(edge, self.points[other.terminal]);
                    let cost = self.cost(other.terminal, at, self.parents[edge]);
                    if cost < other.cost {
                        (other.below, other.cost) = (edge, cost);
                    }
                }
            }
        }
    }

    /// Of joining `terminal` at a point on an edge that comes from the node `above`.
    fn cost(&self, terminal: usize, at: Point, above: usize) -> Dbu {
        let depth = self.depths[above] + self.points[above].distance(at);
        100 * self.points[terminal].distance(at) + PATH_PERCENT * depth
    }

    /// Splits the edge above `below` where it is nearest to `terminal`.
    fn fork(&mut self, below: usize, terminal: usize) -> usize {
        let fork = self.points.len();
        self.points.push(self.nearest_above(below, self.points[terminal]));
        self.parents.push(0);
        self.depths.push(0);
        self.attach(fork, self.parents[below]);
        self.parents[below] = fork;
        fork
    }

    fn attach(&mut self, node: usize, parent: usize) {
        self.parents[node] = parent;
        self.depths[node] = self.depths[parent] + self.length_above(node);
    }

    fn nearest_above(&self, node: usize, to: Point) -> Point {
        let (a, b) = (self.points[node], self.points[self.parents[node]]);
        let bounds = Rect::new(a.x, a.y, b.x, b.y);
        Point::new(to.x.clamp(bounds.x0, bounds.x1), to.y.clamp(bounds.y0, bounds.y1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn length(terminals: &[(Dbu, Dbu)]) -> Dbu {
        let mut tree = Tree::default();
        tree.connect(terminals.iter().map(|&(x, y)| Point::new(x, y)));
        let nodes = tree.upwards();
        assert_eq!(nodes.len(), tree.points.len() - 1, "every node leads to the root");
        nodes.into_iter().map(|node| tree.length_above(node)).sum()
    }

    #[test]
    fn three_terminals_take_half_their_perimeter() {
        assert_eq!(length(&[(0, 0)]), 0);
        assert_eq!(length(&[(0, 0), (3, 4)]), 7);
        assert_eq!(length(&[(0, 0), (10, 4), (6, 9)]), 19);
    }

    #[test]
    fn a_cross_meets_in_its_middle() {
        assert_eq!(length(&[(0, 5), (10, 5), (5, 0), (5, 10)]), 20);
    }

    #[test]
    fn a_large_grid_is_near_its_least_length() {
        let grid: Vec<_> = (0..2500).map(|n| (n % 50, n / 50)).collect();
        assert!((2499..2600).contains(&length(&grid)), "{}", length(&grid));
    }
}
