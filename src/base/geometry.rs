//! Points, rectangles and orientations, in a DEF's integer database units.

/// A length in database units. Readers keep coordinates within `i32`, so sums cannot overflow.
pub type Dbu = i64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub x: Dbu,
    pub y: Dbu,
}

impl Point {
    pub fn new(x: Dbu, y: Dbu) -> Self {
        Self { x, y }
    }

    /// Rectilinear distance.
    pub fn distance(self, other: Self) -> Dbu {
        (self.x - other.x).abs() + (self.y - other.y).abs()
    }
}

/// A closed rectangle with `x0 <= x1` and `y0 <= y1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rect {
    pub x0: Dbu,
    pub y0: Dbu,
    pub x1: Dbu,
    pub y1: Dbu,
}

impl Rect {
    /// The rectangle with these opposite corners, in any order.
    pub fn new(xa: Dbu, ya: Dbu, xb: Dbu, yb: Dbu) -> Self {
        Self { x0: xa.min(xb), y0: ya.min(yb), x1: xa.max(xb), y1: ya.max(yb) }
    }

    pub fn width(self) -> Dbu {
        self.x1 - self.x0
    }

    pub fn height(self) -> Dbu {
        self.y1 - self.y0
    }

    pub fn centre(self) -> Point {
        Point::new((self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2)
    }

    pub fn moved(self, by: Point) -> Self {
        Self { x0: self.x0 + by.x, y0: self.y0 + by.y, x1: self.x1 + by.x, y1: self.y1 + by.y }
    }

    pub fn grown(self, by: Dbu) -> Self {
        Self { x0: self.x0 - by, y0: self.y0 - by, x1: self.x1 + by, y1: self.y1 + by }
    }

    /// The smallest rectangle around both.
    pub fn hull(self, other: Self) -> Self {
        Self {
            x0: self.x0.min(other.x0),
            y0: self.y0.min(other.y0),
            x1: self.x1.max(other.x1),
            y1: self.y1.max(other.y1),
        }
    }

    /// Whether they share any area.
    pub fn overlaps(self, other: Self) -> bool {
        self.x0 < other.x1 && other.x0 < self.x1 && self.y0 < other.y1 && other.y0 < self.y1
    }

    /// Whether they share any point, as metal must to conduct.
    pub fn touches(self, other: Self) -> bool {
        self.x0 <= other.x1 && other.x0 <= self.x1 && self.y0 <= other.y1 && other.y0 <= self.y1
    }

    pub fn contains(self, other: Self) -> bool {
        self.x0 <= other.x0 && other.x1 <= self.x1 && self.y0 <= other.y0 && other.y1 <= self.y1
    }

    /// Whether `rects` together cover all of its area.
    pub fn is_covered_by(self, rects: &[Self]) -> bool {
        let mut bare = vec![self];
        for &rect in rects.iter().filter(|rect| rect.overlaps(self)) {
            let hit: Vec<Self> = bare.extract_if(.., |piece| piece.overlaps(rect)).collect();
            for piece in hit {
                let middle = Self { x0: piece.x0.max(rect.x0), x1: piece.x1.min(rect.x1), ..piece };
                let (left, right) = (Self { x1: rect.x0, ..piece }, Self { x0: rect.x1, ..piece });
                let (below, above) =
                    (Self { y1: rect.y0, ..middle }, Self { y0: rect.y1, ..middle });
                let rest = [left, right, below, above];
                bare.extend(rest.into_iter().filter(|rest| rest.width() > 0 && rest.height() > 0));
            }
        }
        bare.is_empty()
    }

    /// Turned about the origin.
    pub fn turned(self, orient: Orient) -> Self {
        let (a, b) = (orient.turn(self.x0, self.y0), orient.turn(self.x1, self.y1));
        Self::new(a.x, a.y, b.x, b.y)
    }
}

/// DEF's eight orientations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Orient {
    #[default]
    N,
    S,
    W,
    E,
    FN,
    FS,
    FW,
    FE,
}

impl Orient {
    pub const ALL: [Self; 8] =
        [Self::N, Self::S, Self::W, Self::E, Self::FN, Self::FS, Self::FW, Self::FE];

    pub fn name(self) -> &'static str {
        ["N", "S", "W", "E", "FN", "FS", "FW", "FE"][self as usize]
    }

    /// Whether a cell's bottom edge is at the bottom.
    pub fn is_upright(self) -> bool {
        matches!(self, Self::N | Self::FN)
    }

    fn turn(self, x: Dbu, y: Dbu) -> Point {
        match self {
            Self::N => Point::new(x, y),
            Self::S => Point::new(-x, -y),
            Self::W => Point::new(-y, x),
            Self::E => Point::new(y, -x),
            Self::FN => Point::new(-x, y),
            Self::FS => Point::new(x, -y),
            Self::FW => Point::new(y, x),
            Self::FE => Point::new(-y, -x),
        }
    }
}

/// Where a cell stands: the lower left corner of its turned outline, as in DEF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub at: Point,
    pub orient: Orient,
}

impl Place {
    /// Where `shape`, given from the lower left corner of a cell of `size`, lands on the die.
    pub fn locate(self, shape: Rect, size: Point) -> Rect {
        let outline = Rect::new(0, 0, size.x, size.y).turned(self.orient);
        shape.turned(self.orient).moved(Point::new(self.at.x - outline.x0, self.at.y - outline.y0))
    }
}
