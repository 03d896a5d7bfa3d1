//! Vectors and segments in the plane.

pub(super) type Vector = [f64; 2];

pub(super) fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1]]
}

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// |a| |b| times the sine of the anticlockwise angle from `a` to `b`.
pub(super) fn cross(a: Vector, b: Vector) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub(super) fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

/// The points p + t (q − p) for t in [0, 1].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment {
    pub(super) p: Vector,
    pub(super) q: Vector,
}

impl Segment {
    pub(super) fn span(self) -> Vector {
        minus(self.q, self.p)
    }

    pub(super) fn length(self) -> f64 {
        norm(self.span())
    }

    pub(super) fn reversed(self) -> Self {
        Self { p: self.q, q: self.p }
    }

    /// The point at `t`. It is exact at both ends, and in a coordinate that the ends share.
    pub(super) fn at(self, t: f64) -> Vector {
        let (end, t) = if t <= 0.5 { (self.p, t) } else { (self.q, t - 1.0) };
        let span = self.span();
        [end[0] + t * span[0], end[1] + t * span[1]]
    }

    /// The unit normal on the right, which is outward on an anticlockwise outline.
    pub(super) fn normal(self) -> Vector {
        let length = self.length();
        [(self.q[1] - self.p[1]) / length, (self.p[0] - self.q[0]) / length]
    }

    /// The t of the point nearest to `x` on the whole line.
    pub(super) fn project(self, x: Vector) -> f64 {
        dot(minus(x, self.p), self.span()) / dot(self.span(), self.span())
    }

    pub(super) fn distance(self, x: Vector) -> f64 {
        norm(minus(x, self.at(self.project(x).clamp(0.0, 1.0))))
    }

    /// Whether the segments' bounding boxes are more than `gap` apart.
    pub(super) fn is_far_from(self, other: Self, gap: f64) -> bool {
        let before = |a: Self, b: Self, i: usize| a.p[i].max(a.q[i]) + gap < b.p[i].min(b.q[i]);
        (0..2).any(|i| before(self, other, i) || before(other, self, i))
    }

    /// The t at which `other` passes from one side of this segment to the other.
    pub(super) fn crossing(self, other: Self) -> Option<f64> {
        let (offset, sine) = (minus(other.p, self.p), cross(self.span(), other.span()));
        if sine.abs() <= 1e-14 * self.length() * other.length() {
            return None;
        }
        let (t, s) = (cross(offset, other.span()) / sine, cross(offset, self.span()) / sine);
        ((0.0..=1.0).contains(&t) && (0.0..=1.0).contains(&s)).then_some(t)
    }
}
